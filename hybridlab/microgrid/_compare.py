"""Controllers side by side, between the best rule and the bound."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hybridlab._errors import InputError
from hybridlab.microgrid._bound import prove
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._custom import Controller
from hybridlab.microgrid._forecasts import Forecast
from hybridlab.microgrid._operate import CONTROLLERS, accept, simulate
from hybridlab.microgrid._rules import RULES
from hybridlab.microgrid._year import Year, is_of

_SHOWN = ["cost", "bill", "fuel_l", "unserved_kwh", "diesel_h", "starts"]
_BOUND = "lower_bound"
_NO_GAP = 1e-6  # of the cost


def compare(
    case: Case,
    controllers: Mapping[str, Controller | Year] | Controller | None = None,
    *,
    forecast: Forecast = "arima",
    known_load: bool = False,
) -> pd.DataFrame:
    """Run the three rules, `predictive` and your own controllers, and place each against the bound.

    Parameters
    ----------
    case : Case
        The plant.
    controllers : callable or dict, optional
        A controller as `operate` takes it, or several by name. A `Year` of this case stands for itself, so
        ``{"predictive": year}`` saves running that again. A `Year` of any other case is refused.
    forecast, known_load
        As for `operate`. Every controller is given the same.

    Returns
    -------
    pandas.DataFrame
        A row for each controller from the dearest down, and last `lower_bound`. Beside the main totals,
        `above_bound` is the most that any controller could still save. `gap_closed_pct` is 0 at the best
        rule's cost and 100 at the bound; it is NaN if the best rule is already at the bound.

    Examples
    --------
    >>> table = compare(Case.load().replace(battery={"capacity_kwh": 0}, sizing=None))
    >>> bool(table["above_bound"].min() >= 0), table.index[-1]
    (True, 'lower_bound')
    """
    accept(case)
    own = {getattr(controllers, "__name__", "yours"): controllers} if callable(controllers) else controllers
    if not isinstance(own, Mapping | None):
        raise InputError("controllers: must be a controller, or a dict of them by name")
    for name, each in (own or {}).items():
        if name == _BOUND or (name in RULES and not isinstance(each, Year)):
            raise InputError(f"controllers: the name {name!r} is taken; choose another")
        if isinstance(each, Year) and not is_of(case, each):
            raise InputError(
                f"controllers: {name!r} was not run on this case, so its cost cannot be compared"
            )
    everyone: dict[str, str | Controller | Year] = {**{name: name for name in CONTROLLERS}, **(own or {})}
    years = {
        name: each if isinstance(each, Year) else simulate(case, each, forecast, known_load)
        for name, each in everyone.items()
    }
    table = pd.DataFrame({name: year.totals[_SHOWN] for name, year in years.items()}).T
    table = table.sort_values("cost", ascending=False, kind="stable").rename_axis("controller")
    bound, best_rule = prove(case), table.loc[list(RULES), "cost"].min()
    table.loc[_BOUND, "cost"] = bound
    gap = best_rule - bound if best_rule - bound > _NO_GAP * abs(best_rule) else np.nan
    return table.assign(
        above_bound=table["cost"] - bound, gap_closed_pct=100 * (best_rule - table["cost"]) / gap
    )
