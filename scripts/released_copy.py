"""Run the notebooks of a released working copy on today's package.

Usage: python scripts/released_copy.py [STUDY...]    (default: the copy's whole workflow)
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def lay_out(folder: Path) -> Path:
    """Write what `hybridlab init` wrote at d993c11. Its weather and load are still the ones that we ship."""
    shutil.copytree(ROOT / "tests" / "released" / "copy", folder, dirs_exist_ok=True)
    for series in ("weather", "load"):
        shutil.copytree(ROOT / "data" / series, folder / "data" / series)
    return folder


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "snakemake", *sys.argv[1:], "--cores", "all"]
        sys.exit(subprocess.run(command, cwd=lay_out(Path(scratch))).returncode)
