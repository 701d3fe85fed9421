"""Setting the methods against the optimum, against each other, and against our assumptions."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from hybridlab import swarm
from hybridlab._errors import InputError
from hybridlab._progress import progress
from hybridlab.microgrid._hour import HOURS
from hybridlab.studies.hybrid_microgrid._case import Case
from hybridlab.studies.hybrid_microgrid._days import Inputs, with_forecast_power, with_power
from hybridlab.studies.hybrid_microgrid._year import METHODS, Year, run

_ROUNDING = 1e-7  # of the mean size of what is compared
_WEEK_H = 7 * HOURS
_SAMPLE_BLOCKS, _BLOCK_DAYS = 6, 7


def gaps_pct(costs: pd.DataFrame) -> pd.DataFrame:
    """Return how far each method's plans are above the MILP's.

    Parameters
    ----------
    costs : DataFrame
        From `expected_costs`.

    Returns
    -------
    DataFrame
        By day and method, in % of that day's optimum. A net cost can be negative, so its size is used.
    """
    size = costs["milp"].abs()
    rounding = _ROUNDING * (size.mean() or 1.0)
    above = costs.drop(columns="milp").sub(costs["milp"], axis="index")
    return 100 * above.mask(above.abs() <= rounding, 0.0).div(size.clip(lower=rounding), axis="index")


def _weekly(years: Sequence[Year]) -> pd.DataFrame:
    hours = sum(year.hours.assign(battery_kw=year.hours["battery_kw"].clip(lower=0)) for year in years)
    measures = pd.DataFrame(hours / len(years))[["cost", "fuel_l", "battery_kw"]]
    weeks = measures.groupby(np.arange(len(measures)) // _WEEK_H).sum()
    return weeks.set_axis(["real cost", "fuel", "battery use"], axis="columns")


def paired_tests(
    costs: pd.DataFrame, years: Mapping[str, Sequence[Year]], method: str = "wpso", *, tie_pct: float = 0.0
) -> pd.DataFrame:
    """Test one method against each other one but the MILP, where less is better.

    Planned costs are paired by day, in Wilcoxon's signed-rank test. What really happened is averaged over the
    seeds and paired by week, since the battery ties one day to the next; a t-test then asks about the total.

    Parameters
    ----------
    costs : DataFrame
        From `expected_costs`.
    years : mapping of str to sequence of Year
        Each method's years, one for each seed.
    method : str, default "wpso"
        The method that is on trial.
    tie_pct : float, default 0
        A difference below this share of the rival's total, in %, is a tie whatever its p-value.

    Returns
    -------
    DataFrame
        By measure and rival: what `method` has `saved` in all, the days or weeks that it `wins` and its
        `losses`, `p_holm`, which is corrected for the number of rivals, and which is `better`, or
        "neither".
    """
    weekly = {name: _weekly(runs) for name, runs in years.items()}
    samples = {"planned cost": costs} | {
        measure: pd.DataFrame({name: weeks[measure] for name, weeks in weekly.items()})
        for measure in weekly[method]
    }
    tables = {}
    for measure, sample in samples.items():
        if not (rivals := [name for name in sample if name not in (method, "milp")]):
            continue
        found = swarm.paired(
            {rival: (sample[method], sample[rival]) for rival in rivals},
            test="wilcoxon" if measure == "planned cost" else "t",
            tie={rival: tie_pct / 100 * abs(sample[rival].mean()) for rival in rivals},
            resolution=_ROUNDING * sample[method].abs().mean(),
        )
        winners = {"wins": method, "ties": "neither"}
        tables[measure] = pd.DataFrame(
            {
                "saved": 0.0 - len(sample) * found["mean"],
                "wins": found["lower"],
                "losses": found["higher"],
                "p_holm": found["p_holm"],
                "better": [winners.get(outcome, rival) for rival, outcome in found["outcome"].items()],
            }
        )
    return pd.concat(tables, names=["measure", "rival"])


def _variants(case: Case, connection: str) -> dict[str, Case]:
    """Return the case with one assumption changed at a time, where the plant has that part."""
    battery, diesel, variants = case.battery, case.diesel, {"as given": case}

    def vary(label: str, **changes: object) -> None:
        variants[label] = case.model_copy(update=changes)
        try:
            variants[label].plant(connection)
        except InputError:  # supply has become dearer than unserved load, which must stay the last resort
            dearer = {"unserved_cost_per_kwh": 2 * case.unserved_cost_per_kwh}
            variants[label] = case.model_copy(update=changes | dearer)

    if battery.capacity_kwh:
        vary("battery cost × 0.5", battery=battery.replace(cost_per_kwh=battery.cost_per_kwh / 2))
    if connection == "grid" and case.grid:
        dearer = tuple(2 * price for price in case.tariff(connection)[0])
        vary("import price × 2", grid=case.grid.model_copy(update={"import_price_per_kwh": dearer}))
    if connection != case.connections[0]:
        return variants
    for factor in (0.7, 1.4):
        vary(f"load × {factor}", load_scale=factor * case.load_scale)
    if battery.capacity_kwh:
        vary("battery c × 0.5", battery=battery.replace(available_share=battery.available_share / 2))
        vary("battery k × 0.3", battery=battery.replace(rate_per_h=0.3 * battery.rate_per_h))
        vary("battery c = 1", battery=battery.replace(available_share=1.0))
        value = case.plant(connection).charge_value_per_kwh
        for factor in (0.5, 1.1):
            vary(
                f"midnight charge value × {factor}",
                battery=battery.replace(charge_value_per_kwh=factor * value),
            )
    if diesel.rated_kw:
        vary("idle fuel × 0.25", diesel=diesel.replace(idle_l_per_kwh=diesel.idle_l_per_kwh / 4))
        vary("fuel price × 0.5", diesel=diesel.replace(fuel_price_per_l=diesel.fuel_price_per_l / 2))
    if case.pv.rated_kw:
        vary("PV γ × 0.1", pv=case.pv.replace(power_loss_pct_per_k=case.pv.power_loss_pct_per_k / 10))
    return variants


def sensitivity(case: Case, inputs: Inputs, connection: str, *, seed: int = 1) -> pd.DataFrame:
    """Change one assumption at a time, and run every method on six weeks spread over the inputs.

    Parameters
    ----------
    case : Case
        The plant.
    inputs : Inputs
        From `prepare`.
    connection : {"isolated", "grid"}
        On any but the case's first, only prices are changed.
    seed : int, default 1
        The same seed gives the same searches.

    Returns
    -------
    DataFrame
        Each method's real cost a day, with a row for each change.
    """
    count = len(inputs.dates)
    firsts = (np.arange(_SAMPLE_BLOCKS) * count) // _SAMPLE_BLOCKS
    days = np.unique(np.minimum(firsts[:, None] + np.arange(_BLOCK_DAYS), count - 1))
    sample, rows = inputs.select(days), {}
    for label, variant in progress(_variants(case, connection).items(), delay_s=1):
        changed = sample._replace(load_kw=sample.load_kw * (variant.load_scale / case.load_scale))
        if variant.pv != case.pv:
            changed = changed._replace(
                actual=with_power(variant, sample.actual, sample.site),
                forecast=with_forecast_power(variant, sample.forecast, sample.site),
            )
        rows[label] = {
            method: run(variant, changed, method, connection, seed=seed).hours["cost"].sum() / len(days)
            for method in METHODS
        }
    return pd.DataFrame(rows).T.rename_axis("assumption")
