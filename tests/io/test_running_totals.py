"""A register's faults must not reach the load."""

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError

TZ = "Europe/Madrid"


def register(truth, start=0.0):
    """Return the running total at the start of each interval, and at the end of the last."""
    step = truth.index[1] - truth.index[0]
    kwh = start + np.append(0, truth.cumsum() * (step / pd.Timedelta(hours=1)))
    return pd.Series(kwh, pd.date_range(truth.index[0], periods=len(kwh), freq=step))


def resetting(total, period):
    return total - total.groupby(total.index.strftime(period)).transform("first")


def text(total, heading="Meter (kWh)"):
    return [f"Time,{heading}", *(f"{t:%Y-%m-%d %H:%M},{kwh:.3f}" for t, kwh in total.items())]


def changed(total, rows, value):
    total = total.copy()
    total.iloc[rows] = value
    return total


FAULTS = {
    "dropout": (lambda v: changed(v, 30, 0), "drop and come back"),
    "long dropout": (lambda v: changed(v, slice(25, 39), 0), "drop and come back"),
    "many dropouts": (lambda v: changed(v, slice(3, -3, 5), 0), "drop and come back"),
    "first rows 0": (lambda v: changed(v, slice(0, 1), 0), "readings of 0"),
    "last rows 0": (lambda v: changed(v, slice(-1, None), 0), "readings of 0"),
    "spike": (lambda v: changed(v, 30, 999999), "jump up and come back"),
    "old reading": (lambda v: changed(v, slice(30, 33), v.iloc[5]), "drop and come back"),
    "last digit slips": (lambda v: changed(v, 30, v.iloc[29] - 0.001), "drop and come back"),
    "rollover": (lambda v: (v + 100000 - v.iloc[30] + 0.02) % 100000, "rolls over"),
    "swap to 0": (lambda v: changed(v, slice(30, None), v.iloc[30:] - v.iloc[30]), "starts again"),
    "swap down": (lambda v: changed(v, slice(30, None), v.iloc[30:] - 7000), "swapped"),
    "swap up": (lambda v: changed(v, slice(30, None), v.iloc[30:] + 7000), "swapped"),
    "blanks": (lambda v: changed(v, slice(30, 32), np.nan), "spread the use"),
    "daily reset": (lambda v: resetting(v, "%d"), "starts again"),
    "monthly reset": (lambda v: resetting(v, "%m"), "starts again"),
    "daily reset and dropout": (lambda v: changed(resetting(v, "%d"), 37, 0), "drop and come back"),
}


@pytest.mark.parametrize("minutes", [5, 60])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_mended_and_reported(meter, household, fault, minutes):
    truth = household("2023-02-27", minutes=minutes)
    spoil, note = FAULTS[fault]
    lines = text(spoil(register(truth, 12345.678)))
    with pytest.raises(InputError, match="give cumulative=True"):
        meter(lines, tz=TZ)
    load, notes = meter(lines, tz=TZ, cumulative=True)
    assert note in notes
    assert len(truth) - len(load) <= 1 and load.notna().all() and load.min() >= 0
    assert load.sum() == pytest.approx(truth[load.index].sum(), rel=0.01)
    assert load.max() <= truth.max() + 1e-6
    assert np.isclose(load, truth[load.index], atol=1e-6).mean() > 0.6


@pytest.mark.parametrize("first", [1, 2, 100])
def test_yesterdays_total_that_comes_back_is_no_use(meter, household, first):
    truth = household(minutes=5)
    total = resetting(register(truth), "%d")[:-1]
    load, _ = meter(
        text(changed(total, slice(288 + first, 291 + first), total.iloc[287])), tz=TZ, cumulative=True
    )
    assert load.sum() == pytest.approx(truth[:-1].sum(), rel=1e-3)
    assert load["2023-02-18 00:00":"2023-02-18 12:00"].max() < 0.45


def test_a_days_total_that_includes_its_last_interval(meter, household, same):
    truth = household(minutes=60)
    total = truth.groupby(truth.index.day).cumsum().shift(freq="h")
    same(meter(text(total), tz=TZ, cumulative=True)[0], truth[1:])


def test_a_charger_that_runs_once_a_day_is_no_fault(meter, household, same):
    truth = household(days=6, minutes=60) * 0
    truth[truth.index.hour == 21] = 7.0
    total = resetting(register(truth), "%d")[:-1]
    same(meter(text(total), tz=TZ, cumulative=True)[0], truth[:-1])


def test_a_large_load_after_a_reset_is_no_dropout_ending(meter, household):
    truth = household(minutes=60) / 10
    truth.iloc[40] = 11
    load, _ = meter(text(resetting(register(truth), "%d")), tz=TZ, cumulative=True)
    assert load.iloc[40] == pytest.approx(11) and load.sum() == pytest.approx(truth.sum(), rel=0.01)


def test_a_register_that_runs_backwards_by_day_gives_a_net_load(meter, household, same):
    truth = household()
    truth[truth.index.hour.isin(range(11, 15))] -= 2
    load, notes = meter(text(register(truth, 5000)), tz=TZ, cumulative=True)
    same(load, truth)
    assert "negative" in notes


def test_a_stuck_reading_makes_no_peak(meter, household):
    truth = household(minutes=5)
    total = register(truth, 800)
    load, notes = meter(text(changed(total, slice(30, 130), total.iloc[29])), tz=TZ, cumulative=True)
    assert (load.sum(), load.max()) == pytest.approx((truth.sum(), truth.max()))
    assert "stick" in notes


def test_a_gap_of_days_is_not_made_up(meter, household):
    total = register(household(days=5, minutes=60), 800)
    load, notes = meter(text(total.drop(total.index[30:80])), tz=TZ, cumulative=True)
    assert load.isna().sum() == 51 and "stay NaN" in notes


@pytest.mark.parametrize(
    "names",
    [
        ("Import T1 kWh", "Import T2 kWh"),
        ("Bezug HT (kWh)", "Bezug NT (kWh)"),
        ("1.8.1 [kWh]", "1.8.2 [kWh]"),
        ("Peak (kWh)", "Off-peak (kWh)"),
        ("Index heures pleines (kWh)", "Index heures creuses (kWh)"),
        ("Day rate kWh", "Night rate kWh"),
    ],
)
def test_day_and_night_registers_are_added(meter, household, same, names):
    truth = household()
    by_day = truth.index.hour >= 7
    day, night = register(truth * by_day, 600), register(truth * ~by_day, 900)
    lines = [f"Time,{','.join(names)}", *(f"{t:%F %R},{day[t]:.3f},{night[t]:.3f}" for t in day.index)]
    load, notes = meter(lines, tz=TZ, cumulative=True)
    same(load, truth)
    assert "the sum of" in notes
    assert f"left out {names[1]!r}" in meter(lines, tz=TZ, cumulative=True, column=2)[1]
    lines = ["Time,Register,Value"]
    lines += [
        f"{t:%F %R},{name},{v[t]:.3f}" for t in day.index for name, v in zip(names, (day, night), strict=True)
    ]
    same(meter(lines, tz=TZ, cumulative=True)[0], truth)


def test_a_total_at_uneven_times_keeps_its_energy(meter, household):
    truth = household(minutes=1)
    total = register(truth, 4000)
    total = total[(np.random.default_rng(1).random(len(total)) < 0.2) | (total.index.minute == 0)]
    load, _ = meter(text(changed(total, 100, 0)), tz=TZ, cumulative=True)
    np.testing.assert_allclose(load.resample("h").mean(), truth.resample("h").mean(), rtol=1e-6)


def test_a_load_that_ramps_up_each_day_is_still_read(meter, household, same):
    truth = household(minutes=60)
    truth[:] = 1 + truth.index.hour**1.5
    load, notes = meter(text(truth, "kWh"), tz=TZ)
    same(load, truth.round(3))
    assert "cumulative=True" in notes


@pytest.mark.parametrize(
    ("rows", "factor"), [(slice(50, 51), 1000), (slice(50, 60), 500), (slice(140, None), 1000)]
)
def test_an_absurd_load_is_reported(meter, household, rows, factor):
    truth = household()
    assert meter(text(truth, "kW"), tz=TZ)[1] == ""
    truth.iloc[rows] *= factor
    assert "typical" in meter(text(truth, "kW"), tz=TZ)[1]
