"""The `fdcv` command: its options, and the steps from a file to a report."""

import dataclasses
import math
import re
import sys
import warnings
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fdcv import DataError, FdcvWarning, HacResult, OptionError, __version__, hac_mean
from fdcv._console import tolerate_any_name
from fdcv._errors import require_choice
from fdcv._methods import METHODS

from .output import Report, print_json, print_tables, save_plot, say
from .reading.request import Request

if TYPE_CHECKING:
    from .reading.series import Series

DEFAULT_METHODS = ("cv_c", "cv_avg")
_SEPARATOR_NAMES = {"tab": "\t", r"\t": "\t", "space": " ", "none": ""}

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def main() -> None:
    tolerate_any_name()
    app(prog_name="fdcv")


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"fdcv {__version__}")
        raise typer.Exit


@app.callback()
def _commands(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Standard errors for the mean of autocorrelated data."""


def _option(flags: str, metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(*flags.split(), metavar=metavar, help=text, rich_help_panel=panel)


def _reading(flags: str, metavar: str, text: str) -> Any:
    return _option(flags, metavar, text, "Reading the file (worked out if not given)")


@app.command()
def mean(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE",
            readable=False,
            help="CSV or other text, Parquet or xlsx; - for standard input.",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        _option("--column", "NAME", "A column's name or position; repeat for more. Default: all."),
    ] = None,
    method: Annotated[
        list[str] | None,
        _option(
            "--method",
            "NAME",
            f"{', '.join(METHODS)}; repeat for more. Default: {' and '.join(DEFAULT_METHODS)}.",
        ),
    ] = None,
    level: Annotated[float, _option("--level", "L", "The confidence level.")] = 0.95,
    as_json: Annotated[bool, _option("--json", "", "Print JSON, for programs.")] = False,
    plot: Annotated[
        Path | None, _option("--plot", "FILE", "Draw the spectra to a PNG, PDF or SVG file.")
    ] = None,
    example: Annotated[
        bool, _option("--example", "", "Use the Nile's annual flow in place of FILE.")
    ] = False,
    drop_missing: Annotated[
        bool, _option("--drop-missing", "", "Close holes inside a series.")
    ] = False,
    missing: Annotated[
        list[str] | None,
        _option("--missing", "TEXT", "A further mark of a missing value, such as -999."),
    ] = None,
    time: Annotated[
        str | None, _reading("--time", "NAME", "The time column, or none to keep the order.")
    ] = None,
    lines: Annotated[
        str | None, _reading("--lines", "A:B", "Read only lines A to B; either may be left out.")
    ] = None,
    header: Annotated[
        bool | None, _reading("--header/--no-header", "", "Whether the first row has names.")
    ] = None,
    separator: Annotated[
        str | None, _reading("--separator", "CHAR", "A character, or tab, space or none.")
    ] = None,
    decimal: Annotated[
        str | None, _reading("--decimal", "CHAR", "The decimal mark: . or ,")
    ] = None,
    day_first: Annotated[
        bool | None, _reading("--day-first/--month-first", "", "How to read 01/02/2024.")
    ] = None,
    encoding: Annotated[
        str | None, _reading("--encoding", "NAME", "Such as cp1251 or shift_jis.")
    ] = None,
    sheet: Annotated[str | None, _reading("--sheet", "NAME", "A sheet's name or position.")] = None,
) -> None:
    """Print the mean of each numeric column, its standard error and a confidence interval."""
    try:
        methods = list(dict.fromkeys(method or DEFAULT_METHODS))
        for name in methods:
            require_choice("--method", name, METHODS)
        if not 0 < level < 1:
            raise OptionError(f"--level must lie between 0 and 1, such as 0.95, not {level:g}")
        if decimal not in (None, ".", ","):
            raise OptionError(f"--decimal must be . or , and not {decimal!r}")
        request = Request(
            note=lambda text: say("note", text),
            warn=lambda text: say("warning", text),
            columns=column or (),
            time=time,
            missing=missing or (),
            drop_missing=drop_missing,
            lines=None if lines is None else _line_range(lines),
            header=header,
            separator=None if separator is None else _separator(separator),
            decimal=decimal,
            day_first=day_first,
            encoding=encoding,
            sheet=sheet,
        )
        reports = _reports(_read(file, example, request), methods, may_skip=not column)
        if plot is not None:
            save_plot(reports, plot)
        (print_json if as_json else print_tables)(reports, level)
    except (DataError, OptionError) as error:
        say("error", str(error))
        raise typer.Exit(2) from None
    except MemoryError:
        say("error", "out of memory; save only the columns you need, and try again")
        raise typer.Exit(2) from None


def _line_range(text: str) -> tuple[int, float]:
    if found := re.fullmatch(r"(\d{0,15}):(\d{0,15})", text):
        first, last = int(found[1] or 1), float(found[2] or math.inf)
        if 1 <= first <= last:
            return first, last
    raise OptionError(f"--lines must be like 5:104, 5: or :104, counting from 1, not {text!r}")


def _separator(text: str) -> str:
    separator = _SEPARATOR_NAMES.get(text.lower(), text)
    if len(separator) > 1 or not separator.isascii() or separator.isalnum() or separator == '"':
        raise OptionError(f"--separator must be a punctuation mark, tab, space or none: {text!r}")
    return separator


def _read(file: Path | None, example: bool, request: Request) -> "list[Series]":
    from .reading.series import read_series  # loads pyarrow, which --help does not need

    if example:
        if file is not None:
            raise OptionError("give a FILE or --example, not both")
        with resources.as_file(resources.files("fdcv") / "data" / "nile.csv") as path:
            return read_series(path, request)
    if file is None and (sys.stdin is None or sys.stdin.isatty()):
        raise OptionError("give a FILE, pipe one in, or try --example")
    return read_series(file or Path("-"), request)


def _reports(found: "list[Series]", methods: list[str], may_skip: bool) -> list[Report]:
    """Unless it was asked for, a column with no estimate (a constant one, say) stops no other."""
    reports, failures = [], []
    for series in found:
        try:
            reports.append(Report(_estimates(series, methods), series.span))
        except DataError as error:
            failures.append(f"{series.name}: {error}")
    if failures and not (may_skip and reports):
        raise DataError(failures[0])
    for failure in failures:
        say("warning", f"skipped {failure}")
    return reports


def _estimates(series: "Series", methods: list[str]) -> list[HacResult]:
    results = []
    doubts: dict[str, list[str]] = {}
    for method in methods:
        with warnings.catch_warnings(record=True, action="always", category=FdcvWarning) as caught:
            results.append(dataclasses.replace(hac_mean(series.values, method), name=series.name))
        for warning in caught or ():
            doubts.setdefault(str(warning.message), []).append(method)
    for doubt, doubters in doubts.items():
        say("warning", f"{series.name} ({', '.join(doubters)}): {doubt}")
    return results
