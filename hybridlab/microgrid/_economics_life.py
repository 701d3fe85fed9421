"""The life-cycle cost of one plant under any controller, beside the plant that the user has now."""

import math
from typing import NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from hybridlab.microgrid import _economics
from hybridlab.microgrid._bill_kernel import total
from hybridlab.microgrid._calendar import note
from hybridlab.microgrid._case import Case
from hybridlab.microgrid._custom import Controller
from hybridlab.microgrid._economics import BATTERY, DIESEL, KINDS, PARTS, SIZES, Terms, Use
from hybridlab.microgrid._economics_case import (
    edited,
    installed,
    lower_start,
    pv_ages,
    resized,
    sizes_of,
    terms_of,
    years_of_data,
)
from hybridlab.microgrid._hour import HOURS, worthwhile_band_kw
from hybridlab.microgrid._operate import accept, simulate
from hybridlab.microgrid._rules import RULES
from hybridlab.microgrid._year import Year


def is_rule(controller: object) -> TypeGuard[str]:
    """Say whether a controller is one of the rules, which are quick enough to search under."""
    return isinstance(controller, str) and controller in RULES


class Run(NamedTuple):
    """A year, and the case with the first charge that it began with."""

    case: Case
    year: Year


def _warn_of_an_idle_battery(case: Case, rule: str) -> None:
    """Say so if it is the rule, and not its price, that makes a battery on a grid worthless."""
    rates, plant = case._rates(), resized(case, {"battery_kwh": 1}).plant()
    if not case._generates:
        if np.ptp(rates.import_price) or len(rates.peak_price):
            note(f"{rule} never charges the battery from the grid, so it saves nothing; try predictive")
    elif RULES[rule].heeds_prices and not worthwhile_band_kw(plant, rates.import_price.max(), 0.0)[1]:
        note(
            f"at these prices {rule} never draws on the battery while the grid can meet the load, so it "
            "saves nothing on the bill; try self_consumption or predictive"
        )


def warn(case: Case, controller: str | Controller) -> None:
    """Give the case's notes, and say what would make its yearly figures mislead."""
    accept(case, controller)
    if (days := len(case._inputs().table) // HOURS) < 365:
        note(f"there is less than a year of data: every yearly figure is scaled up from {days} of 365 days")
    if is_rule(controller) and case._may_have("battery_kwh") and case.connected().import_kw:
        _warn_of_an_idle_battery(case, controller)


def repeating(case: Case, controller: str | Controller) -> Run:
    """Run the plant so that its battery ends with no less than it began with."""
    if not case.battery.capacity_kwh:
        return Run(case, simulate(case, controller))
    if not is_rule(controller):
        case = repeating(case, "self_consumption").case  # a quick guess, which often saves a slow run
    battery, runs = case.battery, 0
    start = np.array(case.start()[0] / battery.capacity_kwh)
    while True:
        year, runs = simulate(case, controller), runs + 1
        lower = lower_start(start, year.hours["soc"].iloc[-1] - battery.soc_min, runs)
        if lower == start:
            return Run(case, year)
        start = lower
        case = edited(case, {"battery.soc_start": battery.soc_min + float(start)})


def yearly(run: Run) -> pd.Series:
    """Return the fields of `Use` for a mean year of the run."""
    totals, grid_kw = run.year.totals, run.year.hours["grid_kw"].to_numpy(copy=True)
    added = {
        "bill": total(run.case._rates(prorate=True), grid_kw),
        "cycled_kwh": totals["charged_kwh"] + totals["discharged_kwh"],
    }
    return pd.Series(dict(totals) | added)[list(Use._fields)] / years_of_data(run.case)


class Life(NamedTuple):
    """One plant over the project's years, with a run for each age of its PV."""

    runs: list[Run]
    terms: Terms
    sizes: np.ndarray
    use: Use

    @property
    def run(self) -> Run:
        """The first year."""
        return self.runs[0]

    @property
    def npc(self) -> float:
        return float(_economics.npc(self.terms, self.sizes, self.use)[0])

    def by_part(self) -> pd.DataFrame:
        """Return the present costs, by part and by kind."""
        costs = _economics.present_costs(self.terms, self.sizes, self.use)[0]
        return pd.DataFrame(costs, pd.Index([*PARTS, "grid"], name="part"), KINDS)

    def cash_flow(self) -> pd.DataFrame:
        return _economics.cash_flow(self.terms, self.sizes, self.use)


def live(case: Case, controller: str | Controller, terms: Terms | None = None) -> Life:
    """Run the plant at each age of its PV."""
    terms, (ages, weights) = terms or terms_of(case), pv_ages(case)
    first = repeating(case, controller)
    runs = [first] + [
        repeating(resized(case, {"pv_kw": age * case.pv.rated_kw}), controller) if case.pv.rated_kw else first
        for age in ages[1:]
    ]
    by_year = np.array([yearly(run) for run in runs]).T @ weights
    return Life(runs, terms, sizes_of(case)[None], Use(*by_year[:, None]))


def backup_alone(case: Case) -> Case | None:
    """Return the case with only its grid, or else only the least diesel that meets its limit on shedding."""
    sizes = np.zeros(len(SIZES))
    if not case.connected().import_kw:
        if not case._may_have("diesel_kw"):
            return None
        # The deferrable load is taken at its worst, in every hour.
        load_kw = case._inputs().table["load_kw"].to_numpy()
        demand_kw, allowed = load_kw + case.plant().deferrable_kw, case.economics.max_unserved_share
        sizes[DIESEL] = peak_kw = demand_kw.max()
        if 0 < allowed < 1 and load_kw.any():
            from scipy.optimize import brentq  # slow to import

            sizes[DIESEL] = brentq(
                lambda kw: (demand_kw - kw).clip(min=0).sum() - allowed * load_kw.sum(), 0, peak_kw
            )
    return resized(case, sizes)


def baseline(case: Case, controller: str | Controller, life: Life) -> Life | None:
    """Return the plant that is there now, or if there is none, the grid or a diesel alone."""
    is_the_diesel_alone = not (
        installed(case).any() or case.connected().import_kw or life.sizes[0, :DIESEL].any()
    )
    if is_the_diesel_alone or (life.sizes == installed(case)).all():
        return life
    before = resized(case, installed(case)) if installed(case).any() else backup_alone(case)
    if before is None:
        return None
    return live(before, controller if before.battery.capacity_kwh else "load_following", life.terms)


def figures(life: Life, before: Life | None) -> pd.Series:
    """Return what `life_cycle` does."""
    terms, sizes, use = life.terms, life.sizes, life.use
    served_kwh = float((use.demand_kwh - use.unserved_kwh)[0] @ terms.discounts())
    with np.errstate(divide="ignore"):
        life_years = np.where(sizes[0] > 0, 1 / _economics.wear(terms, sizes, use)[0], np.nan)
    result = {
        "npc": life.npc,
        "lcoe": life.npc / served_kwh if served_kwh > 0 else math.nan,
        "capital": _economics.capital(terms, sizes).sum(),
        **{
            name: getattr(use, name)[0, 0]
            for name in ("bill", "fuel_l", "diesel_h", "starts", "unserved_kwh")
        },
        "unserved_share": use.unserved_share.max(),
        "renewable_share": use.renewable_share.min(),
        "battery_cycles": use.cycled_kwh.mean() / (2 * sizes[0, BATTERY]) if sizes[0, BATTERY] else 0.0,
        "battery_life_years": life_years[BATTERY],
        "diesel_life_years": life_years[DIESEL],
        "days": len(life.run.year.hours) / HOURS,
    }
    compared = ["npc_before", "bill_before", "payback_years", "discounted_payback_years", "irr"]
    if before is None:
        return pd.Series(result | dict.fromkeys(compared, math.nan), dtype=float)
    saved = before.cash_flow() - life.cash_flow()
    sold = saved["salvage"].iloc[-1]
    earns = (saved["total"] - saved["salvage"]).max() > 1e-9 * abs(life.npc)  # its own resale is no return
    both = np.vstack([sizes, before.sizes]), Use(*map(np.vstack, zip(use, before.use, strict=True)))
    values = [
        before.npc,
        before.use.bill[0, 0],
        _economics.payback_years(saved["total"].to_numpy(), sold),
        _economics.payback_years(saved["discounted"].to_numpy(), sold * terms.discounts()[-1]),
        _economics.rate_of_return(terms, *both) if earns else math.nan,
    ]
    return pd.Series(result | dict(zip(compared, values, strict=True)), dtype=float)


def life_cycle(case: Case, controller: str | Controller = "load_following") -> pd.Series:
    r"""Work out what the plant costs over the project's life, and when it pays back.

    With the real discount rate :math:`r` over :math:`N` years, the net present cost is

    .. math:: C_0 + \sum_{y=1}^{N} \frac{U_y + F_y + B_y}{(1+r)^y} + \sum_k \frac{R_k}{(1+r)^{t_k}}
              - \frac{S}{(1+r)^N}

    for the capital :math:`C_0`, each year's upkeep, fuel and bill, the replacements :math:`R_k` at the times
    :math:`t_k` when parts wear out, and the salvage :math:`S`. These are the conventions of Microgrids.py.
    The battery's wear is counted once, as replacements. Unserved energy has no price here. The case's hours
    are scaled to one year, which repeats, so the battery starts with no more charge than it ends with.

    Parameters
    ----------
    case : Case
        The plant, with the price and life of each part, and `economics.years` and `economics.discount_rate`.
    controller : str or callable
        As for `operate`. A callable may be asked for several runs.

    Returns
    -------
    pandas.Series
        Money is in the case's currency.

        - `npc`, the net present cost; `lcoe`, that over the discounted kWh served; `capital`, paid at time 0.
        - `bill`, `fuel_l`, `diesel_h`, `starts` and `unserved_kwh`, in the first year.
        - `unserved_share` and `renewable_share`, in the year when the PV is oldest. The renewable share is
          one less the energy from the diesel and the grid over the energy served.
        - `battery_cycles` a year, `battery_life_years` and `diesel_life_years`.
        - `days` of data, on which every yearly figure rests.
        - `npc_before` and `bill_before`, of what is installed now, or else of the grid or a diesel alone.
        - `payback_years`, `discounted_payback_years` and `irr`, the real rate of return, against that.

        A time that never comes is infinite. A figure that does not apply is NaN.

    Raises
    ------
    InputError
        If a price or a life is not given. The message names every one.

    Examples
    --------
    >>> figures = life_cycle(Case.load(), "load_following")  # the island of Ouessant
    >>> print(f"{figures['npc']:,.0f} in all, {figures['lcoe']:.3f} a kWh")
    21,890,028 in all, 0.229 a kWh
    """
    warn(case, controller)
    life = live(case, controller)
    return figures(life, baseline(case, controller, life))


def cash_flow(case: Case, controller: str | Controller = "load_following") -> pd.DataFrame:
    """List what the plant costs in each year of the project.

    Parameters
    ----------
    case : Case
        As for `life_cycle`.
    controller : str or callable
        As for `operate`.

    Returns
    -------
    pandas.DataFrame
        A row for each year from 0, in the case's currency at today's value. `capital`, `replacement`,
        `upkeep`, `fuel`, `bill` and `salvage` (negative) add up to `total`. The column `discounted` adds up
        to the net present cost.

    Examples
    --------
    >>> cash_flow(Case.load())["capital"].head(2).tolist()
    [9220000.0, 0.0]
    """
    warn(case, controller)
    return live(case, controller).cash_flow()
