"""The kernel cache never hands out the wrong code. Each test has a small package of its own."""

import os
import shutil
import subprocess
import sys

import pytest

from hybridlab import _sources

HEAD = "from hybridlab._jit import kernel\n"
CALL = "from hybridlab.caller import model; print(model(1), len(model.stats.cache_misses))"

pytestmark = pytest.mark.slow


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "hybridlab"
    package.mkdir()
    for name in ("__init__", "_collector", "_errors", "_jit", "_sources"):
        shutil.copy(_sources.PACKAGE / f"{name}.py", package)
    (package / "callee.py").write_text(HEAD + "@kernel\ndef constant(): return 1\n")
    (package / "caller.py").write_text(
        HEAD + "from hybridlab.callee import constant\n@kernel\ndef model(x): return x * constant()\n"
    )
    return package


def python(code, package, **settings):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA")} | settings
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_a_kernel_is_compiled_once_and_again_when_its_callee_in_another_file_changes(package):
    assert python(CALL, package) == ["1", "1"]
    assert python(CALL, package) == ["1", "0"]
    (package / "callee.py").write_text(HEAD + "@kernel\ndef constant(): return 22\n")
    assert python(CALL, package) == ["22", "1"]


def test_a_reload_gets_the_edit_and_a_half_reload_poisons_no_later_run(package):
    code = """
import importlib, pathlib
from hybridlab import callee, caller
print(caller.model(1))
file = pathlib.Path(callee.__file__)
file.write_text(file.read_text().replace("return 1", "return 22"))
print(importlib.reload(caller).model(1))
importlib.reload(callee)
print(importlib.reload(caller).model(1))
"""
    assert python(code, package) == ["1", "1", "22"]
    assert python(CALL, package) == ["22", "1"]


def test_each_signature_has_an_index_of_its_own_and_loads_no_others_types(package):
    (package / "first.py").write_text(HEAD + "@kernel\ndef first(pair): return pair[0]\n")
    (package / "study.py").write_text("import typing\nclass Pair(typing.NamedTuple): a: int; b: int\n")
    code = "from hybridlab.first import first; from hybridlab.study import Pair; print(first(Pair(1, 2)))"
    assert python(code, package) == ["1"]
    code = "from hybridlab.first import first; import sys\n"
    code += "print(first((2.5,)), 'hybridlab.study' in sys.modules)"
    assert python(code, package) == ["2.5", "False"]
    assert len(list(package.rglob("first.first*.nbi"))) == 2


def test_numbas_own_settings_are_obeyed(package, tmp_path):
    assert python(CALL, package, NUMBA_CACHE_DIR=str(tmp_path / "mine")) == ["1", "1"]
    assert list((tmp_path / "mine").rglob("*.nbc")) and not list(package.rglob("*.nbc"))
    code = "from hybridlab.caller import model; print(model(2), type(model).__name__)"
    assert python(code, package, NUMBA_DISABLE_JIT="1") == ["2", "function"]
