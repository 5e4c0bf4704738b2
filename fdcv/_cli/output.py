"""What the `fdcv` command writes: tables, JSON, the plot and its remarks."""

import functools
import json
import math
import sys
import textwrap
import warnings
from dataclasses import dataclass
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fdcv._api.result import HacResult, answers_of, plot_results
from fdcv._api.text import rounded
from fdcv._errors import OptionError

_STYLES = {"note": "cyan", "warning": "yellow", "error": "bold red"}
_MOST_PLOTTED = 40


@dataclass(frozen=True)
class Report:
    """One column's results, one for each method."""

    results: list[HacResult]
    span: str | None
    chains: int


def say(kind: str, message: str) -> None:
    """A note, a warning or an error. It is wrapped only for a terminal, so logs can be searched."""
    console = Console(stderr=True, soft_wrap=True)
    text = f"{kind}: {message}"
    if console.is_terminal:
        text = textwrap.fill(text, console.width, subsequent_indent="  ", break_on_hyphens=False)
    console.print(Text.assemble((kind, _STYLES[kind]), text.removeprefix(kind)))


def print_tables(reports: list[Report], level: float) -> None:
    console = Console(width=sys.maxsize)  # a narrow terminal must not cut a number short
    for position, report in enumerate(reports):
        first = report.results[0]
        extent = f"{report.chains} chains" if report.chains > 1 else report.span
        details = f": n = {first.n}" + (f", {extent}" if extent else "")
        if position:
            console.print()
        console.print(Text.assemble((str(first.name), "bold"), details))
        with console.capture() as table:
            console.print(_table(report.results, level))
        print(*map(str.rstrip, table.get().splitlines()), sep="\n")


def _table(results: list[HacResult], level: float) -> Table:
    table = Table(
        "method", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)
    )
    for heading in ("mean", "se", f"{100 * level:.10g}% interval", "effective n"):
        table.add_column(heading, justify="right")
    table.add_column("selected")
    # One rounding for all the rows, so that they can be compared digit by digit.
    shown = functools.partial(rounded, se=min(result.se for result in results))
    for result in results:
        row = answers_of(result).table(level)  # `conf_int` would warn of a low level once more
        lower, upper = shown(row["lower"].item()), shown(row["upper"].item())
        bandwidth = "" if result.bandwidth is None else f"bandwidth {result.bandwidth:.3g}"
        numbers = (shown(result.mean), shown(result.se), f"[{lower}, {upper}]")
        size = f"{result.effective_sample_size:.1f}"
        table.add_row(*map(Text, (result.method, *numbers, size, result.selected or bandwidth)))
    return table


def print_json(reports: list[Report], level: float) -> None:
    records = [
        _record(result, level) | {"chains": report.chains}
        for report in reports
        for result in report.results
    ]
    print(json.dumps(records, indent=2, allow_nan=False))


def _record(result: HacResult, level: float) -> dict[str, object]:
    row = {name: column.item() for name, column in answers_of(result).table(level).items()}
    record = {"column": result.name, "method": result.method, **row, "level": level}
    record["warnings"] = dict(result.warnings)
    # JSON has no infinity and no NaN.
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in record.items()
    }


def save_plot(reports: list[Report], path: Path) -> None:
    results = [result for report in reports for result in report.results]
    if len(results) > _MOST_PLOTTED:
        raise OptionError(
            f"--plot draws at most {_MOST_PLOTTED} results, and there are {len(results)}; "
            "choose some with --column and --method"
        )
    try:
        with warnings.catch_warnings(record=True) as caught:
            # With the format given, matplotlib adds no suffix of its own to the name.
            plot_results(results).savefig(path, format=path.suffix[1:].lower() or "png")
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise OptionError(f"cannot write --plot {path}: {reason}") from None
    if caught:
        say("warning", f"--plot: {caught[0].message}")
