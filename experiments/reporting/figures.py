"""A study's figures. Each function gives None where the study has nothing of that kind to show."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from fdcv_experiments.model.names import natural_order
from fdcv_experiments.storage.results import first_fits
from fdcv_experiments.summary.intervals import intervals_of

from .rate_figures import coverage, rejection
from .style import COLOURS, GUIDE, legend, panels, plain
from .view import MOST_METHODS, View

_MOST_CANDIDATES = 12
_ZIP_REPLICATIONS = 1000

# The first of these that is known wherever there is a length.
_LENGTHS = {
    "relative_length": "median length, over that with the true variance",
    "median_length_ratio": "median length, over that of a fixed interval with exact coverage",
    "median_length": "median length",
}


def length(view: View) -> Figure | None:
    view = view.where(view.rows["coverage"].notna() & np.isfinite(view.rows["median_length"]))
    study, rows, methods, styles = view.study, view.rows, view.methods, view.styles()
    if rows.empty:
        return None
    column = next(name for name in _LENGTHS if name in rows and np.isfinite(rows[name]).all())
    subject = f"Coverage against length at {view.nominal}, one point a setting"
    figure, (axes,) = panels(1, view.title(subject), (6, 4))
    for method in methods:
        own = rows[rows["method"] == method]
        axes.plot(own[column], 100 * own["coverage"], ls="", ms=5, alpha=0.8, **styles[method])
    axes.axhline(100 * study.main_level, **GUIDE)
    if column != "median_length":
        axes.axvline(1, **GUIDE)
    if rows[column].max() > 10 * rows[column].min() > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set(xlabel=_LENGTHS[column], ylabel="coverage, %")
    legend(figure, axes.lines[: len(methods)], [study.label(method) for method in methods])
    return figure


def zip_plot(view: View) -> Figure | None:
    """Morris, White and Crowther's plot of ranked intervals, in the setting that covers worst."""
    view = view.where(view.rows["coverage"].notna())
    study, rows = view.study, view.rows
    if rows.empty:
        return None
    by_setting = rows.groupby(["scenario", "n"], sort=False)["coverage"].mean()
    scenario, n = by_setting.index[int(by_setting.argmin())]
    tables = {
        method: table
        for table in first_fits(view.results, scenario, n)
        if (method := table["method"][0].as_py()) in view.methods
        and table["estimand"][0].as_py() == view.estimand
    }
    if not tables:
        return None
    truth = rows.loc[rows["scenario"] == scenario, "true_value"].iloc[0]
    shown = min(study.replications, _ZIP_REPLICATIONS)
    subject = f"The first {shown:,} intervals at {view.nominal}: {view.setting_label(scenario, n)}"
    figure, axes = panels(len(tables), view.title(subject), (2, 3), 5, sharex=True, sharey=True)
    at = study.levels.index(study.main_level)
    fits = [intervals_of(table.slice(0, shown), study.levels)[at] for table in tables.values()]
    extents = (np.maximum(each.upper - truth, truth - each.lower) for each in fits)
    finite = (each[np.isfinite(each)] for each in extents)
    reach = 1.3 * max((np.quantile(each, 0.85) for each in finite if len(each)), default=0) or 1.0
    for each, intervals, method in zip(axes, fits, tables, strict=True):
        distance = intervals.distance(truth)
        order = np.argsort(distance, kind="stable")[: np.count_nonzero(~np.isnan(distance))]
        lower, upper = (
            np.clip(end[order] - truth, -2 * reach, 2 * reach)
            for end in (intervals.lower, intervals.upper)
        )
        centiles = 100 * (np.arange(len(order)) + 0.5) / shown
        covers = (lower <= 0) & (upper >= 0)
        for part, colour in ((covers, COLOURS[0]), (~covers, COLOURS[3])):
            ends = lower[part], upper[part]
            each.fill_betweenx(centiles[part], *ends, step="mid", color=colour, lw=0, snap=False)
        each.axhline(100 * study.main_level, **GUIDE | {"zorder": 3})
        each.axvline(0, color="white", lw=0.8)
        each.set_title(plain(study.label(method)), fontsize="small")
    axes[0].set(xlim=(-reach, reach), ylim=(0, 100), ylabel="centile of |error| / half-length")
    figure.supxlabel("interval less the true value; orange ones miss it", fontsize="medium")
    return figure


def selection(view: View) -> Figure | None:
    study, shares = view.study, view.results.selection
    shares = shares[shares["estimand"] == view.estimand]
    methods = list(shares["method"].unique())[:MOST_METHODS]
    if not methods:
        return None
    settings = view.settings
    common = shares.groupby("selected")["share"].sum().nlargest(_MOST_CANDIDATES).index
    colours = _candidate_colours(sorted(common, key=natural_order))
    shares = shares.assign(
        selected=shares["selected"].where(shares["selected"].isin(common), "others")
    )
    colours |= {"others": "0.7"} if shares["selected"].eq("others").any() else {}

    title = view.title("How often each candidate is selected, %", cuts_settings=True)
    is_one_setting = len(settings) == 1  # then the methods are the bars of a single panel
    bars = len(methods) if is_one_setting else len(settings)
    size = (2.6, max(2.8 if len(methods) < 5 else 1.2, 0.8 + 0.2 * bars))
    figure, axes = panels(1 if is_one_setting else len(methods), title, size, 4, sharey=True)
    by_bar = shares.groupby(["method", "scenario", "n", "selected"])["share"].sum().unstack()
    by_bar = by_bar.reindex(columns=list(colours))
    for each, method in zip(axes, methods, strict=False):
        keys = [
            (name, *at) for name in (methods if is_one_setting else [method]) for at in settings
        ]
        ends = 100 * by_bar.reindex(keys).fillna(0).to_numpy().cumsum(axis=1)
        # The longest first, each drawn over the last: one artist a candidate.
        handles = [
            each.stairs(
                end, np.arange(bars + 1) - 0.5, orientation="horizontal", fill=True, color=colour
            )
            for end, colour in zip(ends.T[::-1], reversed(colours.values()), strict=True)
        ]
        each.hlines(np.arange(bars + 1) - 0.5, 0, 100, "white", lw=2)
        each.set_xlim(0, 100)
        name = view.setting_label(*settings[0]) if is_one_setting else plain(study.label(method))
        each.set_title(name, fontsize="small")
    if is_one_setting:
        axes[0].set_yticks(
            range(bars), [plain(study.label(each)) for each in methods], fontsize="small"
        )
        axes[0].set_ylim(bars - 0.5, -0.5)
    else:
        view.label_settings(axes[0])
        figure.set_figwidth(figure.get_figwidth() + 2)
    legend(figure, handles[::-1], list(colours))
    return figure


def _candidate_colours(labels: list[str]) -> dict[str, Any]:
    """One hue a family, darker with the order or the bandwidth."""
    families = defaultdict(list)
    for label in labels:
        families[label.partition("(")[0]].append(label)
    hues = ("Blues", "Oranges", "Greens", "Purples", "Reds", "Greys")
    return {
        label: matplotlib.colormaps[hues[index % len(hues)]](0.25 + 0.7 * (k + 0.5) / len(members))
        for index, members in enumerate(families.values())
        for k, label in enumerate(members)
    }


def published(view: View) -> Figure | None:
    study, rows = view.study, view.results.summary
    if not any(each.estimand == view.estimand for each in study.published):
        return None
    rows, methods, styles = rows[rows["estimand"] == view.estimand], view.methods, view.styles()
    figure, (axes,) = panels(1, view.title("Our coverage against the printed one, %"), (5, 4.6))
    for method in methods:
        own = rows[rows["method"] == method]
        axes.plot(
            100 * own["published"], 100 * own["coverage"], ls="", ms=4, alpha=0.8, **styles[method]
        )
    level = 100 * rows["published"].median()
    axes.axline((level, level), slope=1, **GUIDE)
    axes.set(xlabel="printed", ylabel="ours")
    legend(figure, axes.lines[: len(methods)], [study.label(method) for method in methods])
    return figure


FIGURES: dict[str, Callable[[View], Figure | None]] = {
    "coverage": coverage,
    "rejection": rejection,
    "length": length,
    "zip": zip_plot,
    "selection": selection,
    "published": published,
}
