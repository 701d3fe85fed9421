"""Why an order cannot be met, and from which step on."""

import bisect
from collections.abc import Callable

import numpy as np

from hybridlab._errors import InputError
from hybridlab.studies.inverter_dispatch._model import Problem, running_draw_kw, signs
from hybridlab.studies.inverter_dispatch._programme import INFEASIBLE, Programme, add_battery, turning_steps
from hybridlab.studies.inverter_dispatch._sharing import outline


def explain(problem: Problem, hopeless: Callable[[Problem], bool]) -> InputError:
    """Find the first step by which the batteries must have run out, or be full."""
    charges = problem.order_kw.min() < 0

    def first(steps: int) -> Problem:
        low_kwh = problem.min_left_kwh * (not charges)
        high_kwh = problem.capacity_kwh if charges else problem.energy_kwh
        return problem._replace(
            order_kw=problem.order_kw[:steps], min_left_kwh=low_kwh, max_left_kwh=high_kwh
        )

    steps = range(1, problem.order_kw.size + 1)
    last = bisect.bisect_left(steps, True, key=lambda k: hopeless(first(k)))
    mode = "" if problem.may_switch_off else " with every inverter always on"
    if last == len(steps):
        return InputError(
            f"min_left_kwh, max_left_kwh: by the last step the order cannot leave that energy{mode}"
            if charges
            else f"max_left_kwh: by the last step the order cannot drain the batteries that far{mode}"
        )
    so_far = f"The order up to there is {problem.order_kw[: last + 1].sum() * problem.step_h:g} kWh"
    if problem.order_kw[last] < 0:
        return InputError(
            f"order_kw, step {last + 1}: the batteries cannot take this charge{mode}. {so_far}, and they "
            f"start with room for {(problem.capacity_kwh - problem.energy_kwh).sum():g} kWh. A battery "
            "without capacity_kwh starts full"
        )
    usable_kwh = (problem.energy_kwh - first(1).min_left_kwh).sum()
    return InputError(
        f"order_kw, step {last + 1}: the batteries run out{mode}. {so_far}; with the losses and ratings, the "
        f"{usable_kwh:g} kWh {'at the start' if charges else 'above min_left_kwh'} cannot deliver it"
    )


def _fails_on_energy(problem: Problem) -> bool:
    """Say whether it fails even if each loss may be anything between the least and the most."""
    programme, hours, sign = Programme(), problem.step_h, signs(problem)
    order = programme.rows(np.abs(problem.order_kw))
    for i, least in enumerate(1 / problem.efficiency.max(axis=1) - 1):
        # Without charging, the upper limit has a plainer test of its own.
        most_kw = outline(problem, i, [])[1].max() if problem.order_kw.min() < 0 else np.inf
        _, battery = add_battery(programme, problem, i, turning_steps(problem))
        power = programme.columns(np.zeros(sign.size), 0.0, problem.rating_kw[i])
        programme.add(order, power)
        programme.add(battery, power, hours * (sign + least))
        programme.add(battery, programme.columns(np.zeros(sign.size), 0.0, most_kw), hours)
    return bool(programme.solve().status == INFEASIBLE)


def refuse_if_hopeless(problem: Problem) -> None:
    """Raise `InputError`, with the step and the reason, for an order that plainly cannot be met."""
    for step in np.flatnonzero(np.abs(problem.order_kw) > problem.rating_kw.sum() * (1 + 1e-12)):
        raise InputError(
            f"order_kw, step {step + 1}: {abs(problem.order_kw[step]):g} kW is above the fleet's rating "
            f"of {problem.rating_kw.sum():g} kW"
        )
    if _fails_on_energy(problem):
        raise explain(problem, _fails_on_energy)
    for i, table_kw in enumerate(problem.table_kw):
        highest_kw = np.clip(problem.order_kw, 0, problem.rating_kw[i])[:, None]
        most_kwh = (
            running_draw_kw(problem, i, np.minimum(table_kw, highest_kw)).max(axis=1).sum() * problem.step_h
        )
        if problem.energy_kwh[i] - most_kwh > problem.max_left_kwh[i]:
            raise InputError(
                f"max_left_kwh: inverter {i + 1} can draw at most {most_kwh:.4g} kWh by the last step, which "
                f"leaves more than {problem.max_left_kwh[i]:g} kWh"
            )
