import numpy as np
import pandas as pd
import pytest
import yaml

from hybridlab import InputError, swarm
from hybridlab.studies import pv_codesign as study

MODULE = {
    "mpp_power_w": 400,
    "open_circuit_v": 49.3,
    "short_circuit_a": 10.47,
    "open_circuit_v_per_k": -0.133,
    "short_circuit_a_per_k": 0.005,
    "mpp_v": 40.6,
}


@pytest.fixture
def load(case, tmp_path):
    def load(**changes):
        content = case.model_dump(mode="json", exclude_defaults=True)
        content["sites"] = content["sites"][1:]
        for key, value in changes.items():
            content[key] = {**content.get(key, {}), **value} if isinstance(value, dict) else value
        (tmp_path / "case.yaml").write_text(yaml.safe_dump(content))
        return study.Case.load(tmp_path / "case.yaml")

    return load


@pytest.fixture
def site(case, tmp_path):
    def site(change, latitude=42.70):
        weather, place = case.sites[1].weather.read()
        path = tmp_path / "weather.csv"
        header = f"# latitude: {latitude}\n# longitude: {place.longitude}\n# label: start\n"
        path.write_text(header + change(weather[["ghi", "temp_air"]]).rename_axis("time").to_csv())
        return [{"name": "Mine", "weather": {"file": str(path)}}]

    return site


def test_modules_on_a_60_hz_grid_in_the_south(load, site):
    sites = site(lambda weather: weather.shift(182, freq="D"), latitude=-42.7)
    grid = {"voltage_v": 240, "frequency_hz": 60}
    problem = study.Problem(load(rating_w=8000, cell=MODULE, grid=grid, sites=sites))
    design = study.search(problem)
    assert (design.n_series, problem.n_parallel(design)) == (10, 2)
    assert 28 < design.tilt_deg < 45
    assert 1500 < problem.energy_kwh(design) / 8 < 1900
    margins = problem.margins(design)
    assert margins["margin_pct"].min() >= 0
    assert margins.loc["Capacitance (Eq. 15)", "limit"] == pytest.approx(
        0.05e6 * 8000 / (120 * np.pi * 240**2)
    )
    result = swarm.minimize(**problem.swarm_arguments(), population=100, iterations=200)
    assert -result.fun == pytest.approx(problem.energy_kwh(design), rel=1e-4)


def test_a_finer_step_changes_nothing_and_a_gap_is_left_out(load, site, best):
    def quarters(weather):
        return weather.reindex(
            pd.date_range(weather.index[0], periods=4 * len(weather), freq="15min")
        ).ffill()

    def hours(weather):
        return weather.set_axis(weather.index.floor("h")).iloc[2400:3600]

    def with_gap(weather):
        return hours(weather).mask(np.repeat(np.arange(1200) // 240 == 2, 2).reshape(-1, 2))

    hourly = study.Problem(load(sites=site(hours)))
    finer = study.Problem(load(sites=site(lambda weather: quarters(hours(weather)))))
    assert finer.energy_kwh(best[1]) == pytest.approx(hourly.energy_kwh(best[1]))
    with pytest.warns(UserWarning):
        gapped = study.Problem(load(sites=site(with_gap)))
    kept_w = hourly.hours(best[1])["grid_w"][np.arange(1200) // 240 != 2]
    assert gapped.energy_kwh(best[1]) == pytest.approx(8.76 * kept_w.mean())


@pytest.mark.filterwarnings("ignore:.*missing values")
@pytest.mark.parametrize("least_w_m2", [0, 20])
def test_a_logger_that_sleeps_at_night_gives_the_same_year(case, site, problems, best, least_w_m2):
    problem = study.Problem(case.replace(sites=site(lambda weather: weather[weather["ghi"] > least_w_m2])))
    assert problem.energy_kwh(best[1]) == pytest.approx(problems[1].energy_kwh(best[1]), rel=0.01)
    assert problem.hours(best[1])["temp_cell_c"].isna().sum() > 3000  # not made up


def test_an_efficiency_table_in_kilowatts_is_warned_of(load):
    rows = [[khz, volts, kw, 0.97] for khz in (5, 15) for volts in (350, 600) for kw in (0.16, 1.6)]
    with pytest.warns(UserWarning, match="efficiency_table ends at 1.6 W.*1,600 W"):
        load(inverter={"efficiency_table": rows})


def test_the_voltage_limit_binds_when_the_window_is_low(load):
    problem = study.Problem(load(inverter={"mpp_max_v": 470, "max_dc_v": 1000}))
    design = study.search(problem)
    assert problem.margins(design)["margin_pct"].min() >= 0
    assert problem.margins(design._replace(n_series=design.n_series + 1))["margin_pct"].min() < 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"rating_w": 8000, "cell": MODULE, "inverter": {"mpp_min_v": 375, "mpp_max_v": 385}},
            r"window.*Eq. 3",
        ),
        ({"cell": MODULE}, r"no string fits the rating.*rating_w.*Eq. 2"),
        ({"filter": {"max_bridge_ripple": 0.002}}, r"no filter.*Bridge ripple \(Eq. 12\)"),
        ({"filter": {"max_grid_ripple": 1e-5}}, r"no filter.*Grid ripple \(Eq. 11\)"),
        ({"inverter": {"max_switching_khz": 1.2}}, r"no filter.*Resonance.*Eq. 13"),
        ({"inverter": {"max_switching_khz": 0.015}}, r"no filter.*Eq. 13"),
        ({"inverter": {"mpp_min_v": 250}}, "mpp_min_v.*grid's peak"),
        ({"inverter": {"mpp_min_v": 700}}, "mpp_min_v must be below"),
        ({"inverter": {"efficiency_table": [[5, 400, 800, 0.97]]}}, "efficiency_table.*every combination"),
        ({"inverter": {"efficiency_table": [[5, 400, 800, 97]]}}, "write 0.97"),
        ({"filter": {"max_grid_ripple": 4}}, "max_grid_ripple.*write 0.04"),
        ({"filter": {"max_grid_ripple": 0}}, "max_grid_ripple.*greater than 0"),
        ({"cell": {"open_circuit_v_per_k": -0.36}}, "open_circuit_v_per_k.*% a kelvin"),
        ({"cell": {"mpp_power_w": 0.75}}, "cell.*fill factor"),
        ({"rating_w": -1600}, "rating_w"),
    ],
)
def test_a_hopeless_case_is_refused_by_name(load, changes, message):
    with pytest.raises(InputError, match=message):
        load(**changes)
