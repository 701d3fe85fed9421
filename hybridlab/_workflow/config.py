"""The workflow's `config.yaml`."""

import glob
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field, StrictBool, ValidationError

from hybridlab import _project
from hybridlab._errors import InputError, suggest
from hybridlab._limits import MAX_RUNS, MAX_SEED
from hybridlab.io._yaml import problems, read_yaml
from hybridlab.io.case import Count, Section

MAX_SWEEP_JOBS = 10_000


def _one_of(*names: str) -> AfterValidator:
    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"unknown study '{name}'; {suggest(name, names)}")
        return name

    return AfterValidator(check)


Seed = Annotated[int, Field(strict=True, ge=0, le=MAX_SEED)]
Runs = Annotated[Count, Field(ge=2, le=MAX_RUNS)]


class Sweep(Section):
    """Every one of some cases, with every one of some seeds."""

    study: Annotated[str, _one_of(*_project.STUDIES)]
    cases: tuple[Annotated[str, Field(min_length=1)], ...] = Field(min_length=1, max_length=MAX_SWEEP_JOBS)
    seeds: tuple[Seed, ...] = Field((), max_length=MAX_SWEEP_JOBS)
    runs: Runs | None = None
    compare: StrictBool = False


class SweepJob(NamedTuple):
    study: str
    case: str
    seed: int
    runs: int | None
    compare: bool = False


class Config(Section):
    version: Literal[1]
    seed: Seed = 1
    runs: dict[Annotated[str, _one_of(*_project.REGISTRY)], Runs] = Field(default_factory=dict)
    sweep: tuple[Sweep, ...] | None = None

    def sweep_jobs(self) -> dict[str, SweepJob]:
        """Return the jobs by the name of their folder, which is safe in a path and in a shell."""
        jobs: dict[str, SweepJob] = {}
        for number, entry in enumerate(self.sweep or ()):
            # What matches nothing stays as it is, and is reported as a missing file in its own row.
            cases = [
                path
                for pattern in entry.cases
                for path in ([pattern] if Path(pattern).exists() else sorted(glob.glob(pattern)) or [pattern])
            ]
            seeds = entry.seeds or (self.seed,)
            if len(jobs) + len(cases) * len(seeds) > MAX_SWEEP_JOBS:
                raise InputError(f"config.yaml: sweep[{number}]: above the limit of {MAX_SWEEP_JOBS:,} jobs")
            for case in cases:
                for seed in seeds:
                    job = SweepJob(
                        entry.study, case, seed, entry.runs or self.runs.get(entry.study), entry.compare
                    )
                    stem = re.sub(r"[^\w-]+", "_", re.sub(r"\.ya?ml$", "", case)).strip("_-")[-60:]
                    name = f"{entry.study}/{stem or 'case'}-seed{seed}"
                    if jobs.setdefault(name, job) != job:
                        raise InputError(
                            f"config.yaml: sweep[{number}]: '{case}' and '{jobs[name].case}' would share the "
                            f"folder {name}; rename one of the files"
                        )
        return jobs


def load_config(overrides: Mapping[str, Any]) -> Config:
    """Read `config.yaml`, and lay over it what Snakemake got from `--config` and `--configfile`."""
    values = read_yaml(Path("config.yaml"), Config).model_dump()
    for key, value in overrides.items():
        values[key] = {**values[key], **value} if key == "runs" and isinstance(value, Mapping) else value
    try:
        return Config.model_validate(values)
    except ValidationError as error:
        lines = [f"--config or --configfile: {what}" for _, what in problems(error, Config)]
        raise InputError("\n".join(lines)) from None
