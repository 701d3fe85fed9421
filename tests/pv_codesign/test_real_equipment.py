"""Named modules, the inverter's DC limits, oversizing and losses, against pvlib."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from hybridlab import InputError, swarm
from hybridlab.studies import pv_codesign as study
from hybridlab.studies.pv_codesign import checks, tables, what_if

NAME = "Canadian Solar Inc. CS6K-300MS"


@pytest.fixture(scope="module")
def roof(case):
    return case.replace(rating_w=4800, sites=case.sites[1:], cell={"cec": NAME})


def limited(case, **limits):
    return study.Problem(case.replace(inverter=case.inverter.replace(**limits)))


def test_a_named_module_has_the_lists_datasheet(roof):
    sheet = checks.datasheet(roof).iloc[:4]
    assert sheet["given"].tolist() == [299.92, 32.6, 39.7, 9.7]
    assert sheet["fitted cell"].to_numpy() == pytest.approx(sheet["given"].to_numpy(), rel=1e-3)
    assert roof.cell.replace(noct_c=50).noct_c == 50 != roof.cell.noct_c
    with pytest.raises(ValueError, match="leave out open_circuit_v"):
        roof.cell.replace(open_circuit_v=41)
    with pytest.raises(ValueError, match=f"nearest names are '{NAME}'"):
        roof.replace(cell={"cec": "CS6K-300MS"})


def test_the_string_survives_the_coldest_hour(roof):
    free = study.Problem(roof)
    cold_v = 39.7 - 0.120966 * (free.weather["temp_air"].min() - 25)
    with pytest.warns(UserWarning, match=f"{16 * cold_v:.0f} V open circuit.*max_dc_v"):
        unsafe = study.search(free)
    problem = limited(roof, max_dc_v=600)
    found = swarm.minimize(**problem.swarm_arguments(), population=30, iterations=40)
    for design in (study.search(problem), study.separate(problem), problem.design(found.x)):
        assert design.n_series == 600 // cold_v == 13
        assert problem.margins(design)["margin_pct"].min() >= 0
    assert problem.margins(unsafe).loc["Open-circuit voltage in the coldest hour", "margin_pct"] < 0
    arguments = problem.swarm_arguments()
    assert arguments["constraints"](problem._encode(unsafe), *arguments["args"])[0] > 0
    assert study.search(limited(roof, max_dc_v=14 * cold_v)).n_series == 14


def test_the_current_limit_caps_the_strings(roof):
    problem = limited(roof.replace(rating_w=12_000), max_dc_v=600, max_dc_a=25)
    design = study.search(problem)
    hours = problem.hours(design)
    assert problem.n_parallel(design) == 2
    assert 2 * 9.2 < (hours["mpp_w"] / hours["mpp_v"]).max() < 25
    assert what_if.one_more_string(problem, design) == design


@pytest.mark.parametrize(
    ("limits", "message"), [({"max_dc_v": 400}, "max_dc_v"), ({"max_dc_a": 9}, "max_dc_a")]
)
def test_limits_that_no_string_meets_are_named(roof, limits, message):
    with pytest.raises(InputError, match=f"no string is safe.*{message}"):
        limited(roof, **limits)


@pytest.mark.filterwarnings("ignore:::pvlib", "ignore:::scipy")
def test_an_oversized_array_with_losses_agrees_with_pvlibs_model_chain(roof):
    losses = pvlib.pvsystem.pvwatts_losses() / 100
    problem = limited(roof.replace(rating_w=5000, dc_ac_ratio=1.6, system_losses=losses), max_dc_v=600)
    design = study.search(problem)
    assert (design.n_series, problem.n_parallel(design)) == (13, 2)

    # pvlib knows the inverter only by its efficiency curves, as from a test laboratory.
    curves = tables.inverter_efficiency(problem.case, design).query("dc_w >= 250")
    ac_w = curves["dc_w"] * curves["efficiency"]
    levels = curves["dc_v"].map({350: "Vmin", 475: "Vnom", 600: "Vmax"})
    top_w = np.interp(400, curves["dc_v"][curves["dc_w"] == 5000], ac_w[curves["dc_w"] == 5000])
    inverter = pvlib.inverter.fit_sandia(ac_w, curves["dc_w"], curves["dc_v"], levels, top_w, 0.0)
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=design.tilt_deg,
        albedo=0.2,
        module_parameters=pvlib.pvsystem.retrieve_sam("CECMod")["Canadian_Solar_Inc__CS6K_300MS"],
        temperature_model_parameters={"u0": 800 / (45.3 - 20), "u1": 0.0},  # Faiman's model, as Ross's
        modules_per_string=13,
        strings_per_inverter=2,
        inverter_parameters=inverter,
    )
    weather, place = roof.sites[0].weather.read()
    chain = pvlib.modelchain.ModelChain(
        system,
        pvlib.location.Location(place.latitude, place.longitude),
        aoi_model="no_loss",
        spectral_model="no_loss",
        temperature_model="faiman",
        losses_model="pvwatts",
    ).run_model(weather.shift(freq=pd.Timedelta(minutes=30)))
    theirs_kwh = 8.76 * chain.results.ac.clip(lower=0).fillna(0).mean()
    assert problem.energy_kwh(design) == pytest.approx(theirs_kwh, rel=5e-3)

    flow = problem.energy_flow_kwh(design)
    assert flow["Clipping"] > 0.02 * theirs_kwh
    assert flow.iloc[0] - flow.iloc[1:-1].sum() == pytest.approx(problem.energy_kwh(design))


def test_a_strict_ripple_limit_asks_for_a_faster_bridge(case, problems, best):
    table = what_if.by_ripple_limit(problems[0], best[0], [1e-5, 0.003, 0.04])
    assert table.iloc[0].isna().all()
    assert table["fs (kHz)"].iloc[1:].tolist() == pytest.approx([14.5, 9.6], abs=0.1)
    strict = study.Problem(case.replace(filter=case.filter.replace(max_grid_ripple=0.003)))
    assert table.loc[0.3, "energy (kWh)"] == pytest.approx(strict.energy_kwh(study.search(strict)), rel=1e-5)


def test_the_halves_of_a_year_add_up_to_it(problems, best):
    half = np.random.default_rng(1).random(8760) < 0.3
    parts = [problems[0]._during(hours).energy_kwh(best[0]) * hours.mean() for hours in (half, ~half)]
    assert sum(parts) == pytest.approx(problems[0].energy_kwh(best[0]), rel=1e-12)


@pytest.mark.slow
def test_only_the_gain_that_is_fitted_to_single_hours_is_lost_on_unseen_weeks(problems, best):
    same_year = [
        100 * (p.energy_kwh(b) / p.energy_kwh(study.separate(p)) - 1)
        for p, b in zip(problems, best, strict=True)
    ]
    hot, mild = (what_if.held_out_gains(problem)["rated"] for problem in problems)
    assert hot < same_year[0] / 2
    assert mild == pytest.approx(same_year[1], abs=0.005)
    assert what_if.held_out_gains(problems[0]._during(np.arange(8760) < 16)).isna().all()


def test_skipping_infeasible_designs_leaves_a_swarms_path_as_it_is(problems):
    plain, quick = (
        swarm.minimize(**problems[1].swarm_arguments(skip_infeasible=skip), population=40, iterations=60)
        for skip in (False, True)
    )
    assert plain.x.tolist() == quick.x.tolist()
