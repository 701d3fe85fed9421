"""The system files, their faults, and the encoding for optimisers."""

import numpy as np
import pytest

from hybridlab import InputError, dispatch, io, swarm

OWN = """\
demand_mw: 300
units:
  - {a: 200, b: 7.0, c: 0.008, min_mw: 50, max_mw: 200}
  - a: 180
    b: 6.3
    c: 0.009
    min_mw: 40
    max_mw: 160
    zones_mw:
      - [60, 80]
      - [100, 120]
  - {a: 140, b: 6.8, c: 0.007, min_mw: 20, max_mw: 100}
losses:
  base_mva: 100
  b:
    - [0.02, 0.01, 0]
    - [0.01, 0.02, 0]
    - [0, 0, 0.02]
"""
LAST_UNIT = "  - {a: 140, b: 6.8, c: 0.007, min_mw: 20, max_mw: 100}\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    - [0, 0, 0.02]\n", "", "line 15: losses.b: has 2 rows, but there are 3 units"),
        ("[0.01, 0.02, 0]", "[0.01, 0.02]", "line 17: .*row 2 has 2 numbers"),
        (LAST_UNIT, "", "line 14: .*is a unit missing"),
        (LAST_UNIT, "  -\n", r"line 12: units\[2\]: has no value"),
        ("base_mva: 100", "base_mva: 1", "line 15: .*wrongly scaled.*needs its base_mva"),
        ("0.0", "0.000", "line 15: .*wrongly scaled.*1/MW needs base_mva: 1"),
        ("  base_mva: 100\n", "", "line 13: losses.base_mva: missing"),
        ("  base_mva: 100\n", "  base_mva: 100\n  b00: 0.56\n", "line 15: .*constant loss of 56 MW"),
        ("[100, 120]", "[70, 120]", r"line 11: .*\[60, 80\] and \[70, 120\] overlap"),
        ("[100, 120]", "[120, 100]", "line 11: .*low below high"),
        ("[100, 120]", "[100, 170]", "line 11: .*not within the unit's 40 to 160 MW"),
        ("min_mw: 40", "min_mw: 400", "line 7: .*above max_mw"),
        ("    c: 0.009\n", "", r"line 4: units\[1\].c: missing"),
        ("    c: 0.009\n", "    c: 0.009\n    e: 100\n", "line 7: .*both e and f"),
        ("max_mw: 160", "max_kw: 160", "line 8: .*did you mean 'max_mw'"),
        ("demand_mw: 300", "demand_mw: 455", "line 1: .*at most 4.*after losses"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message, write_system):
    assert old in OWN
    with pytest.raises(InputError, match=message):
        dispatch.system(write_system(OWN.replace(old, new)))


def test_losses_in_either_form_are_the_same(write_system):
    head, matrix = OWN.split("base_mva: 100")
    forms = OWN, head + "base_mva: 1" + matrix.replace("0.0", "0.000")
    losses = [
        dispatch.check(dispatch.system(write_system(form)), [100, 90, 50]).hours["loss_mw"][1]
        for form in forms
    ]
    assert losses == pytest.approx([2 + 1.62 + 0.5 + 1.8] * 2)


def test_an_uneven_loss_matrix_is_noted(write_system):
    with pytest.warns(io.DataWarning, match=r"row 1, column 2 is 0\.01, but row 2, column 1 is 0\.001"):
        dispatch.system(write_system(OWN.replace("[0.01, 0.02, 0]", "[0.001, 0.02, 0]")))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("valve31", {}, "did you mean"),
        ("valve13", {"convention": "e150"}, "unit3_e150"),
        ("valve13", {"demand_mw": 3000}, "at most 2,960 MW"),
        ("valve13", {"demand_mw": 500}, "at least 550 MW"),
        ("valve13", {"demand_mw": float("nan")}, "demand_mw"),
        ("gaing6", {"demand_mw": 1440}, "within their ramps"),
        ("dynamic10", {"demand_mw": [1000, 1600]}, "rises by 600 MW from hour 1 to hour 2.*480 MW"),
        ("cascade", {"demand_mw": 1500}, "needs 24 values"),
    ],
)
def test_a_bad_request_is_refused_with_its_reason(name, options, message):
    with pytest.raises(InputError, match=message):
        dispatch.system(name, **options)


def test_a_demand_between_zones_is_refused(write_system):
    unit = {"a": 0, "b": 5, "c": 0.01, "min_mw": 0, "max_mw": 100, "zones_mw": [[10, 90]]}
    with pytest.raises(InputError, match="no total between 20 MW and 90 MW"):
        dispatch.system(write_system({"units": [unit, unit], "demand_mw": 50}))


@pytest.mark.parametrize("name", dispatch.SYSTEMS)
def test_every_convention_changes_the_problem(name):
    standard = dispatch.system(name)
    assert standard.source and standard.about
    for convention in standard.conventions:
        other = dispatch.system(name, convention=convention)
        pairs = zip(other.problem()["args"], standard.problem()["args"], strict=True)
        assert not (
            all(np.array_equal(*pair, equal_nan=True) for pair in pairs)
            and standard.units.equals(other.units)
        )


@pytest.mark.parametrize("repair", ["valve_points", "proportional"])
@pytest.mark.parametrize("name", dispatch.SYSTEMS)
def test_a_point_costs_what_the_checker_says_of_its_schedule(name, repair):
    system = dispatch.system(name)
    problem, random, feasible = system.problem(repair), np.random.default_rng(1), 0
    low, high = problem["bounds"].T
    for x in [low.copy(), high.copy(), *random.uniform(low, high, (2, low.size))]:
        schedule = system.schedule(x, repair)
        audit = dispatch.check(system, schedule.to_numpy(), decimals=12, tolerance_mw=0)
        breach = problem["constraints"](x, *problem["args"]) if "constraints" in problem else 0
        assert audit.feasible == (breach == 0)
        if audit.feasible:
            feasible += 1
            assert audit.hours["shortfall_mw"].abs().max() < 1e-8
            assert problem["fun"](x, *problem["args"]) == pytest.approx(audit.cost, rel=1e-12)
            # A feasible schedule is its own point, so the search can reach every one.
            again = np.atleast_2d(schedule)[:, -(x.size // system.hours) :].ravel()
            np.testing.assert_allclose(system.schedule(again, repair), schedule, atol=1e-6)
        else:
            assert problem["fun"](x, *problem["args"]) > audit.cost
    assert feasible


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "optimum", "evaluations", "runs", "gap_pct"),
    [("valve13", 17963.8292, 100_000, 15, 0.05), ("valve40", 121412.5355, 400_000, 5, 0.1)],
)
def test_lshade_comes_close(name, optimum, evaluations, runs, gap_pct):
    table = swarm.trials(
        **dispatch.system(name).problem(), method="lshade", runs=runs, evaluations=evaluations
    )
    assert table["fun"].min() >= optimum - 0.001
    assert table["fun"].median() <= optimum * (1 + gap_pct / 100)
