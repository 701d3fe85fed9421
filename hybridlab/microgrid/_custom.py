"""A user's own controller: what it sees, what it may ask for, and the loop that calls it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab._jit import kernel
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._forecasts import POWERS, Forecasts, ratings
from hybridlab.microgrid._hour import (
    EXPORT_PRICE,
    GRID,
    HOURS,
    IMPORT_PRICE,
    TRACE,
    Hour,
    Order,
    Plant,
    State,
    hour_at,
    record,
    step,
)
from hybridlab.models.kinetic_battery import power_limits_kw


class Action(NamedTuple):
    """What a controller asks of one hour. The plant does as much of it as physics and the case allow.

    Serving the load comes first. Sooner than shed any, the battery leaves its set point, and then the diesel
    starts or runs harder. A surplus that cannot be exported is stored before it is dumped.

    Parameters
    ----------
    diesel_kw : float, default 0
        The diesel's set point. Above zero it runs, between its minimum load and its rating.
    battery_kw : float, optional
        The battery's power at its terminals, positive to discharge. With None it follows the load.
    deferrable_kw : float, optional
        The deferrable load's power. With None it takes any surplus. Either way it gets its energy in time.
    """

    diesel_kw: float = 0.0
    battery_kw: float | None = None
    deferrable_kw: float | None = None


@dataclass(frozen=True)
class Now:
    """What a controller sees at the start of an hour.

    Attributes
    ----------
    time : pandas.Timestamp
        The hour's start, in standard time.
    load_kw, pv_kw, wind_kw, renewable_kw : float
        The hour's mean powers. The last is PV and wind together. The load leaves out the deferrable load.
    soc : float
        The state of charge, from 0 to 1. It is 0 without a battery.
    max_charge_kw, max_discharge_kw : float
        The most that the battery can take and give for the whole hour.
    diesel_run_h : int
        How long the diesel has been running; 0 if it stands.
    owed_kwh : float
        What the deferrable load still needs in its present window.
    import_price, export_price : float
        Of a kWh in this hour, at the first tier.
    grid_available : bool
        False in an outage, and without a grid.
    peak_kw : float
        The month's highest import so far.
    """

    time: pd.Timestamp
    load_kw: float
    pv_kw: float
    wind_kw: float
    renewable_kw: float
    soc: float
    max_charge_kw: float
    max_discharge_kw: float
    diesel_run_h: int
    owed_kwh: float
    import_price: float
    export_price: float
    grid_available: bool
    peak_kw: float
    _forecast: Callable[[], pd.DataFrame] = field(repr=False, compare=False)

    @property
    def forecast(self) -> pd.DataFrame:
        """The 24 hours after this one, as last forecast.

        The columns are `load_kw`, `pv_kw`, `wind_kw`, `renewable_kw`, `import_price` and `export_price`.
        Beyond the end of the run, the last day's prices repeat.
        """
        return self._forecast()


Controller = Callable[[Case], Callable[[Now], Action]]
_AHEAD = pd.Index([*POWERS, "renewable_kw", "import_price", "export_price"])


@kernel
def _carry_out(
    plant: Plant, state: State, hours: np.ndarray, t: int, order: Order, trace: np.ndarray
) -> tuple[State, tuple[float, float]]:
    state, flows = step(plant, state, hour_at(hours, t), order)
    record(trace, t, flows)
    return state, power_limits_kw(plant.battery, state.usable_kwh, state.imbalance_kwh)


def _order(plant: Plant, action: object, surplus_kw: float) -> Order:
    if not isinstance(action, Action):
        raise ValueError(f"must return a microgrid.Action, not {action!r:.60}")
    for name, value in action._asdict().items():
        free = value is None and name != "diesel_kw"
        if not (free or (isinstance(value, Real) and not math.isnan(value))):
            raise ValueError(f"{name} must be a number of kW, not {value!r:.60}")
    battery_kw = action.battery_kw
    low, high = (-math.inf, math.inf) if battery_kw is None else (float(battery_kw),) * 2
    return Order(
        bool(action.diesel_kw > 0 and plant.diesel_kw > 0),
        float(min(max(action.diesel_kw, plant.diesel_min_kw), plant.diesel_kw)),
        low,
        high,
        float(surplus_kw if action.deferrable_kw is None else action.deferrable_kw),
    )


def run(case: Case, came: np.ndarray, controller: Controller, make: Callable[[], Forecasts]) -> np.ndarray:
    """Return the trace of the hours that `came`. The forecasts are made only if the controller looks."""
    plant, state, table, battery = case.plant(), State(*case.start()), case._inputs().table, case.battery
    try:
        rule = controller(case)
    except Exception as error:
        raise InputError(
            f"controller: when it was called with the case, it raised {type(error).__name__}: {error}"
        ) from error
    if not callable(rule):
        raise InputError("controller: must take the case and return a function, which is called each hour")
    made, month, trace = cache(make), case._rates().month, np.zeros((len(came), len(TRACE)))
    prices = np.vstack([came, came[-HOURS:]])[:, [IMPORT_PRICE, EXPORT_PRICE]]
    times = table.index.append(table.index[-HOURS:] + pd.Timedelta(days=1))

    def ahead(t: int) -> pd.DataFrame:
        issue = np.searchsorted(made().issued, t, side="right") - 1
        power, rows = made().power_kw[issue, t % HOURS + 1 :][:HOURS], slice(t + 1, t + 1 + HOURS)
        return pd.DataFrame(
            np.column_stack([power, power[:, 1:].sum(axis=1), prices[rows]]), times[rows], _AHEAD
        )

    limits_kw, peaks_kw = power_limits_kw(plant.battery, *state[:2]), np.zeros(month.max() + 1)
    _, pv_kw, wind_kw = (table.to_numpy() * ratings(case)).T.tolist()
    for t, time in enumerate(table.index):
        hour = Hour(*came[t].tolist())
        now = Now(
            time,
            hour.load_kw,
            pv_kw[t],
            wind_kw[t],
            hour.renewable_kw,
            battery.soc_min + state.usable_kwh / battery.capacity_kwh if battery.capacity_kwh else 0.0,
            max(-limits_kw[0], 0.0),
            max(limits_kw[1], 0.0),
            int(state.run_h),
            state.owed_kwh + hour.due_kwh,
            hour.import_price,
            hour.export_price,
            bool(hour.online and plant.import_kw + plant.export_kw > 0),
            float(peaks_kw[month[t]]),
            partial(ahead, t),
        )
        try:
            action = rule(now)
        except Exception as error:
            raise InputError(
                f"controller at {time:%Y-%m-%d %H:%M} (hour {t}): raised {type(error).__name__}: {error}"
            ) from error
        try:
            order = _order(plant, action, hour.renewable_kw - hour.load_kw)
        except (OverflowError, ValueError) as error:
            raise InputError(f"controller at {time:%Y-%m-%d %H:%M} (hour {t}): {error}") from None
        state, limits_kw = _carry_out(plant, state, came, t, order, trace)
        peaks_kw[month[t]] = max(peaks_kw[month[t]], trace[t, GRID])
    return trace
