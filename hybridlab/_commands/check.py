"""Check a dispatch schedule: its true cost, the constraints that it breaks, and a claimed cost."""

import argparse
import sys
import textwrap
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The status is 0 if the schedule is feasible and any claimed cost is its own, and else 1."
    add = parser.add_argument
    add(
        "system", metavar="SYSTEM", help="a standard system, such as valve13 or gaing6, or your own YAML file"
    )
    add("schedule", type=Path, metavar="SCHEDULE.csv", help="outputs in MW, as typed from a paper's table")
    add("--claimed", metavar="COST", help="the cost that is claimed, in $, with every digit that is printed")
    add("--demand", type=float, nargs="+", metavar="MW", help="one for each hour; default: the system's own")
    add("--convention", action="append", metavar="NAME", help="another reading of the system's data")
    add("--column", metavar="NAME", help="the heading or the number of one schedule in a table of several")
    add("--decimals", type=int, metavar="N", help="to which the schedule was rounded; default: as typed")
    add("--tolerance", type=float, metavar="MW", help="on the balance, beyond rounding; default: 0.005")
    add("--time-limit", type=float, metavar="SECONDS", help="for the bound on a claimed cost")


def run(arguments: argparse.Namespace) -> int:
    from hybridlab import dispatch

    audit = dispatch.check(
        dispatch.system(arguments.system, arguments.demand, convention=arguments.convention),
        arguments.schedule,
        arguments.claimed,
        decimals=arguments.decimals,
        tolerance_mw=arguments.tolerance,
        column=arguments.column,
        time_limit_s=arguments.time_limit,
    )
    encoding = sys.stdout.encoding or "utf-8"
    for line in str(audit).replace("10⁴ m³", "x 10^4 m^3").splitlines():
        text = textwrap.fill(
            line, 100, subsequent_indent="  " * line.startswith("- "), break_on_hyphens=False
        )
        print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0 if audit.feasible and audit.claim_matches is not False else 1
