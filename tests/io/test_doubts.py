"""Files that can be read in two ways are read rightly, or with a word on what was assumed."""

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError

TZ = "Europe/Madrid"


def numbered(truth, heading, first=1):
    return [f"Date,{heading},kW", *(f"{t:%F},{n},{kw}" for n, (t, kw) in enumerate(truth.items(), first))]


@pytest.mark.parametrize(
    ("minutes", "heading", "rows"), [(60, "Hour", 19), (60, "Hora", 23), (15, "Period", 70)]
)
def test_numbers_from_1_that_stop_short_of_midnight_may_count_from_0(
    meter, household, same, minutes, heading, rows
):
    truth = household(minutes=minutes)
    lines = numbered(truth[:rows], heading)
    load, notes = meter(lines, tz=TZ)
    same(load, truth[:rows])
    assert "give label" in notes
    load, notes = meter(lines, tz=TZ, label="start")
    same(load, truth[:rows].shift(freq=f"{minutes}min"))
    assert "give label" not in notes


@pytest.mark.parametrize(
    ("heading", "rows"), [("Hour", slice(24)), ("Hour ending", slice(19)), ("Hour beginning", slice(1, 20))]
)
def test_a_whole_day_or_a_heading_settles_numbered_hours(meter, household, same, heading, rows):
    truth = household(minutes=60)[rows]
    load, notes = meter(numbered(truth, heading), tz=TZ)
    same(load, truth)
    assert not notes


def test_periods_of_a_part_day_do_not_show_their_length(meter, household):
    truth = household()
    assert "taken to last 30 minutes" in meter(numbered(truth[:40], "Period"), tz=TZ, label="end")[1]
    assert not meter(numbered(truth[:96], "Period"), tz=TZ)[1]


TWO_CLOCKS = {
    "Start (UTC),Start (local)": "{u:%F %R},{t:%F %R}",
    "HourDK,HourUTC": "{t:%F %R},{u:%F %R}",
    "Time,Timestamp": "{t:%F %R},{u:%FT%TZ}",
    "Date (UTC),Time (UTC),Date,Time": "{u:%F,%R},{t:%F,%R}",
    "Date,Time,UTC date,UTC time": "{t:%F,%R},{u:%F,%R}",
    "time,local_time": "{u:%F %R},{t:%F %R}",
}


def two_clocks(truth, heading, layout):
    return [
        f"{heading},kW",
        *(f"{layout.format(t=t, u=t.tz_convert('UTC'))},{kw}" for t, kw in truth.items()),
    ]


@pytest.mark.parametrize("tz", [None, "UTC", TZ])
@pytest.mark.parametrize("heading", TWO_CLOCKS)
def test_times_in_both_utc_and_local_time_give_the_zone(meter, household, same, heading, tz):
    truth = household("2023-10-28", minutes=60)
    load, notes = meter(two_clocks(truth, heading, TWO_CLOCKS[heading]), tz=tz)
    same(load, truth)
    assert str(load.index.tz) == (tz or "UTC+01:00")
    assert ("was taken to be in UTC" in notes) == (heading == "time,local_time") == bool(notes)


@pytest.mark.parametrize("date", ["{t:%F}", "{u:%F}"])
def test_one_date_goes_with_the_clock_that_turns_with_it(meter, household, same, date):
    truth = household(minutes=60, tz="America/Denver")
    lines = two_clocks(truth, "Date,Time (UTC),Time (local)", date + ",{u:%R},{t:%R}")
    same(meter(lines, tz="America/Denver")[0], truth)


@pytest.mark.parametrize(
    ("heading", "later"), [("End (UTC)", "1h"), ("Created (UTC)", "1h"), ("Sent (UTC)", "7min")]
)
def test_another_moment_in_utc_gives_no_zone(meter, household, same, heading, later):
    truth = household(minutes=60)
    sent = truth.index.tz_convert("UTC") + pd.Timedelta(later)
    lines = [f"{t:%F %R},{u:%F %R},{kw}" for u, (t, kw) in zip(sent, truth.items(), strict=True)]
    same(meter([f"Time,{heading},kW", *lines], tz=TZ)[0], truth)


def energies(kwh, heading):
    return [f"Time,{heading}", *(f"{t:%F %R},{value:.3f}" for t, value in kwh.items())]


RISING = {
    "stairs": lambda n: 1.0 + n // 7,
    "ramp": lambda n: 1 + n / 10,
    "daily ramp": lambda n: 1 + n % 24 / 10,
    "daily curve": lambda n: 1 + (n % 24) ** 2 / 50,
}


@pytest.mark.parametrize("missing", [0, 0.25])
@pytest.mark.parametrize("heading", ["kWh", "Total kWh"])
@pytest.mark.parametrize("shape", RISING)
def test_a_load_that_rises_by_a_rule_is_read_with_a_warning(meter, household, shape, heading, missing):
    times = household(days=8, minutes=60).index
    kwh = pd.Series(RISING[shape](np.arange(len(times))), times)
    kwh = kwh[np.random.default_rng(1).random(len(kwh)) >= missing]
    load, notes = meter(energies(kwh, heading), tz=TZ)
    np.testing.assert_allclose(load[kwh.index], kwh)
    assert "give cumulative=True" in notes and "far too large" in notes


def test_a_morning_that_only_rises_is_read_with_a_warning(meter, household, same):
    truth = household(minutes=60)[:16]
    truth[:] = np.sort(truth)
    load, notes = meter(energies(truth, "kWh"), tz=TZ)
    same(load, truth)
    assert "give cumulative=True" in notes


TOTALS = {
    "whole kWh of a home": lambda kwh: np.floor(kwh.cumsum()),
    "even stairs, high up": lambda kwh: 5000 + (kwh * 0 + 1).cumsum() // 7,
    "the same day again, from 0": lambda kwh: pd.Series(np.tile(kwh[:24].cumsum(), 8), kwh.index),
}


@pytest.mark.parametrize("shape", TOTALS)
def test_a_total_that_is_coarse_or_regular_is_still_refused(meter, household, shape):
    with pytest.raises(InputError, match="give cumulative=True"):
        meter(energies(TOTALS[shape](household(days=8, minutes=60)), "Total kWh"), tz=TZ)


def test_a_steady_load_that_drifts_up_is_read_with_a_warning(meter, household, same):
    truth = household(days=1, minutes=60)
    truth[:] = 900 + np.tile([1.0, 1.5, -2.0], 8).cumsum() + np.arange(24) ** 2 / 100
    load, notes = meter(energies(truth, "Total kWh"), tz=TZ)
    same(load, truth)
    assert "give cumulative=True" in notes
