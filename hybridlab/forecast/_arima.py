"""Fitting ARIMA to anomalies, and forecasting from many origins with one pass of the Kalman filter."""

from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np
from scipy.optimize import fmin_l_bfgs_b

from hybridlab._errors import InputError
from hybridlab._jit import kernel

Order = tuple[int, int, int]

WINDOW_DAYS = 120
MIN_VALUES = 48
_MAX_ITERATIONS = 100
_CONSTANT = 1e-9
_UNKNOWN_LEVEL = 1e6  # the variance of an integrated series before its first value


@dataclass(frozen=True)
class Fit:
    """A model of anomalies that have been divided by `size`, their root mean square."""

    order: Order
    coefficients: np.ndarray
    variance: float
    size: float
    aic: float
    residuals: np.ndarray


def check_order(order: Order) -> None:
    """Refuse anything but (p, d, q) of a size that hourly weather can support."""
    whole = (
        isinstance(order, tuple | list) and len(order) == 3 and all(isinstance(n, Integral) for n in order)
    )
    if not (whole and min(order) >= 0 and 0 < order[0] + order[2] <= 12 and order[1] <= 1):
        raise InputError(f"order: must be (p, d, q) with p + q from 1 to 12 and d 0 or 1, not {order!r}")


def can_fit(anomaly: np.ndarray) -> bool:
    """Say whether there are enough values, and whether they vary."""
    return bool(np.isfinite(anomaly).sum() >= MIN_VALUES and np.nanstd(anomaly) > _CONSTANT)


class _System(NamedTuple):
    """ARIMA in Harvey's state-space form, for innovations of variance 1."""

    design: np.ndarray
    transition: np.ndarray
    noise: np.ndarray
    first_covariance: np.ndarray


def _system(order: Order, coefficients: np.ndarray) -> _System:
    p, d, q = order
    size = d + max(p, q + 1)
    transition, shock, design = np.eye(size, k=1), np.zeros(size), np.zeros(size)
    transition[d : d + p, d] = coefficients[:p]
    transition[:d, 0] = design[: d + 1] = shock[d] = 1.0
    shock[d + 1 : d + 1 + q] = coefficients[p:]
    noise, covariance = np.outer(shock, shock), _UNKNOWN_LEVEL * np.eye(size)
    stationary = transition[d:, d:]
    lyapunov = np.eye(stationary.size) - np.kron(stationary, stationary)
    covariance[d:, d:] = np.linalg.solve(lyapunov, noise[d:, d:].ravel()).reshape(stationary.shape)
    return _System(design, transition, noise, covariance)


@kernel
def _kalman(system: _System, values: np.ndarray, states: np.ndarray, covariances: np.ndarray) -> None:
    """Fill each row after the first with the state and covariance predicted from the values before it."""
    design, transition, noise, _ = system
    size = len(design)
    gain, product = np.empty(size), np.empty(size)
    for t in range(len(values)):
        error, variance = values[t], 0.0
        for i in range(size):
            gain[i] = 0.0
            for j in range(size):
                gain[i] += covariances[t, i, j] * design[j]
            error -= design[i] * states[t, i]
            variance += design[i] * gain[i]
        error, weight = (0.0, 0.0) if np.isnan(values[t]) else (error, 1 / variance)
        for i in range(size):
            states[t + 1, i] = 0.0
            for j in range(size):
                states[t + 1, i] += transition[i, j] * (states[t, j] + gain[j] * weight * error)
                product[j] = 0.0
                for k in range(size):
                    product[j] += transition[i, k] * (covariances[t, k, j] - gain[k] * gain[j] * weight)
            for j in range(size):
                total = noise[i, j]
                for k in range(size):
                    total += product[k] * transition[j, k]
                covariances[t + 1, i, j] = total


def _filter(system: _System, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the predicted state and its covariance at each value, and after the last."""
    states = np.zeros((len(values) + 1, len(system.design)))
    covariances = np.empty((len(values) + 1, *system.noise.shape))
    covariances[0] = system.first_covariance
    _kalman(system, values, states, covariances)
    return states, covariances


def _likelihood(
    order: Order, coefficients: np.ndarray, values: np.ndarray
) -> tuple[float, float, np.ndarray]:
    """Return the exact log-likelihood, the innovations' best variance, and the standardised errors."""
    system = _system(order, coefficients)
    states, covariances = _filter(system, values)
    variances = covariances.reshape(len(states), -1)[:-1] @ np.outer(system.design, system.design).ravel()
    errors = (values - states[:-1] @ system.design) / np.sqrt(variances)
    counted = np.isfinite(values)
    counted[: order[1]] = False  # the first value only sets an unknown level
    scale = float(np.mean(errors[counted] ** 2))
    total = counted.sum() * (np.log(2 * np.pi * scale) + 1) + np.log(variances[counted]).sum()
    return -0.5 * float(total), scale, errors / np.sqrt(scale)


def fit(anomaly: np.ndarray, order: Order) -> Fit | None:
    """Fit by maximum likelihood, with NaN as missing. Return None if there is no sound fit.

    The start, the search and the answer are those of statsmodels' SARIMAX, with a compiled filter.
    """
    from statsmodels.tsa.statespace.tools import constrain_stationary_univariate  # slow to import

    if not can_fit(anomaly):
        return None
    size = float(np.sqrt(np.nanmean(anomaly**2)))
    values, (p, d, q) = anomaly.ravel() / size, order

    def coefficients(free: np.ndarray) -> np.ndarray:
        """Map any numbers to a model that is stationary and invertible."""
        parts = [(1, free[:p]), (-1, free[p:])]
        return np.concatenate([sign * constrain_stationary_univariate(x) for sign, x in parts if len(x)])

    start = np.zeros(p + q)
    first = 0.8 if p and not d else 0.1
    start[0] = (-first if p else first) / np.sqrt(1 - first**2)
    with np.errstate(all="ignore"):  # convergence is checked below
        try:
            free, _, search = fmin_l_bfgs_b(
                lambda free: -_likelihood(order, coefficients(free), values)[0] / len(values),
                start,
                approx_grad=True,
                epsilon=1e-5,
                maxiter=_MAX_ITERATIONS,
            )
            likelihood, variance, errors = _likelihood(order, coefficients(free), values)
        except np.linalg.LinAlgError:
            return None
    if search["warnflag"] or not (np.isfinite(likelihood) and variance > 0):
        return None
    aic = 2 * (p + q + 1) - 2 * likelihood
    return Fit(order, coefficients(free), variance, size, aic, errors[np.isfinite(values)][d:])


def ahead(model: Fit, anomaly: np.ndarray, origins: np.ndarray, hours: int) -> tuple[np.ndarray, np.ndarray]:
    """Forecast `hours` values from each origin, a position in the flattened `anomaly`.

    Return the means, and the standard errors as shares of the anomalies' size: a row for each origin.
    The filter's predicted state at an origin depends only on the values before it.
    """
    design, transition, noise, _ = system = _system(model.order, model.coefficients)
    state, covariance = (each[origins] for each in _filter(system, anomaly.ravel() / model.size))
    mean, variance = np.empty((2, len(origins), hours))
    for hour in range(hours):
        mean[:, hour], variance[:, hour] = state @ design, covariance @ design @ design
        state, covariance = state @ transition.T, transition @ covariance @ transition.T + noise
    return model.size * mean, np.sqrt(model.variance * np.maximum(variance, 0.0))
