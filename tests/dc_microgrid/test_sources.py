import numpy as np
import pvlib
import pytest
from scipy import integrate, signal

from hybridlab.models.pv_array import array_current, fit_array, maximum_power_point
from hybridlab.studies import dc_microgrid as study

ARRAY = fit_array(248.8, 147.39, 16.0)


def diode(irradiance):
    return ARRAY.short_circuit_a * irradiance / 1000, ARRAY.saturation_a, 0.0, np.inf, ARRAY.thermal_v


@pytest.mark.parametrize("irradiance", [0.0, 155.0, 1000.0, 1400.0])
def test_array_current_matches_pvlib(irradiance):
    volts = np.linspace(0, 1.03 * ARRAY.open_circuit_v, 40)
    ours = [array_current(ARRAY, v, irradiance) for v in volts]
    assert ours == pytest.approx(pvlib.pvsystem.i_from_v(volts, *diode(irradiance)), abs=1e-5)


def test_maximum_power_point_matches_pvlib_and_the_datasheet():
    best = pvlib.pvsystem.singlediode(*diode(300.0))
    assert maximum_power_point(ARRAY, 300.0) == pytest.approx((best["v_mp"], best["i_mp"]), rel=1e-5)
    assert maximum_power_point(ARRAY, 1000.0) == pytest.approx((248.8, 147.39))
    assert np.prod(maximum_power_point(ARRAY, 0.0)) == pytest.approx(0, abs=1e-9)


def test_tracker_finds_the_maximum_after_night_and_cloud(paper):
    def pv_kw(irradiance):
        event = study.Event(load_kw=[(0, 30)], irradiance_w_m2=irradiance, end_s=9)
        return study.simulate(paper, event, study.follow).traces["pv_kw"]

    tracked = pv_kw([(0, 0), (1, 1000), (6, 155)])
    assert tracked.loc[:0.99].abs().max() < 1e-3
    assert tracked.loc[5:5.99].mean() == pytest.approx(paper.pv.power_kw, rel=1e-3)
    assert tracked.loc[8:].mean() == pytest.approx(pv_kw([(0, 155)]).iloc[0], rel=1e-3)


def with_governor(paper, servo_gain=2.43, droop=0.0, **changes):
    return paper.replace(hydro=paper.hydro.replace(servo_gain=servo_gain, droop=droop, **changes))


def hydro_step(paper, from_kw, to_kw, **changes):
    case = with_governor(paper, initial_kw=from_kw, **changes)
    event = study.Event(load_kw=[(0, from_kw)], irradiance_w_m2=[(0, 0)], end_s=40)
    return study.simulate(case, event, study.replay([(0, to_kw)]), sample_s=0.02).traces["hydro_kw"]


@pytest.mark.parametrize(("power", "droop"), [(0.995, 0.0), (0.5, 0.0), (0.8, 0.05)])
def test_small_hydro_step_matches_the_papers_transfer_function(paper, power, droop):
    s, water_s = np.poly1d([1, 0]), power
    governor = 0.695 * s + 0.109
    top = governor * 2.43 * (1 - water_s * s)
    bottom = (s * (1 + 0.05 * s) + droop * governor) * (1 + 1.2 * s) * (1 + water_s / 2 * s) * (1 + 6.5 * s)
    response = (hydro_step(paper, 100 * power, 100 * power + 0.05, droop=droop) - 100 * power) / 0.05
    _, expected = signal.step((top.c * (1 + droop / 2.43), (top + bottom).c), T=response.index.to_numpy())
    assert response.to_numpy() == pytest.approx(expected, abs=2e-3)
    assert response[:1.5].min() < -0.005  # the water column's reverse response
    if power > 0.99:
        _, public = signal.step(
            study.governor_loop(with_governor(paper), closed=True), T=response.index.to_numpy()
        )
        assert response.to_numpy() == pytest.approx(public, abs=5e-3)


def test_large_hydro_step_matches_an_adaptive_solver(paper):
    def rates(_, state):
        integral, pilot, gate, flow, power = state
        error, head = 0.7 - power, (flow / gate) ** 2
        servos = (0.695 * error + integral - pilot) / 0.05, (2.43 * pilot - gate) / 1.2
        return 0.109 * error, *servos, 1 - head, (head * flow - power) / 6.5

    ours = hydro_step(paper, 10, 70)
    start = [0.1 / 2.43, 0.1 / 2.43, 0.1, 0.1, 0.1]
    exact = integrate.solve_ivp(
        rates, (0, 40), start, t_eval=ours.index, method="LSODA", rtol=1e-9, atol=1e-12
    )
    assert ours.to_numpy() == pytest.approx(100 * exact.y[4], abs=0.02)


def test_margins_of_a_textbook_loop():
    found = study.margins(signal.TransferFunction([4], [1, 3, 3, 1]))  # 4/(1 + s)³
    crossover = np.sqrt(4 ** (2 / 3) - 1)
    expected = [20 * np.log10(2), np.sqrt(3), 180 - 3 * np.degrees(np.arctan(crossover)), crossover]
    assert found.to_numpy() == pytest.approx(expected, rel=1e-4)


def test_printed_margins(paper):
    closed = study.margins(study.governor_loop(paper, closed=True))
    assert closed[["gain_margin_db", "phase_margin_deg"]].tolist() == pytest.approx([8.78, 122], rel=2e-3)
    open_loop = study.governor_loop(with_governor(paper))
    assert study.margins(open_loop)["gain_margin_db"] == pytest.approx(8.78, abs=0.01)
    plain = with_governor(paper, servo_gain=1)
    assert study.margins(study.governor_loop(plain))["gain_margin_db"] == pytest.approx(16.5, abs=0.05)
    for name in ("current", "voltage"):
        assert study.margins(study.converter_loops(30)[name])["phase_margin_deg"] == pytest.approx(
            49, abs=0.5
        )
    loaded = study.converter_loops(20)
    assert study.margins(loaded["voltage"])[["gain_margin_db", "phase_margin_deg"]].tolist() == pytest.approx(
        [8.46, 52.9], abs=0.15
    )
    assert study.margins(loaded["plant"])["gain_margin_db"] == pytest.approx(-0.87, abs=0.02)
