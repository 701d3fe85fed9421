"""Each kind of meter file, written from a known load, gives that load back."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hybridlab import InputError
from hybridlab.io import LoadFile

TZ = "Europe/Madrid"
QUARTER = pd.Timedelta("15min")


def lines(truth, header, *layouts):
    """Write each interval by formats: its start `t` and end `e`, and its `kw`, `w` and `kwh`."""
    step = truth.index[1] - truth.index[0]
    hours = step / pd.Timedelta(hours=1)
    cells = [
        {"t": t, "e": t + step, "kw": f"{kw:.3f}", "w": round(1000 * kw), "kwh": f"{kw * hours:.3f}"}
        for t, kw in truth.items()
    ]
    return [header, *(layout.format(**row) for row in cells for layout in layouts)]


def days_of(truth):
    return [day for _, day in truth.groupby(truth.index.date)]


# Import and export, channels and meters


@pytest.mark.parametrize(
    ("header", "layouts"),
    [
        ("Time,EXPORT (kWh),IMPORT (kWh)", ["{t:%F %R},0.5,{kwh}"]),
        ("Time,Energy (kWh),Returned energy (kWh)", ["{t:%F %R},{kwh},0.5"]),
        ("Fecha;AE_kWh;AS_KWh;AE_AUTOCONS_kWh", ["{t:%F %R};{kwh};0.1;0"]),
        ("Zeit;1-1:2.29.0 (kWh);1-1:1.29.0 (kWh)", ["{t:%F %R};0.1;{kwh}"]),
        ("Time,A+ (kW),A- (kW)", ["{t:%F %R},{kw},0.1"]),
        ("Time,Consumption,Generation,Net", ["{t:%F %R},{kwh} kWh,0.1,0.2"]),
        ("Time,kWh,Flow", ["{t:%F %R},0.2,Surplus Generation", "{t:%F %R},{kwh},Consumption"]),
        ("Czas;kWh;Rodzaj", ["{t:%F %R};{kwh};pobór", "{t:%F %R};0.2;oddanie"]),
        ("Time,OBIS,kWh", ["{t:%F %R},1.29.0,{kwh}", "{t:%F %R},2.29.0,0.2"]),
        ("Time,Channel,Value,Unit", ["{t:%F %R},1,{kwh},kWh", "{t:%F %R},2,0.2,kVARh"]),
        (
            "Type,Time,Usage,Units",
            ["Electric usage,{t:%F %R},{kwh},kWh", "Natural gas usage,{t:%F %R},1,therms"],
        ),
    ],
)
def test_the_import_is_taken_and_that_is_said(meter, household, same, header, layouts):
    load, notes = meter(lines(household(), header, *layouts), tz=TZ)
    same(load, household())
    assert "left out" in notes


def test_phases_and_circuits_are_added_unless_there_is_a_total(meter, household, same):
    truth = household()
    for header, layouts, times in [
        ("Time,L1 (W),L2 (W),L3 (W)", ["{t:%F %R},{w},{w},{w}"], 3),
        ("Time,Usage (kWh),Peak demand (kW),Off-peak demand (kW)", ["{t:%F %R},{kwh},5,4"], 1),
        ("Time,Day,Night,kW", ["{t:%F %R},1,0,{kw}"], 1),
        ("Date,Revision date,Start,kW", ["{t:%F},{t:%F} 07:{t:%d},{t:%R},{kw}"], 1),
        ("Time,L1 (W),L2 (W),L3 (W),Total (W)", ["{t:%F %R},1,2,3,{w}"], 1),
        ("Time,Rate,kWh", ["{t:%F %R},General usage,{kwh}", "{t:%F %R},Controlled load,{kwh}"], 2),
    ]:
        same(meter(lines(truth, header, *layouts), tz=TZ)[0], times * truth)


@pytest.mark.parametrize("names", [("sensor.oven", "sensor.heater"), ("70000001", "70000002")])
def test_several_meters_need_a_choice(meter, household, same, names, tmp_path):
    truth = household()
    text = lines(truth, "Meter,Time,kW", names[0] + ",{t:%F %R},{kw}", names[1] + ",{t:%F %R},1")
    with pytest.raises(InputError, match=f"several meters.*give column, one of '{names[0]}'"):
        meter(text, tz=TZ)
    same(meter(text, tz=TZ, column=names[0])[0], truth)
    same(LoadFile(file=tmp_path / "file", tz=TZ, column=list(names)).read(), truth + 1)


def test_a_blank_marked_as_no_use_is_zero(meter, household, same):
    truth = household()
    truth.iloc[[0, 5, *range(20, 60)]] = 0
    text = [
        line.replace(",0.000,ok", ",,No usage") for line in lines(truth, "t,kWh,Status", "{t:%F %R},{kwh},ok")
    ]
    same(meter(text, tz=TZ)[0], truth)


@pytest.mark.parametrize(
    ("header", "layout"),
    [
        ("Time,Gas consumption (kWh)", "{t:%F %R},{kwh}"),
        ("Time,Consumption (m³)", "{t:%F %R},{kwh}"),
        ("Type,Time,Usage,Units", "Natural gas usage,{t:%F %R},{kwh},therms"),
        ("Time,Usage,Units", "{t:%F %R},{kwh},Gallons"),
        ("Time,EAN,Volume,Unit", "{t:%F %R},5414,0.1,m³\n{t:%F %R},5414,{kwh},kWh"),
        ("Commodity,Gas\nTime,Usage (kWh)", "{t:%F %R},{kwh}"),
        ("Service,Water\nTime,Usage", "{t:%F %R},{kwh}"),
        ("Zeit;Gasverbrauch (kWh)", "{t:%F %R};{kwh}"),
    ],
)
def test_gas_and_water_are_refused_by_name(meter, household, header, layout):
    with pytest.raises(InputError, match="for gas or water"):
        meter(lines(household(minutes=60), header, layout))


@pytest.mark.parametrize(
    "header",
    [
        "Time,Water heater (kW)",
        "Time,Hot water (kW)",
        "Pacific Gas and Electric\nAddress,1 Water Street\nTime,kW",
        "Water pumping station 3\nTime,kW",
        "Time,Gas station load (kW)",
    ],
)
def test_a_name_with_gas_or_water_in_it_is_no_gas_meter(meter, household, same, header):
    same(meter(lines(household(), header, "{t:%F %R},{kw}"), tz=TZ)[0], household())


# Energy or power, start or end, and zones


def test_hours_of_energy_among_rows_of_quarter_hours(meter, household, same):
    truth = household(minutes=60)
    rest = [f"{{t:%F %H}}:{minute},-,-,9,kW" for minute in (15, 30, 45)]
    text = lines(truth, "Start,Usage,Units,Demand,Units", "{t:%F %R},{kwh},kWh,9,kW", *rest)
    same(meter(text, tz=TZ, column="Usage")[0], truth)


def test_readings_as_large_as_day_numbers_before_their_times(meter, household, same):
    truth = household() + 30
    same(meter(lines(truth, "Account,1234567890\nW,Time", "{w},{t:%F %R}"), tz=TZ)[0], truth)


def test_what_a_file_leaves_open_is_said(meter, household, same):
    truth = household()
    # A utility's report opens at midnight, so 00:15 is an end. A bare table may start at any time.
    for header, more in ("From,17.02.2023\nTime,kW", ""), ("Time,kW,Status", ",ok"), ("Time,kW,Meter", ",7"):
        load, notes = meter(lines(truth[:-37], header, "{e:%F %R},{kw}" + more), tz=TZ)
        same(load, truth[:-37])
        assert "ends of intervals; give label" in notes
    load, notes = meter(lines(truth[1:-37], "Time,kW", "{t:%F %R},{kw}"), tz=TZ)
    same(load, truth[1:-37])
    assert "starts of intervals; give label" in notes
    assert "give label" in meter(lines(truth[41:-37], "Time,kW", "{e:%F %R},{kw}"), tz=TZ)[1]
    same(meter(lines(truth.tz_convert("UTC"), "Time,kW", "{e:%FT%R}Z,{kw}"), tz=TZ)[0], truth)
    assert "kWh of each interval; give unit" in meter(lines(truth, "Time,Load", "{t:%F %R},{kwh}"))[1]
    assert "gives 'kWh' in kWh" in meter(lines(truth, "Time,kWh", "{t:%F %R},{kwh}"), unit="kW")[1]


@pytest.mark.parametrize(
    "tz", ["Asia/Shanghai", "America/Chicago", "Asia/Kolkata", "Europe/Dublin", "Asia/Manila"]
)
def test_an_abbreviation_is_settled_by_the_zone(meter, household, same, tz):
    truth = household("2023-06-13", tz=tz)
    same(meter(lines(truth, "Time,kW", "{t:%F %R %Z},{kw}"), tz=tz)[0], truth)


def test_an_abbreviation_without_a_zone(meter, household, same):
    def read(start, tz):
        truth = household(start, minutes=60, tz=tz)
        load, notes = meter(lines(truth, "Time,kW", "{t:%F %R %Z},{kw}"))
        same(load, truth)
        return notes

    assert read("2023-03-11", "America/Chicago") == read("2023-01-13", "Asia/Tokyo") == ""
    assert "CST may be" in read("2023-01-13", "America/Chicago")
    with pytest.raises(InputError, match=r"IST may be.*Asia/Kolkata.*give tz"):
        read("2023-01-13", "Asia/Kolkata")
    with pytest.raises(InputError, match=r"abbreviation.*America/Los_Angeles"):
        meter("", tz="PST")


# Uneven steps


@pytest.mark.parametrize("start", ["2023-02-17", "2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("steps", [(30, 15), (10, 1), (5, 60), (15, 10)])
@pytest.mark.parametrize(("header", "layout"), [("Start,kWh", "{t:%F %R},{kwh}"), ("End,W", "{e:%F %R},{w}")])
def test_a_step_that_changes(meter, household, start, steps, header, layout):
    before, after = (household(start, minutes=minutes) for minutes in steps)
    change = before.index[0] + pd.Timedelta(hours=8)
    before, after = before[before.index < change], after[after.index >= change]
    load, notes = meter(lines(before, header, layout) + lines(after, header, layout)[1:], tz=TZ)
    expected = pd.concat([part.resample("h").mean() for part in (before, after)])
    pd.testing.assert_series_equal(
        load.resample("h").mean(), expected, rtol=1e-6, check_names=False, check_freq=False
    )
    assert load.max() == pytest.approx(max(before.max(), after.max())) and "energy kept" in notes


def test_end_times_show_a_few_longer_rows(meter, household):
    hours, quarters = household(minutes=60)[:3], household()[12:]
    layout = "{t:%F %R},{e:%R},{kwh}"
    load, _ = meter(lines(hours, "Start,End,kWh", layout) + lines(quarters, "", layout), tz=TZ)
    np.testing.assert_allclose(load, [*hours.repeat(4), *quarters])


def test_a_gap_beside_a_change_of_step_is_a_gap(meter, household):
    before, after = household(days=1, minutes=10), household("2023-02-18", days=1, minutes=1)
    text = lines(before.drop(before.index[30:60]), "Start,kWh", "{t:%F %R},{kwh}")
    load, _ = meter(text + lines(after, "", "{t:%F %R},{kwh}"), tz=TZ)
    assert load.isna().sum() == 300 and load["2023-02-17 04:55"] == pytest.approx(before.iloc[29])


@pytest.mark.parametrize("on_the_minute", [True, False])
def test_a_state_holds_until_the_next(meter, on_the_minute):
    rng = np.random.default_rng(2)
    spans = np.where(np.arange(400) % 40 == 5, 5 * 3600, 60 if on_the_minute else rng.integers(2, 200, 400))
    watts = np.where(spans > 3600, 50, rng.integers(500, 3000, 400))
    times = pd.Timestamp("2023-02-17") + pd.to_timedelta(np.append(0, spans.cumsum()), unit="s")
    rows = [f"sensor.power,{w},{t:%FT%T}.000Z" for w, t in zip([*watts, 0], times, strict=True)]
    load, _ = meter(["entity_id,state,last_changed", *rows], unit="W")
    assert load.sum() * (load.index[1] - load.index[0]).total_seconds() == pytest.approx(watts @ spans / 1000)


# A day to a row or a block


@pytest.mark.parametrize(
    "heading",
    [
        lambda n, t: f"{n + 1}",
        lambda n, t: f"kWh_{n + 1}",
        lambda n, t: f"{t + QUARTER:%R}",
        lambda n, t: f"{t:%R}-{t + QUARTER:%R}",
    ],
)
def test_a_day_to_a_row(meter, household, same, heading):
    days = days_of(household())
    header = (
        "Unit: kWh\nMeter,Date,Flow,"
        + ",".join(heading(n, t) for n, t in enumerate(days[0].index))
        + ",Total"
    )
    rows = [
        f"4100,{day.index[0]:%d/%m/%Y},{flow}," + ",".join(f"{share * kw / 4:.3f}" for kw in day) + ",9"
        for day in days
        for flow, share in (("Consumption", 1), ("Generation", 0.5))
    ]
    same(meter([header, *rows], tz=TZ)[0], household())


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("clock", ["{t:%R}", "{e:%T}", "{t:%R} - {e:%R}"])
@pytest.mark.parametrize("title", ["{:%d/%m/%Y};", "Day: {:%F}"])
def test_a_date_above_each_block(meter, household, same, order, clock, title):
    text = ["My readings", "Time;Power (W)"]
    for day in days_of(household())[::order]:
        text += ["", title.format(day.index[0]), *lines(day, "", clock + ";{w}")[1:][::order]]
    same(meter(text, tz=TZ)[0], household())


def test_blocks_with_titles_and_headers(meter, household, same):
    text = ["Usage report"]
    for day in days_of(household()):
        for flow, value in ("Delivered", "{kwh}"), ("Received", "0.5"):
            header = f"Energy {flow} time period,Usage {flow}(Real energy in kilowatt-hours),Quality"
            text += ["", f'"Data for period starting: {day.index[0]:%F %T} for 24 hours"']
            text += lines(day, header, '"{t:%F %T} to {e:%F %T}","' + value + '",""')
    load, notes = meter(text, tz=TZ)
    same(load, household())
    assert "Received" in notes


# No year, or no dates


@pytest.mark.parametrize(
    ("minutes", "days", "header", "layout", "separator"),
    [
        (60, 365, "", "{w}", "\n"),
        (60, 366, "Load (W)\n", "{w}", "\n"),
        (30, 365, ",0\n", "{n},{w}", "\n"),
        (60, 365, "Hour,Load (W)\n", "{n},{w}", "\n"),
        (60, 365, "[", "{w}", ", "),
        (60, 365, "", "{w},0", "\n"),
    ],
)
def test_a_bare_year(meter, household, same, minutes, days, header, layout, separator):
    truth = 100 * household("1990" if days == 365 else "1992", days, minutes, "+01:00")
    text = header + separator.join(layout.format(n=n, w=round(1000 * kw)) for n, kw in enumerate(truth))
    load, notes = meter(text + "]" * (header == "["), tz=TZ, unit="W")
    same(load, truth)
    assert "no year" in notes


def test_reopts_list_and_numbered_meters(meter, household, same):
    assert meter('{"ElectricLoad": {"loads_kw": [' + "1.5, " * 8759 + "1.5]}}")[0].sum() == 1.5 * 8760
    text = lines(
        household(), "Time," + ",".join(f"P{n}" for n in range(1, 31)), "{t:%F %R}" + ",1" * 29 + ",{kw}"
    )
    same(meter(text, tz=TZ, column="P30", unit="kW")[0], household())


def test_a_bare_list_takes_a_year_and_must_fill_it(meter):
    assert str(meter(["kW", *["1.5"] * 8760], year=2017)[0].index[0].date()) == "2017-01-01"
    with pytest.raises(InputError, match=r"8,760 values or a multiple.*not 8,759"):
        meter(["kW", *["1.5"] * 8759])
    with pytest.raises(InputError, match="'day 0 hour 0' is not a date"):
        meter(["when,kW", *(f"day {n // 24} hour {n % 24},1.5" for n in range(8760))])


@pytest.mark.parametrize(("unit", "size"), [("J", 9e5), ("kWh", 0.25), ("kW", 1)])
def test_energyplus(meter, household, same, unit, size):
    truth = household("1990-07-01", tz="+01:00")
    design = [household(f"1990-{month}-21", 1, tz="+01:00") for month in ("01", "07")]
    names = [
        f"{name} [{unit}](TimeStep)" for name in ("Fans:Electricity", "Electricity:Facility", "Gas:Facility")
    ]
    rows = [
        f" {t:%m/%d}  {f'{t + QUARTER:%T}'.replace('00:00:00', '24:00:00')},1,{kw * size:.6f},2"
        for t, kw in pd.concat([*design, truth]).items()
    ]
    same(meter([",".join(["Date/Time", *names]), *rows, "July,,,"], tz=TZ)[0], truth)


# NEM12 and Green Button


def nem12(truth, suffix="E1", nmi="6001", unit="KWH", scale=1):
    minutes = (truth.index[1] - truth.index[0]).seconds // 60
    rows = [f"200,{nmi},E1B1,{suffix},{suffix},N1,77,{unit},{minutes},"]
    for day in days_of(truth):
        values = ",".join(f"{kw * minutes / 60 * scale:.3f}" for kw in day)
        rows.append(f"300,{day.index[0]:%Y%m%d},{values},A,,,20230301120000,")
    return rows


def test_nem12_channels(meter, household, same):
    truth, later = household(minutes=30, tz="+10:00"), household("2023-02-20", minutes=5, tz="+10:00")
    others = (
        nem12(truth * 2, "B1") + nem12(truth, "Q1", unit="KVARH") + nem12(truth, "E2", unit="WH", scale=1000)
    )
    load, notes = meter(["100,NEM12,202303011200,A,B", *others, *nem12(truth), "900"])
    same(load, 2 * truth)
    assert "B1 export" in notes and "the sum of 'E2', 'E1'" in notes
    load, _ = meter(nem12(truth) + nem12(later))
    assert load.sum() / 12 == pytest.approx(truth.sum() / 2 + later.sum() / 12)
    both = nem12(truth) + nem12(truth * 2, nmi="6002")
    with pytest.raises(InputError, match="give column, one of '6001', '6002'"):
        meter(both)
    same(meter(both, column="6002")[0], 2 * truth)


def test_nem12_null_data_and_short_records(meter, household):
    rows = nem12(household(minutes=30, tz="+10:00"))
    assert meter([*rows[:3], "400,11,20,N,,", *rows[3:]])[0].isna().sum() == 10
    with pytest.raises(InputError, match="line 2: a day of 15-minute readings has 96 values"):
        meter([rows[0].replace(",30,", ",15,"), *rows[1:]])


def green_button(*channels):
    """Return a feed, last entry first, of channels given as meter, kind of service, ReadingType and load."""

    def entry(address, tag, content="", *related):
        links = "".join(f'<link rel="related" href="/{link}"/>' for link in related)
        links += f'<link rel="self" href="/{address}"/><link rel="up" href="/{address.rpartition("/")[0]}"/>'
        return f"<entry>{links}<content><e:{tag}>{content}</e:{tag}></content></entry>"

    clock = "<e:dstOffset>3600</e:dstOffset><e:dstStartRule>360E2000</e:dstStartRule>"
    clock += "<e:tzOffset>-21600</e:tzOffset>"
    entries = [entry("Time/1", "LocalTimeParameters", clock)]
    for n, (point, service, fields, truth) in enumerate(channels):
        seconds, series = (truth.index[1] - truth.index[0]).seconds, f"UsagePoint/{point}/MeterReading/{n}"
        fields = {"uom": 72, "powerOfTenMultiplier": -1, "flowDirection": 1} | fields
        entries += [
            entry(
                f"UsagePoint/{point}",
                "UsagePoint",
                f"<e:ServiceCategory><e:kind>{service}</e:kind></e:ServiceCategory>",
            ),
            entry(series, "MeterReading", "", f"{series}/IntervalBlock", f"ReadingType/{n}"),
            entry(
                f"ReadingType/{n}", "ReadingType", "".join(f"<e:{k}>{v}</e:{k}>" for k, v in fields.items())
            ),
        ]
        for day in days_of(truth):
            readings = "".join(
                f"<e:IntervalReading><e:cost>7</e:cost><e:timePeriod><e:duration>{seconds}</e:duration><e:start>"
                f"{t.timestamp():.0f}</e:start></e:timePeriod><e:value>{kw * seconds / 0.36:.0f}</e:value>"
                "</e:IntervalReading>"
                for t, kw in day.items()
            )
            entries.append(entry(f"{series}/IntervalBlock/{day.index[0].day}", "IntervalBlock", readings))
    spaces = 'xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<feed {spaces}>{"".join(entries[::-1])}</feed>'


def test_green_button(meter, household, same):
    truth = household("2023-03-11", tz="America/Chicago")
    mine, gas = (1, 0, {}, truth), (2, 1, {"uom": 169}, truth * 3)
    load, notes = meter(green_button(gas, mine, (1, 0, {"flowDirection": 19}, truth * 2)))
    same(load, truth)
    assert str(load.index.tz) == "America/Chicago" and "gas" in notes and "export" in notes
    two = green_button(mine, (5, 0, {}, truth * 2))
    with pytest.raises(InputError, match="give column, one of 'meter 5', 'meter 1'"):
        meter(two)
    same(meter(two, column=["meter 1", "meter 5"])[0], 3 * truth)
    with pytest.raises(InputError, match="readings of gas, and no electric load"):
        meter(green_button(gas))


def test_green_button_adds_its_tariff_periods_and_leaves_out_sums(meter, household, same):
    truth = household(tz="America/Chicago")
    day = truth.index.hour > 7
    periods = (1, 0, {"tou": 1}, truth * day), (1, 0, {"tou": 2}, truth * ~day)
    same(meter(green_button(*periods, (1, 0, {"flowDirection": 20}, truth * 2)))[0], truth)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE feed [<!ENTITY a "b">]><feed>&a;</feed>', "never expanded"),
        ("<feed>\n<entry></feed>", "line 2: not valid XML"),
        ("<html><p>Please log in</p></html>", "not Green Button"),
    ],
)
def test_other_xml_is_refused(meter, text, message):
    with pytest.raises(InputError, match=message):
        meter(text)


# Workbooks


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["Report for account", 1234])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def sheet(truth, heading="Load (kW)"):
    return [
        ["My meter"],
        [],
        ["Date", "Time", heading],
        *([t.date(), t.time(), kw] for t, kw in truth.items()),
    ]


def test_the_readings_may_be_on_any_sheet(meter, household, same):
    truth = household(minutes=60)
    daily = [["Day", "kWh"], *([t.date(), kwh] for t, kwh in truth.resample("D").sum().items())]
    same(meter(workbook(Summary=daily, Export=sheet(truth * 2), Data=sheet(truth)), tz=TZ)[0], truth)
    same(meter(workbook(First=sheet(truth[:24]), Second=sheet(truth[24:])), tz=TZ)[0], truth)
    both = workbook(Hall=sheet(truth, "Hall (kW)"), Shop=sheet(2 * truth, "Shop (kW)"))
    with pytest.raises(InputError, match="give sheet, one of 'Hall', 'Shop'"):
        meter(both)
    same(meter(both, sheet="shop", tz=TZ)[0], 2 * truth)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda xml: xml + b" " * 2_000_000, "unpacks to more than the limit"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml[xml.index(b"<worksheet") :], "XML entities"),
        (lambda xml: xml[:-200], "not a workbook that can be read"),
    ],
)
def test_a_swollen_or_damaged_workbook_is_refused(meter, household, monkeypatch, edit, message):
    monkeypatch.setattr("hybridlab.io._workbook.MAX_UNPACKED_BYTES", 1_000_000)
    sound = zipfile.ZipFile(io.BytesIO(workbook(Data=sheet(household(minutes=60)))))
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as spoiled:
        for name in sound.namelist():
            spoiled.writestr(name, edit(sound.read(name)) if "sheet2" in name else sound.read(name))
    with pytest.raises(InputError, match=message):
        meter(content.getvalue())
