"""What the command and the Snakefile share: running notebooks, the config, sweeps and the HTML report."""

import gc
import sys

from hybridlab import _collector


def start_quickly() -> None:
    """Cut the time that imports take. It changes the whole process, so call it only in one of our own."""
    gc.set_threshold(_collector.SELDOM)
    # jsonschema would take a second to build this optional grammar of web addresses. No notebook needs it.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
