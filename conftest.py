import gc
import os
import tempfile

import pytest

from hybridlab import _collector, _project

# The last two read the results that the papers' notebooks leave behind, and would otherwise make their own.
READERS = (_project.REGISTRY["overview"].file, "test_results.py")
IN_ONE_PROCESS = (*_project.NOTEBOOKS.values(), *READERS)


def pytest_configure(config):
    # nbval's kernels inherit these. Fixtures do not reach them, and tests must not touch results/.
    results = tempfile.TemporaryDirectory()
    config.add_cleanup(results.cleanup)
    os.environ.update(HYBRIDLAB_RESULTS=results.name, HYBRIDLAB_BATCH="1")
    gc.set_threshold(_collector.SELDOM)
    for library in ("OMP", "OPENBLAS"):  # idle threads spin on the other core
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name in READERS)
    for item in items:
        if item.path.name in IN_ONE_PROCESS:
            item.add_marker(pytest.mark.xdist_group("papers"))
        elif item.path.suffix == ".ipynb":  # a notebook's cells must run in order
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
