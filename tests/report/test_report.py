import math

import numpy as np
import pandas as pd
import pytest

from hybridlab import _markup
from hybridlab.io.case import Section
from hybridlab.report import Claims, _claims, _defaults, _png, _tables, subplots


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
    assert _tables.csv_bytes(table).decode().splitlines() == [f"'{name},'{name},kw", f"'{name},'{name},-1.5"]
    assert "<script>" not in _tables.table_html(table) + _markup.text_bundle(name)["text/html"]
    figure, axes = subplots()
    axes.barh([name], [1], label=name)
    axes.legend()
    assert _png.render(figure).startswith(b"\x89PNG")  # as mathematics, the name would not parse


def test_a_shown_table_spells_out_the_units_in_its_headings():
    table = pd.DataFrame({"demand_mw": [1.0], "water_usd_per_acre_ft": [2.0], "site_2": [3.0]})
    assert all(name in _tables.table_html(table) for name in ("demand (MW)", "water ($/acre-ft)", "site_2"))
    assert "(A)" not in _tables.table_html(pd.DataFrame({"median_a": [1.0], "median_b": [2.0]}))
    assert "current (A)" in _tables.table_html(pd.DataFrame({"current_a": [1.0]}))


def test_each_finding_has_one_verdict():
    claims = Claims()
    for n, holds in enumerate([True, True, False]):
        claims.statement(f"Cheap {n}", "Table 1", holds=holds, reason="", finding="Cost")
        claims.statement(f"Fast {n}", "Table 2", holds=holds, reason="", finding={"reproduced": "Speed"})
    found = _claims.by_finding(claims.table())
    assert found[["finding", "verdict", "claims"]].values.tolist() == [
        ["Cost [reproduced]", "reproduced", 2],
        ["Speed", "reproduced", 2],
        ["Cost [differs]", "differs", 1],
        ["Fast 2 (Table 2)", "differs", 1],
    ]


def test_a_number_rounded_to_zero_loses_its_sign_and_no_other_does():
    assert _markup.tidy("gains -0.00 % (+0.0), or -$0.") == "gains 0.00 % (0.0), or $0."
    kept = "-0.01, -0.5, 2024-01-05, +00:00, 1e-05, 1.0-0.0, UTC-0, -0,5"
    assert _markup.tidy(kept) == kept


def test_the_values_that_a_case_does_not_give_are_found_at_any_depth():
    class Unit(Section):
        kw: float = 5.0
        idle_kw: float = 0.1
        note: str | None = None

    class Plant(Section):
        units: tuple[Unit, ...]
        spare: Unit = Unit(kw=2.0)
        link: Unit = Unit()

    plant = Plant.model_validate({"units": [{"kw": 5.0}, {}]})
    found = dict(_defaults.not_given(plant, skip=["link"]))
    assert found == {"units.idle_kw": 0.1, "units[1].kw": 5.0, "spare.kw": 2.0, "spare.idle_kw": 0.1}


def drawn(kind, values, label="Power"):
    figure, axes = subplots(height_in=1)
    x = np.arange(len(values))
    getattr(axes, kind)(*([[values]] if kind in ("imshow", "pcolormesh") else [x, values]))
    axes.set_title(label)
    return _png.render(figure)


@pytest.mark.parametrize("kind", ["plot", "bar", "scatter", "fill_between", "imshow", "pcolormesh"])
def test_figures_are_the_same_up_to_rounding_and_no_further(kind):
    values = np.array([1.0, 3.0, 2.0, 5.0])
    first = drawn(kind, values)
    assert _png.same_numbers(first, drawn(kind, values + np.array([0, 1e-7, 0, -1e-7])))
    for other in (values * [1, 1.01, 1, 1], values[[0, 2, 1, 3]], values * 1.01):
        assert not _png.same_numbers(first, drawn(kind, other))
    assert not _png.same_numbers(first, drawn(kind, values, "Energy"))


def test_a_name_in_another_script_is_never_drawn_as_boxes(recwarn):
    figure, axes = subplots()
    axes.barh(["逆变器"], [1], label="电站")
    axes.legend()
    _png.render(figure)
    assert [str(each.message) for each in recwarn] == []
