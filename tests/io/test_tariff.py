import json

import pytest

from hybridlab import InputError, io
from hybridlab.io._yaml import read_yaml

EVENING = [[0] * 18 + [1] * 4 + [0] * 2] * 12
ALL_DAY = [[0] * 24] * 12
RECORD = {
    "name": "Sample",
    "energyratestructure": [[{"rate": 0.1, "adj": 0.02}], [{"rate": 0.3, "max": 500}, {"rate": 0.4}]],
    "energyweekdayschedule": EVENING,
    "energyweekendschedule": ALL_DAY,
    "flatdemandstructure": [[{"rate": 9}]],
    "flatdemandmonths": [0] * 12,
    "fixedchargefirstmeter": 12,
    "fixedchargeunits": "$/month",
    "mincharge": 30,
    "minchargeunits": "$/month",
    "dgrules": "Net Metering",
}


@pytest.fixture
def read(tmp_path):
    def read(record, **changes):
        (path := tmp_path / "tariff.json").write_text(json.dumps(record), encoding="utf-8")
        return io.read_tariff(path, **changes)

    return read


@pytest.fixture
def written(tmp_path):
    def written(text):
        (path := tmp_path / "tariff.yaml").write_text(text, encoding="utf-8")
        return read_yaml(path, io.Tariff)

    return written


@pytest.mark.filterwarnings("error")
def test_every_version_of_the_field_names_gives_one_tariff(read):
    today = read(RECORD | {"sector": "Commercial", "lookbackpercent": 0})
    early = {key: value for key, value in RECORD.items() if not key.startswith(("fixed", "min", "dg"))}
    early |= {"fixedmonthlycharge": 12, "minmonthlycharge": 30, "usenetmetering": True}
    bulk = {
        "rateName": "Sample",
        "energyRateStrux": [{"energyRateTiers": tiers} for tiers in RECORD["energyratestructure"]],
        "energyWeekdaySched": EVENING,
        "energyWeekendSched": ALL_DAY,
        "flatDemandStrux": [{"flatDemandTiers": [{"rate": "9"}]}],
        "flatDemandMonths": [0] * 12,
        "fixedChargeFirstMeter": 144,
        "fixedChargeUnits": "$/year",
        "minCharge": 30,
        "dgRules": "Net Metering",
    }
    assert today == read({"items": [early]}) == read([bulk])
    assert (today.fixed_per_month, today.minimum_per_month, today.export_rule) == (12, 30, "net_metering")
    evening = next(period for period in today.periods if period.hours == ("18:00-22:00",))
    assert [(tier.price_per_kwh, tier.up_to_kwh) for tier in evening.tiers] == [(0.3, 500), (0.4, None)]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("lookbackpercent", 0.8),
        ("demandratchetpercentage", [0] * 11 + [0.5]),
        ("coincidentratestructure", [[{"rate": 3}]]),
        ("fueladjustmentsmonthly", [0.01] * 12),
        ("flatdemandstructure", [[{"rate": None, "adj": 2}]]),
        ("dgrules", "Buy All Sell All"),
        ("flatdemandunit", "kVA"),
        ("demandwindow", 45),
        ("afieldofnextyear", 1),
    ],
)
def test_a_field_that_is_not_modelled_is_named(read, field, value):
    with pytest.warns(io.DataWarning, match=field):
        read(RECORD | {field: value})


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({"items": [RECORD, RECORD]}, "holds 2 tariffs"),
        ({"name": "No detail"}, "holds no prices"),
        (RECORD | {"energyweekendschedule": None}, "energyweekendschedule: must be 12 lists"),
        (RECORD | {"energyweekdayschedule": [[2] * 24] * 12}, r"schedule\[0\]\[0\]: there is no period 2"),
        (RECORD | {"flatdemandstructure": [[{"rate": "nine"}]]}, r"structure\[0\]\[0\].rate: 'nine'"),
        (RECORD | {"flatdemandstructure": [[{"rate": 1}, {"rate": 2}]]}, "needs a max"),
        (RECORD | {"fixedchargeunits": "$/week"}, "fixedchargeunits"),
    ],
)
def test_a_bad_record_is_refused_by_field(read, record, message):
    with pytest.raises(InputError, match=rf"tariff\.json.*{message}"):
        read(record)


def test_keys_beside_a_file_replace_what_it_says(read, written):
    read(RECORD)
    tariff = written(
        "file: tariff.json\nexport_rule: net_billing\nfixed_per_day: 1\nminimum_per_month: 0"
    ).read()
    assert (tariff.export_rule, tariff.fixed_per_month, tariff.minimum_per_month) == ("net_billing", None, 0)
    assert tariff.periods == read(RECORD).periods


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "price_per_kwh: 1\nperiods:\n- {hours: 22:00-07:00, price_per_kwh: 1}\n"
            "- {name: b, months: 15 jun-sep, days: sat, hours: 06:30-09:00, price_per_kwh: 2}",
            r"line \d: .* periods\[0\] and periods\[1\] \(b\) overlap.*06:30 on a Saturday from 15 June",
        ),
        ("periods:\n- {days: weekdays, price_per_kwh: 1}", "no period covers 00:00 on a Saturday"),
        ("periods:\n- {hours: 6pm-9pm, price_per_kwh: 1}", r"line 2: periods\[0\].hours: '6pm-9pm'"),
        ("periods:\n- {months: 13, price_per_kwh: 1}", "'13' is no month"),
        ("tiers:\n- {price_per_kwh: 1}\n- {price_per_kwh: 2}", "needs one limit"),
        ("demand:\n- {name: a, price_per_kw: 1}\n- {name: a, price_per_kw: 2}", "prices must agree"),
        ("price_per_kwh: 1\nsurplus: lost", "only with export_rule"),
        ("price_per_kwh: 1\nexport_rule: net_metering\nsurplus: paid", "needs export_price_per_kwh"),
    ],
)
def test_a_bad_calendar_is_refused_with_its_place(written, text, message):
    with pytest.raises(InputError, match=message):
        written(text)


@pytest.mark.parametrize(
    ("header", "side", "first"),
    [
        ("Day-ahead [EUR/MWh],volume", "import", -0.005),
        ("Preis (ct/kWh),volume", "import", -0.05),
        ("buy per kWh,sell per kWh", "import", -5),
        ("buy per kWh,sell per kWh", "export", 7),
    ],
)
def test_a_price_file_is_read_in_its_own_unit(tmp_path, header, side, first):
    rows = [f"2025-03-01 {hour:02}:00,{hour - 5},7" for hour in range(24)]
    (path := tmp_path / "prices.csv").write_text("\n".join([f"time,{header}", *rows]), encoding="utf-8")
    assert io.PriceFile(file=path).read(side).iloc[0] == pytest.approx(first)
