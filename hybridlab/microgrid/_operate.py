"""Running a plant under a controller."""

import numpy as np

from hybridlab._errors import InputError, suggest
from hybridlab.microgrid import _custom, _forecasts, _predictive, _rules
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._custom import Controller
from hybridlab.microgrid._forecasts import Forecast
from hybridlab.microgrid._hour import State
from hybridlab.microgrid._rules import RULES
from hybridlab.microgrid._year import Year, as_year

CONTROLLERS = (*RULES, "predictive")


def accept(case: Case, controller: str | Controller = "predictive") -> None:
    """Refuse anything but a case and a controller, and give the case's notes."""
    if not isinstance(case, Case):
        raise InputError(f"case: must be a microgrid.Case, from Case.load(path), not a {type(case).__name__}")
    _check_controller(controller)
    case._warn()


def _check_controller(controller: str | Controller) -> None:
    if not callable(controller) and controller not in CONTROLLERS:
        raise InputError(f"controller: unknown value {controller!r:.60}; {suggest(controller, CONTROLLERS)}")


def simulate(
    case: Case, controller: str | Controller, forecast: Forecast = "arima", known_load: bool = False
) -> Year:
    """Do as `operate`, without the case's notes."""
    _check_controller(controller)
    if not isinstance(known_load, bool | np.bool_):
        raise InputError(f"known_load: must be True or False, not {known_load!r:.60}")
    _forecasts.check(forecast)
    came = case._hours()
    if callable(controller):
        trace = _custom.run(case, came, controller, lambda: _forecasts.make(case, forecast, known_load))
    elif controller in RULES:
        trace = _rules.run(case.plant(), controller, came, State(*case.start()))
    else:
        trace = _predictive.run(case, came, _forecasts.make(case, forecast, known_load))
    return as_year(case, came, trace)


def operate(
    case: Case,
    controller: str | Controller = "predictive",
    *,
    forecast: Forecast = "arima",
    known_load: bool = False,
) -> Year:
    """Run a plant hour by hour under a controller, over all the whole days of its load.

    Parameters
    ----------
    case : Case
        The plant. If it has a grid, it runs on it.
    controller : str or callable, default "predictive"
        "predictive" plans to the end of tomorrow. The rules "self_consumption", "load_following" and
        "cycle_charging" need no forecast. Your own is called once with the case, and returns a function that
        takes each hour's `Now` and returns an `Action`.
    forecast : str, path or callable, default "arima"
        "arima", "persistence", "perfect", a file of issued forecasts, or a function
        ``f(history, times) -> DataFrame`` that is called each midnight. See docs/microgrid.md.
    known_load : bool, default False
        Whether the controller knows the next two days' load. Otherwise the load is forecast too.

    Returns
    -------
    Year
        `hours`, `totals` and `bills`. The total `cost` is fuel, the diesel's starts and upkeep, battery wear,
        the bill, unserved load, and the value of any fall in stored charge, in the case's currency.

    Raises
    ------
    InputError
        If your controller or forecast raises, or returns what is not a number. It names the hour.

    Examples
    --------
    >>> year = operate(Case.load(), "load_following")  # the island of Ouessant
    >>> round(year.totals["fuel_l"]), int(year.totals["diesel_h"])
    (401492, 3310)
    """
    accept(case)
    return simulate(case, controller, forecast, known_load)
