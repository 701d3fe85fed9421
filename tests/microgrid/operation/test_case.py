import warnings

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError, io, microgrid
from hybridlab.microgrid import _rules
from hybridlab.microgrid._hour import Hour, State
from hybridlab.microgrid._rules import RULES
from hybridlab.microgrid._year import as_year

GRID = {"import_kw": 9, "import_price_per_kwh": 0.2}


def cost(case, controller="load_following"):
    return microgrid.operate(case, controller).totals["cost"]


def test_the_hybrid_papers_case_runs_on_its_grid_with_the_studys_costs(paper):
    assert [round(cost(paper, rule), 1) for rule in RULES] == [434.1, 434.1, 520.1]
    isolated = paper.replace(grid=None)
    assert [round(cost(isolated, rule), 1) for rule in RULES] == [1122.2, 1006.2, 1122.2]
    assert microgrid.operate(isolated, "cycle_charging").totals[["starts", "diesel_h"]].min() > 250


def test_ouessant_burns_the_fuel_that_microgrids_py_finds():
    totals = microgrid.operate(microgrid.Case.load(), "load_following").totals
    assert totals["fuel_l"] == pytest.approx(401_492.2, abs=0.1) and totals["diesel_h"] == 3310
    assert (totals["charged_kwh"] + totals["discharged_kwh"]) / 10_000 == pytest.approx(188.654, abs=1e-3)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("grid", [None, GRID | {"import_kw": 0.5}])
def test_a_rules_quick_hours_are_those_of_the_whole_step(island, rule, grid):
    case = island(
        pv={"rated_kw": 5},
        diesel={"rated_kw": 3, "min_run_h": 3, "start_cost": 1},
        deferrable={"energy_kwh_per_day": 2, "max_kw": 1, "from_hour": 9, "until_hour": 13},
        grid=grid,
    )
    plant, hours, state = case.plant(), case._hours(), State(*case.start())
    trace = _rules.run(plant, rule, hours, state)
    for hour, flows in zip(hours[:500], trace, strict=False):
        state, expected = _rules.rule_hour(plant, RULES[rule], state, Hour(*hour))
        assert list(flows) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("wrong", ["charge_efficiency", "discharge_efficiency", "usable_kept"])
def test_a_wrong_loss_breaks_the_energy_balance(island, wrong):
    case = island()
    plant, hours = case.plant(), case._hours()
    faulty = plant._replace(battery=plant.battery._replace(**{wrong: 0.99 * getattr(plant.battery, wrong)}))
    errors = []
    for each in plant, faulty:
        trace = _rules.run(each, "cycle_charging", hours, State(*case.start()))
        errors.append(as_year(case, hours, trace).totals["balance_error"])
    assert errors[0] < 1e-12 and errors[1] > 1e-3


def test_a_battery_with_no_chemistry_is_lead_acid_and_says_so(island):
    with pytest.warns(io.DataWarning, match="lead-acid's round_trip_efficiency 0.8.*lithium"):
        unnamed = island(battery={"capacity_kwh": 10})
    with pytest.warns(io.DataWarning, match="chemistry"):
        assert cost(unnamed) == cost(island())


def test_lithium_has_its_own_defaults_and_given_keys_win(island):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        battery = island(battery={"capacity_kwh": 10, "chemistry": "lithium", "cycles": 6000}).battery
    assert (battery.round_trip_efficiency, battery.available_share, battery.cycles) == (0.9, 1, 6000)
    assert battery.limit_kw == 10 and "soc_min" not in battery.model_fields_set
    back = battery.replace(capacity_kwh=5).replace(chemistry="lead_acid")
    assert (back.round_trip_efficiency, back.cycles, back.limit_kw) == (0.8, 6000, np.inf)


def test_one_efficiency_and_the_round_trip_give_the_other(island):
    keys = {"capacity_kwh": 1, "chemistry": "lithium", "charge_efficiency": 0.96}
    assert island(battery=keys).battery.one_way_efficiencies == pytest.approx((0.96, 0.9375))


@pytest.mark.parametrize("scale", [150, 16_000])
def test_prices_of_any_size_give_the_same_operation(island, scale):
    def priced(scale, **keys):
        return island(
            battery={"capacity_kwh": 10, "chemistry": "lithium", "cost_per_kwh": 300 * scale},
            diesel={"rated_kw": 3, "fuel_price_per_l": 1.3 * scale, "start_cost": 0.2 * scale},
            grid={"import_kw": 0.5, "import_price_per_kwh": [0.1 * scale] * 12 + [0.6 * scale] * 12},
            **keys,
        )

    dollars, other = (microgrid.compare(priced(each, unserved_cost_per_kwh=10 * each)) for each in (1, scale))
    assert (other["cost"] / scale).to_dict() == pytest.approx(dollars["cost"].to_dict(), rel=2e-3)
    with pytest.warns(io.DataWarning, match="unserved_cost_per_kwh is not given"):
        assert cost(priced(scale)) == pytest.approx(other.loc["load_following", "cost"])


def test_starts_and_upkeep_are_paid_for(island):
    free = microgrid.operate(island(), "cycle_charging").totals
    paid = cost(island(diesel={"rated_kw": 3, "start_cost": 2, "upkeep_per_kw_hour": 0.1}), "cycle_charging")
    assert free["starts"] > 0
    assert paid == pytest.approx(free["cost"] + 2 * free["starts"] + 0.3 * free["diesel_h"])


@pytest.mark.parametrize("controller", ["load_following", "predictive"])
def test_a_window_across_midnight_gets_its_energy_each_night(island, controller):
    case = island(deferrable={"energy_kwh_per_day": 4, "max_kw": 1, "from_hour": 22, "until_hour": 6})
    taken = microgrid.operate(case, controller).hours["deferrable_kw"]
    assert not taken.between_time("06:00", "21:00").any()
    assert taken.resample("24h", offset="22h").sum().tolist() == pytest.approx([3, 4, 4, 4, 4, 4, 1])


def test_an_outage_takes_the_grid_away_in_each_hour_that_it_touches(plant):
    case = plant(grid=GRID | {"outages": [{"start": "2024-03-05 10:30", "end": "2024-03-05 13:00"}]})
    hours = microgrid.operate(case, "self_consumption").hours
    dark = hours[hours["grid_kw"] == 0]
    assert dark.index.hour.tolist() == [10, 11, 12] and dark["unserved_kw"].equals(dark["load_kw"])


def test_a_changed_file_is_read_again(plant, series):
    case = plant(grid=GRID)
    before = cost(case)
    (2 * series()).to_csv(case.load_profile.file)
    assert cost(case) == pytest.approx(2 * before)


def test_a_profile_needs_no_dates(plant, tmp_path):
    pd.Series(np.arange(8760) / 8760, name="output").to_csv(tmp_path / "year.csv", index=False)
    hours = microgrid.operate(plant(pv={"rated_kw": 8760, "profile": "year.csv"}), "load_following").hours
    assert hours["pv_kw"].iloc[0] == pytest.approx((31 + 28 + 3) * 24)


def test_an_export_price_with_no_export_limit_is_noted(plant):
    with pytest.warns(io.DataWarning, match="export_kw is not given"):
        plant(pv={"rated_kw": 3}, grid=GRID | {"export_price_per_kwh": 0.1})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"battery": {"capacity_kwh": 5, "chemistry": "lithium"}}, "no source of energy"),
        ({"pv": {"rated_kw": 1, "profile": None}}, "weather is missing"),
        (
            {"pv": {"rated_kw": 1, "profile": {"file": "series0.csv", "column": "load_kw"}}},
            "from 0 to about 1",
        ),
        ({"battery": {"capacity_kwh": 5, "chemistry": "nickel"}}, "line .*battery.chemistry.*lithium"),
        ({"battery": {"capacity_kwh": 5, "charge_efficiency": 0.7}}, "any two of the three"),
        (
            {"deferrable": {"energy_kwh_per_day": 1, "max_kw": 1, "from_hour": 24, "until_hour": 0}},
            "no window",
        ),
        ({"deferrable": {"energy_kwh_per_day": 9, "max_kw": 1, "from_hour": 22, "until_hour": 6}}, "8 kWh"),
        ({"grid": {"import_kw": 1}}, "import_price_per_kwh is missing"),
        ({"grid": GRID | {"import_price_per_kwh": [1, 2]}}, "one price or 24"),
        ({"grid": GRID | {"import_price_per_kwh": "high"}}, r"line \d+: grid.import_price_per_kwh.*number"),
        ({"grid": GRID | {"import_price_per_kwh": {"file": "none.csv"}}}, "there is no file"),
        ({"grid": GRID | {"outages": [{"start": "2012-03-05 10:00", "hours": 2}]}}, "load's own dates"),
        ({"grid": GRID | {"outages": [{"start": "2024-03-05 10:00"}]}}, "either end or hours"),
        ({"grid": GRID, "unserved_cost_per_kwh": 0.1}, "must be above the dearest"),
    ],
)
def test_bad_cases_are_refused_with_the_cause(plant, keys, message):
    with pytest.raises(InputError, match=f"(?s)plant.yaml.*{message}"):
        plant(**keys)


def test_default_prices_beside_rupees_get_a_note(plant):
    case = plant(diesel={"rated_kw": 3}, grid=GRID | {"import_price_per_kwh": 8})
    smaller = case.replace(diesel=case.diesel.replace(rated_kw=2))
    with pytest.warns(io.DataWarning, match="dollars.*diesel.fuel_price_per_l and unserved_cost_per_kwh"):
        cost(smaller)
    assert case.economics.replace(years=9).model_fields_set == {"years"}
