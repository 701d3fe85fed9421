"""What the page says of running the best designs under predictive control."""

import pandas as pd

from hybridlab.studies.microgrid._choose import WORTH_A_FORECAST
from hybridlab.studies.microgrid._phrases import NAMES, amounts, money, percent, scaled
from hybridlab.studies.microgrid._plan import Plan, shedding_cost


def _why_ahead_differs(ruled: Plan, same: pd.Series) -> str:
    """Say what predictive control aims at that the net present cost does not count, and the reverse."""
    rule, text = ruled.figures, ""
    if abs(same["unserved_share"] - rule["unserved_share"]) > 1e-4:
        now, before = percent(same["unserved_share"]), percent(rule["unserved_share"])
        dearer = same["npc"] + same["shedding_cost"] - rule["npc"] - shedding_cost(ruled)
        text += (
            f" It sheds {now} of the load in place of {before}, as it counts "
            f"{money(ruled.case.plant().unserved_cost_per_kwh)} for each unserved kWh and the net present "
            f"cost counts nothing. With shedding at that price, it costs {money(abs(dearer))} "
            f"{'more' if dearer > 0 else 'less'} than the rule."
        )
    if (
        same["npc"] > rule["npc"]
        and same["diesel_h"] > 1.02 * rule["diesel_h"]
        and ruled.case.diesel.cost_per_kw
    ):
        text += (
            f" It runs the diesel for {same['diesel_h']:,.0f} hours a year in place of "
            f"{rule['diesel_h']:,.0f}{scaled(ruled)}, and does not count what they take from its life."
        )
    return text


def second_look(ruled: Plan, table: pd.DataFrame, plan: Plan) -> str:
    """Say what predictive control saves on the rule's best design, and whether it changes the choice."""
    same, rule, met = table.iloc[0], ruled.figures, table[table["meets_limits"]]
    saved, best = rule["npc"] - same["npc"], met.loc[met["npc"].idxmin()] if len(met) else same
    change = f"{money(abs(saved))} {'less' if saved > 0 else 'more'}"
    change = "the same" if abs(saved) <= 1e-6 * abs(rule["npc"]) else change
    text = (
        f"Under predictive control, which plans ahead, this plant costs {change} over its life{scaled(plan)}"
    )
    if plan is not ruled:
        text = (
            f"This rests on a controller that plans ahead on forecasts. Under the best rule, "
            f"{NAMES[ruled.controller].lower()}, the choice is {amounts(rule) or 'to build nothing'}, at a "
            f"net present cost of {money(rule['npc'])}{scaled(plan)}. With forecasts it costs {change}"
        )
    text += "." if same["meets_limits"] else ", but one of the case's limits is then missed."
    text += _why_ahead_differs(ruled, same)
    if best.name != same.name and best["npc"] >= rule["npc"]:
        return (
            f"{text} The best of {len(table)} designs under it costs {money(best['npc'] - rule['npc'])} more "
            "than the rule's, so the choice stands."
        )
    if best.name == same.name:
        return text + (
            f" Among {len(table)} designs, it does not change the choice." if len(table) > 1 else ""
        )
    if plan is not ruled:
        return f"{text} Among {len(table)} designs, it changes the choice to the one that is advised."
    return (
        f"{text} With that controller the choice changes, to {amounts(best) or 'building nothing'}, at a "
        f"net present cost of {money(best['npc'])}{scaled(plan)}. That saves less than "
        f"{100 * WORTH_A_FORECAST:g} % before the controller is paid for, so the advice stays with the rule."
    )
