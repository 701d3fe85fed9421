import pandas as pd
import pytest
import yaml

from hybridlab import InputError, io
from hybridlab.studies import hybrid_microgrid as study


@pytest.fixture
def load_case(case, tmp_path):
    times = pd.date_range("2021-03-01", periods=4 * 96, freq="15min")
    pd.DataFrame({"time": times, "load_kw": 3.0}).to_csv(tmp_path / "meter.csv", index=False)

    def load(**keys):
        files = {
            "weather": {"file": str(case.weather.file)},
            "load": {"file": "meter.csv", "tz": "Europe/Paris"},
        }
        (tmp_path / "plant.yaml").write_text(yaml.safe_dump({"version": 1, **files, **keys}))
        return study.Case.load(tmp_path / "plant.yaml")

    return load


def test_a_plant_too_small_reports_what_it_cannot_serve(load_case):
    case = load_case(pv={"rated_kw": 1})
    inputs = study.prepare(case)
    assert len(inputs.dates) == 4 and not case.is_paper_case()
    for method in study.METHODS:
        totals = study.totals(case, study.run(case, inputs, method))
        assert totals["unserved_kwh"] == pytest.approx(4 * 24 * 3 - inputs.actual["pv_kw"].sum())
    assert study.sensitivity(case, inputs, "isolated")["milp"].idxmax() == "load × 1.4"


def test_a_grid_alone_costs_its_tariff(load_case):
    with pytest.warns(io.DataWarning, match="standard time"):
        case = load_case(grid={"import_kw": 5, "import_price_per_kwh": [0.1] * 12 + [0.3] * 12})
        inputs = study.prepare(case)
    for method in study.METHODS:
        assert study.totals(case, study.run(case, inputs, method))["cost"] == pytest.approx(4 * 24 * 3 * 0.2)


def test_a_battery_of_no_stated_chemistry_is_pointed_out(load_case):
    with pytest.warns(io.DataWarning, match="lead-acid"):
        unnamed = load_case(pv={"rated_kw": 1}, battery={"capacity_kwh": 5})
    lithium = load_case(pv={"rated_kw": 1}, battery={"capacity_kwh": 5, "chemistry": "lithium"})
    assert lithium.plant("isolated").wear_cost_per_kwh < unnamed.plant("isolated").wear_cost_per_kwh


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"battery": {"capacity_kwh": 5, "soc_min": 30}}, "write 0.3"),
        ({"battery": {"capacity_kwh": 5, "soc_min": 0.9, "soc_max": 0.5}}, "soc_min must be below"),
        ({"wind": {"rated_kw": 1, "cut_in_m_s": 20}}, "speeds must rise"),
        ({"deferrable": {"energy_kwh_per_day": 30, "max_kw": 1}}, "24 kWh"),
        ({"grid": {"import_kw": 1, "import_price_per_kwh": [1, 2]}}, "one price or 24"),
        ({"diesel": {"rated_kw": 4}, "unserved_cost_per_kwh": 0.1}, "unserved_cost_per_kwh"),
        ({"diesel": {"rated_kw": 4, "start_cost": 1}}, "start_cost.*hybridlab run microgrid"),
        (
            {"deferrable": {"energy_kwh_per_day": 1, "max_kw": 1, "from_hour": 22, "until_hour": 6}},
            "across midnight",
        ),
        ({"grid": {"import_kw": 1, "tariff": {"price_per_kwh": 1}}}, "a tariff.*hybridlab run microgrid"),
        ({"grid": {"import_kw": 1, "import_price_per_kwh": {"file": "meter.csv"}}}, "a file of prices"),
        ({"grid": {"import_kw": 1, "import_price_per_kwh": -1}}, "a negative price"),
        (
            {"grid": {"import_kw": 1, "import_price_per_kwh": 1, "charge_from_grid": False}},
            "charge_from_grid",
        ),
        ({"dc_link": {"bus_v": 300}}, "peak of ac_v"),
        ({"dc_link": {"dc_load_kw": 5}}, "sufficient power mode"),
        ({"dc_link": {"module": {"short_circuit_a": 3.5}}}, "fill factor"),
        ({"battery": {"capacity_kwh": 5}}, "no source of energy"),
    ],
)
def test_bad_cases_are_refused_with_the_cause(load_case, keys, message):
    with pytest.raises(InputError, match=f"(?s)plant.yaml.*{message}"):
        load_case(**keys)
