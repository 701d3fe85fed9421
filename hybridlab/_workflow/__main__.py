"""One job of the workflow, as the Snakefile starts it: `python -m hybridlab._workflow JSON`."""

import json
import sys

from hybridlab._errors import InputError
from hybridlab._project import RESULTS
from hybridlab._workflow import start_quickly


def main(
    name: str,
    seed: int,
    runs: int | None,
    study: str | None = None,
    case: str | None = None,
    compare: bool = False,
) -> None:
    # Each kind of job imports only what it needs: a paper's has no use for pandas or matplotlib.
    from hybridlab._workflow.execute import RunError, run_notebook, run_study

    try:
        if study and case:
            from hybridlab._workflow import config, sweep

            sweep.run_job(name, config.SweepJob(study, case, seed, runs, compare))
        elif name == "overview":
            print(run_notebook(name, RESULTS / name, results=str(RESULTS.resolve()), seed=seed, runs=runs))
        else:
            print(run_study(name, None, RESULTS / name, seed=seed, runs=runs))
    except (InputError, RunError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    start_quickly()
    main(**json.loads(sys.argv[1]))
