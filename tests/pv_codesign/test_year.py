import runpy
from pathlib import Path

import numpy as np
import pytest

from hybridlab import InputError, swarm
from hybridlab.studies import pv_codesign as study
from hybridlab.studies.pv_codesign import checks, tables, what_if

PRINTED = study.Design(27.093, 960, 14_950.0, 1.472e-3, 47.812e-6, 5.261e-6)


@pytest.fixture(scope="module")
def pair():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "codesign.py"))["pair"]


def random_designs(problem, count):
    low, high = np.array(problem.swarm_arguments()["bounds"]).T
    points = np.random.default_rng(1).uniform(low, high, (count, low.size))
    points[:, 1] = points[:, 1].round()
    return [(x, problem.design(x)) for x in points]


@pytest.mark.parametrize(
    ("design", "site"),
    [(PRINTED, 0), (study.Design(61.3, 871, 6e3, 5e-3, 1e-3, 2e-6), 1), (PRINTED._replace(tilt_deg=0.7), 1)],
)
def test_the_year_agrees_with_pvlib_and_numpy(pair, design, site):
    ours, peer = pair(design, site)
    assert ours() == pytest.approx(peer(), rel=1e-5)


def test_strings_that_fill_the_rating_exactly_are_counted(problems):
    counts = [problems[0].n_parallel(PRINTED._replace(n_series=n)) for n in (720, 721, 960, 961, 2880, 2881)]
    assert counts == [4, 3, 3, 2, 1, 0]


def test_energy_is_conserved_and_margins_agree_with_the_constraints(problems):
    problem, outcomes = problems[1], set()
    arguments = problem.swarm_arguments()
    for x, design in random_designs(problem, 25):
        flow = problem.energy_flow_kwh(design)
        assert flow.iloc[0] - flow.iloc[1:-1].sum() == pytest.approx(problem.energy_kwh(design), abs=1e-6)
        assert flow.iloc[2:].min() >= 0
        feasible = arguments["constraints"](x, *arguments["args"]).max() <= 0
        assert feasible == (problem.margins(design)["margin_pct"].min() >= 0)
        outcomes.add(feasible)
    assert outcomes == {True, False}


def test_the_voltage_limit_uses_the_highest_of_all_hours(problems):
    for _, design in random_designs(problems[0], 15):
        peak_v = problems[0].margins(design).loc["Highest string voltage (Eqs. 3, 4)", "value"]
        assert peak_v == pytest.approx(problems[0].hours(design)["mpp_v"].max(), rel=1e-12)


def test_the_window_and_the_rating_bound_the_input(case):
    # A small, cool array on bright ground exceeds its rating in some hours.
    site = case.sites[1].replace(albedo=0.9)
    problem = study.Problem(case.replace(sites=[site], cell=case.cell.replace(noct_c=20)))
    hours = problem.hours(PRINTED._replace(tilt_deg=50))
    assert hours["mpp_w"].max() > hours["dc_w"].max() == 1600
    hours = problem.hours(PRINTED._replace(n_series=720))
    assert ((hours["dc_w"] > 0) == (hours["mpp_v"] >= 350)).all()
    assert len(hours) == 8760


@pytest.mark.parametrize("site", [0, 1])
def test_the_papers_swarm_meets_the_search(problems, best, site):
    problem = problems[site]
    options = {"patience": 50, "ftol": 1e-6, "topology": "ring"}
    result = swarm.minimize(**problem.swarm_arguments(), population=250, iterations=3000, options=options)
    assert -1e-7 < 1 + result.fun / problem.energy_kwh(best[site]) < 1e-4
    for design in (problem.design(result.x), best[site]):
        assert problem.margins(design)["margin_pct"].min() >= 0
        assert (design.n_series, problem.n_parallel(design)) == (960, 3)


def test_every_variable_moves_the_energy_and_none_improves_on_the_search(problems, best):
    for cut in tables.slices(problems[0], best[0]).values():
        assert np.ptp(cut["energy_kwh"]) > 0.5
        assert cut.query("feasible")["energy_kwh"].max() == pytest.approx(
            problems[0].energy_kwh(best[0]), rel=1e-7
        )


def test_each_separate_design_wins_at_its_own_objective_and_loses_on_energy(problems, best):
    problem = problems[0]
    rated, european = (study.separate(problem, efficiency=kind) for kind in ("rated", "european"))
    irradiation = [
        problem.hours(rated._replace(tilt_deg=rated.tilt_deg + d))["poa_w_m2"].sum() for d in (-0.1, 0, 0.1)
    ]
    assert np.argmax(irradiation) == 1
    assert european.bridge_h > rated.bridge_h  # at part load, ripple matters more and copper less
    for design in (rated, european):
        assert problem.margins(design)["margin_pct"].min() >= 0
        assert problem.energy_kwh(design) < problem.energy_kwh(best[0])


def test_holding_the_voltage_lies_between_stopping_and_an_open_window(case, problems, best):
    short = what_if.one_more_string(problems[1], best[1])
    assert short.n_series == 720
    assert (
        problems[1].energy_kwh(short)
        < what_if._held_kwh(problems[1], short)
        < problems[1].energy_kwh(best[1])
    )
    assert what_if._held_kwh(problems[1], best[1]) == pytest.approx(problems[1].energy_kwh(best[1]), rel=1e-4)


def test_a_table_of_the_modelled_bridge_gives_the_modelled_answer(case, problems, best):
    rows = tables.bridge_efficiency(case).sample(frac=1, random_state=1).to_numpy().tolist()
    inverter = case.inverter.replace(efficiency_table=rows, switching_nj_per_va=9000)
    measured = study.Problem(case.replace(inverter=inverter))
    design = study.search(measured)
    assert measured.energy_kwh(design) == pytest.approx(problems[0].energy_kwh(best[0]), rel=1e-3)
    assert design.switching_hz == pytest.approx(best[0].switching_hz, rel=0.03)
    assert measured.energy_flow_kwh(design)["Bridge, measured"] == pytest.approx(
        problems[0].energy_flow_kwh(design)[["Conduction", "Switching"]].sum(), rel=0.04
    )


@pytest.mark.parametrize("change", [{"tilt_deg": 95}, {"n_series": 0}, {"n_series": 9.5}, {"grid_h": np.nan}])
def test_a_meaningless_design_is_refused(problems, change):
    with pytest.raises(InputError, match="tilt from 0 to 90"):
        problems[0].energy_kwh(PRINTED._replace(**change))


def test_a_search_out_of_time_returns_a_feasible_design_and_says_what_is_left(case):
    problem = study.Problem(
        case.replace(rating_w=16_000, inverter=case.inverter.replace(max_dc_v=1000)), site=1
    )
    with pytest.warns(UserWarning, match=r"time limit.*up to [\d.]+ % more"):
        design = study.search(problem, time_limit_s=1e-9)
    assert problem.margins(design)["margin_pct"].min() >= 0
    with pytest.raises(InputError, match="time_limit_s"):
        study.search(problem, time_limit_s=0)


def test_a_cell_with_shunt_loss_has_the_same_power_at_a_higher_voltage(case):
    series, shunt = (checks.datasheet(c)["fitted cell"] for c in (case, what_if.with_shunt_loss(case)))
    assert shunt["Maximum power"] == pytest.approx(series["Maximum power"])
    assert shunt["Voltage at maximum power"] > 1.03 * series["Voltage at maximum power"]


@pytest.mark.filterwarnings("ignore:.*max_dc_v")
@pytest.mark.parametrize(
    ("section", "limit"), [("filter", {"max_bridge_ripple": 0.0125}), ("inverter", {"mpp_max_v": 435})]
)
def test_the_search_follows_a_limit_that_ties_the_tilt_to_the_length(case, section, limit):
    problem = study.Problem(case.replace(**{section: getattr(case, section).replace(**limit)}))
    design = study.search(problem)
    rival = swarm.minimize(
        **problem.swarm_arguments(skip_infeasible=True),
        method="lshade",
        population=80,
        iterations=350,
        seed=1,
    )
    assert rival.success and problem.margins(design)["margin_pct"].min() >= 0
    assert problem.energy_kwh(design) > -rival.fun * (1 - 1e-5)
