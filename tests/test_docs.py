"""Every `python` and `sh` block in the README and the docs runs, and every link leads somewhere."""

import importlib
import inspect
import re
import shlex
import shutil

import pytest
import record_release

from hybridlab import _project, cli

ROOT = _project.bundled()
PAGES = {
    page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, text in PAGES.items() if BLOCK.search(text)])
def test_the_examples_run(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in BLOCK.findall(PAGES[name]):
        if language == "python":
            exec(compile(code, name, "exec"), names)
        else:
            program, *words = shlex.split(code)
            assert program == "hybridlab" and cli.main(words) == 0


@pytest.mark.parametrize("name", PAGES)
def test_the_links_lead_somewhere(name):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", BLOCK.sub("", PAGES[name])):
        target = (ROOT / name).parent / file if file else ROOT / name
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_every_public_function_documents_each_parameter():
    lacking = []
    for name, parameters in record_release.names().items():
        module, _, path = name.partition(":")
        item = importlib.import_module(module)
        for part in path.split("."):
            item = getattr(item, part, None)
        if isinstance(parameters, list) and inspect.isroutine(getattr(item, "py_func", item)):
            headings = " ".join(re.findall(r"(?m)^(\S.*?)(?: :.*)?\n    ", inspect.getdoc(item) or ""))
            missing = {each[0] for each in parameters} - {"self", *re.findall(r"\w+", headings)}
            lacking += [f"{name}: {', '.join(sorted(missing))}"] if missing else []
    assert lacking == []
