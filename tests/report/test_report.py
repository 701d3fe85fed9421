import math
import os

import pandas as pd
import pytest

from hybridlab.report import Claims, _display, _files, _tables, subplots


@pytest.mark.parametrize(
    ("values", "verdict"),
    [
        (dict(paper=0.35, ours=0.30), "reproduced"),
        (dict(paper=0.36, ours=0.30), "differs"),
        (dict(paper=0.30, ours=math.nan), "differs"),
        (dict(paper=0.30, ours=0.30, at_least=0.36), "impossible"),
        (dict(paper=0.30, ours=0.30, at_most=0.24), "impossible"),
        (dict(paper=0.30, ours=0.33, at_least=0.33), "reproduced"),
        (dict(paper=0.30, ours=0.30, calibrated=True), "not checkable"),
        (dict(paper=0.30, ours=0.50, calibrated=True), "differs"),
    ],
)
def test_the_verdict_follows_from_the_numbers(values, verdict):
    claims = Claims()
    assert claims.compare("c", "Table 1", unit="kW", tolerance=0.05, reason="", **values) == verdict
    assert claims.table()["verdict"].tolist() == [verdict]


def test_findings_are_sorted_by_the_verdicts_of_their_claims():
    claims = Claims()
    claims.statement("Cheaper in case 1", "Table 1", holds=True, reason="")
    claims.statement("Cheaper in case 2", "Table 2", holds=False, reason="")
    claims.not_checkable("Faster in case 1", "Table 1", reason="")
    assert claims.findings({"Cheaper": "Both.", "case 1": "One."}, ["More."]).split("\n\n") == [
        *("**What holds**", "- One."),
        *("**What does not**", "- Both."),
        *("**Beyond the paper**", "- More."),
    ]
    assert claims.findings({"Faster": "Untested."}, []) == "**What cannot be checked**\n\n- Untested."
    with pytest.raises(ValueError, match="no claim matches 'Lighter'"):
        claims.findings({"Lighter": "Never claimed."}, [])


def test_a_users_text_stays_text_in_csv_html_and_figures():
    name = "=cmd() <script>$\\bad{$"
    table = pd.DataFrame({name: [name], "kw": [-1.5]}, index=pd.Index([name], name=name))
    assert _files.csv_bytes(table).decode().splitlines() == [f"'{name},'{name},kw", f"'{name},'{name},-1.5"]
    assert "<script>" not in _tables.table_html(table) + _display.text_bundle(name)["text/html"]
    figure, axes = subplots()
    axes.barh([name], [1], label=name)
    axes.legend()
    assert _display.render(figure).startswith(b"\x89PNG")  # as mathematics, the name would not parse


def test_publishing_replaces_the_earlier_run_and_spares_other_files(tmp_path):
    _files.publish({"a.csv": b"1", "figures/old.png": b"1"}, tmp_path)
    (tmp_path / "mine.txt").write_text("mine")
    _files.publish({"a.csv": b"2"}, tmp_path)
    assert {path.name for path in tmp_path.rglob("*.*")} == {"a.csv", "manifest.json", "mine.txt"}
    assert (tmp_path / "a.csv").read_bytes() == b"2"


def test_a_failure_while_writing_leaves_the_earlier_run_whole(tmp_path):
    _files.publish({"a.csv": b"1"}, tmp_path)
    with pytest.raises(TypeError):
        _files.publish({"a.csv": b"2", "b.csv": None}, tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["a.csv", "manifest.json"]
    assert (tmp_path / "a.csv").read_bytes() == b"1"


def test_a_shown_table_spells_out_the_units_in_its_headings():
    table = pd.DataFrame({"demand_mw": [1.0], "water_usd_per_acre_ft": [2.0], "site_2": [3.0]})
    assert all(name in _tables.table_html(table) for name in ("demand (MW)", "water ($/acre-ft)", "site_2"))
