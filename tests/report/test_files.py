"""No run destroys what it did not write."""

import json
import os

import pytest

from hybridlab import InputError, _files


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and "manifest" not in path.name]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files if path.name[0] != "."}


def test_a_run_replaces_its_own_files_and_spares_the_rest(tmp_path, capsys):
    _files.publish({"a.csv": b"1", "figures/old.png": b"1"}, tmp_path, "one")
    (tmp_path / "mine.txt").write_text("mine")
    _files.publish({"a.csv": b"2"}, tmp_path, "one")
    assert contents(tmp_path) == {"a.csv": "2", "mine.txt": "mine"}
    assert capsys.readouterr().err == ""


def test_an_edited_file_is_kept_each_time_under_a_name_that_is_printed(tmp_path, capsys):
    _files.publish({"a.csv": b"1", "stale.csv": b"1"}, tmp_path, "one")
    (tmp_path / "stale.csv").write_text("edited")
    for edit in ("first", "second"):
        (tmp_path / "a.csv").write_text(edit)
        _files.publish({"a.csv": b"2"}, tmp_path, "one")
    assert contents(tmp_path) == {
        "a.csv": "2",
        "a.csv.~1~": "first",
        "a.csv.~2~": "second",
        "stale.csv": "edited",
    }
    assert "a.csv.~2~" in capsys.readouterr().err


def test_two_studies_share_a_folder_and_neither_loses_a_result(tmp_path):
    _files.publish({"one.csv": b"1", "summary.json": b"1"}, tmp_path, "one")
    _files.publish({"two.csv": b"2", "summary.json": b"2"}, tmp_path, "two")
    _files.publish({"one.csv": b"3", "summary.json": b"3"}, tmp_path, "one")
    summaries = {"summary.json": "3", "summary.json.~1~": "1", "summary.json.~2~": "2"}
    assert contents(tmp_path) == {"one.csv": "3", "two.csv": "2", **summaries}


@pytest.mark.parametrize(("study", "kept"), [("one", {}), ("two", {"a.csv.~1~": "old", "b.csv": "old"})])
def test_a_manifest_without_hashes_vouches_for_its_own_study_only(tmp_path, study, kept):
    (tmp_path / "manifest.json").write_text(json.dumps({"version": 1, "files": ["a.csv", "b.csv"]}))
    (tmp_path / "run.json").write_text(run := json.dumps({"hybridlab": "0.1.0", "study": "one"}))
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("old")
    _files.publish({"a.csv": b"new"}, tmp_path, study)
    assert contents(tmp_path) == {"a.csv": "new", "run.json": run, **kept}


@pytest.mark.parametrize("manifest", ['{"version": 1, "files": ["thesis.tex"]}', "[1]", "not JSON"])
def test_another_programs_manifest_is_kept_and_not_believed(tmp_path, manifest):
    (tmp_path / "manifest.json").write_text(manifest)
    (tmp_path / "thesis.tex").write_text("mine")
    _files.publish({"a.csv": b"1"}, tmp_path, "one")
    assert (tmp_path / "manifest.json.~1~").read_text() == manifest
    assert contents(tmp_path) == {"a.csv": "1", "thesis.tex": "mine"}


def test_a_folder_in_a_files_place_and_a_file_in_a_folders_place_are_kept(tmp_path):
    (tmp_path / "a.csv").mkdir()
    (tmp_path / "a.csv" / "inner").write_text("mine")
    (tmp_path / "figures").write_text("mine")
    _files.publish({"a.csv": b"1", "figures/b.png": b"1"}, tmp_path, "one")
    kept = {"a.csv.~1~/inner": "mine", "figures.~1~": "mine"}
    assert contents(tmp_path) == {"a.csv": "1", "figures/b.png": "1", **kept}


def test_a_failure_while_writing_leaves_the_earlier_run_whole(tmp_path):
    _files.publish({"a.csv": b"1"}, tmp_path)
    with pytest.raises(TypeError):
        _files.publish({"a.csv": b"2", "b.csv": None}, tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["a.csv", "manifest.json"]
    assert (tmp_path / "a.csv").read_bytes() == b"1"


def test_a_single_file_is_replaced_or_removed_only_if_it_is_as_we_left_it(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("mine")
    _files.remove_ours(path)
    for content in (b"1", b"2"):
        _files.write_keeping(path, content)
    assert contents(tmp_path) == {"a.csv": "2", "a.csv.~1~": "mine"}
    _files.remove_ours(path)
    assert os.listdir(tmp_path) == ["a.csv.~1~"]
    with pytest.raises(InputError, match="cannot be used as the folder"):
        _files.write_keeping(tmp_path / "a.csv.~1~" / "b.csv", b"")
