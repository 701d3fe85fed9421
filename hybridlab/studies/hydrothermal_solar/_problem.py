"""The dispatch problem, Eqs. 28–47. The unknowns are the volumes at the end of all intervals but the last."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hybridlab._errors import InputError
from hybridlab.studies.hydrothermal_solar._plant import (
    Plant,
    fuel_usd,
    powers_mw,
    repaired,
    repaired_with_stops,
    total_cost_usd,
    total_cost_with_stops_usd,
)
from hybridlab.studies.hydrothermal_solar._sections import Dispatch


@dataclass(frozen=True, eq=False)
class Problem:
    """A dispatch with its solar power settled. Build one with `Case.problem`.

    Attributes
    ----------
    dispatch
        The case's block, with numbers in place of any file.
    solar_mw : pandas.DataFrame
        Each PV plant's power in each interval, as it enters the power balance. [MW]
    solar_costs_usd : pandas.Series
        What each plant's energy costs in all. [$]
    """

    dispatch: Dispatch
    solar_mw: pd.DataFrame
    solar_costs_usd: pd.Series
    plant: Plant  # internal: the same numbers, as the solvers take them

    def swarm_arguments(self, *, margin: float = 0.0) -> dict[str, Any]:
        """Return the problem as `hybridlab.swarm.minimize` and `hybridlab.swarm.trials` take it.

        Parameters
        ----------
        margin : float, default 0
            Moves each wall of the search box outwards by this share of the box's width. [fraction]

        Returns
        -------
        dict
            `fun`, `bounds` [acre-ft] and `args`. `fun` is the total cost of `volumes(x)` [$], so every
            point is feasible and none needs a penalty.
        """
        if not 0 <= margin <= 1:
            raise InputError(f"margin: must be a fraction from 0 to 1, not {margin!r}")
        bounds = np.column_stack([self.plant.volume_low, self.plant.volume_high])[:-1]
        bounds += np.diff(bounds) * [-margin, margin]
        if stops := self.plant.stops:
            return {"fun": total_cost_with_stops_usd, "bounds": bounds, "args": (*self.plant.packed(), stops)}
        return {"fun": total_cost_usd, "bounds": bounds, "args": self.plant.packed()}

    def volumes(self, x: ArrayLike) -> np.ndarray:
        """Move each of a swarm's volumes in turn to the nearest feasible one, and add the final volume.

        Parameters
        ----------
        x : array_like
            The volume wanted at the end of each interval but the last. [acre-ft]

        Returns
        -------
        numpy.ndarray
            A feasible volume at the end of every interval. [acre-ft]
        """
        given, stops = (self._checked(x, len(self.solar_mw) - 1), *self.plant.packed()), self.plant.stops
        return repaired_with_stops(*given, stops) if stops else repaired(*given)

    def schedule(self, volumes_acre_ft: ArrayLike) -> pd.DataFrame:
        """Return what follows from the volumes by Eqs. 30 and 41–47, feasible or not.

        Parameters
        ----------
        volumes_acre_ft : array_like
            The volume at the end of each interval. [acre-ft]

        Returns
        -------
        pandas.DataFrame
            A row for each interval, with each column's unit in its name. If the hydro unit may stand
            still, `hydro_running` says whether it runs.
        """
        return pd.DataFrame(self._columns(volumes_acre_ft), index=self.solar_mw.index)

    def _columns(self, volumes_acre_ft: ArrayLike) -> dict[str, np.ndarray]:
        plant, volumes = self.plant, self._checked(volumes_acre_ft, len(self.solar_mw))
        release = plant.inflow - np.diff(volumes, prepend=plant.initial)
        running = np.abs(release) > (100 * plant.stops.slack if plant.stops else -1)
        used = np.where(running, release, plant.idle_release)
        hydro, thermal = powers_mw(plant, plant.net_demand_mw, used)
        columns = {
            "demand_mw": np.array(self.dispatch.demand_mw, dtype=float),
            "losses_mw": plant.loss_per_mw * hydro**2,
            "volume_acre_ft": volumes,
            "discharge_acre_ft_per_h": np.where(running, release, 0.0) / plant.interval_h,
            "solar_mw": self.solar_mw.to_numpy().sum(axis=1),
            "thermal_mw": thermal,
            "hydro_mw": hydro,
            "thermal_cost_usd": fuel_usd(plant, thermal),
        }
        if plant.stops:
            columns["hydro_running"] = running
        return columns

    def violation(self, volumes_acre_ft: ArrayLike) -> float:
        """Return the largest breach of Eqs. 34–38, taken from the case's own limits.

        Parameters
        ----------
        volumes_acre_ft : array_like
            The volume at the end of each interval. [acre-ft]

        Returns
        -------
        float
            Zero for a feasible schedule. [MW or acre-ft]
        """
        table, reservoir = self._columns(volumes_acre_ft), self.dispatch.reservoir
        if self.plant.stops:  # the least power holds only while the unit runs
            table["hydro_mw"][~table["hydro_running"]] = self.dispatch.hydro.min_mw
        limits = {
            "hydro_mw": (self.dispatch.hydro.min_mw, self.dispatch.hydro.max_mw),
            "thermal_mw": (self.dispatch.thermal.min_mw, self.dispatch.thermal.max_mw),
            "volume_acre_ft": (reservoir.min_acre_ft, reservoir.max_acre_ft),
        }
        breaches = [
            max(low - table[key].min(), table[key].max() - high) for key, (low, high) in limits.items()
        ]
        return float(max(*breaches, abs(table["volume_acre_ft"][-1] - reservoir.final_acre_ft)))

    @staticmethod
    def _checked(values: ArrayLike, count: int) -> np.ndarray:
        array = np.array(values, dtype=float)
        if array.shape != (count,) or not np.isfinite(array).all():
            raise InputError(f"volumes: must be {count} finite numbers")
        return array
