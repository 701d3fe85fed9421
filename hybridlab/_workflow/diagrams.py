"""Mermaid diagrams as SVG. Those of the shipped notebooks are drawn ahead, so a user needs no renderer."""

import hashlib
from pathlib import Path

from hybridlab import _project


def stored(code: str) -> Path:
    """Return where the drawing of a diagram is kept."""
    name = hashlib.sha256(" ".join(code.split()).encode()).hexdigest()[:12]
    return _project.bundled() / "data" / "diagrams" / f"{name}.svg"


def svg(code: str) -> str | None:
    """Return a diagram's drawing, or None if it has none and the `diagrams` extra cannot make one."""
    if stored(code).is_file():
        return stored(code).read_text(encoding="utf-8")
    try:
        import mermaidx

        return str(mermaidx.render(code, theme="neutral").svg())
    except Exception:  # a diagram that cannot be drawn must not cost the run its results
        return None
