"""The `hybridlab` command. It imports the heavy packages only once it has work to do."""

import argparse
import contextlib
import importlib
import io
import pkgutil
import sys
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from hybridlab import _commands, _project, _workflow
from hybridlab._errors import InputError
from hybridlab._limits import check_seed_and_runs

__all__ = ["main"]


def _init(arguments: argparse.Namespace) -> int:
    from hybridlab._workflow import template

    written, kept = template.write(arguments.dir)
    print(f"{arguments.dir}: wrote {written} files" + (f", and kept {kept} that were there" if kept else ""))
    return 0


def _reproduce(arguments: argparse.Namespace) -> int:
    folder = arguments.dir
    if not _project.is_working_copy(folder):
        for name in ("Snakefile", "config.yaml"):
            theirs = folder / name
            if theirs.is_file() and theirs.read_bytes() != (_project.bundled() / name).read_bytes():
                raise InputError(f"{theirs}: belongs to something else; choose another folder")
        _init(arguments)
    from snakemake.cli import main as snakemake

    with contextlib.chdir(folder):
        try:  # in this process, so that an interrupt reaches Snakemake itself
            snakemake(["--cores", str(arguments.cores or "all"), *arguments.snakemake])
        except SystemExit as end:
            if not isinstance(end.code, int | None):
                raise
            return end.code or 0
    return 0


def _print_answer(answer: str) -> None:
    for line in answer.replace("**", "").splitlines():
        indent = "  " if line.startswith("- ") else ""
        print(textwrap.fill(line, 100, subsequent_indent=indent, break_on_hyphens=False), flush=True)


def _run(arguments: argparse.Namespace) -> int:
    check_seed_and_runs(arguments.seed, 2 if arguments.runs is None else arguments.runs)
    from tqdm import tqdm

    from hybridlab._workflow import execute

    out = arguments.out or Path("results", "own", arguments.study, arguments.case.stem)
    printed = [""]

    def print_what_is_new(answer: str) -> None:
        with tqdm.external_write_mode():
            _print_answer(answer.removeprefix(printed[-1]).lstrip("\n"))
        printed.append(answer)

    try:
        answer = execute.run_study(
            arguments.study,
            arguments.case,
            out,
            seed=arguments.seed,
            runs=arguments.runs,
            compare=arguments.compare or None,
            show_progress=True,
            on_early_answer=print_what_is_new,
            on_note=warnings.warn,
        )
    except execute.RunError as error:
        print(f"hybridlab: {error}", file=sys.stderr)
        return 1
    print_what_is_new(answer)
    print(f"\nTables and figures: {out}\nThe notebook as a page: {out / _project.PAGE}")
    return 0


@contextlib.contextmanager
def _warnings_as_notes() -> Iterator[None]:
    said: list[str] = []

    def note(message: object, *_: object, **__: object) -> None:
        if not any(earlier.endswith(str(message)) for earlier in said):  # a notebook repeats the check's
            said.append(str(message))
            print(f"note: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = note
        yield


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hybridlab",
        description="Size and run a hybrid power plant, judge a dispatch schedule, or reproduce the papers.",
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    commands = parser.add_subparsers(metavar="COMMAND")

    def add(name: str, text: str, **options: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False, **options)  # type: ignore[arg-type]

    init = add("init", "write a working copy (notebooks, Snakefile, data); no file is overwritten")
    init.add_argument("dir", type=Path, metavar="DIR")
    init.set_defaults(action=_init)

    reproduce = add(
        "reproduce",
        "run the whole workflow in a folder, and set it up first if it is new",
        epilog="Whatever follows -- goes to Snakemake: hybridlab reproduce DIR -- sweep",
    )
    reproduce.add_argument("dir", type=Path, metavar="DIR", nargs="?", default=Path(), help="default: here")
    reproduce.add_argument("--cores", type=_count, metavar="N", help="default: all")
    reproduce.set_defaults(action=_reproduce)

    run = add("run", "run one study on a case file")
    run.add_argument("study", choices=_project.STUDIES, metavar="STUDY", help=", ".join(_project.STUDIES))
    run.add_argument("case", type=Path, metavar="CASE.yaml", help="`init` writes examples into data/cases/")
    run.add_argument("--out", type=Path, metavar="DIR", help="default: results/own/STUDY/CASE")
    run.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    run.add_argument("--runs", type=int, metavar="N", help="seeded runs; default: the notebook's")
    run.add_argument("--compare", action="store_true", help="also run the long comparisons of methods")
    run.set_defaults(action=_run)

    for found in pkgutil.iter_modules(_commands.__path__):
        module = importlib.import_module(f"{_commands.__name__}.{found.name}")
        text = str(module.__doc__).partition("\n")[0].rstrip(".")
        command = add(found.name, text[0].lower() + text[1:])
        module.add_arguments(command)
        command.set_defaults(action=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `hybridlab` command.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `hybridlab`. The default is the command line.

    Returns
    -------
    int
        0 for success, 1 for a failed run, 2 for refused input and 130 for an interrupt.
    """
    if argv is None:
        _workflow.start_quickly()
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--") if words[:1] == ["reproduce"] and "--" in words else len(words)
    parser = _parser()
    arguments = parser.parse_args(words[:split], argparse.Namespace(snakemake=words[split + 1 :]))
    if arguments.version:
        from importlib.metadata import version

        print(f"hybridlab {version('hybridlab')}")
        return 0
    if "action" not in arguments:
        parser.error("choose a command; --help lists them")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a redirected Windows console cannot take every character
        sys.stdout.reconfigure(errors="replace")
    try:
        with _warnings_as_notes():
            return int(arguments.action(arguments))
    except InputError as error:
        print(f"hybridlab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nhybridlab: interrupted; earlier results are unchanged", file=sys.stderr)
        return 130
