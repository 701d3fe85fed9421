"""Two-day forecasts of a load, or of any power that has no weather behind it, by recursive least squares."""

import numpy as np

from hybridlab.forecast._profile import fading_sum, ratio

_MEAN_HALF_LIFE_DAYS, _WEEKDAY_HALF_LIFE_DAYS, _FIT_HALF_LIFE_DAYS = 10.0, 28.0, 60.0
_HOURLY_DECAYS = (0.8, 0.96)
# The weights of the terms in `_terms` before anything is learnt, and how many days' evidence they count as.
_PRIOR, _PRIOR_DAYS = np.array([1.0, 0.0, 0.3, 0.0, 0.0, 0.0]), 2.0


def _mean_of_kind(
    values: np.ndarray, kinds: np.ndarray, wanted: np.ndarray, half_life_days: float
) -> np.ndarray:
    """Return for each day the fading mean of the earlier days of the `wanted` kind, or NaN."""
    means = np.full(values.shape, np.nan)
    for kind in np.unique(wanted):
        counts = np.isfinite(values) & (kinds == kind)[:, None]
        top, bottom = (fading_sum(x, half_life_days) for x in (np.where(counts, values, 0.0), 1.0 * counts))
        means[wanted == kind] = ratio(top, bottom, np.nan)[wanted == kind]
    return means


def _terms(values: np.ndarray, weekdays: np.ndarray, lead_days: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the usual day, and the terms that may correct it, as known at the start of each day."""
    every = np.zeros(len(values))
    usual = _mean_of_kind(values, every, every, _MEAN_HALF_LIFE_DAYS)
    usual = np.where(np.isnan(usual), values[0, 0], usual)
    target = (weekdays + lead_days) % 7
    weekend, same_weekday, today = (
        np.nan_to_num(_mean_of_kind(values, *arguments) - usual)
        for arguments in (
            (weekdays >= 5, target >= 5, _MEAN_HALF_LIFE_DAYS),
            (weekdays, target, _WEEKDAY_HALF_LIFE_DAYS),
            (weekdays >= 5, weekdays >= 5, _MEAN_HALF_LIFE_DAYS),
        )
    )
    surprise = np.zeros(values.shape)  # yesterday's; the first day had nothing to go by
    surprise[2:] = np.nan_to_num(values - usual - today)[1:-1]
    shape = ratio(np.abs(usual), np.abs(usual).mean(axis=1, keepdims=True), 0.0)
    level = surprise.mean(axis=1, keepdims=True) * shape
    last = [surprise[:, -1:] * decay ** np.arange(1, 25) for decay in _HOURLY_DECAYS]
    return usual, np.stack([weekend, same_weekday, surprise, level, *last], axis=-1)


def two_days(values: np.ndarray, weekdays: np.ndarray) -> np.ndarray:
    """Return the 48 hours from the start of each row of 24 `values`, forecast from the rows before it.

    The first row has none, and holds its first value. NaN is missing. `weekdays` count from Monday, 0.
    """
    forecasts = []
    for lead in 0, 1:
        usual, terms = _terms(values, weekdays, lead)
        # A day's terms are paired with the day that they forecast, and count once that day is over.
        missed = values - np.roll(usual, lead, axis=0)
        known = np.isfinite(missed) & (np.arange(len(values)) > lead)[:, None]
        past = np.roll(terms, lead, axis=0) * known[..., None]
        squares = fading_sum(past.transpose(0, 2, 1) @ past, _FIT_HALF_LIFE_DAYS)
        left = np.where(known, missed, 0.0) - past @ _PRIOR
        products = fading_sum(past.transpose(0, 2, 1) @ left[..., None], _FIT_HALF_LIFE_DAYS)
        days = fading_sum(known.mean(axis=1), _FIT_HALF_LIFE_DAYS)
        ridge = np.einsum("dii->d", squares) / len(_PRIOR) * _PRIOR_DAYS / (days + 1e-9)
        ridge = np.where(ridge > 0, ridge, 1.0)[:, None, None] * np.eye(len(_PRIOR))
        forecasts.append(
            usual + (terms @ (_PRIOR[:, None] + np.linalg.solve(squares + ridge, products)))[..., 0]
        )
    seen = np.vstack([np.full(24, values[0, 0]), values[:-1]])
    lowest, highest = (each.accumulate(each.reduce(seen, axis=1))[:, None] for each in (np.fmin, np.fmax))
    return np.clip(np.hstack(forecasts), lowest, highest)
