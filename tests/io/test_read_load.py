"""Meter exports, written from a known load, must give that load back."""

import numpy as np
import pandas as pd
import pytest

from hybridlab import InputError
from hybridlab.io import DataWarning, LoadFile, read_load

pytestmark = pytest.mark.filterwarnings("error")

SPRING, AUTUMN = "2023-03-24", "2023-10-27"


def demand(start="2023-02-18", days=4, step="1h", tz=None):
    """Return the true load in kW, labelled by the start of each interval."""
    first = pd.Timestamp(start)
    index = pd.date_range(first, first + pd.Timedelta(days=days), freq=step, tz=tz, inclusive="left")
    return pd.Series(np.random.default_rng(1).integers(25, 1000, len(index)) * 0.004, index)


def rows(truth, layout):
    """Write each interval by a format: its start `t` and end `e`, its number `n` in the day, and its load."""
    step = truth.index[1] - truth.index[0]
    hours = step / pd.Timedelta(hours=1)
    return "".join(
        layout.format(
            t=t,
            e=t + step,
            n=(t - t.normalize()) // step + 1,
            kw=f"{kw:.3f}",
            w=round(1000 * kw),
            kwh=f"{kw * hours:.3f}",
            wh=round(1000 * kw * hours),
            kwh_comma=f"{kw * hours:.3f}".replace(".", ","),
        )
        + "\n"
        for t, kw in truth.items()
    )


def clean(truth):
    return "time,load_kw\n" + rows(truth, "{t:%Y-%m-%d %H:%M},{kw}")


def assert_same(load, truth):
    assert load.index.tz is not None
    assert list(load.index if truth.index.tz else load.index.tz_localize(None)) == list(truth.index)
    np.testing.assert_allclose(load, truth, rtol=1e-9)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keywords):
        (tmp_path / "meter.csv").write_bytes(text.encode(encoding))
        return read_load(tmp_path / "meter.csv", **keywords)

    return read


# The step, the lines above the rows, and a row: after the layouts that utilities and loggers use.
EXPORTS = {
    "Spain": ("1h", "CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion", "ES00X;{t:%d/%m/%Y};{n};{kwh_comma};R"),
    "Spain, quarter hours": ("15min", "Fecha;Periodo;Consumo (Wh)", "{t:%Y/%m/%d};{n};{wh}"),
    "France": (
        "30min",
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite;Pas en minutes\n"
        "01234567890123;Courbe de charge;18/02/2023;22/02/2023;Energie active;W;30\nHorodate;Valeur",
        "{e:%Y-%m-%dT%H:%M:%S};{w}",
    ),
    "Belgium": (
        "15min",
        "Van datum;Van tijdstip;Tot datum;Tot tijdstip;EAN;Register;Volume;Eenheid;Validatiestatus",
        '{t:%d-%m-%Y;%H:%M:%S};{e:%d-%m-%Y;%H:%M:%S};="5414000000";Afname Dag;{kwh_comma};kWh;Gevalideerd',
    ),
    "Germany": (
        "15min",
        "Lastgang Zählpunkt DE0001\nZeitraum:;18.02.2023;21.02.2023\n\nDatum;von;bis;Verbrauch [kWh];Status",
        "{t:%d.%m.%Y;%H:%M};{e:%H:%M};{kwh_comma};W",
    ),
    "Austria": ("15min", "Messzeitpunkt bis;Verbrauch (kWh);Qualität;", "{e:%d.%m.%Y %H:%M};{kwh_comma};L1;"),
    "Norway": (
        "1h",
        "Fra;Til;KWH 60 Forbruk;Kvalitet",
        "{t:%d.%m.%Y %H:%M};{e:%d.%m.%Y %H:%M};{kwh_comma};Målt",
    ),
    "Britain": (
        "30min",
        "Consumption (kWh), Estimated Cost Inc. Tax (p), Start, End",
        "{kwh}, 7.5, {t}, {e}",
    ),
    "Britain, periods": ("30min", "Settlement Date,Settlement Period,kWh", "{t:%d-%b-%Y},{n},{kwh}"),
    "Ireland": (
        "30min",
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        "10000000000,000000000012345678,{kw},Active Import Interval (kW),{e:%d-%m-%Y %H:%M}",
    ),
    "Green Button": (
        "15min",
        'Name,A CUSTOMER\nAddress,"1 MAIN ST, TOWN CA 90000"\nAccount Number,1234567890\nService,1\n\n'
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
        "Electric usage,{t:%Y-%m-%d,%H:%M},{t:%H}:59,{kwh},kWh,$0.07,",
    ),
    "United States": ("1h", "Date,Time,Usage (kWh)", "{t.month}/{t.day}/{t:%y,%I:%M %p},{kwh}"),
    "hour ending": ("1h", "Hour Ending,Demand (kW)", "{t:%m/%d/%Y} {n:02}:00,{kw}"),
    "ranges": ("1h", "Day|Interval|Energy [Wh]", "{t:%d %B %Y}|{t:%H:%M} - {e:%H:%M}|{wh}"),
    "ranges of dates": ("1h", "Time,Actual Load [kW]", '"{t:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M}","{kw}"'),
    "parts": ("30min", "Year\tMonth\tDay\tHour\tMinute\tP (W)", "{t:%Y\t%m\t%d\t%H\t%M}\t{w}"),
    "units row": ("1h", "Time;Power;Voltage\n;kW;V", "{t};{kw};230"),
    "unit in cells": ("1h", "Time,Consumption", "{t},{kwh} kWh"),
    "camel case": ("30min", "startTime,energyWh", "{t},{wh}"),
    "two-line heading": ("30min", 'Time,"Energy\n(Wh)"', "{t},{wh}"),
    "unit above": ("15min", "Contract: 4.6 kW\nConsumption in kWh\nTime;Value;Status", "{t};{kwh_comma};W"),
    "24:00 as 0:00": ("30min", "Date,Time,kWh", "{t:%Y-%m-%d},{e:%H:%M},{kwh}"),
    "with a maximum": ("30min", "Time,Energy (kWh),Max demand (kW)", "{t},{kwh},9.5"),
    "spaced unit": ("1h", "Time;Consumo K Wh", "{t};{kwh_comma}"),
    "quoted commas": ("1h", "Time,Load (kW)", '{t},"{kwh_comma}"'),
    "spaces": ("1h", "date  time   kW", "{t:%Y-%m-%d  %H:%M}   {kw}"),
    "building model": (
        "1h",
        "Date/Time,Electricity:Facility [kW](Hourly)",
        " {t:%Y/%m/%d}  {n:02}:00:00,{kw}",
    ),
    "text over two lines": ("1h", "Meter,Time,kW", '"Hall\nsouth",{t},{kw}'),
}


@pytest.mark.parametrize("kind", EXPORTS)
def test_exports(read, kind):
    step, header, layout = EXPORTS[kind]
    truth = demand(step=step)
    assert_same(read(header + "\n" + rows(truth, layout)), truth)


@pytest.mark.parametrize("kind", ["Spain", "Spain, quarter hours", "France", "Belgium", "Germany", "Ireland"])
@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_clock_changes_in_a_named_zone(read, kind, start):
    step, header, layout = EXPORTS[kind]
    truth = demand(start, step=step, tz="Europe/Madrid")
    assert_same(read(header + "\n" + rows(truth, layout), tz="Europe/Madrid"), truth)


@pytest.mark.parametrize(
    ("kind", "start", "zone", "standard"),
    [
        ("Spain", SPRING, "Europe/Madrid", "+01:00"),
        ("Spain", AUTUMN, "Europe/Madrid", "+01:00"),
        ("Belgium", AUTUMN, "Europe/Brussels", "+01:00"),
        ("Britain", SPRING, "Europe/London", "UTC"),
        ("United States", "2023-03-10", "America/Denver", "-07:00"),
        ("United States", "2023-11-03", "America/Denver", "-07:00"),
    ],
)
def test_clock_changes_without_a_zone_give_standard_time(read, kind, start, zone, standard):
    step, header, layout = EXPORTS[kind]
    truth = demand(start, 14, step, zone)
    with pytest.warns(DataWarning, match="the clock changes.*give tz"):
        load = read(header + "\n" + rows(truth, layout.replace("{t}, {e}", "{t:%F %R}, {e:%F %R}")))
    assert_same(load, truth.tz_convert(standard).tz_localize(None))


@pytest.mark.parametrize("stamp", ["{t}", "{t:%Y-%m-%dT%H:%M:%S.000%z}", "{t:%d.%m.%Y %H:%M %Z}"])
def test_stated_offsets(read, stamp):
    truth = demand(AUTUMN, tz="Europe/Berlin")
    assert_same(read("time,kW\n" + rows(truth, stamp + ",{kw}")), truth)


def test_a_meter_that_stays_on_standard_time(read):
    truth = demand(SPRING, tz="+01:00")
    with pytest.warns(DataWarning, match="ignore the clock changes"):
        assert_same(read(clean(truth), tz="Europe/Madrid"), truth)


def test_unix_times_and_spreadsheet_days(read):
    truth = demand(step="15min", tz="UTC")
    seconds = truth.index.as_unit("s").asi8
    for times in seconds, seconds * 1000, (seconds / 86400 + 25569).round(6):
        assert_same(read(truth.set_axis(times).to_csv(index_label="time", header=["kW"]), tz="UTC"), truth)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850", "mac_roman"]
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(read, encoding, newline):
    text = "Relevé du compteur\nDébut;Énergie (kWh)\n" + rows(demand(), "{t:%d/%m/%Y %H:%M};{kwh_comma}")
    assert_same(read(text.replace("\n", newline), encoding), demand())


@pytest.mark.parametrize(
    ("header", "encoding"), [("Время;Мощность, кВт", "cp1251"), ("日時;使用量(kWh)", "shift_jis")]
)
def test_other_scripts(read, header, encoding):
    assert_same(read(header + "\n" + rows(demand(), "{t};{kwh_comma}"), encoding, unit="kW"), demand())


@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: ["sep=,", *lines],
        lambda lines: ["Site 12, building 3, 2023", "Exported,2023-03-01 10:00", ",", *lines],
        lambda lines: [*lines[:9], "", ",", " ", *lines[9:], ",", ""],
        lambda lines: [*lines, "Total,190.5", "", "Readings are provisional."],
        lambda lines: [*lines[:30], *lines[:1], *lines[30:]],
        lambda lines: [lines[0], *lines[:0:-1]],
        lambda lines: [line + ",," for line in lines],
        lambda lines: ["," + line + "," * 9 for line in ["Site,12", *lines]],
        lambda lines: ['"' + line.replace(",", '","') + '"' for line in lines],
        lambda lines: ['"' + line + '"' for line in lines],
        lambda lines: [f"{n - 1 if n else ''},{line}" for n, line in enumerate(lines)],
    ],
    ids=[
        "sep",
        "titles",
        "empty",
        "footer",
        "joined",
        "backwards",
        "padded",
        "indented",
        "quoted",
        "one-cell",
        "numbered",
    ],
)
def test_an_ordinary_file_gives_the_same_as_a_clean_one(read, edit):
    text = clean(demand())
    pd.testing.assert_series_equal(read("\n".join(edit(text.splitlines()))), read(text))


@pytest.mark.parametrize(
    ("marks", "separator"), [(",.", ";"), (".,", ";"), (" ,", ";"), ("\u202f,", "\t"), ("'.", ",")]
)
def test_marks_between_thousands(read, marks, separator):
    truth = demand() * 1000 + 0.5
    swap = str.maketrans(",.", marks)
    text = "".join(f"{t}{separator}{f'{kw:,.1f}'.translate(swap)}\n" for t, kw in truth.items())
    assert_same(read(f"time{separator}kW\n{text}"), truth)


def test_a_row_for_each_day(read):
    truth = demand(step="30min")
    table = truth.groupby([truth.index.date, truth.index.strftime("%H:%M")]).sum().unstack() / 2
    assert_same(read("Consumption in kWh\n" + table.assign(Total=1).to_csv(index_label="Date")), truth)


def test_rows_of_export_are_left_out(read):
    step, header, layout = EXPORTS["Belgium"]
    both = layout + "\n" + layout.replace("Afname", "Injectie").replace("{kwh_comma}", "0,010")
    with pytest.warns(DataWarning, match="left out the rows marked 'Injectie Dag'"):
        assert_same(read(header + "\n" + rows(demand(step=step), both)), demand(step=step))


def test_times_from_one_to_midnight_end_their_intervals(read):
    with pytest.warns(DataWarning, match="ends of intervals; give label"):
        assert_same(read("time,kWh\n" + rows(demand(), "{e},{kwh}")), demand())


def test_days_that_follow_one_another_settle_the_order(read):
    truth = demand("2023-02-01")
    for layout in "%d/%m/%Y", "%m/%d/%Y":
        with pytest.warns(DataWarning, match="give dayfirst"):
            assert_same(read("time,kW\n" + rows(truth, "{t:" + layout + " %H:%M},{kw}")), truth)


def test_the_load_among_other_columns(read):
    text = "Island data\ntime,Load,Ppv1k,Temp,Wind\n" + rows(demand(), "{t},{kw},0.2,11.5,{w}")
    with pytest.warns(DataWarning, match="read as kW; give unit"):
        assert_same(read(text), demand())
    assert_same(read(text, column="wind", unit="W"), demand())


def test_gaps(read):
    truth = demand()
    with pytest.warns(DataWarning) as notes:
        load = read(clean(truth.drop(truth.index[[10, 11, 12, 40, 41, 42, 43]])))
    filled, left = (str(note.message) for note in notes)
    assert "filled 3 missing values (2023-02-18 10:00 to 2023-02-18 12:00)" in filled
    assert "(2023-02-19 16:00 to 2023-02-19 19:00) stay NaN" in left
    truth.iloc[9:14] = np.linspace(truth.iloc[9], truth.iloc[13], 5)
    truth.iloc[40:44] = np.nan
    assert_same(load, truth)


def test_overlapping_exports_and_negative_readings_are_reported(read):
    truth = demand()
    with pytest.warns(DataWarning, match="dropped 24 repeated rows"):
        assert_same(read(clean(pd.concat([truth[:48], truth[24:]]))), truth)
    with pytest.warns(DataWarning, match="negative"):
        assert_same(read(clean(truth - 1)), truth - 1)


@pytest.mark.parametrize(
    ("header", "layout", "days", "message", "keywords"),
    [
        (
            "time,kW",
            "{t:%d/%m/%Y %H:%M},{kw}",
            1,
            "day or the month first; give dayfirst",
            {"dayfirst": True},
        ),
        ("time,value", "{t},{w}", 2, "no unit.*; give unit", {"unit": "W"}),
        ("time,A (kW),B (kW)", "{t},1,{kw}", 2, "give column, one of 'A", {"column": "B"}),
        ("time,kWh,kW", "{t},{kwh},{kw}", 2, "give column", {"column": 3}),
        ("Contract: 4.6 kW\ntime,value,status", "{t},{kwh},W", 2, "give unit", {"unit": "kWh"}),
        ("time,Power (kVA)", "{t},{kw}", 2, "give unit", {"unit": "kW"}),
        ("", "{t},{kw}", 2, "give unit", {"unit": "kW"}),
    ],
)
def test_an_ambiguous_file_names_the_keyword_that_settles_it(read, header, layout, days, message, keywords):
    truth = demand("2023-02-01", days)
    text = header + "\n" + rows(truth, layout)
    with pytest.raises(InputError, match=message):
        read(text)
    assert_same(read(text, **keywords), truth)


def test_a_mark_that_may_be_for_decimals_or_thousands(read):
    truth = demand() + 1
    text = "time;W\n" + rows(truth, "{t};{kw}")
    with pytest.raises(InputError, match=r"line 2: .*decimals or thousands; give decimal"):
        read(text)
    assert_same(read(text, decimal=","), truth)
    assert_same(read(text, decimal="."), truth / 1000)


def test_a_running_total(read):
    truth = demand(step="15min")
    text = clean(5000 + truth.cumsum().shift(fill_value=0) / 4).replace("load_kw", "Reading (kWh)")
    with pytest.raises(InputError, match="give cumulative=True"):
        read(text)
    assert_same(read(text, cumulative=True), truth[:-1])


def test_a_case_file_block_passes_its_keywords_on(tmp_path):
    truth = demand(tz="Asia/Kathmandu")
    (tmp_path / "m.csv").write_text("time,a,b\n" + rows(truth, "{e:%Y-%m-%d %H:%M},1,{wh}"))
    block = LoadFile(file=tmp_path / "m.csv", tz="+05:45", label="end", column="b", unit="Wh")
    assert_same(block.read(), truth)


@pytest.mark.parametrize(
    ("old", "new", "keywords", "message"),
    [
        ("18 05:00,", "18 05:00,about ", {}, "line 7: load_kw: 'about .*' is not a number"),
        ("18 05:00,", '18 05:00,"', {}, "line 7: a quotation mark is not closed"),
        ("18 05:00", "18 04:00", {}, "line 7: repeats the time of line 6"),
        ("18 05:00", "18 05:25", {}, "line 7: the time is out of step"),
        ("18 05:00", "18 35:00", {}, "line 7: '35:00' is not a time of day"),
        ("2023-02-18 05", "2923-02-18 05", {}, "limit of 100 years"),
        ("2023-02-18 05", "9999-12-31 24", {"tz": "Europe/Rome"}, "line 7: the year of 9999-12-31"),
        (".", ",", {}, "line 2: more fields than the header"),
        ("4\n", "4 W\n2023-01-01 00:00,1 kW\n", {}, "mixes W and kW"),
        ("", "", {"unit": "kVA"}, "unit: must be one of"),
        ("", "", {"column": 9}, "there is no column 9"),
        ("", "", {"decimal": ";"}, "decimal: must be"),
        ("", "", {"dayfirst": "no"}, "dayfirst: must be"),
        ("", "", {"cumulative": True}, "a running total is an energy"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(read, old, new, keywords, message):
    with pytest.raises(InputError, match=rf"meter\.csv.*{message}"):
        read(clean(demand()).replace(old, new), **keywords)


def test_missing_and_oversized_files(read, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_load(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="limit of 6,000,000 rows"):
        read("1\n" * 6_000_001)
