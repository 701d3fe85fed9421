"""Write a plant's set points for the next 24 hours, as a CSV and a picture."""

import argparse
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("case", type=Path, metavar="CASE.yaml", help="the plant; its load and weather are the history")
    add("--soc", type=float, metavar="SHARE", help="the battery's state of charge at the start, such as 0.6")
    add(
        "--forecast",
        type=Path,
        metavar="FILE",
        help="a weather forecast, or times with load_kw, pv_kw, wind_kw",
    )
    add("--start", metavar="TIME", help="such as '2025-06-01 14:00'; default: the hour after the history")
    add(
        "--diesel-run-h",
        type=float,
        default=0,
        metavar="H",
        help="how long the diesel has run; default: 0, off",
    )
    add(
        "--peak-kw",
        type=float,
        nargs="+",
        metavar="KW",
        help="the month's peak so far, or each demand charge's",
    )
    add(
        "--owed-kwh", type=float, metavar="KWH", help="what the deferrable load still needs in an open window"
    )
    add("--out", type=Path, metavar="DIR", help="default: results/own/schedule/CASE")


def _picture(plan: "pd.DataFrame") -> bytes:
    import numpy as np

    from hybridlab.report import COLORS, subplots
    from hybridlab.studies.microgrid._drawing import legend_entries, stack_powers

    lower = ["soc"] * int(plan["soc_at_end"].notna().any()) + ["price"] * int(plan["import_price"].any())
    figure, panels = subplots(
        1 + len(lower),
        height_in=3.2 + 1.1 * len(lower),
        sharex=True,
        squeeze=False,
        height_ratios=[3, *[1] * len(lower)],
    )
    (top, *others), edges = panels[:, 0], np.arange(len(plan) + 1)
    stack_powers(top, plan)
    top.stairs(plan["load_kw"], edges, baseline=None, color=COLORS["load"], linewidth=1.4, label="Load")
    if plan["deferrable_kw"].any():
        both_kw = plan["load_kw"] + plan["deferrable_kw"]
        top.stairs(
            both_kw, edges, baseline=None, color=COLORS["load"], linestyle=":", label="With deferrable"
        )
    top.set_title("Supply is above zero; what is stored, exported or spilled is below")
    entries = legend_entries(top)
    figure.legend(entries.values(), entries, loc="outside right upper")
    for name, axes in zip(lower, others, strict=True):
        if name == "soc":
            axes.plot(
                edges,
                100 * np.append(plan["soc_at_start"].iloc[0], plan["soc_at_end"]),
                color=COLORS["battery"],
            )
            axes.set(ylabel="Charge (%)", ylim=(0, 105))
        else:
            axes.stairs(plan["import_price"], edges, baseline=None, color=COLORS["grid"], linewidth=1.4)
            axes.set(ylabel="Import price\n(per kWh)")
    panels[-1, 0].set_xticks(edges[:-1:3], plan.index[::3].strftime("%H:%M"))
    panels[-1, 0].set(xlim=(0, len(plan)), xlabel=f"Time from {plan.index[0].isoformat(' ', 'minutes')}")
    content = BytesIO()
    figure.savefig(content, format="png", dpi=200)
    return content.getvalue()


def run(arguments: argparse.Namespace) -> int:
    """Write the schedule, and return the exit status."""
    from hybridlab import _files, microgrid
    from hybridlab.report._tables import csv_bytes

    options = {
        name: getattr(arguments, name)
        for name in ("forecast", "start", "diesel_run_h", "peak_kw", "owed_kwh")
    }
    plan = microgrid.schedule(microgrid.Case.load(arguments.case), arguments.soc, **options).round(6) + 0.0
    table = plan.set_axis([time.isoformat(timespec="minutes") for time in plan.index]).rename_axis("time")
    out = arguments.out or Path("results", "own", "schedule", arguments.case.stem)
    _files.publish({"schedule.csv": csv_bytes(table), "schedule.png": _picture(plan)}, out, "schedule")
    print(table.loc[:, table.any()].drop(columns="soc_at_start", errors="ignore").round(2).to_string())
    if unserved_kwh := plan["unserved_kw"].sum():
        print(f"\nThe plant cannot serve {unserved_kwh:,.4g} kWh of the forecast load.")
    print(f"\nSet points: {out / 'schedule.csv'}\nPicture: {out / 'schedule.png'}")
    return 0
