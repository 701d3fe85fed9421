"""What a release offered still works. `scripts/record_release.py` made each record beside this file."""

import importlib
import json
import shutil
from pathlib import Path

import pytest
import record_release
import released_copy
import yaml

from hybridlab import _project, cli
from hybridlab._workflow import cases

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_bytes()) for path in HERE.glob("*.json")}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(then, now):
    """Return why a call that fitted the parameters `then` might not fit `now`."""
    found, by_name = [], {each[0]: each for each in now}
    for place, (name, kind, default) in enumerate(then):
        if kind.startswith("VAR"):
            found += [] if any(each[1] == kind for each in now) else [f"lost *{name}"]
        elif name not in by_name:
            found.append(f"lost {name}")
        elif kind in POSITIONAL and (now.index(by_name[name]) != place or by_name[name][1] not in POSITIONAL):
            found.append(f"moved {name}")
        # None may stand in for a default that has come to depend on other arguments.
        elif default is not None and by_name[name][2] not in (default, "None"):
            found.append(f"{name} defaults to {by_name[name][2]}, not {default}")
    old = {each[0] for each in then}
    return found + [f"needs {n}" for n, kind, d in now if n not in old and d is None and kind[:3] != "VAR"]


@pytest.mark.parametrize(
    ("now", "reason"),
    [
        (lambda a: 0, "lost b"),
        (lambda a, c=0, b=1: 0, "moved b"),
        (lambda a, *, b=1: 0, "moved b"),
        (lambda a, b=2: 0, "b defaults to 2, not 1"),
        (lambda a, b=1, *, c: 0, "needs c"),
    ],
)
def test_each_kind_of_break_is_noticed(now, reason):
    assert breaks(record_release.parameters(lambda a, b=1: 0), record_release.parameters(now)) == [reason]


@pytest.mark.parametrize("release", RELEASES)
def test_every_public_name_takes_the_calls_that_it_took(release):
    record, today = RELEASES[release]["names"], {}
    for name in record:
        module, _, item = name.partition(":")
        if "." not in item and hasattr(importlib.import_module(module), item):
            today |= record_release.describe(name, getattr(importlib.import_module(module), item))
    faults = [f"{name} is gone" for name in record if name not in today]
    for name in record.keys() & today.keys():
        if isinstance(record[name], list):
            faults += [f"{name}: {why}" for why in breaks(record[name], today[name] or [])]
        elif today[name] == "required" != record[name]:
            faults.append(f"{name} has become required")
    assert faults == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_and_notebook_parameter_remains(release):
    today = {
        "flags": record_release.flags(),
        "notebooks": record_release.notebook_parameters(_project.bundled() / "notebooks"),
    }
    for part, now in today.items():
        for name, words in RELEASES[release][part].items():
            assert set(words) <= set(now[name]), name


def leaves(value, key=()):
    if isinstance(value, dict | list):
        for name, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(inner, (*key, str(name)))
    else:
        yield key, value


@pytest.mark.parametrize("study", RELEASES["d993c11"]["summaries"])
def test_a_released_case_opens_whole_and_is_still_its_papers(study, tmp_path, monkeypatch):
    monkeypatch.chdir(released_copy.lay_out(tmp_path))
    case = cases.case_class(study).load()
    assert case.path.is_relative_to(tmp_path.resolve()) and case.is_paper_case()
    read = dict(leaves(case.model_dump(mode="json")))
    written = dict(leaves(yaml.safe_load(case.path.read_text(encoding="utf-8"))))
    numbers = {key: value for key, value in written.items() if isinstance(value, int | float)}
    # One price for all hours is read as a list.
    assert numbers and {key: read.get(key, read.get((*key, "0"))) for key in numbers} == numbers


@pytest.mark.slow
@pytest.mark.parametrize("in_released_copy", [False, True])
def test_a_released_results_folder_runs_again_without_clutter(in_released_copy, tmp_path, monkeypatch):
    shutil.copytree(HERE / "stored", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(released_copy.lay_out(tmp_path) if in_released_copy else tmp_path)
    before = json.loads(Path("out/summary.json").read_bytes())
    assert cli.main(["run", "inverter_dispatch", "fleet.yaml", "--out", "out", "--runs", "2"]) == 0
    after = json.loads(Path("out/summary.json").read_bytes())
    assert before.keys() <= after.keys()
    assert after["optimum_loss_kwh_1"] == pytest.approx(before["optimum_loss_kwh_1"], rel=1e-3)
    listed = json.loads(Path("out/manifest.json").read_bytes())["files"]
    there = [path.relative_to("out").as_posix() for path in Path("out").rglob("*") if path.is_file()]
    assert sorted(there) == sorted([*listed, "manifest.json"])
