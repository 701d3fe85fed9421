"""Notebooks as HTML pages that need neither Jupyter nor a network: MathML, SVG and embedded images."""

import base64
import html
import re
from collections.abc import Sequence
from typing import Any

import mistune
from latex2mathml.converter import convert
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from hybridlab._markup import ROLE, text_bundle
from hybridlab._workflow import diagrams
from hybridlab._workflow.notes import is_warnings

_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 60rem;
       margin: 2rem auto; padding: 0 1rem }
h1, h2, h3 { line-height: 1.2 }  h2 { margin-top: 2.2em; border-bottom: 1px solid #ddd }
a { color: #0062a0 }  img { display: block; max-width: 100%; margin: 1em 0 .4em }
.output, math[display=block] { overflow-x: auto; overflow-y: hidden }  math[display=block] { margin: 1em 0 }
table { border-collapse: collapse; font-size: 13px; margin: .4em 0 1.4em; font-variant-numeric: tabular-nums }
th, td { padding: .25em .6em; vertical-align: top }  .dataframe td, .dataframe th { text-align: right }
thead { border-bottom: 1px solid #333 }  tbody tr:nth-child(odd) { background: #f4f4f4 }
pre { font-size: 13px; overflow-x: auto; background: #f6f6f6; padding: .6em }
nav { background: #f6f8fa; padding: .6em 1em; margin: 1.4em 0; font-size: 14px; border-radius: 4px }
nav ol { columns: 18em; margin: .3em 0; padding-left: 1.8em }  nav li { break-inside: avoid }
.notes { border-left: 4px solid #e69f00; padding: .1em 1em; margin: 1.4em 0; font-size: 14px }
p, li, h1, code { overflow-wrap: anywhere }  img { height: auto }
td:first-child { min-width: 7em }  td div { width: max-content; max-width: 26em }
dt { font-weight: bold }  dd { margin: 0 0 .5em 1em }
@media (max-width: 600px) {
  body { margin: 1rem auto; font-size: 15px }  h1 { font-size: 1.5em }  ul, ol { padding-left: 1.2em }
  td div { max-width: 13em }  p > math { font-size: 90% }
}
summary { color: #666; font-size: 13px; cursor: pointer }
"""

_MATHS = re.compile(r"`[^`]*`|\$\$(?P<block>.+?)\$\$|(?<!\\)\$(?P<inline>[^$]+?)\$", re.DOTALL)
_FENCE = re.compile(r"(^```.*?^```$)", re.DOTALL | re.MULTILINE)


def _with_contents(body: str) -> str:
    """Give each section an anchor, and list the sections before the first."""
    links: list[str] = []

    def anchor(match: re.Match[str]) -> str:
        name = match[1] or f"section-{len(links) + 1}"
        links.append(f'<li><a href="#{name}">{re.sub(r"</?a[ >][^<>]*>?", "", match[2])}</a></li>')
        return f'<h2 id="{name}">{match[2]}</h2>'

    body = re.sub(r'<h2(?: id="([^"]*)")?>(.*?)</h2>', anchor, body, flags=re.DOTALL)
    contents = f'<nav aria-label="Contents"><b>Contents</b><ol>{"".join(links)}</ol></nav>\n'
    return body.replace("<h2 ", f"{contents}<h2 ", 1)


def page(title: str, body: str) -> str:
    """Wrap HTML in a page with the shared style and a table of contents."""
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title>"
        f"<style>{_STYLE}{HtmlFormatter().get_style_defs('.highlight')}</style></head>\n"
        f"<body>\n{_with_contents(body)}\n</body></html>\n"
    )


def image(content: bytes, kind: str, description: str, width_px: int | None = None) -> str:
    """Return a tag that holds the image itself."""
    width = f' width="{width_px}"' if width_px else ""
    data = base64.b64encode(content).decode()
    return f'<img alt="{html.escape(description)}"{width} src="data:image/{kind};base64,{data}">'


class _Renderer(mistune.HTMLRenderer):
    def block_code(self, code: str, info: str | None = None) -> str:
        if info != "mermaid" or not (svg := diagrams.svg(code)):
            return super().block_code(code, info)
        width = re.search(r"max-width: ?(\d+)", svg)
        return image(svg.encode(), "svg+xml", "Diagram", int(width[1]) if width else None)


def _markdown(text: str) -> str:
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:  # Markdown would read its * and _ as emphasis
        if not match.lastgroup:
            return match[0]
        latex = match[match.lastgroup].replace("{aligned}", "{align*}")
        try:
            formulas.append(convert(latex, display=match.lastgroup))
        except Exception:  # a formula that cannot be set must not cost the run its results
            formulas.append(html.escape(match[0]))
        return f"\ue000{len(formulas) - 1}\ue000"

    text = "".join(
        part if n % 2 else _MATHS.sub(set_aside, part) for n, part in enumerate(_FENCE.split(text))
    )
    markup = str(mistune.create_markdown(renderer=_Renderer(escape=False), plugins=["table"])(text))
    markup = markup.replace("<table>", '<div class="output"><table>').replace("</table>", "</table></div>")
    return re.sub("\ue000(\\d+)\ue000", lambda match: formulas[int(match[1])], markup)


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        width_px = output.metadata.get("image/png", {}).get("width")
        return image(base64.b64decode(data["image/png"]), "png", "Figure; the caption follows", width_px)
    if "text/html" in data:
        return f'<div class="output">{data["text/html"]}</div>'
    return f"<pre>{html.escape(output.get('text') or data.get('text/plain', ''))}</pre>"


def notebook_page(
    notebook: Any, notes: Sequence[str] = (), *, is_paper_case: bool = True, plant: str | None = None
) -> str:
    """Return an executed notebook as a page, with its code folded away and the `notes` under its answer.

    Cells tagged `paper` show only for the paper's case, and cells tagged `own` only for another. With the
    name of a `plant`, the page is for its owner: the name and the answer come first, and there is no code.
    """
    left_out = "own" if is_paper_case else "paper"
    listed = "**Notes**\n\n" + "\n".join(f"- {note}" for note in notes)
    remarks = f'<div class="notes">{text_bundle(listed)["text/html"]}</div>'
    top = [f"<h1>{html.escape(plant)}</h1>"] if plant else []
    parts: list[str] = []
    unsaid = [remarks] if notes else []
    for cell in notebook.cells:
        shown = left_out not in cell.metadata.get("tags", ())
        if cell.cell_type == "markdown" and shown:
            parts.append(_markdown(re.sub(r"\A# .*", "", cell.source) if plant else cell.source))
        elif cell.cell_type == "code":
            if shown and not plant:
                code = highlight(cell.source, PythonLexer(), HtmlFormatter())
                parts.append(f"<details><summary>Code</summary>{code}</details>")
            for output in cell.outputs:
                if ROLE in output.get("metadata", {}):
                    (top if plant else parts).extend([_output(output), *unsaid])
                    unsaid = []
                elif shown and not is_warnings(output):
                    parts.append(_output(output))
    title = plant or notebook.cells[0].source.partition("\n")[0].lstrip("# ")
    return page(title, "\n".join([*top, *parts, *unsaid]))
