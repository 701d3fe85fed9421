"""Each source's layout, written from pvlib's clear sky at known times, must give that sky back."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from hybridlab import InputError
from hybridlab.io import DataWarning, Site, WeatherFile, align, read_weather

pytestmark = pytest.mark.filterwarnings("error")

PVLIB = Path(pvlib.__file__).parent / "data"
DELHI, MADRID, DENVER, ADELAIDE = (28.6, 77.2), (40.4, -3.7), (39.7, -105.2), (-34.9, 138.6)
AT_MADRID = {"latitude": 40.4, "longitude": -3.7}
HOUR = pd.Timedelta(hours=1)


@cache
def _sky(site, start, days, tz, step):
    index = pd.date_range(start, periods=int(pd.Timedelta(days=days) / pd.Timedelta(step)), freq=step, tz=tz)
    sun = pvlib.solarposition.get_solarposition(index + pd.Timedelta(step) / 2, *site).set_axis(index)
    sky = pvlib.clearsky.simplified_solis(sun["apparent_elevation"])[["ghi", "dni", "dhi"]].fillna(0)
    phase = 2 * np.pi * np.arange(len(index)) * (pd.Timedelta(step) / (24 * HOUR))
    return sky.assign(temp_air=12 - 6 * np.cos(phase), wind_speed=4 + np.sin(phase / 3)).round(2)


def sky(site=MADRID, start="2023-06-14", days=4, tz="+01:00", step="1h"):
    """Return the true weather, labelled by the start of each interval."""
    return _sky(site, start, days, tz, step).copy()


def rows(truth, layout, shift="0h"):
    """Write each row by a format, in which `t` is the start of its interval plus `shift`."""
    times = (truth.index + pd.Timedelta(shift)).to_pydatetime()
    return "".join(
        layout.format(t=t, hour=hour, **row) + "\n"
        for t, hour, row in zip(times, truth.index.hour + 1, truth.to_dict("records"), strict=True)
    )


def assert_same(weather, truth, atol=0.011):
    assert list(weather.index) == list(truth.index)
    pd.testing.assert_frame_equal(
        weather.reset_index(drop=True), truth.reset_index(drop=True), atol=atol, rtol=0
    )


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keywords):
        (tmp_path / "weather.csv").write_bytes(text.encode(encoding))
        return read_weather(tmp_path / "weather.csv", **keywords)

    return read


def epw(truth, site, zone_h, per_hour=1, place="Town,-,XXX,IWEC,000000", comment=""):
    header = (
        f"LOCATION,{place},{site[0]},{site[1]},{zone_h},216.0\nDESIGN CONDITIONS,0\n"
        "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,0\nHOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\n"
        f'COMMENTS 1,"Made for a test; 1991-2020"\nCOMMENTS 2,{comment}\n'
        f"DATA PERIODS,1,{per_hour},Data,Sunday, 1/ 1,12/31\n"
    )
    return header + rows(
        truth,
        "{t.year},{t.month},{t.day},{hour},60,?9?9?9E0*9,{temp_air},5.0,60,99000,9999,9999,300,{ghi},{dni},{dhi},"
        "999999,999999,999999,9999,180,{wind_speed},5,5,20.0,77777,9,999999999,15,0.1,0,88,0.2,0.0,1.0",
    )


def tmy3(truth):
    header = (
        '724666,"DENVER, APA",CO,-7.0,39.700,-105.200,1793\nDate (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),'
        "GHI (W/m^2),GHI source,GHI uncert (%),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),Dew-point (C),Wspd "
        "(m/s)\n"
    )
    return header + rows(truth, "{t:%m/%d/%Y},{hour:02}:00,0,{ghi},1,9,{dni},{dhi},{temp_air},1,{wind_speed}")


def pvgis_hourly(truth, slope="0 deg. ", components=True):
    header = (
        "Latitude (decimal degrees):\t40.400\nLongitude (decimal degrees):\t-3.700\nElevation (m):\t650\n"
        f"Radiation database:\tPVGIS-SARAH3\n\n\nSlope: {slope}\nAzimuth: 0 deg. \n"
        "Nominal power of the PV system (c-Si) (kWp):\t1.0\nSystem losses (%):\t14.0\n"
        f"time,P,{'Gb(i),Gd(i),Gr(i)' if components else 'G(i)'},H_sun,T2m,WS10m,Int\n"
    )
    light = "{beam:.2f},{dhi},0.0" if components else "{ghi}"
    layout = "{t:%Y%m%d:%H%M},0.0," + light + ",0.0,{temp_air},{wind_speed},0.0"
    footer = (
        "\nP: PV system power (W)\nT2m: 2-m air temperature (degree Celsius)\n\nPVGIS (c) European Union\n"
    )
    return header + rows(truth.assign(beam=truth["ghi"] - truth["dhi"]), layout, "30min") + footer


def pvgis_tmy(truth):
    header = (
        "Latitude (decimal degrees): 40.400\nLongitude (decimal degrees): -3.700\nElevation (m): 650.0\n"
        "Irradiance Time Offset (h): 0.1667\nmonth,year\n"
        + "".join(f"{month},{2005 + month}\n" for month in range(1, 13))
        + "time(UTC),T2m,RH,G(h),Gb(n),Gd(h),IR(h),WS10m,WD10m,SP\n"
    )
    layout = "{t:%Y%m%d:%H%M},{temp_air},50.0,{ghi},{dni},{dhi},300.0,{wind_speed},180.0,94000.0"
    return header + rows(truth, layout, "20min") + "\nT2m: 2-m air temperature (degree Celsius)\n"


def nsrdb(truth, zone_h=-7, shift="30min"):
    header = (
        "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,Local Time Zone,GHI "
        f"Units\nNSRDB,1234,-,-,-,39.7,-105.2,{zone_h},1800,-7,w/m2\n"
        "Year,Month,Day,Hour,Minute,Clearsky GHI,DHI,DNI,GHI,Wind Speed,Temperature,Dew Point,,\n"
    )
    layout = "{t.year},{t.month},{t.day},{t.hour},{t.minute},7,{dhi},{dni},{ghi},{wind_speed},{temp_air},1,,"
    return header + rows(truth, layout, shift)


def nasa_power(truth, clock="LST", unit="Wh/m^2", period="Hourly"):
    header = (
        f"-BEGIN HEADER-\nNASA/POWER Source Native Resolution {period} Data \n"
        f"Dates (month/day/year): 06/14/2023 through 06/17/2023 in {clock}\n"
        "Location: Latitude  28.6   Longitude 77.2 \n"
        "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 216.0 meters\n"
        "The value for missing source data: -999 \nParameter(s): \n"
        f"ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance ({unit}) \n"
        "CLRSKY_SFC_SW_DWN     CERES SYN1deg Clear Sky Surface Shortwave Downward Irradiance (Wh/m^2) \n"
        "T2M                   MERRA-2 Temperature at 2 Meters (C) \n"
        "WS50M                 MERRA-2 Wind Speed at 50 Meters (m/s) \n-END HEADER-\n"
        "YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN,CLRSKY_SFC_SW_DWN,T2M,WS50M\n"
    )
    return header + rows(truth, "{t.year},{t.month},{t.day},{t.hour},{ghi},7,{temp_air},{wind_speed}")


def open_meteo(truth, zone="19800,Asia/Kolkata,GMT+5:30", ghi="shortwave_radiation", shift="1h"):
    header = (
        f"latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n28.6,77.2,216.0,{zone}\n"
        f"\ntime,temperature_2m (°F),wind_speed_10m (km/h),wind_speed_100m (km/h),{ghi} (W/m²)\n"
    )
    truth = truth.assign(f=truth["temp_air"] * 1.8 + 32, kmh=truth["wind_speed"] * 3.6)
    return header + rows(truth, "{t:%Y-%m-%dT%H:%M},{f:.3f},{kmh:.3f},50,{ghi}", shift)


def plain(truth, stamp="{t:%Y-%m-%d %H:%M}", shift="0h"):
    layout = stamp + ",{ghi},{dni},{dhi},{temp_air},{wind_speed}"
    return "time,ghi,dni,dhi,temp_air,wind_speed\n" + rows(truth, layout, shift)


def basic(truth):
    return truth[["ghi", "temp_air", "wind_speed"]]


@cache
def sample(kind):
    """Return a file's text, the weather in it, and its site."""
    india, denver = sky(DELHI, tz="+05:30"), sky(DENVER, tz="-07:00")
    pvgis, spain = sky(start="2023-06-13 23:40", tz="UTC"), Site(*MADRID, 650)
    solar, utc = basic(sky(DELHI, tz="+05:00")), basic(sky(DELHI, tz="UTC"))
    quarters = sky(ADELAIDE, tz="+09:30", step="15min")
    fives = sky(DENVER, "2023-06-13 23:57:30", 2, "-07:00", "5min")
    # Open-Meteo's hours are those of UTC, and it writes them at +05:00.
    meteo = basic(sky(DELHI, tz="+05:00"))
    instants = basic(sky(DELHI, "2023-06-13 23:30", tz="+05:00"))
    by_quarters = basic(sky(DELHI, tz="+05:30", step="15min"))
    pvgis_epw = {
        "place": "unknown,-,unknown,ECMWF/ERA,unknown",
        "comment": "Irradiance Time Offset (h):-0.8333",
    }
    at_denver, at_delhi, mast = Site(*DENVER, 1800, 2), Site(*DELHI, 216), Site(*DELHI, 216, 50)
    return {
        "EPW": (epw(india, DELHI, 5.5), india, at_delhi),
        "EPW by quarter hours": (epw(quarters, ADELAIDE, 9.5, 4), quarters, Site(*ADELAIDE, 216)),
        "EPW from PVGIS": (epw(pvgis.shift(freq="20min"), MADRID, 1, **pvgis_epw), pvgis, Site(*MADRID, 216)),
        "TMY3": (tmy3(denver), denver, Site(*DENVER, 1793)),
        "PVGIS hourly": (pvgis_hourly(pvgis, components=False), basic(pvgis), spain),
        "PVGIS typical year": (pvgis_tmy(pvgis), pvgis, spain),
        "NSRDB": (nsrdb(denver), denver, at_denver),
        "NSRDB in UTC": (nsrdb(denver.tz_convert("UTC"), 0), denver, at_denver),
        "NSRDB by five minutes": (nsrdb(fives, shift="150s"), fives, at_denver),
        "NASA POWER": (nasa_power(solar), solar, mast),
        "NASA POWER in UTC": (nasa_power(utc, "UTC"), utc, mast),
        "NASA POWER in MJ": (nasa_power(solar.assign(ghi=solar["ghi"] * 0.0036), unit="MJ/hr"), solar, mast),
        "Open-Meteo": (open_meteo(meteo), meteo, at_delhi),
        "Open-Meteo by quarter hours": (open_meteo(by_quarters, shift="15min"), by_quarters, at_delhi),
        "Open-Meteo in UTC": (open_meteo(utc, "0,GMT,GMT"), utc, at_delhi),
        "Open-Meteo instants": (
            open_meteo(instants, ghi="shortwave_radiation_instant", shift="30min"),
            instants,
            at_delhi,
        ),
    }[kind]


SOURCES = ["EPW", "TMY3", "PVGIS hourly", "PVGIS typical year", "NSRDB", "NASA POWER", "Open-Meteo"]
OPTIONS = ["EPW by quarter hours", "EPW from PVGIS", "NSRDB in UTC", "NSRDB by five minutes"]
OPTIONS += ["NASA POWER in UTC", "NASA POWER in MJ", "Open-Meteo in UTC", "Open-Meteo instants"]
OPTIONS += ["Open-Meteo by quarter hours"]


def padded(text, separator=","):
    width = max(line.count(separator) for line in text.splitlines())
    return "".join(line + separator * (width - line.count(separator)) + "\r\n" for line in text.splitlines())


@pytest.mark.parametrize("kind", SOURCES + OPTIONS)
def test_each_source_gives_the_weather_and_the_site(read, kind):
    text, truth, site = sample(kind)
    weather, found = read(text)
    assert_same(weather, truth)
    assert found == site


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize(
    ("save", "encoding"),
    [
        (padded, "utf-8-sig"),
        (lambda text: padded(text.replace(",", ";").replace(".", ","), ";"), "cp1252"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: text.replace("\n", "\n\n"), "utf-8"),
        (lambda text: "Weather for our site\n\n" + text, "utf-8"),
        (str.upper, "utf-8"),
        (lambda text: text.replace(",24:00,", ",0:00,"), "utf-8"),
    ],
    ids=["padded", "decimal commas", "tabs", "empty rows", "title", "capitals", "24:00 as 0:00"],
)
def test_a_file_saved_again_gives_the_same(read, kind, save, encoding):
    text, truth, site = sample(kind)
    weather, found = read(save(text), encoding)
    assert_same(weather, truth)
    assert found == site


@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv"])
def test_real_tmy3_agrees_with_pvlib(name):
    theirs, meta = pvlib.iotools.read_tmy3(PVLIB / name, coerce_year=1990)
    weather, site = read_weather(PVLIB / name)
    assert_same(weather, theirs[weather.columns].shift(freq=-HOUR).astype(float), atol=0)
    assert (len(weather), len(weather.columns)) == (8760, 5)
    assert site == Site(meta["latitude"], meta["longitude"], meta["altitude"])


def test_real_tmy2_is_in_degrees_and_metres_a_second():
    weather, site = read_weather(PVLIB / "12839.tm2")
    assert (len(weather), str(weather.index[0])) == (8760, "1990-01-01 00:00:00-05:00")
    assert (site.latitude, site.longitude) == pytest.approx((25.8, -80.27), abs=0.01)
    assert 23 < weather["temp_air"].mean() < 26 and 3 < weather["wind_speed"].mean() < 6


def test_epw_agrees_with_pvlib(read, tmp_path):
    weather, _ = read(sample("EPW")[0])
    assert_same(weather, pvlib.iotools.read_epw(tmp_path / "weather.csv")[0][weather.columns], atol=0)


def test_pvgis_components_add_up_to_ghi(read):
    truth = sky(start="2023-06-13 23:40", tz="UTC")
    weather, _ = read(pvgis_hourly(truth))
    assert_same(weather.drop(columns="dni"), truth.drop(columns="dni"))
    high = truth["ghi"] > 200
    np.testing.assert_allclose(weather["dni"][high], truth["dni"][high], rtol=0.06)


def test_json_downloads(read):
    truth = basic(sky(DELHI, tz="UTC"))

    def times(layout, shift="0h"):
        return list((truth.index + pd.Timedelta(shift)).strftime(layout))

    ghi, temp, wind = (truth[name].tolist() for name in truth)
    place = {"latitude": 28.6, "longitude": 77.2, "elevation": 216}
    hours = pd.DataFrame({"time": times("%Y%m%d:%H%M", "30min"), "G(i)": ghi, "T2m": temp, "WS10m": wind})
    pvgis = {
        "inputs": {"location": place, "mounting_system": {"fixed": {"slope": {"value": 0}}}},
        "outputs": {"hourly": hours.to_dict("records")},
    }
    names = {"shortwave_radiation": "W/m²", "temperature_2m": "°C", "wind_speed_10m": "m/s"}
    meteo = place | {"utc_offset_seconds": 0, "timezone": "GMT", "hourly_units": names}
    meteo["hourly"] = {
        "time": times("%Y-%m-%dT%H:%M", "1h"),
        **dict(zip(names, (ghi, temp, wind), strict=True)),
    }
    names = {"ALLSKY_SFC_SW_DWN": "Wh/m^2", "T2M": "C", "WS10M": "m/s"}
    nasa = {
        "geometry": {"coordinates": [77.2, 28.6, 216]},
        "header": {"time_standard": "UTC"},
        "parameters": {name: {"units": unit} for name, unit in names.items()},
        "properties": {
            "parameter": truth.set_axis(times("%Y%m%d%H")).set_axis(list(names), axis=1).to_dict()
        },
    }
    for content in pvgis, meteo, nasa:
        weather, site = read(json.dumps(content))
        assert_same(weather, truth)
        assert site == Site(*DELHI, 216)
    pvgis["inputs"]["mounting_system"]["fixed"]["slope"]["value"] = 30
    with pytest.raises(InputError, match="30° tilted"):
        read(json.dumps(pvgis))


# Other services


def ninja(truth, tilt=None):
    title = "# Renewables.ninja (Point API) - 40.400, -3.700 - Version: 1.3\n"
    title += "# Units: time in UTC, local_time in Europe/Madrid, "
    params = (
        '# {"params": {"lat": "40.4", "lon": "-3.7"'
        + ("" if tilt is None else f', "tilt": "{tilt}"')
        + "}}\n"
    )
    layout = "{t:%F %R},{t:%F} 00:00,{temp_air},"
    if tilt is None:
        names = "temperature,radiation_toa,radiation_surface"
        return f"{title}radiation_surface in W/m²\n{params}time,local_time,{names}\n" + rows(
            truth, layout + "9,{ghi}"
        )
    title += "irradiance_direct in kW/m², irradiance_diffuse in kW/m²\n"
    truth = truth.assign(beam=0.8 * truth["ghi"] / 1000, dhi=0.2 * truth["ghi"] / 1000)
    names = "temperature,electricity,irradiance_direct,irradiance_diffuse"
    return f"{title}{params}time,local_time,{names}\n" + rows(truth, layout + "0,{beam:.6f},{dhi:.6f}")


def solargis(truth, minutes):
    header = (
        "#File type: Solargis_TS\n#Latitude: 40.4\n#Longitude: -3.7\n#Columns:\n"
        f"#Time - Time of measurement, time reference UTC+1, time step {minutes} min, time format HH:MM\n"
        "#GHI - Global horizontal irradiation [Wh/m2]\n#TEMP - Air temperature [deg_C]\n"
        "#Data:\nDate;Time;GHI;TEMP\n"
    )
    truth = truth.assign(ghi=truth["ghi"] * minutes / 60)
    return header + rows(truth, "{t:%d.%m.%Y;%H:%M};{ghi:.4f};{temp_air}", f"{minutes // 2}min")


def cams(truth):
    header = "# Latitude (positive North, ISO 19115): 40.4\n# Longitude (positive East, ISO 19115): -3.7\n"
    header += (
        "# Time reference: Universal time (UT)\n# Observation period;TOA;Clear sky GHI;GHI;Reliability\n"
    )
    truth = truth.assign(ghi=truth["ghi"] / 4, e=truth.index + HOUR / 4)
    return header + rows(truth, "{t:%FT%T}.0/{e:%FT%T}.0;1;2;{ghi:.4f};1.0")


def knmi(truth):
    header = "# STN  LON(east) LAT(north) ALT(m) NAME\n# 260  -3.700  40.400  0.00  A B\n"
    header += "# STN,YYYYMMDD,H,   T,   Q\n"
    truth = truth.assign(ghi=truth["ghi"] * 0.36, temp_air=truth["temp_air"] * 10)
    return header + rows(truth, "  260,{t:%Y%m%d},   {hour},  {temp_air:.1f},  {ghi:.4f}")


@pytest.mark.parametrize(
    ("write", "tz", "step"),
    [
        (ninja, "UTC", "1h"),
        (lambda truth: ninja(truth, tilt=0), "UTC", "1h"),
        (lambda truth: solargis(truth, 60), "+01:00", "1h"),
        (lambda truth: solargis(truth, 15), "+01:00", "15min"),
        (cams, "UTC", "15min"),
        (knmi, "UTC", "1h"),
    ],
)
def test_other_services(read, write, tz, step):
    truth = sky(tz=tz, step=step)
    weather, site = read(write(truth))
    columns = ["ghi"] if write is cams else ["ghi", "temp_air"]
    assert_same(weather[columns], truth[columns])
    assert (site.latitude, site.longitude) == MADRID


def test_a_tilted_run_of_renewables_ninja_is_refused_whatever_column_is_named(read):
    with pytest.raises(InputError, match=r"35° tilted.*tilt of 0"):
        read(ninja(sky(tz="UTC"), tilt=35), columns={"ghi": "irradiance_direct"})


def test_solargis_states_its_code_for_no_data(read):
    truth = sky(tz="+01:00")
    marked = truth.assign(ghi=truth["ghi"].mask(truth.index == truth.index[12], -9))
    with pytest.warns(DataWarning, match="filled 1 missing value"):
        weather, _ = read(solargis(marked, 60).replace("[Wh/m2]", "[Wh/m2], no data value -9"))
    assert weather["ghi"].iloc[12] == pytest.approx(truth["ghi"].iloc[12], rel=0.03)


@pytest.mark.parametrize(
    "header",
    [
        "# Latitude: 40.4, Longitude: -3.7",
        "Latitude,40.4,Longitude,-3.7",
        "Latitude: 40.4\nLongitude (deg W): 3.7",
    ],
)
def test_other_ways_to_state_the_site(read, header):
    _, site = read(f"{header}\ntime,Global CMP22 (vent/cor) [W/m^2]\n" + rows(sky(), "{t:%F %R%z},{ghi}"))
    assert (site.latitude, site.longitude) == MADRID


def test_midc(read):
    truth = sky(DENVER, days=2, tz="-07:00", step="5min")[["ghi"]]
    clocks = (truth.index + HOUR / 12).strftime("%H%M").astype(int)
    text = "Year,DOY,MST,Global Horizontal [W/m^2]\n" + rows(
        truth.assign(n=clocks), "{t:%Y,%j},{n},{ghi}", "5min"
    )
    assert_same(read(text, latitude=39.7, longitude=-105.2, tz="America/Denver")[0], truth)


@pytest.mark.parametrize(
    ("site", "tz"),
    [(DELHI, "Asia/Kolkata"), ((53.3, -6.3), "Europe/Dublin"), ((31.2, 121.5), "Asia/Shanghai")],
)
def test_the_site_settles_an_abbreviation(read, site, tz):
    truth = sky(site, tz=tz)
    assert_same(read(plain(truth, "{t:%F %R %Z}"), latitude=site[0], longitude=site[1])[0], truth)


def test_nasa_powers_solar_time_is_not_the_clock_of_the_load(read):
    weather, _ = read(sample("NASA POWER")[0])
    load = pd.Series(np.arange(96.0), pd.date_range("2023-06-14", periods=96, freq="h", tz="Asia/Kolkata"))
    aligned = align(weather, load)[1]
    np.testing.assert_array_equal(aligned, load[aligned.index])


# Headers


@pytest.mark.parametrize(
    ("written", "degrees"),
    [
        ("-2.38e-07", -2.38e-7),
        ("3°42'W", -3.7),
        ("W 3,7", -3.7),
        ("-3° 42' 36\"", -3.71),
        ("3.7 deg west", -3.7),
    ],
)
def test_a_longitude_as_people_write_it(read, written, degrees):
    text = f"# latitude: 40.4\n# longitude: {written}\n" + plain(sky((40.4, degrees), tz="UTC"))
    assert read(text, tz="UTC")[1].longitude == pytest.approx(degrees)


@pytest.mark.parametrize(
    ("kind", "old", "new"),
    [
        ("EPW", "77.2,5.5,216.0", "77.2,5,5,216.0"),
        ("EPW", "28.6,77.2,5.5,216.0", "28,6,77,2,5,5,216,0"),
        ("EPW", "Town", "Town, North, 2"),
        ("TMY3", '"DENVER, APA"', "DENVER, APA"),
        ("NSRDB", "1234,-,", "1234,Town, North,"),
    ],
)
def test_a_spare_comma_does_not_shift_the_site(read, recwarn, kind, old, new):
    text, truth, site = sample(kind)
    weather, found = read(text.replace(old, new, 1))
    assert_same(weather, truth)
    assert found == site


def test_a_header_that_cannot_be_mended_is_not_read_by_position(read):
    text, truth, _ = sample("NSRDB")
    text = text.replace("39.7,-105.2", "39,7,-105,2")
    with pytest.raises(InputError, match="give latitude and longitude"):
        read(text)
    assert_same(read(text, latitude=39.7, longitude=-105.2, tz=-7)[0], truth)


def test_tmy2_agrees_with_pvlib_and_may_name_a_city_of_two_words(read):
    theirs, _ = pvlib.iotools.read_tmy2(PVLIB / "12839.tm2")
    weather, site = read(
        (PVLIB / "12839.tm2").read_text(encoding="ascii").replace("MIAMI      ", "MIAMI BEACH")
    )
    np.testing.assert_allclose(weather, theirs[["GHI", "DNI", "DHI", "DryBulb", "Wspd"]] / [1, 1, 1, 10, 10])
    assert site.altitude_m == 2


# Calendars


def test_months_from_different_years_become_one_year(read):
    truth = sky(DENVER, "1990-01-01", 365, "-07:00")
    mixed = truth.set_axis([t.replace(year=2013 - t.month) for t in truth.index])  # with February 2011
    assert_same(read(epw(mixed, DENVER, -7))[0], truth)
    mixed = truth.set_axis([t.replace(year=2002 + t.month) for t in truth.index])  # with February 2004
    assert_same(read(tmy3(mixed))[0], truth)
    with pytest.warns(DataWarning, match="different years.*1990"):
        assert_same(read(plain(mixed), latitude=39.7, longitude=-105.2, tz=-7)[0], truth)


def test_a_typical_year_saved_from_pvlib(read):
    theirs, meta = pvlib.iotools.read_tmy3(PVLIB / "723170TYA.CSV")
    expected, _ = read_weather(PVLIB / "723170TYA.CSV")
    with pytest.warns(DataWarning, match="dated 1990|ends of intervals"):
        weather, _ = read(
            theirs[expected.columns].to_csv(), latitude=meta["latitude"], longitude=meta["longitude"]
        )
    assert_same(weather, expected)


def test_nasa_power_that_names_no_clock(read):
    _, truth, _ = sample("NASA POWER")
    with pytest.warns(DataWarning, match=r"UTC\+05:00; give tz"):
        assert_same(read(nasa_power(truth, clock=""))[0], truth)
    _, truth, _ = sample("NASA POWER in UTC")
    assert_same(read(nasa_power(truth, clock=""), tz="UTC")[0], truth)


def test_a_leap_day_is_kept(read):
    truth = sky(DENVER, "2020-02-27", 5, "-07:00")
    for text in nsrdb(truth), tmy3(truth), epw(truth, DENVER, -7):
        assert_same(read(text)[0], truth)


def test_a_leap_year_without_its_leap_day_is_dated_anew(read):
    truth = sky(DENVER, "2020-02-27", 5, "-07:00")
    truth = truth[truth.index.day != 29]
    with pytest.warns(DataWarning, match="2020 has no 29 February.*1990"):
        weather, _ = read(nsrdb(truth))
    assert_same(weather, truth.set_axis(pd.date_range("1990-02-27", periods=96, freq="h", tz="-07:00")))


def test_a_series_across_new_year_keeps_its_dates(read):
    truth = sky(DENVER, "2022-12-30", 4, "-07:00")
    assert_same(read(nsrdb(truth))[0], truth)


@pytest.mark.parametrize("start", ["2023-03-24", "2023-10-27"])
def test_clock_changes(read, start):
    truth = sky(start=start, tz="Europe/Madrid")
    assert_same(read(plain(truth), tz="Europe/Madrid", **AT_MADRID)[0], truth)
    assert_same(read(plain(truth, "{t:%Y-%m-%dT%H:%M%z}"), **AT_MADRID)[0], truth)


# Plain tables


@pytest.mark.parametrize(("label", "shift"), [("start", "0min"), ("middle", "5min"), ("end", "10min")])
def test_labels(read, label, shift):
    truth = sky(step="10min")
    assert_same(read(plain(truth, shift=shift), tz=1, label=label, **AT_MADRID)[0], truth)


@pytest.mark.parametrize(
    "header",
    [
        "Timestamp,GHI (W/m2),Temperature (°C),Wind speed (m/s)",
        "datetime,ghi_w_m2,temp_air_c,wind_speed_m_s",
        "Date/Time,Global Horizontal Irradiance [W/m²],Ambient Temperature [C],WindSpeed",
        "time,GHI,Tamb,WS\n,W/m2,degC,m/s",
        ",ghi,temp_air,wind_speed",
        "TIMESTAMP,GHI_Avg,AirTemp_Avg,WS_Avg",
        "period_start,ghi,air_temp,wind_speed_10m",
        "time,GlobalHorizontalIrradiance,AirTemperature,WindSpeed",
        "time,ghi,temp_c,wind_ms",
        "Zeit,Globalstrahlung (W/m²),Lufttemperatur (°C),Windgeschwindigkeit (m/s)",
        "Fecha,Radiación global (W/m2),Temperatura (ºC),Velocidad del viento (m/s)",
    ],
)
def test_usual_headings(read, header):
    truth = basic(sky())
    text = header + "\n" + rows(truth, "{t:%Y-%m-%d %H:%M:%S},{ghi},{temp_air},{wind_speed}")
    assert_same(read(text, tz="+01:00", **AT_MADRID)[0], truth)


@pytest.mark.parametrize(
    ("quantity", "unit", "factor", "offset"),
    [
        ("ghi", "kW/m2", 1e-3, 0),
        ("ghi", "Wh/m2", 1 / 4, 0),
        ("ghi", "J/cm2", 0.09, 0),
        ("ghi", "MJ/m2", 900e-6, 0),
        ("ghi", "J m**-2", 900, 0),
        ("temp_air", "K", 1, 273.15),
        ("temp_air", "°F", 1.8, 32),
        ("wind_speed", "mph", 3600 / 1609.344, 0),
        ("wind_speed", "mp/h", 3600 / 1609.344, 0),
        ("wind_speed", "kn", 3600 / 1852, 0),
    ],
)
def test_units_in_a_heading_or_a_keyword(read, quantity, unit, factor, offset):
    truth = sky(step="15min")
    text = plain(truth.assign(**{quantity: truth[quantity] * factor + offset}))
    assert_same(read(text.replace(quantity, f"{quantity} ({unit})"), tz=1, **AT_MADRID)[0], truth)
    assert_same(read(text, tz=1, units={quantity: unit}, **AT_MADRID)[0], truth)


def test_ghi_is_worked_out_from_beam_and_diffuse(read):
    truth = sky()
    weather, _ = read(truth.drop(columns="ghi").to_csv(), **AT_MADRID)
    np.testing.assert_allclose(weather["ghi"], truth["ghi"], atol=25)


def test_a_site_and_a_clock_stated_above_the_header(read):
    above = "# latitude: 40.4\n# longitude: 3.7 W\n# wind_height_m: 30\n# tz: Europe/Madrid\n# label: end\n"
    truth = sky(tz="Europe/Madrid")
    weather, site = read(above + plain(truth, shift="1h"))
    assert_same(weather, truth)
    assert site == Site(*MADRID, wind_height_m=30)


def test_a_case_file_block_passes_its_keywords_on(tmp_path):
    truth = sky()
    (tmp_path / "w.csv").write_text(plain(truth, shift="1h").replace("ghi", "sensor 3"))
    block = WeatherFile(file=tmp_path / "w.csv", tz=1, label="end", columns={"ghi": "sensor 3"}, **AT_MADRID)
    assert_same(block.read(needs=["wind_speed"])[0], truth)


# The sun


@pytest.mark.parametrize(
    ("keywords", "offset"),
    [
        ({"tz": "UTC"}, r"(59|60|61) minutes \(1.0 h\) after"),
        ({"tz": "+05:30"}, r"\(4.5 h\) before"),
        ({"tz": 1, "label": "middle"}, r"\(0.5 h\) before"),
        ({"tz": 1, "longitude": 3.7}, r"\(0.5 h\) after"),
        ({"tz": 1, "longitude": 161.3}, r"\(11.0 h\) after"),
    ],
)
def test_an_offset_from_the_sun_is_reported(read, keywords, offset):
    with pytest.warns(DataWarning, match=offset):
        read(plain(sky()), **AT_MADRID | keywords)


@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv"])
def test_an_offset_shows_through_real_clouds(name):
    with pytest.warns(DataWarning, match=r"\((0.9|1.0|1.1) h\) after solar noon"):
        read_weather(PVLIB / name, label="start")


def test_summer_time_read_as_standard_time_is_reported(read):
    truth = sky(start="2023-01-01", days=200, tz="Europe/Madrid")
    with pytest.warns(DataWarning) as notes:
        read(plain(truth), tz=1, **AT_MADRID)
    assert any("from April to September: it is centred 60 minutes" in str(note.message) for note in notes)


def test_the_wrong_hemisphere_is_reported(read):
    with pytest.warns(DataWarning, match="latitude may be wrong"):
        read(plain(sky()), tz=1, latitude=-40.4, longitude=-3.7)


@pytest.mark.parametrize(
    "heading", ["POA (W/m2)", "poa_global", "GTI", "global_tilted_irradiance (W/m²)", "G(i)"]
)
def test_a_tilted_plane_is_refused(read, heading):
    with pytest.raises(InputError, match="tilted plane"):
        read(f"time,{heading}\n" + rows(sky(), "{t},{ghi}"), **AT_MADRID)


def test_irradiance_that_does_not_name_its_plane(read):
    text = "time,Irradiance (W/m2)\n" + rows(sky(), "{t},{ghi}")
    with pytest.warns(DataWarning, match="taken to be on a horizontal plane"):
        read("Tilt: 0\n" + text, **AT_MADRID)
    with pytest.raises(InputError, match="tilted plane"):
        read("Tilt: 30\n" + text, **AT_MADRID)


def test_a_tilted_plane_that_is_called_ghi_is_reported(read):
    weather, site = read_weather(PVLIB / "723170TYA.CSV")
    sun = pvlib.solarposition.get_solarposition(weather.index + HOUR / 2, site.latitude, site.longitude)
    sun = sun.set_axis(weather.index)
    light = (weather[name] for name in ("dni", "ghi", "dhi"))
    plane = pvlib.irradiance.get_total_irradiance(25, 180, sun["zenith"], sun["azimuth"], *light)
    with pytest.warns(DataWarning, match="may be from a tilted plane"):
        read(plane["poa_global"].to_csv(header=["ghi"]), latitude=site.latitude, longitude=site.longitude)


@pytest.mark.parametrize("slope", ["35 deg. ", "37 deg. (optimum)", "- deg. "])
@pytest.mark.parametrize("components", [True, False])
def test_tilted_pvgis_is_refused(read, slope, components):
    with pytest.raises(InputError, match="slope of 0"):
        read(pvgis_hourly(sky(tz="UTC"), slope, components))


# Gaps


@pytest.mark.parametrize("code", ["-999", "-9999.0", "9999", "", "NaN", "n/a"])
def test_a_short_gap_is_filled_and_reported(read, code):
    truth = sky()
    holed = truth.astype(object)
    holed.iloc[36:38] = code
    with pytest.warns(DataWarning, match=r"filled 2 missing values \(2023-06-15 12:00 to 2023-06-15 13:00"):
        weather, _ = read(plain(holed), tz=1, **AT_MADRID)
    np.testing.assert_allclose(weather, truth, rtol=0.08)


def test_epw_codes_are_missing_values(read):
    truth = sky()
    holed = truth.copy()
    holed.iloc[36] = [9999, 9999, 9999, 99.9, 999]
    with pytest.warns(DataWarning, match="filled 1 missing value "):
        np.testing.assert_allclose(read(epw(holed, MADRID, 1))[0], truth, rtol=0.03)


def test_a_long_gap_is_reported_and_not_filled(read):
    truth = sky()
    with pytest.warns(DataWarning, match=r"2023-06-15 09:00 to 2023-06-15 16:00\) stay NaN"):
        weather, _ = read(plain(truth.drop(truth.index[33:41])), tz=1, **AT_MADRID)
    truth.iloc[33:41] = np.nan
    assert_same(weather, truth)


def test_a_missing_end_is_left_out_and_named(read):
    truth = sample("NASA POWER")[1]
    with pytest.warns(DataWarning, match="2023-06-17 00:00 to 2023-06-17 23:00"):
        weather, _ = read(nasa_power(truth.assign(ghi=truth["ghi"].mask(truth.index.day == 17, -999))))
    assert_same(weather, truth[:72])


# Refusals


@pytest.mark.parametrize(
    ("edit", "keywords", "message"),
    [
        (str, {"latitude": None}, "give latitude"),
        (str, {"latitude": 140}, "latitude: must be a number from -90 to 90"),
        (str, {"tz": None}, "no zone; give tz"),
        (str, {"tz": "Europe/Madird"}, "did you mean 'Europe/Madrid'"),
        (str, {"label": "ending"}, "label: must be"),
        (str, {"columns": {"gih": 2}}, "did you mean 'ghi'"),
        (str, {"columns": {"ghi": "sun"}}, "there is no column 'sun'"),
        (str, {"units": {"wind_speed": "beaufort"}}, "unknown unit 'beaufort'"),
        (str, {"units": {"ghi": "kW/m2"}}, "if the unit is wrong, give units"),
        (lambda text: text.replace("wind_speed", "x"), {"needs": ["wind_speed"]}, "no values of wind_speed"),
        (lambda text: text.replace("dni", "ghi"), {}, "could each be ghi"),
        (lambda text: text.replace("06-15 03:00", "06-15 03:00,"), {}, "line 29: more fields"),
        (lambda text: text.replace("06-15 03:00", "06-35 03:00"), {}, "line 29: '2023-06-35' is not a date"),
        (lambda text: "\n".join(text.splitlines()[::24]), {}, "daily values"),
        (lambda text: nasa_power(sky(), period="Daily"), {}, "download hourly"),
        (lambda text: '{"error": true}', {}, "is JSON, but not"),
        (lambda text: "PK\x03\x04", {}, "workbook"),
        (lambda text: "", {}, "empty"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(read, edit, keywords, message):
    with pytest.raises(InputError, match=rf"weather\.csv.*{message}"):
        read(edit(plain(sky())), **AT_MADRID | {"tz": 1} | keywords)
