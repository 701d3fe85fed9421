import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

from hybridlab import _project, io
from hybridlab.forecast import _arima
from hybridlab.forecast._regression import two_days


def rmse(errors):
    return np.sqrt(np.mean(errors[28:] ** 2))


def test_a_real_load_is_forecast_better_than_by_yesterday_or_last_week():
    load = io.read_load(_project.root() / "data" / "load" / "ouessant_2016.csv", column="load_kw")
    days = load.to_numpy().reshape(-1, 24)
    ahead = two_days(days, load.index[::24].day_of_week.to_numpy())
    baseline = min(rmse(days - np.roll(days, ago, axis=0)) for ago in (1, 7))
    assert rmse(ahead[:, :24] - days) < 0.9 * baseline
    assert rmse(ahead[:-1, 24:] - days[1:]) < rmse(days - np.roll(days, 2, axis=0))


@pytest.mark.parametrize("closed", [(5, 6), (4, 5), (0,)])
def test_the_days_off_are_learnt_whichever_they_are(closed):
    weekdays = pd.date_range("2024-01-01", periods=120).day_of_week.to_numpy()
    days = 5 + 45 * np.outer(~np.isin(weekdays, closed), np.abs(np.arange(24) - 13) < 5)
    assert np.abs(two_days(days, weekdays)[-14:, :24] - days[-14:]).max() < 3


def test_a_forecast_uses_no_later_day_and_steps_over_gaps():
    days, weekdays = np.random.default_rng(1).uniform(size=(30, 24)), np.arange(30) % 7
    cut = days.copy()
    cut[20:] = np.nan
    assert np.array_equal(two_days(days, weekdays)[:21], two_days(cut, weekdays)[:21])
    assert np.isfinite(two_days(cut, weekdays)).all()


@pytest.mark.parametrize(
    ("order", "start"), [((1, 0, 1), [0.8, 0]), ((2, 1, 1), [0.1, 0, 0]), ((0, 0, 2), [0.1, 0])]
)
@pytest.mark.filterwarnings("ignore")
def test_our_arima_fit_is_that_of_statsmodels(order, start):
    values = np.convolve(np.random.default_rng(2).normal(size=300), 0.7 ** np.arange(9), "valid")
    values[50:60] = np.nan
    ours = _arima.fit(values, order)
    theirs = SARIMAX(values / ours.size, order=order, concentrate_scale=True).fit(
        start, disp=False, maxiter=100
    )
    assert ours.coefficients == pytest.approx(theirs.params, abs=1e-3)
    assert (ours.aic, ours.variance) == pytest.approx((theirs.aic, theirs.scale), rel=1e-5)
