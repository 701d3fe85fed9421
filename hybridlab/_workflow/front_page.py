"""`results/report.html`: the scorecard, with a link to each executed notebook."""

import html
import json
from pathlib import Path

import pandas as pd

from hybridlab import _files, _project, _version_0_1
from hybridlab._markup import text_bundle
from hybridlab._project import PAGE
from hybridlab._workflow import scorecard
from hybridlab._workflow.pages import image, page
from hybridlab.report._claims import by_finding
from hybridlab.report._display import SHOWN_WIDTH_PX
from hybridlab.report._tables import table_html

_TITLE = "Papers on hybrid renewable power, rebuilt"
_VERDICTS = """<p>A <i>claim</i> is one number or statement in a paper. Claims that stand or fall for one
cause are one <i>finding</i>. Code computes each verdict:</p><dl>
<dt>reproduced</dt><dd>Our value is within the printed precision or the spread over random seeds, and
nothing was chosen to make it so.</dd>
<dt>differs</dt><dd>It is not, by an amount that matters, on every seed and under every reasonable value of
what we assumed.</dd>
<dt>impossible</dt><dd>Under the kindest reasonable reading, the printed value beats a proven bound or
contradicts the paper's own numbers.</dd>
<dt>not checkable</dt><dd>It rests on data, constants or hardware that the paper does not give.</dd></dl>
<p>A count is not a grade, because findings differ in weight.</p>"""
_SWARMS = """<p>A <i>swarm</i> is a search that moves many trial solutions at once, as particle swarm
optimisation (PSO) and the firefly algorithm do. Its <i>gap</i> is how far its result lies
above the best possible one.</p>"""


def _text(text: str) -> str:
    return text_bundle(text)["text/html"]


def _table(table: pd.DataFrame) -> str:
    return f'<div class="output">{table_html(table, whole=True)}</div>'


def _section(study: str, saved: scorecard.Saved) -> str:
    paper, findings = saved.paper, by_finding(saved.claims)
    doi = html.escape(paper.doi or "")
    link = f', <a href="https://doi.org/{doi}">doi:{doi}</a>' if doi else ""
    return (
        f'<h2 id="{study}">{html.escape(paper.topic)}</h2>'
        f'<p>{html.escape(paper.citation)}{link}. <a href="{study}/{PAGE}"><b>Read the notebook</b></a>.</p>'
        + _text(f"{paper.about}\n\n{saved.answer}")
        + (image(saved.picture, "png", paper.topic, SHOWN_WIDTH_PX) if saved.picture else "")
        + f"<details><summary>{saved.verdict_line()} Show them.</summary>{_table(findings)}</details>"
        + f"<details><summary>Show the claims behind them.</summary>{_table(saved.claims)}</details>"
    )


def report_page(results: Path) -> str:
    """Return the page, from the saved results of the studies and the overview."""
    studies, folder = scorecard.read(results), results / "overview"
    run = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    claims_answer, _, swarms_answer = run["answer"].partition("\n\n")

    def figure(name: str, description: str) -> str:
        return image((folder / "figures" / f"{name}.png").read_bytes(), "png", description, SHOWN_WIDTH_PX)

    parts = [
        f"<h1>{_TITLE}</h1>",
        "<p>Each paper was rebuilt from its text, and its results were held against exact answers.</p>",
        '<h2 id="scorecard">Which findings hold</h2>',
        _VERDICTS,
        _text(claims_answer),
        figure("scorecard", "Verdicts on each paper's findings"),
        _table(scorecard.counts(studies, "findings")),
        *(_section(*pair) for pair in studies.items()),
        '<h2 id="overview">The swarms against the exact optima</h2>',
        _SWARMS,
        f'<p><a href="overview/{PAGE}"><b>Read the notebook</b></a>.</p>',
        _text(swarms_answer),
        figure("optimisers", "Each run's gap to the optimum"),
        _table(pd.read_csv(folder / "optimisers.csv")),
    ]
    for name in _project.STUDIES:
        if name not in studies and (results / name / PAGE).is_file():
            parts += [
                f'<h2 id="{name}">Beyond the papers: {_project.REGISTRY[name].title}</h2>',
                f'<p><a href="{name}/{PAGE}"><b>Read the notebook</b></a>.</p>',
                _text(json.loads((results / name / "run.json").read_text(encoding="utf-8"))["answer"]),
            ]
    parts.append(f"<p>Made by hybridlab {html.escape(run['hybridlab'])} with seed {run['seed']}.</p>")
    return page(_TITLE, "\n".join(parts))


def write_report(results: Path) -> None:
    """Save the page as `report.html`."""
    _files.write_keeping(results / "report.html", report_page(results).encode(), _version_0_1.is_report)
