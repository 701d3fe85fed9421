"""The search against the best known design and against every design, and the bound against real runs."""

import itertools

import numba
import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError, io, microgrid
from hybridlab.microgrid import _economics
from hybridlab.microgrid._design import scored
from hybridlab.microgrid._economics_case import resized, terms_of
from hybridlab.microgrid._economics_life import live
from hybridlab.microgrid._rules import RULES
from hybridlab.microgrid._sizing_bound import Relaxation, lines_below_renewal
from hybridlab.microgrid._sizing_lanes import Lanes, Scores
from hybridlab.microgrid._sizing_programme import merged_hours

pytestmark = pytest.mark.filterwarnings("ignore::hybridlab.io.DataWarning")

BEST_KNOWN = 18_020_149  # for Ouessant, costed by Microgrids.py
FLAT = {"import_kw": 100, "import_price_per_kwh": 0.3}


def some_sizes(seed, count):
    random = np.random.default_rng(seed)
    return random.uniform(0, [60, 30, 150, 16], (count, 4)) * (random.random((count, 4)) < 0.8)


@pytest.mark.slow
def test_ouessant_gets_the_best_known_design_and_a_close_bound(ouessant):
    design = microgrid.size(ouessant, "load_following", seed=3)
    figures = microgrid.life_cycle(design.case, "load_following")
    assert design.npc == pytest.approx(BEST_KNOWN, rel=1e-3) and design.npc == pytest.approx(figures["npc"])
    assert figures["unserved_share"] <= 0.01 + 1e-9 and not design.on_edge
    assert BEST_KNOWN / 1.1 < design.lower_bound < BEST_KNOWN
    assert design.gap.sum() == pytest.approx(design.npc - design.lower_bound) and (design.gap > 0).all()


@pytest.mark.parametrize("seed", range(10))
def test_designs_side_by_side_score_as_each_does_alone(any_plant, seed):
    case, rule, sizes = any_plant(seed), list(RULES)[seed % len(RULES)], some_sizes(seed, 19)
    limits = {"min_survival_h": 6 * (seed % 2), "survival_share": 0.8}
    case = case.replace(economics=case.economics.replace(**limits))
    together = np.transpose(Lanes(case, rule).score(sizes))
    for row in (0, 18):
        alone = pd.Series(scored(live(resized(case, sizes[row]), rule)))
        assert together[row] == pytest.approx(alone[list(Scores._fields)].to_numpy(), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(15))
def test_no_run_costs_less_than_the_bound_on_its_own_sizes(any_plant, monkeypatch, seed):
    monkeypatch.setattr("hybridlab.microgrid._sizing_bound.BLOCKS_A_YEAR", 90 if seed % 2 else 900)
    life = live(resized(any_plant(seed), some_sizes(seed, 1)[0]), list(RULES)[seed % len(RULES)])
    met = scored(life)
    limits = life.run.case.economics.replace(
        max_unserved_share=met["unserved_share"] + 1e-9,
        min_renewable_share=max(met["renewable_share"] - 1e-9, 0),
        max_capital=met["capital"] + 1e-6,
    )
    life = live(life.run.case.replace(economics=limits), list(RULES)[seed % len(RULES)])
    assert -np.inf < Relaxation(life).least_cost(life.sizes[0], life.sizes[0]) <= life.npc + 1e-3


def test_the_bound_is_the_cost_where_there_is_nothing_to_decide(plant):
    tariff = {"price_per_kwh": 0.2, "demand": [{"price_per_kw": 10}], "fixed_per_month": 7}
    case = plant(7, pv={}, grid={"import_kw": 50, "tariff": tariff}, sizing={"pv_kw": {"max": 50}})
    design = microgrid.size(case)
    unclipped = Relaxation(live(design.case, "load_following")).least_cost(
        np.zeros(4), np.array([50, 0, 0, 0])
    )
    assert design.sizes["pv_kw"] > 0 and unclipped == pytest.approx(design.npc, rel=1e-5)


@pytest.mark.parametrize(("rate", "ageing"), [(0, 0), (0.05, 0), (0.12, 1 / 15)])
def test_the_lines_lie_just_below_the_cost_of_renewal(ouessant, rate, ageing):
    terms, lives = terms_of(ouessant)._replace(discount_rate=rate), np.linspace(0, 0.6, 5001)
    intercepts, slopes = lines_below_renewal(terms, ageing, 0.6)
    below = np.add(*_economics.renewal(terms, lives.clip(min=ageing))) - (
        intercepts + np.outer(lives, slopes)
    ).max(1)
    assert below.min() >= 0 and below.max() < 0.05


def test_hours_are_merged_where_they_are_alike():
    levels, apart = np.repeat([1.0, 5, 2], [40, 7, 53])[:, None], np.arange(100) == 70
    assert merged_hours(levels, apart, 4).tolist() == [0, 40, 47, 70]


def test_steps_and_lists_give_the_cheapest_of_all_designs(plant):
    sizing = {"pv_kw": {"min": 10, "max": 55, "step": 20}, "battery_kwh": [0, 60], "diesel_kw": [6, 14]}
    case = plant(pv={}, battery={}, diesel={}, sizing=sizing, economics={"max_unserved_share": 0.01})
    lives = [
        live(resized(case, [pv, 0, *rest]), "cycle_charging")
        for pv, *rest in itertools.product([10, 30, 50], [0, 60], [6, 14])
    ]
    best = min((life for life in lives if life.use.unserved_share.max() <= 0.01), key=lambda life: life.npc)
    design = microgrid.size(case, "cycle_charging")
    assert design.sizes.tolist() == best.sizes[0].tolist() and len(design.tried) == len(lives)


def test_the_search_finds_what_trying_every_step_does_on_any_number_of_threads(plant, monkeypatch):
    sizing = {
        "pv_kw": {"max": 80, "step": 4},
        "battery_kwh": {"max": 200, "step": 10},
        "diesel_kw": [0, 5, 9, 14],
    }
    case = plant(7, pv={}, battery={}, diesel={}, sizing=sizing, economics={"max_unserved_share": 0.01})
    every, searched = microgrid.size(case), microgrid.size(case, evaluations=1000)
    assert len(every.tried) == 21 * 21 * 4 > len(searched.tried) and searched.sizes.equals(every.sizes)
    monkeypatch.setattr(numba, "get_num_threads", lambda: 1)
    assert microgrid.size(case, evaluations=1000).tried.equals(searched.tried)


@pytest.mark.parametrize(
    ("limit", "figure"),
    [({"min_renewable_share": 0.8}, "renewable_share"), ({"max_capital": 5000}, "capital")],
)
def test_a_limit_that_costs_money_is_met_and_no_more(plant, limit, figure):
    sizing = {"pv_kw": {"max": 200}, "battery_kwh": {"max": 400}}
    case = plant(7, pv={}, battery={}, grid=FLAT, sizing=sizing, economics=limit)
    design = microgrid.size(case, "self_consumption", evaluations=1500)
    assert design.figures[figure] == pytest.approx(*limit.values(), rel=2e-3)


def test_an_outage_is_survived_by_the_least_diesel_that_carries_the_critical_load(plant):
    grid, sizing = FLAT | {"critical_share": 0.5}, {"diesel_kw": {"max": 20, "step": 1}}
    case = plant(load_kw=9, diesel={}, grid=grid, sizing=sizing, economics={"min_survival_h": 12})
    assert microgrid.size(case).sizes["diesel_kw"] == 5


def test_a_size_on_an_edge_is_flagged_but_a_part_that_does_not_pay_is_left_out(plant):
    case = plant(pv={}, diesel={}, grid=FLAT, sizing={"pv_kw": {"max": 3.21234}, "diesel_kw": {"max": 9}})
    with pytest.warns(io.DataWarning, match="pv_kw is 3.21234, at the edge"):
        design = microgrid.size(case)
    assert design.on_edge == ("pv_kw",) and design.sizes["diesel_kw"] == 0


def test_a_diesel_that_is_sold_as_new_is_not_bought_for_nothing_or_for_its_incentive_in_silence(plant):
    keys = {"pv": {}, "diesel": {}, "grid": FLAT, "sizing": {"pv_kw": {"max": 90}, "diesel_kw": {"max": 9}}}
    assert microgrid.size(plant(3, **keys, economics={"discount_rate": 0})).sizes["diesel_kw"] == 0
    with pytest.warns(io.DataWarning, match="diesel_kw earns more in incentive"):
        microgrid.size(plant(3, **keys, economics={"discount_rate": 0, "incentive_share": 0.3}))


def test_giving_up_what_is_installed_is_flagged(plant):
    case = plant(load_kw=5, diesel={"installed_kw": 20}, sizing={"diesel_kw": [5, 20]})
    with pytest.warns(io.DataWarning, match="gives up some of the 20"):
        assert microgrid.size(case).figures["capital"] == 0


def test_a_limit_that_cannot_be_met_is_named_with_the_nearest_design(plant):
    case = plant(
        load_kw=10, diesel={}, sizing={"diesel_kw": {"max": 8}}, economics={"max_unserved_share": 0.05}
    )
    with pytest.raises(
        InputError, match=r"diesel_kw 8: economics.max_unserved_share is 0.05, .* leaves 0.2 of"
    ):
        microgrid.size(case)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "sizing: the case names no"),
        ({"seed": -1}, "seed"),
        ({"controller": "predicitve"}, "did you mean"),
    ],
)
def test_bad_arguments(plant, arguments, message):
    with pytest.raises(InputError, match=message):
        microgrid.size(plant(grid=FLAT), **arguments)


@pytest.mark.parametrize("step", [None, 0.5])
def test_a_range_that_is_written_as_no_limit_gives_the_same_design(plant, step):
    def cost(top):
        sizing = {name: {"max": top, "step": step} for name in ("pv_kw", "battery_kwh", "diesel_kw")}
        return microgrid.size(plant(7, pv={}, battery={}, diesel={}, sizing=sizing)).npc

    assert cost(1e6) == pytest.approx(cost(300), rel=0.01)


def test_one_number_is_no_choice_of_sizes(plant):
    with pytest.raises(ValueError, match="or a list of sizes, not 5"):
        plant(pv={}, sizing={"pv_kw": 5})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_the_bound_holds_under_controllers_that_are_no_rules(any_plant, seed):
    def trader(case):
        return lambda now: microgrid.Action(diesel_kw=0.0, battery_kw=-9.0 if now.time.hour < 7 else None)

    case = resized(any_plant(seed), some_sizes(seed, 1)[0])
    case = case.replace(economics={"years": 20, "discount_rate": 0.05, "max_unserved_share": 1})
    for life in (live(case, each) for each in (trader, "predictive")):
        assert -np.inf < Relaxation(life).least_cost(life.sizes[0], life.sizes[0]) <= life.npc + 1e-3
