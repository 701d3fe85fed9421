"""Holding irradiance against the sun at the stated site."""

import numpy as np
import pandas as pd

SOLAR_CONSTANT_W_M2 = 1361.0
CLEAR_DAY = 0.55  # of the irradiation above the atmosphere


def _spencer(day_of_year: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the equation of time and the declination, in radians, by Spencer's series of 1971.

    pvlib has them too, but importing it takes several times as long as reading a year of weather.
    """
    angles = np.outer([1, 2, 3], 2 * np.pi * np.arange(366) / 365)
    waves = np.vstack([np.ones(366), np.cos(angles), np.sin(angles)])
    ahead = [0.0000075, 0.001868, -0.014615, 0, -0.032077, -0.040849, 0] @ waves
    declination = [0.006918, -0.399912, -0.006758, -0.002697, 0.070257, 0.000907, 0.00148] @ waves
    return ahead[day_of_year - 1], declination[day_of_year - 1]


def sun_at(
    index: pd.DatetimeIndex, latitude: float, longitude: float, step: pd.Timedelta
) -> tuple[np.ndarray, np.ndarray]:
    """Return solar time, in days with noon at one half, and the cosine of the zenith, in mid-interval."""
    middle = index.tz_convert(None) + step / 2
    ahead, declination = _spencer(middle.day_of_year.to_numpy())
    days = ((middle - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()
    solar_days = days + longitude / 360 + ahead / (2 * np.pi)
    north, hour_angle = np.radians(latitude), 2 * np.pi * (solar_days - 0.5)
    swing = np.cos(declination) * np.cos(north) * np.cos(hour_angle)
    return solar_days, np.sin(declination) * np.sin(north) + swing


def _days(ghi: pd.Series, solar_days: np.ndarray, cos_zenith: np.ndarray) -> pd.DataFrame:
    """Return the clearness of each whole day, and how many minutes after solar noon its light is centred."""
    phasors = ghi.to_numpy() * np.exp(2j * np.pi * (solar_days - 0.5))
    # Cut the days at the data's own midnight, which may be hours from the sun's.
    overall = np.angle(np.nansum(phasors))
    phasors = phasors * np.exp(-1j * overall)
    rows = pd.DataFrame(
        {"x": phasors.real, "y": phasors.imag, "ghi": ghi.to_numpy(), "known": ghi.notna().to_numpy()}
    )
    rows["top"] = SOLAR_CONSTANT_W_M2 * cos_zenith.clip(0)
    days = rows.groupby(np.floor(solar_days - overall / (2 * np.pi)).astype(int)).sum()
    step_h = (ghi.index[1] - ghi.index[0]) / pd.Timedelta(hours=1)
    days = days[(days["known"] * step_h >= 20) & (days["top"] * step_h > 1000) & (days["ghi"] > 0)]
    minutes = (overall + np.arctan2(days["y"], days["x"])) * 720 / np.pi
    month = pd.to_datetime(days.index, unit="D").month
    return pd.DataFrame(
        {"clearness": days["ghi"] / days["top"], "minutes": minutes, "summer": month.isin(range(4, 10))}
    )


def _offset(days: pd.DataFrame) -> float:
    """Return the offset on the clearest days, or 0 if clouds could explain it."""
    clear = days[days["clearness"] >= CLEAR_DAY]
    limit = 15 if len(clear) >= 10 else 25 if len(clear) else 90
    clearest = (clear if len(clear) else days).nlargest(max(5, len(clear) // 4), "clearness")
    minutes = clearest["minutes"].median()
    return minutes if abs(minutes) > limit else 0.0


def check_against_sun(
    ghi: pd.Series, solar_days: np.ndarray, cos_zenith: np.ndarray, notes: list[str]
) -> None:
    """Note irradiance that is early or late, or more than a horizontal plane can receive."""
    days = _days(ghi, solar_days, cos_zenith)
    # By halves of the year, or a clock on summer time would hide in the median.
    halves = {
        summer: _offset(half)
        for summer, half in days.groupby("summer")
        if len(half) >= min(20, len(days) / 2)
    }
    if any(halves.values()):
        summer = max(halves, key=lambda half: abs(halves[half]))
        minutes, season = halves[summer], ""
        if np.ptp(list(halves.values())) > 40:
            season = " from April to September" if summer else " from October to March"
        elif whole := _offset(days):
            minutes = whole
        notes.append(
            f"the irradiance is offset from the sun{season}: it is centred {abs(minutes):.0f} minutes "
            f"({abs(minutes) / 60:.1f} h) {'after' if minutes > 0 else 'before'} solar noon; "
            "check tz, longitude, and label (whether a time is the start, middle or end of its interval)"
        )
        return
    up = cos_zenith > 0.15
    excess = ghi.to_numpy()[up] > 1.05 * SOLAR_CONSTANT_W_M2 * cos_zenith[up] + 50
    if excess.sum() > max(2, 0.01 * len(excess)):
        notes.append(
            f"ghi is more than reaches the top of the atmosphere in {excess.mean():.0%} of the daylight "
            "rows; it may be from a tilted plane, or the latitude may be wrong"
        )
    elif len(days) and days["clearness"].max() < 0.02:
        notes.append("ghi is far too small to be in W/m²; give its unit in units")
