"""How the package hangs together: the direction of imports, what it depends on, and a light command."""

import ast
import graphlib
import importlib.metadata
import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from hybridlab import _project, _sources, workflow

BASE = {"_errors", "_files", "_jit", "_limits", "_markup", "_progress", "_project", "_sources"}
BASE |= {"_collector", "_version_0_1", "__init__"}
CORE = {"swarm", "models", "forecast", "io"}
TOOLS = {"microgrid", "dispatch"}
MAY_IMPORT = {
    **{part: set() for part in BASE | CORE | {"workflow"}},
    **dict.fromkeys(TOOLS, CORE),
    "report": {"io"},
    "studies": CORE | TOOLS | {"report"},
    "_workflow": {"io", "report"},
    "_commands": CORE | TOOLS | {"report", "studies"},
    "overview": {"report", "_workflow"},
    "cli": {"report", "_workflow", "_commands"},
    "__main__": {"cli"},
}
SOURCES = {file: file.read_text(encoding="utf-8") for file in sorted(_sources.PACKAGE.rglob("*.py"))}


def parts(file):
    return file.relative_to(_sources.PACKAGE).with_suffix("").parts


@pytest.mark.parametrize("part", sorted(MAY_IMPORT))
def test_imports_run_one_way(part):
    files = [file for file in _sources.PACKAGE.rglob("*.py") if parts(file)[0] == part]
    assert files
    for file in files:
        for target in _sources.imported_files(file.read_text(encoding="utf-8")):
            assert parts(target)[0] in MAY_IMPORT[part] | BASE | {part}, f"{file} imports {target}"
            if part == parts(target)[0] == "studies":
                assert parts(target)[1] == parts(file)[1], f"{file} imports another study"


def test_every_part_has_a_place_in_the_order():
    assert {parts(file)[0] for file in _sources.PACKAGE.rglob("*.py")} == set(MAY_IMPORT)


def python(code, folder):
    return subprocess.run(
        [sys.executable, "-c", code], cwd=folder, check=True, capture_output=True, text=True
    ).stdout


def test_the_command_loads_no_heavy_package_to_show_its_help(tmp_path):
    loaded = python("import sys, hybridlab.cli; print(*sys.modules)", tmp_path).split()
    assert not {"numpy", "pandas", "numba", "pydantic", "snakemake"} & set(loaded)


def test_no_files_import_each_other_in_a_circle():
    graph = {file: _sources.imported_files(text) - {file} for file, text in SOURCES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


def imported_packages(code):
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "the kernel cache follows absolute imports only"
            yield node.module.partition(".")[0]


def notebook_code():
    for path in sorted((_project.bundled() / "notebooks").glob("*.ipynb")):
        cells = json.loads(path.read_bytes())["cells"]
        yield from ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")


def test_every_package_that_is_imported_is_declared():
    def canonical(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    project = tomllib.loads((_project.bundled() / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {*map(canonical, project["dependencies"] + project["optional-dependencies"]["diagrams"])}
    imported = {name for code in (*SOURCES.values(), *notebook_code()) for name in imported_packages(code)}
    providers = importlib.metadata.packages_distributions()
    outside = imported - sys.stdlib_module_names - {"hybridlab"}
    assert {name for name in outside if not declared & {*map(canonical, providers[name])}} == set()
    assert "mermaidx" not in map(canonical, project["dependencies"])


def test_nothing_needs_posix_or_numbas_private_parts():
    rules = [_project.bundled() / "Snakefile", Path(workflow.RULES)]
    texts = SOURCES | {file: file.read_text(encoding="utf-8") for file in rules}
    banned = r"import (fcntl|pwd|resource)\b|os\.(exec|fork|killpg)|SIG(KILL|ALRM)|\.venv|shell:|core\.cach"
    assert [(file.name, found[0]) for file, text in texts.items() if (found := re.search(banned, text))] == []


def test_a_working_copy_leans_on_public_names_only():
    snakefile = (_project.bundled() / "Snakefile").read_text(encoding="utf-8")
    lines = re.findall(
        r"(?:from|import) hybridlab(?:.*\([^)]*\)|.*)", "\n".join([snakefile, *notebook_code()])
    )
    assert lines and [line for line in lines if re.search(r"[ .]_\w", line)] == []


def test_the_garbage_collector_is_left_as_the_program_set_it(tmp_path):
    code = """
import gc, hybridlab
hybridlab.workflow
print(gc.isenabled())
gc.freeze(), gc.disable()
hybridlab.models
print(gc.isenabled(), gc.get_freeze_count() > 0)
"""
    assert python(code, tmp_path).splitlines() == ["True", "False True"]


def test_a_papers_job_starts_without_the_libraries_that_only_its_notebook_needs(tmp_path):
    loaded = python("import sys, hybridlab._workflow.execute; print(*sys.modules)", tmp_path).split()
    assert not {"pandas", "matplotlib", "numba"} & set(loaded)


def test_no_study_loads_a_slow_library_before_it_is_used(tmp_path):
    studies = ", ".join(f"hybridlab.studies.{study}" for study in _project.STUDIES)
    loaded = python(f"import sys, {studies}; print(*sys.modules)", tmp_path).split()
    assert not {"pvlib", "statsmodels", "scipy.stats", "scipy.signal"} & set(loaded)
