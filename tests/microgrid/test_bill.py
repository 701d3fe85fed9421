from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError, io, microgrid
from hybridlab.microgrid._bill import warn_of_hidden_peak
from hybridlab.microgrid._bill_floor import floor
from hybridlab.microgrid._bill_kernel import total
from hybridlab.microgrid._bill_rates import rates_on

pytestmark = pytest.mark.filterwarnings("error::hybridlab.io.DataWarning")

MADRID = ZoneInfo("Europe/Madrid")
EVENING = io.Tariff(price_per_kwh=0.10, periods=[{"hours": "18:00-22:00", "price_per_kwh": 0.40}])


def steady(kw, start="2025-06-01", days=30, freq="h", tz=None):
    times = pd.date_range(start, pd.Timestamp(start) + pd.Timedelta(days=days), freq=freq, tz=tz)[:-1]
    return pd.Series(float(kw), times)


def july_week():
    load = steady(0.3, "2025-07-07", 7, tz=MADRID)
    return load.mask((load.index.hour >= 18) & (load.index.hour < 22), 3.0)


def in_standard_time(load):
    """The load as a plant runs it: whole days, with the hour that summer time moves wrapped round."""
    rows = np.roll(np.arange(len(load)), -1)
    return load.index.tz_convert("+01:00")[rows], load.to_numpy()[rows]


def test_periods_follow_the_clock_and_a_list_says_that_it_does_not():
    load = july_week()
    index, kw = in_standard_time(load)
    assert microgrid.bill(EVENING, load)["total"].sum() == pytest.approx(37.80)
    assert microgrid.bill(EVENING, load.tz_localize(None))["total"].sum() == pytest.approx(37.80)
    in_utc = microgrid.bill(EVENING.replace(tz="Europe/Madrid"), load.tz_convert("UTC"))
    assert in_utc["total"].sum() == pytest.approx(37.80)
    assert total(rates_on(index, EVENING, clock=MADRID), kw) == pytest.approx(37.80)
    with pytest.warns(io.DataWarning, match=r"standard time.*summer time.*grid\.tariff\.periods"):
        rates = rates_on(index, import_price=[0.1] * 18 + [0.4] * 4 + [0.1] * 2, clock=MADRID)
    assert total(rates, kw) == pytest.approx(32.13)
    with pytest.warns(io.DataWarning, match=r"give grid\.tariff\.tz"):
        rates_on(index, EVENING, clock=index.tz)


def test_a_meter_file_whose_clock_changes_needs_its_zone(tmp_path):
    load, path = steady(0, "2025-03-01", 61, tz=MADRID), tmp_path / "meter.csv"
    load[load.index.hour == 18] = 1
    load.tz_localize(None).rename("load (kW)").rename_axis("time").to_csv(path)
    assert microgrid.bill(EVENING, io.read_load(path, tz="Europe/Madrid"))["total"].sum() == pytest.approx(
        61 * 0.4
    )
    with pytest.warns(io.DataWarning) as caught:
        microgrid.bill(EVENING, io.read_load(path))
    assert any("an hour off" in str(each.message) for each in caught)


def test_seasons_weekdays_holidays_and_half_hours():
    dear = {"months": "16 jun-sep", "days": "weekdays", "hours": "23:30-01:00", "price_per_kwh": 1}
    tariff = io.Tariff(price_per_kwh=0, periods=[dear], holidays=["2025-06-24"])
    assert microgrid.bill(tariff, steady(2))["energy"].item() == pytest.approx(2 * 1.5 * 10)  # 11 weekdays


@pytest.mark.parametrize(
    ("limit", "first_kwh"),
    [({"up_to_kwh": 500}, 500), ({"up_to_kwh_per_day": 20}, 600), ({"up_to_kwh_per_kw": 50}, 100)],
)
def test_tiers_fill_on_the_month_and_periods_share_them(limit, first_kwh):
    def ladder(price):
        return [{"price_per_kwh": price, **limit}, {"price_per_kwh": 2 * price}]

    tariff = io.Tariff(tiers=ladder(1), periods=[{"hours": "0-6", "tiers": ladder(5)}])
    expected = (0.75 * 1 + 0.25 * 5) * (first_kwh + 2 * (1440 - first_kwh))
    assert microgrid.bill(tariff, steady(2))["energy"].item() == pytest.approx(expected)


@pytest.mark.parametrize(("window", "peak_kw"), [(15, 100), (30, 60), (60, 40)])
def test_demand_is_taken_over_the_tariffs_window(window, peak_kw):
    load = steady(20, freq="15min")
    load["2025-06-10 12:15"] = 100
    flat = {"tiers": [{"price_per_kw": 10, "up_to_kw": 30}, {"price_per_kw": 1}]}
    night = {"hours": "0-6", "price_per_kw": 0.1, "per_day": True}
    tariff = io.Tariff(price_per_kwh=0, demand=[flat, night], demand_window_min=window)
    assert microgrid.bill(tariff, load)["demand"].item() == pytest.approx(300 + (peak_kw - 30) + 60)
    if window < 60:
        with pytest.warns(io.DataWarning, match=f"too low.*{peak_kw} kW is seen as 40 kW"):
            warn_of_hidden_peak(tariff, load)
    else:
        warn_of_hidden_peak(tariff, load)


def test_summer_time_adds_no_month_of_demand():
    index, kw = steady(5, "2025-07-01", 31, tz="+01:00").index, np.full(31 * 24, 5.0)
    tariff = io.Tariff(price_per_kwh=0, demand=[{"price_per_kw": 10}], fixed_per_month=7)
    assert total(rates_on(index, tariff, clock=MADRID), kw) == pytest.approx(57)


def test_a_year_from_mid_month_pays_twelve_months():
    tariff = io.Tariff(price_per_kwh=0, demand=[{"price_per_kw": 10}], fixed_per_day=1)
    with pytest.warns(io.DataWarning, match="only a part of 2025-06, 2026-06"):
        table = microgrid.bill(tariff, steady(5, "2025-06-16", 365))
    assert table[["demand", "fixed"]].sum().tolist() == pytest.approx([12 * 50, 365])


def test_a_clock_without_a_zone_may_show_an_hour_twice():
    load = steady(1, "2025-10-01", 31, freq="15min", tz=MADRID).tz_localize(None)
    tariff = io.Tariff(price_per_kwh=1, demand=[{"price_per_kw": 1}], demand_window_min=30)
    assert microgrid.bill(tariff, load)["total"].item() == pytest.approx(31 * 24 + 1 + 1)


@pytest.mark.parametrize(
    ("surplus", "energy"),
    [("carried", [744, 0, 72, 720]), ("paid", [744, -168, 744, 720]), ("lost", [744, 0, 744, 720])],
)
def test_what_becomes_of_a_surplus(surplus, energy):
    load = steady(1, "2025-01-01", 120)
    load["2025-02"] = -1
    tariff = io.Tariff(
        price_per_kwh=1, export_price_per_kwh=0.25, export_rule="net_metering", surplus=surplus
    )
    table = microgrid.bill(tariff, load)
    assert table["energy"].tolist() == pytest.approx(energy)
    assert table["surplus_kwh"].tolist() == pytest.approx([0, 672, 0, 0])


def test_credit_lapses_after_a_year_and_the_user_is_told():
    load = steady(1, "2025-01-01", 396)
    load["2025-12"] = -1
    with pytest.warns(io.DataWarning, match="2025-12. The surplus is carried"):
        table = microgrid.bill(io.Tariff(price_per_kwh=1, export_rule="net_metering"), load)
    assert (table.loc["2025-12", "credit"], table.loc["2026-01", "energy"]) == pytest.approx((744, 744))


@pytest.mark.parametrize(("rule", "energy"), [("net_billing", 720 * (1 - 0.1)), ("net_billing_hourly", 360)])
def test_exports_are_netted_within_a_reading_or_an_hour(rule, energy):
    load = steady(2, freq="30min")
    load.iloc[::2] = -1
    tariff = io.Tariff(price_per_kwh=1, export_price_per_kwh=0.2, export_rule=rule)
    assert microgrid.bill(tariff, load)["energy"].item() == pytest.approx(energy)


def test_minimum_charges():
    load = steady(1, "2025-01-01", 365)
    table = microgrid.bill(io.Tariff(price_per_kwh=1, minimum_per_month=700, minimum_per_year=9000), load)
    assert table["minimum_top_up"].tolist() == pytest.approx([0, 28, *[0] * 9, 9000 - 8788])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda load: load.mask(load.index == "2025-06-02 03:00"), "no number for 2025-06-02 03:00"),
        (lambda load: pd.concat([load, load]), "given twice"),
        (lambda load: load.reset_index(drop=True), "indexed by the time"),
        (lambda load: load.iloc[::24], "an hour is needed"),
    ],
)
def test_a_bad_series_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        microgrid.bill(EVENING, change(steady(1)))


@pytest.mark.parametrize("written", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z", "utc"])
def test_a_price_file_meets_the_load_at_the_same_moments(tmp_path, written):
    load, path = july_week(), tmp_path / "prices.csv"
    prices = pd.Series(
        np.random.default_rng(0).normal(50, 80, len(load)).round(2), load.index, name="EUR/MWh"
    )
    text = prices.tz_convert("UTC").index.strftime("%Y-%m-%dT%H:%MZ") if written == "utc" else None
    table = prices.set_axis(prices.index.strftime(written) if text is None else text).rename_axis("time")
    table.to_csv(path)
    index, kw = in_standard_time(load)
    rates = rates_on(index, import_price=io.PriceFile(file=path), clock=MADRID)
    assert total(rates, kw) == pytest.approx(load @ prices / 1000)
    table.drop(table.index[36]).to_csv(path)
    with pytest.raises(InputError, match="does not cover the load: there is no price for 2025-07-08 12:00"):
        rates_on(index, import_price=io.PriceFile(file=path), clock=MADRID)


def test_energy_is_priced_in_one_place():
    index = steady(1).index
    for tariff, price, message in (EVENING, 0.2, "both have it"), (None, None, "neither has it"):
        with pytest.raises(InputError, match=message):
            rates_on(index, tariff, price)


def random_tariff(rng):
    def energy():
        keys = rng.choice(["up_to_kwh", "up_to_kwh_per_day", "up_to_kwh_per_kw"], rng.integers(3)).tolist()
        size = {"up_to_kwh": 900, "up_to_kwh_per_day": 30, "up_to_kwh_per_kw": 150}
        limits = [{key: size[key] * (n + rng.uniform(0.1, 1))} for n, key in enumerate(keys)]
        tiers = [{"price_per_kwh": rng.uniform(-0.05, 0.5), **limit} for limit in [*limits, {}]]
        return {"tiers": tiers, "export_price_per_kwh": rng.uniform(0, 0.3)}

    tiers = [{"price_per_kw": rng.uniform(0, 20), "up_to_kw": 4}, {"price_per_kw": rng.uniform(0, 20)}]
    surplus = [None, "carried", "paid", "lost"][rng.integers(4)]
    return io.Tariff(
        **energy(),
        periods=[{"hours": "08:30-17:00", **energy()}],
        demand=[{"tiers": tiers}, {"hours": "16:30-20:00", "price_per_kw": 5}][: rng.integers(3)],
        fixed_per_month=10,
        minimum_per_month=[None, 200][rng.integers(2)],
        export_rule="net_metering" if surplus else None,
        surplus=surplus,
    )


def at_floor(rates, prices, kw):
    peaks = [kw[(rates.peak_of == n).any(axis=1)].max(initial=0) for n in range(len(rates.peak_price))]
    trade = kw.clip(min=0) @ prices.import_price + kw.clip(max=0) @ prices.export_price
    return trade + prices.peak_price @ peaks + prices.constant


def test_no_series_is_billed_below_the_floor():
    rng, index = np.random.default_rng(1), steady(0, days=92).index
    for _ in range(40):
        rates = rates_on(index, random_tariff(rng))
        series = [
            (rng.uniform(-3, 6, 3)[rates.month] + rng.normal(0, spread, len(index))).clip(max=8)
            for spread in (0, 0, 0.5, 3)
        ]
        for near in None, *series[1:3]:
            prices = floor(rates, near, 8.0)
            assert all(at_floor(rates, prices, kw) <= total(rates, kw) + 1e-6 for kw in series)


@pytest.mark.parametrize("surplus", [None, "carried", "paid", "lost"])
def test_the_floor_touches_a_bill_with_rising_tiers(surplus):
    tariff = io.Tariff(
        tiers=[{"price_per_kwh": 0.2, "up_to_kwh": 500}, {"price_per_kwh": 0.3}],
        demand=[{"price_per_kw": 5}],
        export_price_per_kwh=0.05,
        export_rule="net_metering" if surplus else None,
        surplus=surplus,
    )
    rates = rates_on(steady(0, days=92).index, tariff)
    kw = np.array([-0.5, 3, -1])[rates.month] + np.random.default_rng(0).normal(0, 1, len(rates.month))
    assert at_floor(rates, floor(rates, kw, 10.0), kw) == pytest.approx(total(rates, kw))
