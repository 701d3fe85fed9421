import re
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from hybridlab import _project
from hybridlab._markup import ROLE
from hybridlab._workflow import diagrams, notes, pages

WARNED = "/home/me/site/x.py:7: DataWarning: /home/me/my data/meter.csv: 3 gaps were filled\n  read(path)\n"
NOTEBOOK = new_notebook(
    cells=[
        new_markdown_cell("# The paper's title\n\nIts story", metadata={"tags": ["paper"]}),
        new_markdown_cell("What to do", metadata={"tags": ["own"]}),
        new_code_cell(
            "secret_code()",
            outputs=[
                new_output("stream", name="stderr", text=WARNED * 2),
                new_output("display_data", {"text/html": "The answer"}, metadata={ROLE: "answer"}),
            ],
        ),
        new_markdown_cell("## Losses\n\n## Costs"),
    ]
)


def test_a_page_draws_mathematics_and_diagrams_without_a_script():
    text = "# Title\n\n$a_i * b_i$ costs `$5`.\n\n```mermaid\nflowchart LR\n  A --> B\n```"
    page = pages.notebook_page(new_notebook(cells=[new_markdown_cell(text)]))
    assert "<msub>" in page and "<code>$5</code>" in page and "data:image/svg+xml" in page
    assert "<script" not in page


def test_every_shipped_diagram_is_drawn_without_the_renderer(monkeypatch):
    monkeypatch.setitem(sys.modules, "mermaidx", None)
    assert diagrams.svg("flowchart LR\n  A --> B") is None
    cells = [
        cell for name in _project.REGISTRY for cell in nbformat.read(str(_project.notebook(name)), 4).cells
    ]
    codes = [code for cell in cells for code in re.findall(r"(?ms)^```mermaid\n(.*?)^```", cell.source)]
    assert codes and [code for code in codes if not diagrams.svg(code)] == []


def test_a_plants_page_opens_with_its_name_and_answer_and_has_no_story_code_or_folder():
    found = notes.notes(NOTEBOOK)
    assert found == ["meter.csv: 3 gaps were filled"]
    page = pages.notebook_page(NOTEBOOK, found, is_paper_case=False, plant="<电站>").partition("<body>")[2]
    order = [page.index(text) for text in ("&lt;电站&gt;", "The answer", "3 gaps", "What to do", "Contents")]
    assert order == sorted(order)
    assert not re.search("title|story|secret_code|/home", page)


@pytest.mark.parametrize("heading", ["Losses", "Costs"])
def test_a_papers_page_keeps_its_story_and_lists_its_sections(heading):
    page = pages.notebook_page(NOTEBOOK)
    assert "Its story" in page and "secret_code" in page and "What to do" not in page
    anchor = re.search(f'<a href="#([^"]+)">{heading}</a>', page)[1]
    assert f'<h2 id="{anchor}">{heading}</h2>' in page
