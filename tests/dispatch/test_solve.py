"""`solve` against published optima, closed forms and exhaustive search."""

import numpy as np
import pytest

from hybridlab import InputError, dispatch

slow = pytest.mark.slow

# The 13- and 40-unit values agree with Pedroso, Kubo and Viana, arXiv:1404.4944. The others were solved
# independently of this package.
OPTIMA = [
    ("valve3", 850, 8234.0717),
    ("valve13", 1800, 17963.8292),
    ("valve13", 2520, 24169.9177),
    ("valve40", 10500, 121412.5355),
    ("gaing6", 1263, 15449.8995),
    ("gaing15", 2630, 32704.4501),
    ("ieee30_emission", 283.4, 600.1114),
    ("cascade", None, 925866.413),
]


def solved(system, *args, **options):
    best = dispatch.solve(system, *args, **options)
    audit = dispatch.check(system, best.schedule, decimals=12, tolerance_mw=0)
    assert audit.violations == {} and audit.cost == pytest.approx(best.cost, abs=1e-8)
    return best


@pytest.mark.parametrize(("name", "demand_mw", "optimum"), OPTIMA)
def test_the_standard_systems_close_to_a_cent(name, demand_mw, optimum, capfd):
    best = solved(dispatch.system(name, demand_mw))
    assert best.closed and 0 <= best.gap <= 0.01
    assert best.cost == pytest.approx(optimum, abs=0.005) and best.lower_bound <= optimum + 0.0005
    assert capfd.readouterr().out == ""


def test_a_smooth_system_has_equal_marginal_costs():
    system = dispatch.system("ieee30_emission")
    b, c = system.units["b"], system.units["c"]
    price = (system.demand_mw + (b / (2 * c)).sum()) / (1 / (2 * c)).sum()
    np.testing.assert_allclose(solved(system).schedule, (price - b) / (2 * c), atol=2e-3)


def test_emission_alone_and_as_a_cap():
    system = dispatch.system("ieee30_emission")
    cheapest, cleanest = solved(system), solved(system, "emission")
    assert cheapest.emission == pytest.approx(0.222145, abs=2e-6)
    assert (cleanest.emission, cleanest.cost) == (
        pytest.approx(0.194203, abs=1e-6),
        pytest.approx(638.27, abs=0.01),
    )
    assert cleanest.closed and 0 <= cleanest.gap < 1e-6
    caps = [cleanest.emission, 0.2, 0.21, 0.3]
    capped = [solved(system, max_emission=cap) for cap in caps]
    assert all(best.closed and best.emission <= cap for best, cap in zip(capped, caps, strict=True))
    costs = [best.cost for best in capped]
    assert costs == sorted(costs, reverse=True) and costs[-1] == pytest.approx(cheapest.cost, abs=0.005)
    with pytest.raises(InputError, match=r"the least is 0\.1942"):
        dispatch.solve(system, max_emission=0.19)


@pytest.mark.parametrize("demand_mw", [217.4, 189.75, 123.54])
def test_a_trade_off_may_start_at_the_least_emission(write_system, demand_mw):
    unit = {"a": 0, "b": 8, "c": 0.002, "min_mw": 0, "max_mw": 220}
    units = [unit | {"emission": {"alpha": 0.1, "beta": beta, "gamma": 1e-5}} for beta in (0.001, 0)]
    system = dispatch.system(write_system({"demand_mw": demand_mw, "units": units}))
    outputs = demand_mw / 2 + np.array([-25, 25])  # equal marginal emissions
    least = 0.2 + 0.001 * outputs[0] + 1e-5 * outputs @ outputs
    best = solved(system, max_emission=least * (1 - 1e-14))
    assert best.emission == pytest.approx(least, rel=1e-7)
    np.testing.assert_allclose(best.schedule, outputs, atol=0.05)


def test_a_printed_solution_says_whether_it_is_proven():
    assert "so it is optimal" in str(dispatch.solve(dispatch.system("gaing6")))
    rough = dispatch.solve(dispatch.system("valve13"), gap_pct=5)
    assert not rough.closed and "not proven optimal" in str(rough)


def random_keys(random, count, losses):
    units = []
    for _ in range(count):
        low = int(random.integers(0, 60))
        high = low + int(random.integers(60, 200))
        unit = {"a": 100, "b": random.uniform(2, 9), "c": random.choice([0, 0.002, 0.05, -0.001]).item()}
        if random.random() < 0.7:
            unit |= {"e": random.uniform(20, 200), "f": random.uniform(0.03, 0.1)}
        if random.random() < 0.5:
            unit["zones_mw"] = [[low + 15, low + int(random.integers(20, 55))]]
        emission = {
            "alpha": 0.05,
            "beta": -5e-4,
            "gamma": random.uniform(1e-6, 8e-6),
            "zeta": 1e-4,
            "lambda": 0.02,
        }
        units.append(unit | {"min_mw": low, "max_mw": high, "emission": emission})
    keys = {"units": units}
    if losses:  # not always convex
        b = random.uniform(0, 0.02, (count, count))
        keys["losses"] = {"base_mva": 100, "b": (b + b.T).tolist(), "b0": [0.001] * count, "b00": 0.002}
    return keys


def exhaustive(keys, demand_mw, steps):
    """Return the outputs, cost and emission of the balanced schedules on a grid of all units but the last."""
    units = keys["units"]
    grids = np.meshgrid(*(np.linspace(u["min_mw"], u["max_mw"], steps) for u in units[:-1]))
    p = np.column_stack([*(grid.ravel() for grid in grids), np.zeros(grids[0].size)])
    for _ in range(20 if "losses" in keys else 1):
        loss = 0
        if losses := keys.get("losses"):
            loss = 100 * (((p / 100 @ losses["b"] + losses["b0"]) * p / 100).sum(axis=1) + losses["b00"])
        p[:, -1] = np.clip(demand_mw + loss - p[:, :-1].sum(axis=1), -1, units[-1]["max_mw"] + 1)
    allowed, cost, emission = np.ones(len(p), bool), 0, 0
    for u, x in zip(units, p.T, strict=True):
        allowed &= (u["min_mw"] <= x) & (x <= u["max_mw"])
        for low, high in u.get("zones_mw", []):
            allowed &= (x <= low) | (x >= high)
        cost += (
            u["a"]
            + u["b"] * x
            + u["c"] * x**2
            + abs(u.get("e", 0) * np.sin(u.get("f", 0) * (u["min_mw"] - x)))
        )
        e = u["emission"]
        emission += e["alpha"] + e["beta"] * x + e["gamma"] * x**2 + e["zeta"] * np.exp(e["lambda"] * x)
    return p[allowed], cost[allowed], emission[allowed]


def some_demand(keys, random):
    low, high = (sum(unit[key] for unit in keys["units"]) for key in ("min_mw", "max_mw"))
    return float(low + random.uniform(0.15, 0.75) * (high - low))


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=slow)])
def test_no_schedule_on_a_grid_beats_the_bound(seed, write_system):
    random = np.random.default_rng(seed)
    keys = random_keys(random, 3, losses=seed % 2)
    keys["demand_mw"] = some_demand(keys, random)
    system = dispatch.system(write_system(keys))
    _, cost, emission = exhaustive(keys, keys["demand_mw"], 150)
    cap = float(np.quantile(emission, 0.3))
    for best, least in [
        (solved(system), cost.min()),
        (solved(system, "emission"), emission.min()),
        (solved(system, max_emission=cap), cost[emission <= cap].min()),
    ]:
        assert best.closed and best.lower_bound <= least * (1 + 1e-9)


@slow
@pytest.mark.parametrize("seed", range(2))
def test_a_short_day_against_dynamic_programming(seed, write_system):
    random = np.random.default_rng(seed)
    keys = random_keys(random, 2, losses=seed % 2)
    for unit in keys["units"]:
        unit |= {"ramp_up_mw": 25, "ramp_down_mw": 30, "e": 90, "f": 0.07}
    keys["demand_mw"] = (some_demand(keys, random) + np.cumsum(random.uniform(-15, 15, 4))).tolist()
    before, least, _ = exhaustive(keys, keys["demand_mw"][0], 600)
    for demand_mw in keys["demand_mw"][1:]:
        p, cost, _ = exhaustive(keys, demand_mw, 600)
        step = p[:, None] - before
        before, least = (
            p,
            cost + np.where(((step >= -30) & (step <= 25)).all(axis=2), least, np.inf).min(axis=1),
        )
    best = solved(dispatch.system(write_system(keys)))
    assert best.lower_bound <= best.cost <= least.min() + 0.01 < np.inf


def test_hours_that_nothing_links_are_solved_one_by_one():
    demands = [400, 850]
    day = solved(dispatch.system("valve3", demands))
    hours = [dispatch.solve(dispatch.system("valve3", demand)).cost for demand in demands]
    assert day.closed and day.cost == pytest.approx(sum(hours), abs=0.01)


@pytest.mark.parametrize("demand_mw", [250, 1200])
def test_a_demand_at_the_units_limits(demand_mw):
    system = dispatch.system("valve3", demand_mw)
    np.testing.assert_allclose(
        solved(system).schedule, system.units["min_mw" if demand_mw == 250 else "max_mw"]
    )


@pytest.mark.parametrize(
    ("name", "gap_pct", "best_known", "known_bound"),
    [
        ("dynamic5", 4, 42984.48, 42822.40),
        ("dynamic10", 0.5, 1016310.50, 1014688.74),
        pytest.param("cascade_valve", 1, 926550.08, 926047.28, marks=slow),
    ],
)
def test_an_open_system_states_its_gap(name, gap_pct, best_known, known_bound):
    best = solved(dispatch.system(name), gap_pct=gap_pct)
    assert best.lower_bound <= best_known and known_bound <= best.cost
    assert not best.closed and 0 < best.gap_pct <= gap_pct


def test_no_time_still_gives_a_feasible_schedule_and_a_bound():
    best = solved(dispatch.system("valve40"), time_limit_s=0)
    assert not best.closed and 121_000 < best.lower_bound < 121412.5355 < best.cost


@slow
def test_the_cascades_conventions_are_other_problems():
    standard = 925866.413
    start = solved(dispatch.system("cascade", convention="start_volume"))
    assert start.closed and abs(start.cost - standard) > 100
    clipped = solved(dispatch.system("cascade", convention="clipped_hydro"), gap_pct=2)
    assert clipped.lower_bound < standard - 100


def test_a_demand_that_only_the_solver_can_refuse(write_system):
    unit = {"a": 0, "b": 5, "c": 0.01, "min_mw": 0, "max_mw": 100}
    zoned = {"units": [unit | {"zones_mw": [[10, 90]]}] * 2, "demand_mw": 50}
    with pytest.raises(InputError, match="gap that the prohibited zones leave"):
        dispatch.solve(
            dispatch.system(write_system(zoned | {"losses": {"base_mva": 1, "b": [[1e-4, 0], [0, 1e-4]]}}))
        )
    quick = unit | {"ramp_up_mw": 100}
    ramped = {
        "units": [quick, unit | {"ramp_up_mw": 30, "ramp_down_mw": 0}],
        "demand_mw": [150, 150, 50, 50, 50],
    }
    ramped["units"][0] |= {"min_mw": 20}
    with pytest.raises(InputError, match="hour 3"):
        dispatch.solve(dispatch.system(write_system(ramped)))
    with pytest.raises(InputError, match="cover the demand beyond the thermal units"):
        dispatch.solve(dispatch.system("cascade", [3050] * 24))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "emissions"}, "did you mean 'emission'"),
        ({"objective": "emission"}, "no emission curves"),
        ({"time_limit_s": -1}, "time_limit_s"),
        ({"gap_pct": float("nan")}, "gap_pct"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        dispatch.solve(dispatch.system("valve3"), **options)
