"""Record the inputs behind the figures in `figures/`. `make stamp` first brings those up to date."""

from hybridlab import _project
from hybridlab._workflow import jobs

if __name__ == "__main__":
    for name in _project.REGISTRY:
        stamp = jobs.stamp(_project.results() / name)
        (_project.root() / "figures" / name / jobs.STAMP).write_text(stamp, encoding="utf-8", newline="\n")
