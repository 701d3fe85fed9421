from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hybridlab import InputError
from hybridlab.studies import dc_microgrid as study


def test_events_are_seeded_and_a_longer_list_extends_a_shorter(paper):
    events = study.random_events(paper, 20, seed=3)
    assert study.random_events(paper, 5, seed=3) == events[:5] != study.random_events(paper, 5, seed=4)
    falls = [np.diff([kw for _, kw in event.load_kw]).min() < 0 for event in events]
    assert not any(falls[::2])
    assert any(falls[1::2])


def test_a_run_does_not_depend_on_its_batch(paper):
    events = [*study.random_events(paper, 75), paper.events[0]]
    together = study.compare(paper, {"aems": study.Aems}, events).loc["aems"]
    assert (together["energy_balance_error"] < 1e-3).all()
    for event in (events[0], events[17], events[74], events[75]):
        alone = study.simulate(paper, event, study.Aems)
        pd.testing.assert_series_equal(alone.scores, together.loc[event.name], check_exact=True)
        assert alone.traces["pv_kw"].asof(event.start_s + 1) < paper.trigger_kw


def test_controllers_that_share_an_event_run_as_each_does_alone(paper):
    seen = []

    def watching(case, event):
        seen.append(readings := [])
        return lambda now: readings.append(now) or now.load_kw

    events = study.random_events(paper, 2)
    together = study.compare(paper, {"aems": study.Aems, "watching": watching}, events, extended=True)
    alone = study.simulate(paper, events[1], watching, extended=True).scores
    assert alone.tolist() == together.loc["watching", events[1].name].tolist()
    assert seen[1] == seen[2] != seen[0]


def test_summary_counts_events(scores):
    table = study.summarise(scores)
    assert table.loc["baseline", "events_within_15pct_pct"] == 0
    assert table.loc["follow", "events_within_5pct_pct"] == pytest.approx(100 / 3)
    assert table.loc["aems", "min_voltage_v"] == scores.loc["aems", "min_voltage_v"].min()


def test_paired_matches_scipy():
    first, second = (pd.Series(row) for row in np.random.default_rng(1).normal(size=(2, 30)))
    found = study.paired(first, second)
    assert (found["ci_low"], found["ci_high"]) == pytest.approx(
        stats.ttest_rel(first, second).confidence_interval()
    )
    assert found["lower"] == (first < second).sum()
    assert study.paired(first, second, tie=99)["level"] == 30


def test_smallest_battery_matches_the_power_balance(paper):
    event = study.Event(load_kw=[(0, 10), (1, 30), (2, 50)], irradiance_w_m2=[(0, 0)], end_s=4)
    found = study.smallest_battery(paper, {"hold": study.replay([])}, [event]).iloc[0]
    assert found["within_5pct_kw"] == np.ceil(50 * 0.95**2 - 10)
    assert found["within_15pct_kw"] == np.ceil(50 * 0.85**2 - 10)


def test_the_battery_must_also_hold_the_bus_before_the_controller_starts(paper):
    # 30 kW too much hydro until 2 s, and a plant in balance from then on.
    case = paper.replace(hydro=paper.hydro.replace(initial_kw=50))
    event = study.Event(load_kw=[(0, 20), (2, 50)], irradiance_w_m2=[(0, 0)], start_s=3, end_s=5)
    found = study.smallest_battery(case, {"hold": study.replay([])}, [event]).iloc[0]
    assert found["within_5pct_kw"] == np.ceil(50 - 20 * 1.05**2)
    assert found["within_15pct_kw"] == np.ceil(50 - 20 * 1.15**2)


def test_each_size_holds_and_one_unit_less_does_not(paper):
    events = study.random_events(paper, 2, seed=5)
    sizes = study.smallest_battery(paper, {"aems": study.Aems}, events).loc["aems"]
    for event, band, less_kw in product(events, (5, 15), (0, 1)):
        size_kw = sizes.loc[event.name, f"within_{band}pct_kw"] - less_kw
        case = paper.replace(battery=paper.battery.resized(size_kw))
        volts = study.simulate(case, event, study.Aems, sample_s=1e-3).traces["voltage_v"]
        assert volts.between(3.8 * (100 - band), 3.8 * (100 + band)).all() == (less_kw == 0)


def test_sags_and_swells_are_scored_apart_on_request(paper, scores):
    run = study.simulate(paper, paper.events[1], study.Aems, sample_s=1e-3, extended=True)
    volts = run.traces["voltage_v"]
    assert run.scores["below_5pct_s"] == pytest.approx(1e-3 * (volts[50.0:] < 361).sum(), abs=0.02)
    assert run.scores["above_5pct_s"] == pytest.approx(1e-3 * (volts[50.0:] > 399).sum(), abs=0.02)
    assert run.scores["min_voltage_before_v"] == pytest.approx(volts[:50.0].min(), abs=0.1)
    assert len(scores.columns) == len(run.scores) - 4 == 10


def test_paired_counts_an_infinite_size_as_higher():
    found = study.paired(pd.Series([np.inf, 1.0, 2.0]), pd.Series([5.0, 3.0, 2.0]))
    assert found[["mean", "lower", "level", "higher"]].tolist() == [np.inf, 1, 1, 1]


def test_no_battery_holds_a_step_that_outruns_the_voltage_loop(paper):
    event = study.Event(load_kw=[(0, 10), (1, 130)], irradiance_w_m2=[(0, 0)], end_s=2)
    assert (
        study.smallest_battery(paper, {"follow": study.follow}, [event]).iloc[0]["within_5pct_kw"] == np.inf
    )


def test_bad_requests(paper):
    for request, message in (
        (lambda: study.random_events(paper, 0), "count"),
        (lambda: study.random_events(paper, 10**9), "count"),
        (lambda: study.random_events(paper, 2, seed=-1), "seed"),
        (lambda: study.compare(paper, {}, paper.events), "at least one"),
        (lambda: study.compare(paper, study.CONTROLLERS, paper.events * 2), "name of its own"),
        (lambda: study.simulate(paper, paper.events[0], study.follow, sample_s=1e-9), "sample_s"),
    ):
        with pytest.raises(InputError, match=message):
            request()
