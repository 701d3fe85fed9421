"""Show how a weather or load file is read, with every assumption and repair."""

import argparse
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybridlab._errors import InputError

if TYPE_CHECKING:
    from hybridlab.io._inspect import Inspection

_SHARED = ("tz", "label", "dayfirst", "decimal", "sheet")
_LOAD = ("column", "unit", "cumulative", "year")
_WEATHER = ("latitude", "longitude", "altitude_m", "wind_height_m", "columns", "units")


def _column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _pair(text: str) -> tuple[str, str]:
    quantity, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write QUANTITY=VALUE, such as ghi=..., not {text!r}")
    return quantity, value


def add_arguments(parser: argparse.ArgumentParser) -> None:
    switch = argparse.BooleanOptionalAction
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--as", dest="kind", choices=("load", "weather"), help="default: told from the file")
    parser.add_argument("--plot", type=Path, metavar="PICTURE.png", help="draw each hour of each day")
    both = parser.add_argument_group("what a file may lack; a case's block takes the same keywords")
    both.add_argument("--tz", metavar="ZONE", help="Europe/Madrid, or an offset: --tz=-05:00")
    both.add_argument("--label", choices=("start", "middle", "end"), help="what a time is of its interval")
    both.add_argument("--dayfirst", action=switch, help="whether 01/02/2024 is 1 February")
    both.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark")
    both.add_argument("--sheet", metavar="NAME", help="a workbook's sheet")
    load = parser.add_argument_group("load")
    load.add_argument("--column", type=_column, action="append", help="a name or a number; repeat to add up")
    load.add_argument("--unit", help="W, kW or MW; or Wh, kWh, MWh or J")
    load.add_argument("--cumulative", action=switch, help="whether the values are a running total")
    load.add_argument("--year", type=int, help="the year of rows that have none")
    weather = parser.add_argument_group("weather")
    weather.add_argument("--latitude", type=float, metavar="DEGREES", help="north is positive")
    weather.add_argument("--longitude", type=float, metavar="DEGREES", help="east is positive")
    weather.add_argument("--altitude-m", type=float, metavar="M")
    weather.add_argument("--wind-height-m", type=float, metavar="M")
    weather.add_argument(
        "--columns", type=_pair, action="append", metavar="QUANTITY=NAME", help="ghi=Sensor3"
    )
    weather.add_argument(
        "--units", type=_pair, action="append", metavar="QUANTITY=UNIT", help="wind_speed=km/h"
    )


def _given(arguments: argparse.Namespace, keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}


def _draw(found: "Inspection", path: Path) -> None:
    """Write a picture with a column for each day and a row for each hour of the clock."""
    import io

    from matplotlib import colormaps, dates

    from hybridlab._files import write_keeping
    from hybridlab.report import PALETTE, subplots

    (figure, axes), hours = subplots(height_in=3.4), found.hours
    axes.grid(False)
    first = dates.date2num(hours.columns[0])
    colors = colormaps["viridis"].with_extremes(bad="0.85")
    extent = (first, first + hours.shape[1], 0, 24)
    image = axes.imshow(hours, colors, aspect="auto", origin="lower", extent=extent, interpolation="nearest")
    figure.colorbar(image, label=found.quantity)
    if found.noon_h is not None:
        days = [first + n for n in range(hours.shape[1] + 1)]
        axes.stairs(found.noon_h, days, baseline=None, color=PALETTE[1], label="solar noon")
        axes.legend(loc="upper right", frameon=True)
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=2, maxticks=12))
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.set(yticks=range(0, 25, 3), ylabel=f"Hour of the day ({found.zone})")
    axes.set(xlabel="Day (grey hours have no value)" if hours.isna().any(axis=None) else "Day")
    figure.savefig(picture := io.BytesIO(), format=path.suffix[1:].lower(), dpi=200)
    write_keeping(path, picture.getvalue())


def run(arguments: argparse.Namespace) -> int:
    from hybridlab.io import _inspect

    if arguments.plot and arguments.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot: {arguments.plot} must end in .png, .pdf or .svg")
    keywords = {"load": _given(arguments, _LOAD), "weather": _given(arguments, _WEATHER)}
    kind = arguments.kind or next((kind for kind, given in keywords.items() if given), None)
    kind = kind or _inspect.kind_of(arguments.file, arguments.sheet, arguments.decimal)
    if stray := [key for other, given in keywords.items() if other != kind for key in given]:
        raise InputError(f"--{stray[0].replace('_', '-')}: is not for a {kind} file")
    given = _given(arguments, _SHARED) | keywords[kind]
    if "columns" in given:
        given["columns"] = {quantity: _column(name) for quantity, name in given["columns"]}
    if "units" in given:
        given["units"] = dict(given["units"])
    try:
        found = _inspect.inspect(arguments.file, kind, given)
    except InputError as error:
        hint = "\nHere each keyword is an option, such as --tz or --cumulative: see hybridlab inspect --help"
        raise InputError(f"{error}{hint if 'give ' in str(error) else ''}") from None

    def show(text: str, indent: int) -> None:
        plain = "".join(letter if letter.isprintable() else "?" for letter in text)
        print(textwrap.fill(plain, 100, subsequent_indent=" " * indent, break_on_hyphens=False))

    show(f"{arguments.file}, read as {kind}", 2)
    for key, value in found.facts.items():
        show(f"  {key:<11} {value}", 14)
    print(
        "\nAssumed, repaired or left out:" if found.notes else "\nNothing was assumed, repaired or left out."
    )
    for note in found.notes:
        show(f"  - {note}", 4)
    if arguments.plot:
        _draw(found, arguments.plot)
        print(f"\nThe picture: {arguments.plot}")
    return 0
