"""One job of the workflow, as the Snakefile starts it: `python -m hybridlab._workflow JSON`."""

import json
import sys

from hybridlab._errors import InputError
from hybridlab._workflow import sweep
from hybridlab._workflow.config import SweepJob
from hybridlab._workflow.execute import RunError, run_notebook, run_study
from hybridlab._workflow.plan import RESULTS


def main(
    name: str,
    seed: int,
    runs: int | None,
    study: str | None = None,
    case: str | None = None,
    compare: bool = False,
) -> None:
    if study and case:
        sweep.run_job(name, SweepJob(study, case, seed, runs, compare))
    elif name == "overview":
        print(run_notebook(name, RESULTS / name, results=str(RESULTS.resolve()), seed=seed, runs=runs))
    else:
        print(run_study(name, None, RESULTS / name, seed=seed, runs=runs))


if __name__ == "__main__":
    try:
        main(**json.loads(sys.argv[1]))
    except (InputError, RunError) as error:
        sys.exit(str(error))
