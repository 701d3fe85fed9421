import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hybridlab import InputError, swarm


def test_agrees_with_scipy_and_with_holms_rule():
    random = np.random.default_rng(1)
    a, b, c = random.normal([[0], [1.5], [0.2]], [[1], [2], [1]], (3, 30))
    table = swarm.compare({"a": a, "b": b, "c": c})
    first = table.iloc[0]
    assert first.levene_p == pytest.approx(stats.levene(a, b, center="mean").pvalue)
    assert first.t_p == pytest.approx(stats.ttest_ind(a, b, equal_var=False).pvalue)
    assert first.rank_p == pytest.approx(stats.mannwhitneyu(a, b).pvalue)
    assert first.effect == pytest.approx(np.mean(a[:, None] < b))
    ordered = table.sort_values("rank_p")
    expected = np.minimum(np.maximum.accumulate(ordered["rank_p"] * [3, 2, 1]), 1)
    assert list(ordered["rank_p_holm"]) == pytest.approx(list(expected))
    assert list(table["better"][:2]) == ["a", "neither"]


def test_runs_that_differ_only_by_rounding_are_a_tie():
    row = swarm.compare({"a": [7e5] * 30, "b": [np.nextafter(7e5, 8e5)] * 30}).iloc[0]
    assert (row.levene_p, row.t_p, row.rank_p, row.effect, row.better) == (1, 1, 1, 0.5, "neither")


def test_two_different_constants_have_a_winner():
    row = swarm.compare({"a": [2.0] * 10, "b": [1.0] * 10}).iloc[0]
    assert (row.t_p, row.effect, row.better) == (0, 0, "b")


def test_an_infeasible_run_cannot_win():
    cheating = pd.DataFrame({"fun": np.zeros(10), "violation": 1.0})
    row = swarm.compare({"cheating": cheating, "honest": np.arange(5.0, 15)}).iloc[0]
    assert (row.failed_a, row.better) == (10, "honest") and np.isnan(row.t_p_holm)


@pytest.mark.parametrize("runs", [{"a": [1, 2]}, {"a": [1], "b": [1, 2]}])
def test_too_little_to_compare(runs):
    with pytest.raises(InputError, match="at least two"):
        swarm.compare(runs)


def test_a_significant_lead_below_the_threshold_is_a_tie():
    a = np.linspace(100, 100.01, 20)
    assert [swarm.compare({"a": a, "b": a + 0.5}, tie=tie)["better"][0] for tie in (0.4, 0.6)] == [
        "a",
        "neither",
    ]
    pairs = {"small": (a, a + 0.5), "large": (a + 0.5, a)}
    for test in (swarm.contrasts, swarm.paired):
        assert list(test(pairs, tie={"small": 0.6, "large": 0.4})["outcome"]) == ["ties", "loses"]


def test_contrasts_are_corrected_over_the_chosen_pairs_only():
    a, b, c = np.random.default_rng(1).normal([[0], [1.5], [0.2]], 1, (3, 30))
    table = swarm.contrasts({(1, "b"): (a, b), (1, "c"): (a, c)})
    assert table.loc[(1, "b"), "rank_p_holm"] == pytest.approx(2 * stats.mannwhitneyu(a, b).pvalue)
    assert list(table["outcome"]) == ["wins", "ties"]


def test_paired_tests_agree_with_scipy():
    a, b = np.random.default_rng(1).normal([[0], [0.8]], 1, (2, 30))
    row, reference = swarm.paired({"x": (a, b)}).loc["x"], stats.ttest_rel(a, b)
    assert (row.p, row.ci_low, row.ci_high) == pytest.approx(
        (reference.pvalue, *reference.confidence_interval())
    )
    row = swarm.paired({"x": (a, b)}, test="wilcoxon").loc["x"]
    assert row.p == pytest.approx(stats.wilcoxon(a, b).pvalue)
    assert (row.lower, row.higher, row.outcome) == ((a < b).sum(), (a > b).sum(), "wins")


def test_paired_cases_are_matched_by_label_and_may_be_level():
    first = pd.Series([1.0, 2.0, 3.0], index=list("abc"))
    row = swarm.paired({"x": (first, first[::-1] + 1e-9)}, resolution=1e-6).loc["x"]
    assert (row.level, row.p, row.outcome) == (3, 1, "ties")
    with pytest.raises(InputError, match="labels differ"):
        swarm.paired({"x": (first, first.set_axis(list("abd")))})


@pytest.mark.parametrize("sizes", [(3, 4), (8, 20), (9, 9), (30, 12)])
@pytest.mark.parametrize("digits", [0, 9])
def test_any_sizes_and_ties_agree_with_scipy(sizes, digits):
    a, b = (np.random.default_rng(n + k).normal(k, 2 + k, n).round(digits) for k, n in enumerate(sizes))
    row = swarm.compare({"a": a, "b": b}).iloc[0]
    tests = (
        stats.levene(a, b, center="mean"),
        stats.ttest_ind(a, b, equal_var=False),
        stats.mannwhitneyu(a, b),
    )
    assert (row.levene_p, row.t_p, row.rank_p) == pytest.approx([test.pvalue for test in tests])


def test_friedman_ranks_agree_with_scipy():
    medians = np.random.default_rng(1).integers(1, 5, (8, 3)) + np.array([0.0, 1, 2])
    result = swarm.compare(
        {k: {m: [value] * 2 for m, value in zip("abc", row, strict=True)} for k, row in enumerate(medians)}
    )
    assert result.friedman_p == pytest.approx(stats.friedmanchisquare(*medians.T).pvalue)
    assert list(result.ranks["mean_rank"][list("abc")]) == list(stats.rankdata(medians, axis=1).mean(axis=0))


def test_medians_within_the_threshold_share_a_rank():
    runs = {
        name: value + np.arange(9) / 1000
        for name, value in {"a": 10, "b": 10.5, "c": 12, "d": np.inf}.items()
    }
    result = swarm.compare({"loose": runs, "strict": runs}, tie={"loose": 1, "strict": 0})
    assert list(result.summary["rank"]) == [1.5, 1.5, 3, 4, 1, 2, 3, 4]
    assert list(result.summary["unbeaten"]) == [True, True, False, False, True, False, False, False]
    assert list(result.ranks.loc["b"]) == [1.75, 4, 1, 1]


def table(*histories, **columns):
    rows = [{"fun": h[-1], "violation": 0, "nfev": 10 * len(h), "history": np.array(h)} for h in histories]
    return pd.DataFrame(rows).assign(**columns)


def test_the_share_that_reaches_each_gap_by_each_budget():
    runs = {
        "steady": table([np.inf, -99.5, -100], [-90, -90, -99.5]),
        "early": table([-90, -100], [-100, -100], nfev=11, population=10),
        "infeasible": table([-200] * 3, [-200] * 3, violation=1),
        "bare": [-100, -100],
    }
    reached = swarm.compare(
        {"p": runs}, optima={"p": -100}, gaps_pct=[1, 0.1], budgets=[9, 10, 29, 30]
    ).reached
    assert list(reached["steady"]) == [0, 0, 0.5, 1, 0, 0, 0, 0.5]
    assert list(reached["early"]) == [0, 0.5, 1, 1] * 2
    assert not reached["infeasible"].any() and reached["bare"].isna().all()


def test_latex_escapes_names_and_keeps_cents():
    runs = {"my_ga & co": table([121412.5355], [121413.0]), "100% pso": table([121500.0], [np.inf])}
    result = swarm.compare({"valve_40": runs, ("a", 2): runs})
    text = result.to_latex()
    assert text.count(r"\begin{tabular}") == 4 and "121412.54" in text and r"my\_ga \& co" in text
    assert not re.search(r"(?<!\\)[_%]", text)
    assert r"median gap (\%)" in result.to_latex("summary")


def test_latex_survives_a_name_that_starts_with_a_citation():
    text = swarm.compare({"p": {"a": [1, 2], "[12] w<1": [3, 4]}}).to_latex("ranks")
    assert "\n{}[12] w\\textless{}1 &" in text


def test_a_run_below_the_given_optimum_is_pointed_out():
    with pytest.warns(UserWarning, match="'a' ends at 99, below the optimum"):
        swarm.compare({"p": {"a": [99, 102], "b": [103, 104]}}, optima={"p": 100})


@pytest.mark.parametrize(
    ("runs", "settings", "message"),
    [
        ({"p": {"a": [1, 2], "b": [1, 2]}, "q": {"a": [1, 2], "c": [1, 2]}}, {}, "has no runs of c"),
        ({"p": {"a": [1, 2], "b": [1, 2]}}, {"optima": {"q": 1}}, "finite number for 'p'"),
        ({"a": [1, 2], "b": [1, 2]}, {"optima": {"a": 1}}, "need runs as"),
        ({"a": [1, 2], "b": [1, 2]}, {"tie": -1}, "tie must be"),
    ],
)
def test_bad_comparisons_are_named(runs, settings, message):
    with pytest.raises(InputError, match=message):
        swarm.compare(runs, **settings)
