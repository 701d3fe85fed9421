"""Meter files in which a first glance picks the wrong rows, column, step or zone."""

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError

TZ = "Europe/Madrid"


def written(truth, header, row):
    """Write each interval by a function of its start and its kWh."""
    hours = (truth.index[1] - truth.index[0]) / pd.Timedelta("1h")
    return [header, *(row(t, round(kw * hours, 3)) for t, kw in truth.items())]


@pytest.mark.parametrize(
    "pair", ["E1,B1", "In,Out", "Del,Rec", "Forward,Reverse", "Inflow,Outflow", "Uttag,Inmatning"]
)
def test_opposite_words_tell_import_from_export(meter, household, same, pair):
    truth, (drawn, sent) = household(), pair.split(",")
    by_column = written(truth, f"Time,{sent} kWh,{drawn} kWh", lambda t, v: f"{t:%F %R},0.2,{v}")
    by_row = written(truth, "Time,Flow,kWh", lambda t, v: f"{t:%F %R},{sent},0.2\n{t:%F %R},{drawn},{v}")
    for text in by_column, by_row:
        load, notes = meter(text, tz=TZ)
        same(load, truth)
        assert "left out the export" in notes


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Net Consumption (kWh),Inflow (kWh),Outflow (kWh)", lambda v: f"{v - 0.1:.3f},{v},0.1"),
        ("Energy (kWh),Demand (kW)", lambda v: f"{v},{5.5 * v:.3f}"),
        ("Usage (kWh),Demand (kW)", lambda v: f"{v},{4 * v:.3f}"),
        ("Anytime (kWh),Controlled load (kWh)", lambda v: f"{v - 0.01:.3f},0.01"),
        ("Total (kWh),General (kWh),Controlled load (kWh)", lambda v: f"{v},{v - 0.01:.3f},0.01"),
        ("Profile value,Register value,Unit", lambda v: f"{v},0,kWh"),
        ("kWh,Duration (min)", lambda v: f"{v},2"),
        ("kWh,Flow (m3)", lambda v: f"{v},{v * 3:.3f}"),
        ("Load (kWh),Heating", lambda v: f"{v},gas"),
    ],
)
def test_the_load_is_told_from_the_columns_beside_it(meter, household, same, header, cells):
    text = written(household(), f"Time,{header}", lambda t, v: f"{t:%F %R},{cells(v)}")
    same(meter(text, tz=TZ)[0], household())


def test_power_is_read_beside_a_running_total(meter, household, same):
    truth = household()
    total = truth.cumsum() / 4
    text = written(truth, "Time,Demand (kW),Energy (kWh)", lambda t, v: f"{t:%F %R},{4 * v},{total[t]}")
    same(meter(text, tz=TZ)[0], truth)


def test_a_column_that_is_passed_over_is_named(meter, household):
    text = written(household(), "Time,Mains (kW),EV charge (kW)", lambda t, v: f"{t:%F %R},{v},0.1")
    assert "left out 'Mains (kW)'; give column" in meter(text)[1]


@pytest.mark.parametrize("marks", [("battery", "generator"), ("import", "export"), ("coal", "gas")])
def test_marks_of_what_ran_do_not_remove_a_loads_rows(meter, household, same, marks):
    text = written(household(), "Time,Load kWh,Source", lambda t, v: f"{t:%F %R},{v},{marks[t.hour > 17]}")
    same(meter(text, tz=TZ)[0], household())


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("kWh,Direction", lambda v: f"{v},Import" if v else "0.7,Export"),
        ("Import kWh,Export kWh", lambda v: f"{v}," if v else ",0.7"),
    ],
)
def test_there_is_no_import_while_power_flows_out(meter, household, same, header, cells):
    truth = household().where(lambda kw: kw.index.hour != 12, 0)
    load, notes = meter(written(truth, f"Time,{header}", lambda t, v: f"{t:%F %R},{cells(v)}"), tz=TZ)
    same(load, truth)
    assert "were read as 0" in notes


def test_a_zero_marked_as_missing_is_a_gap(meter):
    rows = ["2023-02-17 00:00,1,Actual", "2023-02-17 01:00,0,Missing", "2023-02-17 02:00,3,Actual"]
    assert meter(["Time,kWh,Quality", *rows])[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time,Volume,Unit", lambda t, v: f"{t:%F %R},{v},m³\n{t:%F %R},{11.3 * v:.3f},kWh"),
        ("Time,Volume (m3),Energy (kWh)", lambda t, v: f"{t:%F %R},{v},{10.6 * v:.2f}"),
        ("Time,Usage (therms),Usage (kWh)", lambda t, v: f"{t:%F %R},{v},{29.3 * v:.2f}"),
    ],
)
def test_gas_billed_in_kwh_is_refused(meter, household, header, row):
    with pytest.raises(InputError, match="for gas or water"):
        meter(written(household(minutes=60), header, row))


@pytest.mark.parametrize("title", ["Gas Works Road", "Utility: Bay Gas & Water", "Energy data for Bay Water"])
def test_a_firm_or_a_street_is_no_fuel(meter, household, same, title):
    same(
        meter(written(household(), f"{title}\nTime,kWh", lambda t, v: f"{t:%F %R},{v}"), tz=TZ)[0],
        household(),
    )


@pytest.mark.parametrize("hours", [range(4), range(32, 35), range(69, 72)])
def test_a_few_longer_rows_keep_their_energy(meter, household, hours):
    kwh = household() / 4
    coarse = np.isin(np.arange(len(kwh)) // 4, hours)
    rows = pd.concat([kwh[~coarse], kwh[coarse].resample("1h").sum()]).sort_index()
    load, notes = meter(["Time,kWh", *(f"{t:%F %R},{v:.3f}" for t, v in rows.items())], tz=TZ)
    np.testing.assert_allclose(load.resample("1h").mean(), kwh.resample("1h").sum())
    assert "energy kept" in notes


@pytest.mark.parametrize(
    ("absent", "blank"),
    [
        ([101, 103, 105], []),
        ([n for n in range(3, 280) if n % 13 in (1, 3, 4, 6, 7, 8, 10)], []),
        ([], range(1, 200, 2)),
    ],
)
def test_rows_that_hold_no_more_energy_stand_beside_gaps(meter, household, same, absent, blank):
    truth = household() * 0 + 1
    rows = (f"{t:%F %R},{'' if n in blank else 0.25}" for n, t in enumerate(truth.index) if n not in absent)
    same(meter(["Time,kWh", *rows], tz=TZ)[0], truth)


@pytest.mark.parametrize("seed", range(4))
def test_gaps_that_fall_in_a_row_by_chance_are_no_step(meter, household, seed):
    rng = np.random.default_rng(seed)
    kwh = pd.Series(rng.gamma(2, size=576).round(3), household(days=6).index)[rng.random(576) > 0.15]
    load, _ = meter(["Time,kWh", *(f"{t:%F %R},{v}" for t, v in kwh.items())], tz=TZ)
    np.testing.assert_allclose(load[kwh.index], 4 * kwh)


def test_an_even_ramp_from_nothing_is_read_with_a_warning(meter, household, same):
    truth = household(days=6) * 0 + 4 * np.arange(1, 577)
    load, notes = meter(written(truth, "Time,kWh", lambda t, v: f"{t:%F %R},{v}"), tz=TZ)
    same(load, truth)
    assert "give cumulative=True" in notes


@pytest.mark.parametrize("wild", [[50_000, 70_000], [99_999, 0, 99_999], [0, 65_535]])
def test_several_wild_readings_of_a_total_are_left_out(meter, household, wild):
    total = household().cumsum() / 4 + 12_000
    used = total.iloc[-1] - total.iloc[0]
    total.iloc[80 : 80 + len(wild)] = wild
    load, _ = meter(["Time,kWh", *(f"{t:%F %R},{v:.3f}" for t, v in total.items())], cumulative=True)
    assert load.sum() / 4 == pytest.approx(used)


def block(day, header, factor=1):
    return written(day * factor, header, lambda t, v: f"{t:%F %R},{v}")


def test_blocks_with_unlike_headers(meter, household, same):
    truth = household()
    first, rest = block(truth[:96], "Start time,Usage (kWh)"), block(truth[96:], "Timestamp,Consumption kWh")
    same(meter(first + rest, tz=TZ)[0], truth)
    days = ["Day,Daily total (kWh)", *(f"{day:%F},12" for day in truth.index[::96])]
    sent, drawn = block(truth, "Time,Received (kWh)", 0.1), block(truth, "Time,Delivered (kWh)")
    for text in days + drawn, drawn + days, sent + drawn, drawn + block(truth, "Time,Shed (kWh)", 2):
        load, notes = meter(text, tz=TZ)
        same(load, truth)
        assert "table" in notes


@pytest.mark.parametrize(
    ("minutes", "header", "row"),
    [
        (15, "Date,Time,kWh", lambda t, v: f"{'' if t.hour or t.minute else t.date()},{t:%R},{v}"),
        (15, "Date,Time,kWh", lambda t, v: ("" if t.hour or t.minute else f"{t:%F},,\n") + f",{t:%R},{v}"),
        (60, "Date,Time,kWh,Note", lambda t, v: f"{'' if t.hour else t.date()},{t:%R},{v},read"),
        (10, "Date,Period,kWh", lambda t, v: f"{t:%F},{6 * t.hour + t.minute // 10 + 1},{v}"),
        (5, "Date,Interval,kWh", lambda t, v: f"{t:%F},{12 * t.hour + t.minute // 5 + 1},{v}"),
        (60, "Time,Time zone,kWh", lambda t, v: f"{t.tz_convert('UTC'):%F %R},UTC,{v}"),
        (60, "Time,kWh", lambda t, v: f"{t.isoformat()}[Europe/Madrid],{v}"),
        (60, "Time;kWh", lambda t, v: f"{t:%b %d, %Y at %I:%M %p};{v}"),
    ],
)
def test_other_ways_to_write_a_time(meter, household, same, minutes, header, row):
    truth = household(minutes=minutes)
    same(meter(written(truth, header, row), tz=TZ)[0], truth)


def test_a_zone_or_an_end_that_is_stated_beside_the_times(meter, household, same):
    truth = household("2023-11-04", minutes=60, tz="America/New_York")
    same(meter(written(truth, "Time,Time zone,kWh", lambda t, v: f"{t:%F %R,%Z},{v}"))[0], truth)
    truth = household("2023-07-04", minutes=60, tz="America/New_York")[9:-5]
    text = written(
        truth, "Times are interval ending\nTime (EST),kWh", lambda t, v: f"{t + truth.index.freq:%F %R},{v}"
    )
    load, notes = meter(text, tz="America/New_York")
    same(load, truth)
    assert "give an offset as tz" in notes


@pytest.mark.parametrize("heading", ["{:%I %p} kWh", "kWh {0:%R}-{0:%H}:59", None])
def test_days_in_rows_with_units_in_the_headings_or_no_header(meter, household, same, heading):
    truth = household(minutes=60)
    header = ["Date," + ",".join(map(heading.format, truth.index[:24]))] if heading else []
    rows = [f"{day}," + ",".join(map(str, kw)) for day, kw in truth.groupby(truth.index.date)]
    same(meter(header + rows, tz=TZ, unit=None if heading else "kWh")[0], truth)


def test_a_year_from_pandas_or_sam(meter, household, same):
    truth = household("1990-01-01", 365, 60, "Etc/GMT+5")
    watts = pd.DataFrame((1000 * truth.to_numpy()).round().astype(int))
    same(meter(watts.to_csv(), tz=-5, unit="W")[0], truth)
    text = written(truth[:72], "Time stamp,Load (kW)", lambda t, v: f'"{t:%b} {t.day}, {t:%I:%M %p}",{v}')
    same(meter(text, tz=-5)[0], truth[:72])


def test_a_logger_that_writes_when_it_likes_keeps_its_energy(meter):
    rng = np.random.default_rng(1)
    seconds = np.append(0, rng.integers(200, 700, 300).cumsum())
    times, kw = (
        pd.Timestamp("2023-02-17") + pd.to_timedelta(seconds, unit="s"),
        rng.uniform(1, 3, len(seconds)),
    )
    load, notes = meter(["Time,kW", *(f"{t:%F %T},{v}" for t, v in zip(times, kw, strict=True))], tz=TZ)
    kwh = load[:"2023-02-17 23:59"].mean() * 24
    assert kwh == pytest.approx(np.interp(86400, seconds[1:], (kw[:-1] * np.diff(seconds)).cumsum()) / 3600)
    assert "unevenly spaced" in notes


def test_a_unit_for_each_row_and_no_values_is_refused(meter):
    lines = ["Time,Value,Unit", *(f"2023-02-17 0{hour}:00,,{['Wh', 'kWh'][hour % 2]}" for hour in range(6))]
    with pytest.raises(InputError, match="fewer than two values"):
        meter([f"{line},{'Meter' if n == 0 else 7}" for n, line in enumerate(lines)], column="Value")
