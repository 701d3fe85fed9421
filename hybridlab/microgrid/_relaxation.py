"""The plant's hours as a linear programme that every real schedule satisfies, at no more than its real cost.

In each hour the plant is in one mode: its diesel runs or stands, and it imports or exports. The relaxation
lets it spend a share of the hour in each mode, meeting the load by itself in each. That is the convex hull of
one hour. Starts are free.
"""

from typing import NamedTuple

import numpy as np

from hybridlab.microgrid._bill_floor import Floor
from hybridlab.microgrid._bill_rates import Rates
from hybridlab.microgrid._hour import DUE, EXPORT_PRICE, LOAD, ONLINE, RENEWABLE, WINDOW, Plant
from hybridlab.microgrid._programme import HourlyProgramme, Term, earlier

_FORGOTTEN, _MOST_REMEMBERED_H = 0.003, 48


class Mode(NamedTuple):
    """What a plant may do in an hour. With `running` None, the diesel gives any power at its best cost."""

    running: bool | None
    imports: bool
    exports: bool  # or dumps


class Powers(NamedTuple):
    """One value for each of an hour's powers, none of which is negative: its limit, price or column."""

    diesel: np.ndarray
    charge: np.ndarray
    discharge: np.ndarray
    bought: np.ndarray
    sold: np.ndarray
    deferrable: np.ndarray
    unserved: np.ndarray


class Relaxed(NamedTuple):
    """The programme's bound, and prices that stand in for all that links one hour to another.

    Every schedule costs at least `constant`, plus its powers and each hour's last charge at these prices,
    plus its diesel's idle hours and starts.
    """

    bound: float
    grid_kw: np.ndarray
    constant: float
    prices: Powers
    usable_price: np.ndarray


def limits_kw(plant: Plant, came: np.ndarray, mode: Mode) -> Powers:
    """Return the most of each power in each hour, whatever the battery's state.

    As in `balance`, the battery never discharges to be dumped, and load is shed only when the grid and the
    diesel are at their limits.
    """
    battery, net = plant.battery, came[:, LOAD] - came[:, RENEWABLE]
    whole = battery.usable_kwh / battery.usable_drawn_h
    charge = min(battery.max_kw, whole / battery.charge_efficiency) * (plant.grid_charges or mode.exports)
    discharge = min(battery.max_kw, whole * battery.discharge_efficiency) * (
        plant.battery_exports or mode.imports
    )
    deferrable, diesel = (
        plant.deferrable_kw * (came[:, WINDOW] > 0),
        plant.diesel_kw * (mode.running is not False),
    )
    outlet = mode.exports * came[:, ONLINE] * plant.export_kw * (came[:, EXPORT_PRICE] >= 0)
    least_diesel = plant.diesel_min_kw * bool(mode.running)
    discharge = np.clip(net + deferrable + outlet - least_diesel, 0, discharge)
    short = net + deferrable - plant.import_kw * came[:, ONLINE]
    # A standing diesel lets a shortfall as small as the rounding pass.
    unserved = np.maximum(short - plant.diesel_kw, short.clip(0, plant.rounding_kw))
    bought = mode.imports * came[:, ONLINE] * np.clip(net + deferrable + charge, 0, plant.import_kw)
    sold = np.clip(discharge + diesel - net, 0, outlet)
    return Powers(*np.broadcast_arrays(diesel, charge, discharge, bought, sold, deferrable, unserved))


def most_import_kw(plant: Plant, came: np.ndarray) -> float:
    """Return the highest import that any controller could cause."""
    return float(limits_kw(plant, came, Mode(False, True, True)).bought.max())


def sides(plant: Plant, prices: Floor) -> list[tuple[bool, bool]]:
    """Return (imports, exports) of each mode. One does both, unless the prices or the case would show it."""
    tempts = (prices.import_price < np.maximum(prices.export_price * (plant.export_kw > 0), 0)).any()
    apart = tempts or not (plant.grid_charges and plant.battery_exports)
    return [(True, False), (False, True)] if apart and plant.import_kw + plant.export_kw else [(True, True)]


def _add_mode(
    lp: HourlyProgramme,
    plant: Plant,
    came: np.ndarray,
    mode: Mode,
    prices: Powers,
    kw: float,
    money: float,
    alone: bool,
) -> tuple[np.ndarray, Powers]:
    """Add a mode's share of each hour and its energies, and return their columns."""
    limits = Powers(*(each / kw for each in limits_kw(plant, came, mode)))
    if mode.running is None:
        prices = prices._replace(diesel=prices.diesel + plant.idle_cost_per_h / plant.diesel_kw)
    share = lp.variable(1.0, bool(mode.running) * plant.idle_cost_per_h / money)
    x = Powers(*(lp.variable(most, price * kw / money) for most, price in zip(limits, prices, strict=True)))
    supply: list[Term] = [(-1, each) for each in (x.diesel, x.discharge, x.bought, x.unserved)]
    net = (came[:, LOAD] - came[:, RENEWABLE]) / kw
    lp.require([*supply, (1, x.charge), (1, x.sold), (1, x.deferrable), (net, share)], equal=not mode.exports)
    if not alone:
        for columns, most in zip(x[:-1], limits, strict=False):
            lp.require([(1, columns), (-most, share)])
    if mode.running:
        lp.require([(-1, x.diesel), (plant.diesel_min_kw / kw, share)])
    return share, x


def _add_battery(
    lp: HourlyProgramme, plant: Plant, energies: list[Powers], usable: np.ndarray, first: float, kw: float
) -> None:
    battery = plant.battery

    kept, first_hour = battery.usable_kept, np.arange(lp.count) == 0
    terms: list[Term] = [(1, usable), (-kept, earlier(usable))]
    terms += [(battery.usable_drawn_h / battery.discharge_efficiency, x.discharge) for x in energies]
    terms += [(-battery.usable_drawn_h * battery.charge_efficiency, x.charge) for x in energies]
    lp.require(terms, first_hour * kept * first / kw, equal=True, links=True)
    if battery.available_share == 1:
        return
    # The available well holds its share of the usable charge, plus an imbalance that each change of charge
    # adds to and that fades. As a recursion that defeats the simplex, so the last hours' changes are summed,
    # and the well's limits are widened by the most that earlier ones can have left.
    fade, share = battery.imbalance_kept, battery.available_share
    hours = next((n for n in range(1, _MOST_REMEMBERED_H) if fade**n < _FORGOTTEN), _MOST_REMEMBERED_H)
    gains = battery.imbalance_drawn_h / battery.usable_drawn_h * fade ** np.arange(hours)
    weights = np.append(gains, 0) - kept * np.append(0, gains) + share * (np.arange(hours + 1) == 0)
    high = battery.available_room_kwh + fade**hours * (
        battery.available_floor_kwh + share * battery.usable_kwh
    )
    low = -battery.available_floor_kwh - fade**hours * battery.available_room_kwh
    well = lp.variable(high / kw, low=low / kw)
    before_the_run = -kept * first / kw * np.append(gains, np.zeros(lp.count))[: lp.count]
    terms = [(-weight, earlier(usable, ago)) for ago, weight in enumerate(weights)]
    lp.require([(1, well), *terms], before_the_run, equal=True, links=True)


def _add_surplus(lp: HourlyProgramme, rates: Rates, energies: list[Powers], most: float, unit: float) -> None:
    """Under net metering, take back what a period's surplus does not earn. `most` limits an hour's trade."""
    terms = rates.terms
    block = terms.cell_block[terms.piece_cell]
    order = np.argsort(block, kind="stable")
    follows = block[order[1:]] == block[order[:-1]]
    before, last = np.full(lp.count, -1), np.ones(lp.count, bool)
    before[order[1:][follows]], last[order[:-1][follows]] = order[:-1][follows], False
    whole = most * np.bincount(block)[block]
    so_far = lp.variable(whole, low=-whole)
    trade: list[Term] = [(sign, each) for x in energies for sign, each in ((1, x.bought), (-1, x.sold))]
    lp.require([(1, so_far), (-1, np.append(so_far, -1)[before]), *trade], equal=True, links=True)
    lost = (terms.block_price - terms.block_surplus_price).clip(min=0)[block]
    lp.require([(1.0 * last, so_far), (-1, lp.variable(whole * last, lost * unit))], links=True)


def relax(
    plant: Plant, came: np.ndarray, first_kwh: float, rates: Rates, floor: Floor, *, nets: bool = False
) -> Relaxed:
    """Solve the relaxation of the hours that `came`, from this usable charge, at the `floor` of the bill.

    If it `nets`, the floor must price every export as an import. A month's surplus is then priced exactly.
    """
    count, battery, net_kw = len(came), plant.battery, came[:, LOAD] - came[:, RENEWABLE]
    # Units that keep the solver's numbers near 1, for a house or a town, in dollars or in rupiah.
    kw = float(np.abs(net_kw).mean() + plant.deferrable_kw) or 1.0
    usual = np.abs(floor.import_price).mean() + plant.fuel_cost_per_kwh + plant.wear_cost_per_kwh
    money = kw * float(usual or plant.unserved_cost_per_kwh)
    each = plant.fuel_cost_per_kwh, 0.0, plant.wear_cost_per_kwh, floor.import_price, -floor.export_price, 0.0
    prices = Powers(*np.broadcast_arrays(*each, plant.unserved_cost_per_kwh))

    # A diesel that is only a reserve is not worth doubling the programme for.
    reserve = plant.import_kw >= net_kw.max() + plant.deferrable_kw and not floor.peak_price.any()
    engine = (False,) if not plant.diesel_kw else (None,) if reserve else (False, True)
    modes = [Mode(running, *side) for running in engine for side in sides(plant, floor)]
    lp = HourlyProgramme(count)
    added = [_add_mode(lp, plant, came, mode, prices, kw, money, len(modes) == 1) for mode in modes]
    energies = [x for _, x in added]
    lp.require([(1, share) for share, _ in added], 1.0, equal=True)
    closing = -plant.charge_value_per_kwh * kw / money
    usable = lp.variable(battery.usable_kwh / kw, closing * (np.arange(count) == count - 1))
    if battery.usable_kwh:
        _add_battery(lp, plant, energies, usable, first_kwh, kw)
    owed = lp.variable(np.clip(plant.deferrable_kw * (came[:, WINDOW] - 1), 0, plant.deferrable_kwh) / kw)
    taken: list[Term] = [(1, x.deferrable) for x in energies]
    lp.require([(1, owed), (-1, earlier(owed)), *taken], came[:, DUE] / kw, equal=True, links=True)
    peak_cost = floor.peak_price * kw / money
    peaks = lp.variable(most_import_kw(plant, came) / kw, peak_cost, size=len(peak_cost))
    for peak_of in rates.peak_of.T:
        counts = 1.0 * (peak_of >= 0)
        lp.require([*((counts, x.bought) for x in energies), (-counts, peaks[peak_of])], links=True)

    if nets:
        most = limits_kw(plant, came, Mode(None, True, True))
        _add_surplus(lp, rates, energies, max(most.bought.max(), most.sold.max()) / kw, kw / money)

    months = np.flatnonzero(np.diff(np.maximum.accumulate(rates.month), prepend=-1))
    dual = lp.dual(months, usable, closing)
    # A power has one price in all the modes that allow it. The diesel's is in no linking row.
    found = (np.max(columns, axis=0) for columns in zip(*energies, strict=True))
    linked = Powers(*(dual.prices[columns] * money / kw for columns in found))
    own = np.concatenate([usable, *(columns for share, x in added for columns in (share, *x))])
    outside = floor.constant + plant.charge_value_per_kwh * first_kwh
    return Relaxed(
        bound=dual.bound * money + outside,
        grid_kw=kw * np.sum([dual.point[x.bought] - dual.point[x.sold] for x in energies], axis=0),
        constant=(dual.constant + np.delete(dual.least, own).sum()) * money + outside,
        prices=linked._replace(diesel=prices.diesel),
        usable_price=dual.prices[usable] * money / kw,
    )
