"""Constant-power loads and curtailment, against closed forms."""

import numpy as np
import pytest

from hybridlab import InputError
from hybridlab.models.dc_bus import bus_step, load_factor
from hybridlab.models.stability import is_stable
from hybridlab.studies import dc_microgrid as study
from hybridlab.studies.dc_microgrid import checks

HOLD = study.replay([])


def electronic(case, share=1.0, **bus):
    return case.replace(bus=case.bus.replace(constant_power_share=share, **bus))


def curtailed(case, volts=388.0):
    return case.replace(pv=case.pv.replace(curtail_above_v=volts))


@pytest.mark.parametrize(
    ("share", "load_kw", "squared"),
    [(0.5, 50, (40 - 25) / 25), (0.2, 60, (40 - 12) / 48), (1.0, 41, 0.7**2 * 40 / 41)],
)
def test_a_saturated_bus_settles_where_the_powers_balance(paper, share, load_kw, squared):
    event = study.Event(load_kw=[(0, 30), (1, load_kw)], irradiance_w_m2=[(0, 0)], end_s=4)
    run = study.simulate(electronic(paper, share), event, HOLD)
    assert run.traces["voltage_v"].iloc[-1] == pytest.approx(380 * np.sqrt(squared), rel=1e-3)
    assert run.scores["energy_balance_error"] < 1e-4


def test_a_constant_power_load_drains_the_capacitor_at_a_constant_rate(paper):
    empty = electronic(paper.replace(battery=paper.battery.replace(initial_soc=0.1)))
    event = study.Event(load_kw=[(0, 10), (0.5, 11)], irradiance_w_m2=[(0, 0)], end_s=1)
    volts = study.simulate(empty, event, HOLD, sample_s=1e-3).traces["voltage_v"][0.5:0.8]
    expected = np.sqrt(380**2 - 2 * 1e3 * (volts.index.to_numpy() - 0.5) / 10.12e-3)
    assert volts.to_numpy() == pytest.approx(expected, rel=0.01)  # the idle converter leaks a little


@pytest.mark.parametrize("of_limit", [0.95, 1.05])
def test_a_constant_power_load_behind_a_cable_oscillates_above_rcv2_over_l(of_limit):
    ohms, henry, farad, step_s = 0.05, 1e-3, 2e-3, 2e-5
    watts = of_limit * ohms * farad * 380**2 / henry
    amps, volts, swing = watts / 380, 380.1, []
    for _ in range(10_000):
        amps += step_s / henry * (380 + ohms * watts / 380 - ohms * amps - volts)
        volts = bus_step(volts, amps, watts / 380**2 * load_factor(volts, 380.0, 1.0, 266.0), farad, step_s)
        swing.append(abs(volts - 380))
    assert (max(swing[-1000:]) > max(swing[:1000])) == (of_limit > 1)


@pytest.mark.parametrize("seed", range(12))
def test_the_closed_form_is_where_the_poles_cross_the_axis(paper, seed):
    rng = np.random.default_rng(seed)
    share, farad, henry = rng.random(), 10 ** rng.uniform(-3, -1), 10 ** rng.uniform(-4, -3)
    case = electronic(paper, share, capacitance_mf=1e3 * farad)
    case = case.replace(battery=case.battery.replace(inductance_mh=1e3 * henry))
    gains = {key.removeprefix("battery."): value for key, value in case.worked_out().items()}
    for of_limit in (0.999, 1.001):
        loops = study.converter_loops(
            380**2 / (1e3 * of_limit * study.stability_limit_kw(case)),
            battery_v=30e3 / 164,
            inductance_h=henry,
            capacitance_f=farad,
            voltage_loop=(gains["voltage_kp_a_per_v"], gains["voltage_ki_a_per_v_s"]),
            current_loop=(gains["current_kp_per_a"], gains["current_ki_per_a_s"]),
            constant_power_share=share,
        )
        assert is_stable(loops["voltage"]) == (of_limit < 1)


def test_the_simulation_starts_to_oscillate_at_the_closed_form(paper):
    limits = checks.stability_limits(paper, [0.9]).iloc[0]
    assert limits["simulated_kw"] == pytest.approx(limits["closed_form_kw"], rel=0.015)


@pytest.mark.parametrize("share", [0.7, 1.0])
def test_the_margins_hold_where_the_load_makes_the_open_loop_unstable(paper, share):
    for name in ("current", "voltage"):
        loop = study.battery_loops(electronic(paper, share))[name]
        found = study.margins(loop)
        s = 1j * found["gain_crossover_rad_s"]
        gain = np.polyval(loop.num, s) / np.polyval(loop.den, s)
        assert -gain == pytest.approx(np.exp(1j * np.radians(found["phase_margin_deg"])), abs=1e-4)
        assert 30 < found["phase_margin_deg"] < 60


def test_a_converter_that_only_a_resistor_would_steady_is_refused(paper):
    small = paper.replace(
        bus=paper.bus.replace(capacitance_mf=0.75), battery=paper.battery.replace(inductance_mh=2.9)
    )
    small.check()
    with pytest.raises(InputError, match=r"oscillates above 2\d\.\d kW"):
        electronic(small).check()


@pytest.mark.parametrize("share", [0.0, 1.0])
def test_curtailment_holds_its_voltage_and_lets_go_again(paper, share):
    full = electronic(paper.replace(battery=paper.battery.replace(initial_soc=0.95)), share)
    event = study.Event(load_kw=[(0, 47), (1, 35), (2, 25), (5, 50)], irradiance_w_m2=[(0, 1000)], end_s=7)
    assert study.simulate(full, event, HOLD).scores["max_voltage_v"] > 500
    run = study.simulate(curtailed(full), event, HOLD)
    held = run.traces[3.0:4.99]
    assert held["voltage_v"].to_numpy() == pytest.approx(388, abs=0.05)
    drawn_kw = 25 * (share + (1 - share) * (388 / 380) ** 2)
    assert held["pv_kw"].to_numpy() == pytest.approx(drawn_kw - 10, abs=0.05)
    assert run.traces["pv_kw"][5.3:].min() > 0.995 * paper.pv.power_kw
    assert run.scores["max_voltage_v"] < 1.05 * 380
    assert run.scores["energy_balance_error"] < 1e-3


def test_curtailment_costs_nothing_while_the_bus_is_low(paper, scores):
    found = study.simulate(curtailed(paper), paper.events[0], study.follow).scores
    assert found.to_numpy() == pytest.approx(scores.loc["follow", "Case 1"].to_numpy(), abs=0.01)


def test_a_curtailment_voltage_must_be_above_the_rating(paper):
    with pytest.raises(ValueError, match="curtail_above_v is a voltage of the bus"):
        curtailed(paper, 1.05)


def test_the_recovery_from_a_collapse_does_not_hang_on_rounding(paper):
    # The bus falls below the array's voltage and pins it, so the tracker sees no change but rounding.
    events = study.random_events(paper, 168)[75::4]
    cases = (electronic(paper, capacitance_mf=10.12 * factor) for factor in (1, 1 + 1e-13))
    first, second = (study.compare(case, {"baseline": study.baseline}, events) for case in cases)
    assert first["min_voltage_v"].min() < 0.9 * paper.pv.mpp_v
    assert first["outside_5pct_s"].to_numpy() == pytest.approx(second["outside_5pct_s"].to_numpy(), abs=0.01)
