"""What the plant's page says, for each kind of case that it takes."""

import pytest
from matplotlib.figure import Figure

from hybridlab import InputError, _project, microgrid
from hybridlab.studies import microgrid as study
from hybridlab.studies.microgrid import page
from hybridlab.studies.microgrid._drawing import Amounts

pytestmark = pytest.mark.filterwarnings("ignore::hybridlab.io.DataWarning")

FLAT = {"import_kw": 100, "import_price_per_kwh": 0.2}
STEADY = {"load_kw": 5, "pv_per_kw": 0.2, "grid": FLAT}  # each kW of PV saves 350.40 a year


def answer(plan):
    return page.Words(plan).answer


def test_the_answer_has_the_sizes_the_bill_before_and_after_and_the_payback(plant):
    case = plant(**STEADY, pv={"life_years": 20}, sizing={"pv_kw": [0, 10]})
    text = answer(study.plan(case))
    assert text.startswith("**Build 10 kW of PV") and "**10,000 to build**" in text
    assert "**5,256 a year** (scaled up from 14 days), against 8,760 with the grid alone" in text
    assert "pays back in 3.0 years" in text and "at the edge of its range" in text


def test_what_is_installed_is_not_built_again(plant):
    case = plant(**STEADY, pv={"installed_kw": 4}, sizing={"pv_kw": [4, 10]})
    text = answer(study.plan(case))
    assert text.startswith("**Add 6 kW of PV") and "7,358 with what is installed now" in text


def test_a_plant_that_does_not_pay_is_not_built_or_never_pays_back(plant):
    case = plant(**STEADY, pv={"rated_kw": 10, "cost_per_kw": 90_000})
    assert "never pays back" in answer(study.Plan(case, "load_following"))
    assert answer(study.plan(case.replace(sizing={"pv_kw": {"max": 10}}))).startswith("**Build nothing.**")


def test_a_case_with_no_capital_prices_is_told_which_are_missing():
    case = study.Case.load(_project.case_file("hybrid_microgrid"))
    text = answer(study.Plan(case, "self_consumption"))
    assert "without the battery" in text and "add these keys: pv.cost_per_kw" in text
    with pytest.raises(InputError, match="a life-cycle cost needs"):
        case.replace(sizing={"pv_kw": [0, 3]}).check()


def test_a_stricter_limit_never_costs_less_and_dearer_fuel_buys_more_pv(plant):
    sizing = {"pv_kw": {"max": 90, "step": 10}, "battery_kwh": [0, 50, 100, 200], "diesel_kw": [6, 9, 14]}
    case = plant(7, pv={}, battery={}, diesel={}, sizing=sizing, economics={"max_unserved_share": 0.01})
    plan = study.plan(case)
    costs = study.trade_offs(plan)["npc"].sort_index().dropna()
    assert costs["economics.max_unserved_share"].is_monotonic_decreasing
    assert costs["economics.max_unserved_share", 0.01] == plan.figures["npc"]
    by_fuel = study.sensitivity(plan).loc["diesel.fuel_price_per_l"]
    assert by_fuel["npc"].is_monotonic_increasing and by_fuel["pv_kw"].iloc[-1] > by_fuel["pv_kw"].iloc[0]


def test_each_year_of_the_data_is_added_up_apart(plant):
    case = plant(730, load_kw=[5] * 8760 + [10] * 8760, diesel={"rated_kw": 8})
    assert study.Plan(case, "load_following").by_year["unserved_pct"].tolist() == pytest.approx([0, 20])


@pytest.mark.slow
def test_planning_ahead_finds_the_battery_that_no_rule_can_use(plant):
    grid = {"import_kw": 100, "import_price_per_kwh": [0.05] * 12 + [0.6] * 12}
    case = plant(load_kw=5, battery={}, grid=grid, sizing={"battery_kwh": [0, 10, 20, 30, 45]})
    plan = study.plan(case)
    finalists, advised = study.runners_up(plan)
    design = microgrid.size(case, "predictive")
    assert plan.figures["battery_kwh"] == 0 and design.sizes["battery_kwh"] == 45
    assert design.lower_bound <= design.npc == advised.figures["npc"] == finalists["npc"].min()
    assert answer(advised).startswith("**Build 45 kWh of battery, and run the plant by predictive control")
    assert "the choice is to build nothing" in page.Words(advised).second_look(plan, finalists)


def test_the_page_names_only_what_the_plant_has(plant):
    plan = study.plan(plant(**STEADY, pv={"rated_kw": 10}))
    words = page.Words(plan)
    texts = [words.answer, words.rules, words.weeks, words.outages]
    assert "The sun covers 40 %" in texts[0] and "nothing to decide" in texts[1]
    assert not any(word in "".join(texts[::2] + texts[3:]) for word in ("wind", "battery", "diesel", "fuel"))
    assert {"grid.also_isolated", "grid.charge_from_grid", "economics.fuel_price_rise"} < {
        *plan.defaults["skip"]
    }


def test_a_plant_that_no_search_chose_is_told_of_a_limit_that_it_misses(plant):
    case = plant(**STEADY, pv={"rated_kw": 10}, economics={"min_renewable_share": 0.5})
    assert "min_renewable_share is 0.5, and its renewable share is 0.4" in answer(study.plan(case))


def test_an_idle_diesel_never_runs_and_never_pays_back(plant):
    text = answer(study.plan(plant(load_kw=5, grid=FLAT, diesel={"rated_kw": 8})))
    assert "The diesel never runs" in text and "never pays back" in text and "rate of return" not in text


def test_the_controller_that_is_advised_costs_least_over_the_plants_life(plant):
    parts = {"pv": {"rated_kw": 20}, "battery": {"capacity_kwh": 60, "cost_per_kwh": 900, "cycles": 9000}}
    case = plant(
        **parts, diesel={"rated_kw": 16, "cost_per_kw": 3000, "idle_l_per_kwh": 0, "minimum_load": 0}
    )
    costs = [
        microgrid.life_cycle(case, each)["npc"] for each in ("load_following", "cycle_charging", "predictive")
    ]
    assert study.plan(case).figures["npc"] == min(costs) < costs[-1]


def test_designs_with_nothing_to_control_get_no_second_look(plant):
    plan = study.plan(plant(**STEADY, pv={}, sizing={"pv_kw": [0, 10]}))
    finalists, advised = study.runners_up(plan)
    assert finalists.empty and advised is plan


@pytest.mark.parametrize(
    ("ticks", "labels"),
    [
        ([8e5, 1e6, 1.2e6], ["0.8 M", "1.0 M", "1.2 M"]),
        ([-2e9, 0, 2e9], ["−2 bn", "0", "2 bn"]),
        ([0.25, 0.5, 1500], ["0.25", "0.50", "1,500.00"]),
    ],
)
def test_an_axis_has_one_unit(ticks, labels):
    axes = Figure().subplots()
    axes.set(xticks=ticks, xlim=(ticks[0], ticks[-1]))
    axes.xaxis.set_major_formatter(Amounts())
    assert [label.get_text() for label in axes.get_xticklabels()] == labels
