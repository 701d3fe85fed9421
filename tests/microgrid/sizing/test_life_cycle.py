"""Life-cycle costs against Microgrids.py 0.3.1's for Ouessant, and against sums worked by hand."""

import math

import numpy as np
import pytest

from hybridlab import InputError, io, microgrid
from hybridlab.microgrid._economics import payback_years
from hybridlab.microgrid._economics_case import resized

pytestmark = pytest.mark.filterwarnings("ignore:there is less than a year")

FLAT = {"import_kw": 100, "import_price_per_kwh": 0.2}
DISCOUNTS = 1.05 ** -np.arange(1.0, 21)


@pytest.mark.parametrize(
    ("sizes", "npc", "lcoe", "fuel_l", "unserved_kwh"),
    [
        ([3000, 900, 5000, 1800], 21_890_027.73, 0.229248, 401_492.2, 0),
        ([3000, 900, 5000, 900], 19_548_407.39, 0.206710, 385_878.0, 65_059.2),
        ([0, 0, 0, 1800], 33_693_882.07, 0.352867, 1_625_995.0, 0),
    ],
)
def test_ouessant_costs_what_microgrids_py_says(ouessant, sizes, npc, lcoe, fuel_l, unserved_kwh):
    case = resized(ouessant, sizes)
    figures = microgrid.life_cycle(case, "load_following")
    assert figures["npc"] == pytest.approx(npc, abs=0.01)
    assert figures["lcoe"] == pytest.approx(lcoe, abs=1e-6)
    assert figures[["fuel_l", "unserved_kwh"]].tolist() == pytest.approx([fuel_l, unserved_kwh], abs=0.1)
    assert microgrid.cash_flow(case)["discounted"].sum() == pytest.approx(npc, abs=0.01)


def steady_pv(plant, **economics):
    """10 kW of PV that always gives 2 kW of a load of 5 kW: it saves 3,504 a year, less 150 of upkeep."""
    return plant(
        load_kw=5, pv_per_kw=0.2, pv={"rated_kw": 10, "life_years": 20}, grid=FLAT, economics=economics
    )


def test_payback_and_return_of_a_level_saving(plant):
    figures = microgrid.life_cycle(steady_pv(plant))
    assert figures[["bill_before", "bill", "capital"]].tolist() == pytest.approx([8760, 5256, 10_000])
    assert figures["payback_years"] == pytest.approx(10_000 / 3354)
    assert figures["discounted_payback_years"] == pytest.approx(
        3 + (10_000 / 3354 - DISCOUNTS[:3].sum()) * 1.05**4
    )
    assert 3354 * (1 - (1 + figures["irr"]) ** -20) / figures["irr"] == pytest.approx(10_000)


def test_rising_prices_an_incentive_and_what_is_installed(plant):
    case = steady_pv(plant, grid_price_rise=0.02, incentive_share=0.3)
    figures = microgrid.life_cycle(case.replace(pv=case.pv.replace(installed_kw=4)))
    assert figures["npc"] == pytest.approx(0.7 * 6000 + (150 + 5256 * 1.02 ** np.arange(20)) @ DISCOUNTS)
    assert figures["bill_before"] == pytest.approx(4.2 * 8760 * 0.2)


def test_ageing_pv_gives_less_each_year_until_it_is_replaced(plant):
    case = steady_pv(plant)
    flow = microgrid.cash_flow(case.replace(pv=case.pv.replace(ageing_per_year=0.02, life_years=12)))
    assert flow["bill"][1:].tolist() == pytest.approx(1752 * (5 - 2 * 0.98 ** (np.arange(20) % 12)))
    assert flow["replacement"][flow["replacement"] > 0].to_dict() == {12: 10_000}
    assert flow["salvage"][20] == pytest.approx(-10_000 * 4 / 12)


def test_a_diesel_pays_for_rising_fuel_and_for_its_starts(plant):
    diesel = {"rated_kw": 10, "start_cost": 3, "idle_l_per_kwh": 0.1, "slope_l_per_kwh": 0.2}
    load_kw = np.tile([0] * 12 + [5] * 12, 14)
    flow = microgrid.cash_flow(plant(load_kw=load_kw, diesel=diesel, economics={"fuel_price_rise": 0.03}))
    assert flow["fuel"][1:].tolist() == pytest.approx(4380 * 2 * 1.2 * 1.03 ** np.arange(20))
    assert flow["upkeep"][1] == pytest.approx(4380 * 10 * 0.02 + 365 * 3)


def test_a_battery_pays_for_its_power(plant):
    battery = {"capacity_kwh": 10, "c_rate": 0.5, "cost_per_kw": 200}
    assert microgrid.life_cycle(plant(battery=battery, grid=FLAT))["capital"] == 3000 + 5 * 200
    with pytest.raises(InputError, match="c_rate or battery"):
        microgrid.life_cycle(plant(battery=battery | {"chemistry": "lead_acid", "c_rate": None}, grid=FLAT))


def test_no_discount_and_an_idle_diesel_have_finite_costs_and_never_pay_back(plant):
    case = plant(load_kw=5, diesel={"rated_kw": 10}, battery={"capacity_kwh": 5}, grid=FLAT)
    figures = microgrid.life_cycle(case.replace(economics=case.economics.replace(discount_rate=0)))
    # The diesel is sold as new, and the battery uses up 20 / 15 lives.
    assert figures["npc"] == pytest.approx(20 * (8760 + 25) + 1500 * 20 / 15)
    assert figures[["diesel_life_years", "payback_years", "discounted_payback_years"]].eq(math.inf).all()


def drains(case):
    return lambda now: microgrid.Action(diesel_kw=0.0, battery_kw=1.0)


@pytest.mark.parametrize("controller", ["cycle_charging", "self_consumption", "predictive", drains])
@pytest.mark.parametrize(("capacity_kwh", "soc"), [(10, 1), (300, 0.4), (1e5, 1)])
def test_the_first_charge_is_not_free_energy(plant, controller, capacity_kwh, soc):
    free = {"capacity_kwh": capacity_kwh, "soc_start": soc, "cost_per_kwh": 0, "upkeep_per_kwh_year": 0}
    without = microgrid.life_cycle(plant(3, grid=FLAT))
    figures = microgrid.life_cycle(plant(3, grid=FLAT, battery=free), controller)
    assert (figures[["npc", "bill"]] >= without[["npc", "bill"]] * (1 - 1e-12)).all()


def test_a_plant_with_no_backup_does_not_start_empty(plant):
    figures = microgrid.life_cycle(plant(pv={"rated_kw": 200}, battery={"capacity_kwh": 500, "soc_start": 1}))
    assert figures["unserved_kwh"] == 0 and math.isnan(figures["npc_before"])


def test_a_few_days_pay_their_share_of_a_demand_charge_and_are_said_to_be_few(plant):
    tariff = {"price_per_kwh": 0, "demand": [{"price_per_kw": 10}]}
    with pytest.warns(io.DataWarning, match="scaled up from 3 of 365 days"):
        figures = microgrid.life_cycle(plant(3, load_kw=5, grid={"import_kw": 9, "tariff": tariff}))
    assert figures["bill"] == pytest.approx(50 * 12)


@pytest.mark.parametrize(("days", "years"), [(366, 1), (731, 2)])
def test_whole_years_are_averaged(plant, days, years):
    figures = microgrid.life_cycle(plant(days, load_kw=5, grid=FLAT, start="2024-01-01"))
    assert figures["bill"] == pytest.approx(24 * days / years)


@pytest.mark.filterwarnings("ignore:at these prices")
def test_every_missing_price_is_named(plant):
    case = plant(pv={"rated_kw": 1, "life_years": None}, grid=FLAT)
    case = case.replace(battery={"capacity_kwh": 5, "chemistry": "lithium"}, economics={"years": 20})
    keys = "pv.life_years, battery.cost_per_kwh, battery.upkeep_per_kwh_year, economics.discount_rate;"
    with pytest.raises(InputError, match=keys):
        microgrid.life_cycle(case)


@pytest.mark.parametrize("block", [{"economics": {"discount_rate": 1}}, {"pv": {"ageing_per_year": 0.5}}])
def test_a_rate_in_per_cent_is_refused(plant, block):
    with pytest.raises(ValueError, match="% write 0"):
        plant(grid=FLAT, **block)


@pytest.mark.parametrize(
    ("saved", "sold", "years"),
    [([-10, 4, 4, 4], 0, 2.5), ([-10, 12, -5, 1], 0, math.inf), ([-10, 2, 2, 9], 7, 3), ([0, 1], 0, 0)],
)
def test_payback(saved, sold, years):
    assert payback_years(np.array(saved, float), sold) == years


@pytest.mark.parametrize("rate", [0, 0.05])
def test_a_diesel_that_never_runs_is_not_paid_back_by_its_own_sale(plant, rate):
    figures = microgrid.life_cycle(
        plant(diesel={"rated_kw": 12}, grid=FLAT, economics={"discount_rate": rate})
    )
    assert figures["npc"] - figures["npc_before"] == pytest.approx(4800 * (1 - (1 + rate) ** -20), abs=1e-6)
    assert figures["payback_years"] == figures["discounted_payback_years"] == math.inf
    assert math.isnan(figures["irr"])


@pytest.mark.parametrize(("start", "days"), [("2023-01-01", 31), ("2023-02-01", 28), ("2023-02-20", 45)])
def test_any_part_of_a_year_pays_twelve_months_of_charges(plant, start, days):
    tariff = {"price_per_kwh": 0, "fixed_per_month": 20, "demand": [{"price_per_kw": 10}]}
    case = plant(days, load_kw=5, start=start, grid={"import_kw": 9, "tariff": tariff})
    assert microgrid.life_cycle(case)["bill"] == pytest.approx(12 * (20 + 50))


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"pv": {"rated_kw": 30}, "grid": FLAT}, "never draws on the battery"),
        ({"grid": FLAT | {"import_price_per_kwh": [0.1] * 12 + [0.6] * 12}}, "never charges the battery"),
    ],
)
def test_a_rule_that_leaves_the_battery_idle_is_named(plant, blocks, message):
    with pytest.warns(io.DataWarning, match=message):
        assert microgrid.life_cycle(plant(battery={"capacity_kwh": 20}, **blocks))["battery_cycles"] < 20


def test_pv_that_is_installed_and_would_be_given_up_still_needs_its_weather(plant):
    case = steady_pv(plant)
    with pytest.raises(ValueError, match="weather is missing"):
        case.replace(pv=case.pv.replace(rated_kw=0, installed_kw=10, profile=None))
