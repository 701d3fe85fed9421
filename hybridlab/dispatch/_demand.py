"""Why a demand cannot be met, where that shows without a solver."""

import numpy as np

from hybridlab.dispatch._model import Array, Model
from hybridlab.models.reservoir import reachable_volumes

_SLACK = 1e-8  # a demand that is feasible only at a limit must survive rounding
_MAX_RANGES = 2000


def _mw(value: float) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".") + " MW"


def _most_hydro(model: Model) -> float:
    """Return a power that the plants together cannot pass."""
    limits = np.array([[model.min_volume, model.max_volume], [model.min_discharge, model.max_discharge]])
    most = [model.curve_range(r, *limits[..., r])[1] for r in range(model.reservoirs)]
    return float(np.clip(most, model.min_hydro, model.max_hydro).sum())


def _totals(model: Model, low: Array, high: Array) -> Array:
    """Return ranges that hold every total of the units' allowed outputs."""
    totals = np.zeros((1, 2))
    for i, ranges in enumerate(model.ranges):
        own = np.clip([r for r in ranges if r[0] <= high[i] and low[i] <= r[1]], low[i], high[i])
        sums = (totals[:, None] + own).reshape(-1, 2)
        starts, ends = sums[np.argsort(sums[:, 0])].T
        ends = np.maximum.accumulate(ends)
        breaks = np.flatnonzero(starts[1:] > ends[:-1])[:_MAX_RANGES]
        totals = np.column_stack([starts[np.append(0, breaks + 1)], ends[np.append(breaks, -1)]])
    return totals


def _level_fault(model: Model) -> str | None:
    low, high = model.output_limits()
    # Delivered power rises with every output, so its extremes are at the limits.
    least = model.delivered(low) + model.min_hydro.sum()
    most = model.delivered(high) + (_most_hydro(model) if model.reservoirs else 0)
    for t, demand in enumerate(model.demand):
        asked = f"{_mw(demand)} in hour {t + 1}" if model.hours > 1 else _mw(demand)
        net = ", after losses" if model.has_losses else ""
        if demand > most[t] + _SLACK:
            held = " within their ramps" if (high[t] < model.max_mw).any() else ""
            return f"{asked} is more than the units can deliver{held}: at most {_mw(most[t])}{net}"
        if demand < least[t] - _SLACK:
            held = " within their ramps" if (low[t] > model.min_mw).any() else ""
            return f"{asked} is less than the units must deliver{held}: at least {_mw(least[t])}{net}"
        if model.zones.size and not model.has_losses and not model.reservoirs:
            totals = _totals(model, low[t], high[t])
            k = np.searchsorted(totals[:, 1], demand - _SLACK)
            if 0 < k < len(totals) and demand < totals[k, 0] - _SLACK:
                between = f"{_mw(totals[k - 1, 1])} and {_mw(totals[k, 0])}"
                return f"{asked} cannot be met: the prohibited zones leave no total between {between}"
    return None


def _ramp_fault(model: Model) -> str | None:
    if model.reservoirs:
        return None
    # The most that one more MW of each unit can deliver.
    matrix = model.loss_matrix
    gain = 1 - model.loss_linear - 2 * np.minimum(matrix * model.min_mw, matrix * model.max_mw).sum(axis=1)
    for span in range(1, model.hours):
        change = model.demand[span:] - model.demand[:-span]
        for sign, ramp, verb in (1, model.ramp_up, "rises"), (-1, model.ramp_down, "falls"):
            most = gain @ np.minimum(span * ramp, model.max_mw - model.min_mw)
            t = int(np.argmax(sign * change))
            if sign * change[t] > most + _SLACK:
                return (
                    f"it {verb} by {_mw(abs(change[t]))} from hour {t + 1} to hour {t + 1 + span}, but the "
                    f"units' ramps allow at most {_mw(most)}"
                )
    return None


def demand_fault(model: Model) -> str | None:
    """Return why no schedule meets the demand. None does not prove that one does."""
    return _level_fault(model) or _ramp_fault(model)


def water_fault(model: Model) -> tuple[int, str] | None:
    """Return a reservoir that cannot keep its limits whatever the demand, and why."""
    least_gain, most_gain = model.volume_gains()
    for k in range(model.reservoirs):
        limits = model.min_volume[k], model.max_volume[k]
        low, high = reachable_volumes(model.initial_volume[k], least_gain[:, k], most_gain[:, k], *limits)
        floor, ceiling = (
            np.append(np.full(model.hours - 1, limit), model.final_volume[k]) for limit in limits
        )
        for t in range(model.hours):
            after = f"after hour {t + 1}"
            if high[t] < floor[t] - _SLACK:
                return k, f"too little water: it holds at most {high[t]:g} {after}, not {floor[t]:g}"
            if low[t] > ceiling[t] + _SLACK:
                return k, f"too much water: it holds at least {low[t]:g} {after}, not {ceiling[t]:g}"
    return None


def water_cause(model: Model) -> str:
    """Return what can be said of a cascade that a solver has shown to be infeasible."""
    low, high = model.output_limits()
    aims = {
        "cover the demand beyond the thermal units": model.demand - high.sum(axis=1) > model.min_hydro.sum(),
        "leave the thermal units their minimum": model.demand - low.sum(axis=1) < _most_hydro(model),
        "suit the thermal units' ramps": np.isfinite([model.ramp_up, model.ramp_down]),
        "keep the thermal units out of their zones": model.zones,
    }
    binding = [aim for aim, binds in aims.items() if binds.any()]
    return "no release of the water can " + " and ".join(["keep the reservoirs' limits", *binding])
