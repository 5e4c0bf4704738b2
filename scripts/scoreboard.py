"""What the comparisons of methods share: a method's record over many settings, and its figure."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pages import table

from fdcv._engine import METHODS
from fdcv_experiments.reporting.style import GUIDE, legend, method_style, panels

SETTING = ["scenario", "n"]
_SCPC = {"color": "#7f7f7f", "marker": "d"}
_KNOBS = {"ewc": "ewc, by df", "scpc": "SCPC, by avc"}


class Record(NamedTuple):
    """Rates are in percent, and the first two lengths are geometric means over the settings."""

    worst: float
    error: float
    median_length: float
    mean_length: float
    longest: float
    power: float

    def cells(self) -> list[str]:
        digits = (1, 2, 2, 2, 1, 1)
        return [f"{value:,.{each}f}" for value, each in zip(self, digits, strict=True)]


HEADINGS = [
    "worst coverage",
    "mean error",
    "median length",
    "mean length",
    "longest mean length",
    "adjusted power",
]


def with_lengths(rows: pd.DataFrame, median: str, mean: str) -> pd.DataFrame:
    """The summary's rows, with the yardstick of length chosen."""
    error = (rows["coverage"] - rows["level"]).abs()
    return rows.assign(length=rows[median], mean_of_length=rows[mean], error=error)


def record(rows: pd.DataFrame) -> Record:
    median, mean = np.exp(np.log(rows[["length", "mean_of_length"]].to_numpy()).mean(axis=0))
    return Record(
        worst=100 * rows["coverage"].min(),
        error=100 * rows["error"].mean(),
        median_length=median,
        mean_length=mean,
        longest=rows["mean_of_length"].max(),
        power=100 * rows["adjusted_power_3"].mean(),
    )


def records(rows: pd.DataFrame) -> dict[str, Record]:
    return {str(method): record(own) for method, own in rows.groupby("method", sort=False)}


def scoreboard(rows: pd.DataFrame) -> str:
    body = ([f"`{method}`", *each.cells()] for method, each in records(rows).items())
    return table(["Method", *HEADINGS], body)


def other_levels(sets: Mapping[str, pd.DataFrame], methods: list[str]) -> str:
    cells = [(name, level) for name in sets for level in (0.9, 0.99)]

    def worst(method: str, name: str, level: float) -> str:
        rows = sets[name]
        return record(rows[(rows["method"] == method) & (rows["level"] == level)]).cells()[0]

    return table(
        ["Method", *(f"{name}, {level:.0%}" for name, level in cells)],
        ([f"`{method}`", *(worst(method, *cell) for cell in cells)] for method in methods),
    )


def by_setting(rows: pd.DataFrame, methods: list[str], order: pd.DataFrame | None = None) -> str:
    """Two columns for each method, in the settings of `order`."""
    chosen = (rows if order is None else order)[SETTING].drop_duplicates()
    cells = rows.set_index([*SETTING, "method"])
    rates, lengths = (cells[name].to_dict() for name in ("coverage", "length"))

    def line(scenario: str, n: int) -> list[str]:
        keys = [(scenario, n, method) for method in methods]
        numbers = (
            text for key in keys for text in (f"{100 * rates[key]:.1f}", f"{lengths[key]:.2f}")
        )
        return [scenario.replace("|", r"\|"), f"{n:,}", *numbers]

    headings = (f"`{method}` {kind}" for method in methods for kind in ("coverage", "length"))
    return table(["Setting", "n", *headings], (line(*each) for each in chosen.to_numpy()))


def frontier(title: str, sets: Mapping[str, pd.DataFrame], yardstick: str) -> Figure:
    """Worst coverage against length. A method that was run with several options is a curve."""
    figure, axes = panels(len(sets), title, (4.2, 4.0), sharex=True, sharey=True)
    for each, (name, rows) in zip(axes, sets.items(), strict=True):
        _draw_records(each, records(rows))
        each.axhline(95, **GUIDE)
        each.set(xlabel=f"median length, over {yardstick}", ylim=(None, 100))
        each.set_title(name, fontsize="medium")
    axes[0].set_ylabel("coverage in the worst setting, %")
    handles, labels = axes[0].get_legend_handles_labels()
    legend(figure, handles, labels)
    return figure


def _draw_records(axes: Axes, found: Mapping[str, Record]) -> None:
    families: dict[str, list[tuple[float, float, str]]] = {}
    for method, each in found.items():
        family, _, option = method.removesuffix(")").partition("(")
        families.setdefault(family, []).append((each.median_length, each.worst, option))
    for family, points in families.items():
        style = method_style(family) if family in METHODS else _SCPC
        # A method with its defaults is off the curve: its knob then moves with n.
        curve = [point[:2] for point in sorted(points) if point[2]]
        axes.plot(*np.transpose(curve), lw=1, color=style["color"])
        lengths, worst, _ = zip(*points, strict=True)
        axes.plot(lengths, worst, ms=7, ls="", label=_KNOBS.get(family, family), **style)
        is_above = family == "ewc"
        for length, rate, option in points:
            axes.annotate(
                option.removeprefix("df=").removeprefix("avc="),
                (length, rate),
                (-3, 5) if is_above else (4, -10),
                textcoords="offset points",
                ha="right" if is_above else "left",
                fontsize="x-small",
                color=style["color"],
            )
