"""How the package hangs together: the direction of imports, the kernel cache, and a light command."""

import shutil
import subprocess
import sys

import pytest

from hybridlab import _sources

BASE = {"_errors", "_jit", "_limits", "_progress", "_project", "_sources", "__init__"}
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


def test_a_kernel_is_compiled_once_and_again_when_its_callee_in_another_file_changes(tmp_path):
    package = tmp_path / "hybridlab"
    package.mkdir()
    for name in BASE:
        shutil.copy(_sources.PACKAGE / f"{name}.py", package)
    head = "from hybridlab._jit import kernel\n"
    (package / "callee.py").write_text(head + "@kernel\ndef constant(): return 1\n")
    (package / "caller.py").write_text(
        head + "from hybridlab.callee import constant\n@kernel\ndef model(): return constant()\n"
    )
    code = "from hybridlab.caller import model; print(model(), len(model.stats.cache_misses))"
    assert python(code, tmp_path).split() == ["1", "1"]
    assert python(code, tmp_path).split() == ["1", "0"]
    (package / "callee.py").write_text(head + "@kernel\ndef constant(): return 22\n")
    assert python(code, tmp_path).split() == ["22", "1"]
