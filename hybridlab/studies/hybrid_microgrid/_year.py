"""A method's year: plan each day on its forecast, run the plan on the weather that came, and add it up."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from hybridlab import swarm
from hybridlab._errors import InputError, suggest
from hybridlab._progress import progress
from hybridlab.microgrid._year import add_up, hourly_table
from hybridlab.studies.hybrid_microgrid._case import Case
from hybridlab.studies.hybrid_microgrid._days import Inputs, as_days
from hybridlab.studies.hybrid_microgrid._plan import ALL_RULES, RULES, Day
from hybridlab.studies.hybrid_microgrid._simulate import end_state

SWARMS = ("wpso", "pso", "firefly")
METHODS = ("milp", *SWARMS, *RULES)
_VARIANTS = {"ring_pso": ("pso", {"topology": "ring"})}
_KNOWN = ("milp", *ALL_RULES, *swarm.METHODS, *_VARIANTS)


class Year(NamedTuple):
    """What a method did on all the days of its inputs, which may be fewer or more than a year's.

    Attributes
    ----------
    hours : DataFrame
        Powers in kW (the battery's and the grid's are positive when they supply), `fuel_l`, the net `cost`,
        and `soc`, the state of charge at the hour's end.
    plans : DataFrame
        Each day's `expected_cost` if its forecast came true, and for the MILP the proven `bound`.
    days : list of Day
        Each day's planning problem.
    """

    hours: pd.DataFrame
    plans: pd.DataFrame
    days: list[Day]


def day(case: Case, inputs: Inputs, number: int, connection: str | None = None) -> Day:
    """Return the planning problem of one day.

    Parameters
    ----------
    case : Case
        The plant.
    inputs : Inputs
        From `prepare`.
    number : int
        The day, counted from 0.
    connection : {"isolated", "grid"}, optional
        By default, the first of the case's `connections`.

    Returns
    -------
    Day
        On that day's forecast, with the battery in the case's first state.
    """
    if not 0 <= number < len(inputs.dates):
        raise InputError(f"number: must be a day from 0 to {len(inputs.dates) - 1}, not {number!r}")
    connection = connection or case.connections[0]
    hours = as_days(case, inputs.forecast, inputs.load_kw, connection)[number]
    return Day(case.plant(connection), hours, case.start())


def _plan(case: Case, problem: Day, method: str, seed: int) -> tuple[np.ndarray, float, float]:
    """Return a plan, its cost if the forecast comes true, and a bound on that cost if one is proven."""
    if method not in _KNOWN:
        raise InputError(f"method: unknown value {method!r}; {suggest(method, _KNOWN)}")
    if method == "milp":
        return problem.solve(case.search.time_limit_s)
    if method in ALL_RULES:
        plan = problem.follow(method)
        return plan, problem.cost(plan), np.nan
    method, options = _VARIANTS.get(method, (method, None))
    budget = {"population": case.search.population, "iterations": case.search.iterations}
    plan = problem.search(method, options=options, seed=seed, **budget)
    return plan, problem.cost(problem.replay(plan)), np.nan


def _daily_seeds(seed: int, days: int) -> list[int]:
    return np.random.default_rng(seed).integers(2**32, size=days).tolist()


def run(
    case: Case,
    inputs: Inputs,
    method: str,
    connection: str | None = None,
    *,
    seed: int = 1,
    foresight: bool = False,
) -> Year:
    """Run the plant day by day: plan at midnight on the forecast, and meet the weather that came.

    While a plan runs, its deferrable load follows the real surplus, as it does under a rule.

    Parameters
    ----------
    case : Case
        The plant.
    inputs : Inputs
        From `prepare`.
    method : str
        "milp", any method of `hybridlab.swarm`, "ring_pso", or a rule: "load_following" and
        "cycle_charging" heed the hour's prices, and "self_consumption" does not.
    connection : {"isolated", "grid"}, optional
        By default, the first of the case's `connections`.
    seed : int, default 1
        The same seed gives the same searches.
    foresight : bool, default False
        Make each day's forecast perfect.

    Returns
    -------
    Year

    Examples
    --------
    >>> from hybridlab.studies.hybrid_microgrid import prepare
    >>> case = Case.load()
    >>> week = prepare(case).select(range(7))
    >>> planned, ruled = (totals(case, run(case, week, each)) for each in ("milp", "load_following"))
    >>> bool(planned["cost"] < ruled["cost"])
    True
    """
    connection = connection or case.connections[0]
    plant, state = case.plant(connection), case.start()
    came = as_days(case, inputs.actual, inputs.load_kw, connection)
    expected = came if foresight else as_days(case, inputs.forecast, inputs.load_kw, connection)
    steer = not np.array_equal(expected, came)  # a plan that knows the weather needs no correction
    seeds, traces, plans, days = _daily_seeds(seed, len(came)), [], [], []
    for number in progress(range(len(came)), method, delay_s=1):
        problem, real = Day(plant, expected[number], state), Day(plant, came[number], state)
        plan, *costs = _plan(case, problem, method, seeds[number])
        traces.append(real.follow(method) if method in ALL_RULES else real.replay(plan, steer=steer))
        state = end_state(traces[-1])
        plans.append(costs)
        days.append(problem)

    given = inputs.actual[["pv_kw", "wind_kw"]].assign(load_kw=inputs.load_kw)
    hours = hourly_table(case, np.concatenate(traces), given, case.start()[0], plant.charge_value_per_kwh)
    hours = hours.drop(columns="imbalance_kwh")
    return Year(hours, pd.DataFrame(plans, inputs.dates, ["expected_cost", "bound"]), days)


def expected_costs(
    case: Case, exact: Year, methods: Iterable[str] = (*SWARMS, "ring_pso", *RULES), *, seed: int = 1
) -> pd.DataFrame:
    """Give other methods the very problems (forecast and charge) that the MILP solved.

    Parameters
    ----------
    case : Case
        The plant.
    exact : Year
        From `run` with "milp".
    methods : iterable of str
        As for `run`.
    seed : int, default 1
        The same seed gives the same searches.

    Returns
    -------
    DataFrame
        A row for each day, and a column for the MILP and each method: the net cost if the forecast came
        true.
    """
    costs = {"milp": exact.plans["expected_cost"]}
    seeds = _daily_seeds(seed, len(exact.days))
    for method in progress(list(methods), delay_s=1):
        costs[method] = [
            _plan(case, day, method, each)[1] for day, each in zip(exact.days, seeds, strict=True)
        ]
    return pd.DataFrame(costs)


def totals(case: Case, year: Year) -> pd.Series:
    """Add up a year.

    Parameters
    ----------
    case : Case
        The plant.
    year : Year
        From `run`.

    Returns
    -------
    Series
        `cost`, `fuel_l`, `unserved_kwh`, `battery_life_years`, `diesel_h`, `bought_kwh` and more, as
        from `hybridlab.microgrid.operate`. `renewable_pct` is the share of sun and wind in all supply
        that was not dumped. `balance_error` is the worst hour's energy that was neither used, dumped,
        stored nor lost, as a share of the highest demand.
    """
    return pd.Series(add_up(case, year.hours))
