"""A study's figures. Each function gives None where the study has nothing of that kind to show."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from fdcv_experiments.model.names import natural_order
from fdcv_experiments.model.study import Study, dimensions
from fdcv_experiments.storage.results import StoredResults, first_fits
from fdcv_experiments.summary.statistics import completed, critical_values

from .style import COLOURS, legend, panels, plain, style

_MOST_METHODS, _MOST_SETTINGS, _MOST_PANELS, _MOST_CANDIDATES = 12, 60, 6, 12
_ZIP_REPLICATIONS = 1000
_BAND = 1.96  # Monte-Carlo standard errors
_GUIDE: dict[str, Any] = {"color": "black", "lw": 0.8, "ls": "--", "zorder": 1}


def _methods(study: Study) -> list[str]:
    return [method.name for method in study.methods[:_MOST_METHODS]]


def _at_main_level(results: StoredResults) -> pd.DataFrame:
    return results.summary[results.summary["level"] == results.study.main_level]


def _title(study: Study, subject: str, settings_shown: int | None = None) -> str:
    cuts = [f"first {_MOST_METHODS} methods"] * (len(study.methods) > _MOST_METHODS)
    if settings_shown is not None and settings_shown < len(list(study.settings())):
        cuts.append(f"first {settings_shown} settings")
    return f"{plain(study.title)}\n{subject}" + (f" ({', '.join(cuts)})" if cuts else "")


def _nominal(study: Study) -> str:
    return f"nominal {100 * study.main_level:g}%"


def _setting_label(study: Study, scenario: str, n: int) -> str:
    return f"{plain(study.label(scenario))}, n = {n}"


def coverage(results: StoredResults) -> Figure:
    """Against the grid's parameter where one tells the settings apart; else setting by setting."""
    study, rows = results.study, _at_main_level(results)
    cells = [dimensions(cell) for cell in study.cells()]  # in the summary's order
    for parameter in (name for name in cells[0] if name not in ("scenario", "n")):
        values = [cell.get(parameter) for cell in cells]
        if not all(isinstance(value, int | float) for value in values) or len(set(values)) < 2:
            continue
        line = "estimator" if parameter in study.methods[0].parameters else "method"
        placed = rows.assign(_x=np.array(values))
        is_readable = rows["n"].nunique() <= _MOST_PANELS and rows[line].nunique() <= _MOST_METHODS
        if is_readable and not placed.duplicated(["n", line, "_x"]).any():
            return _coverage_curves(study, placed.sort_values("_x", kind="stable"), parameter, line)
    return _coverage_by_setting(study, rows)


def _coverage_curves(study: Study, rows: pd.DataFrame, parameter: str, line: str) -> Figure:
    sizes, names = sorted(set(rows["n"])), list(rows.sort_index()[line].unique())
    title = f"{plain(study.title)}\nCoverage at {_nominal(study)}, with 95% Monte-Carlo bands"
    figure, axes = panels(len(sizes), title, (4, 3.4), sharey=True)
    for each, n in zip(axes, sizes, strict=True):
        for index, name in enumerate(names):
            own = rows[(rows["n"] == n) & (rows[line] == name)]
            rate, margin = 100 * own["coverage"], 100 * _BAND * own["coverage_mcse"]
            each.plot(own["_x"], rate, ms=4, **style(index))
            colour = style(index)["color"]
            each.fill_between(
                own["_x"], rate - margin, rate + margin, color=colour, alpha=0.15, lw=0
            )
        each.axhline(100 * study.main_level, **_GUIDE)
        each.set(xlabel=plain(study.label(parameter)), title=f"n = {n}")
    axes[0].set_ylabel("coverage, %")
    legend(figure, axes[0].lines[: len(names)], [study.label(name) for name in names])
    return figure


def _label_settings(axes: Axes, study: Study, settings: list[tuple[str, int]]) -> None:
    labels = [_setting_label(study, *setting) for setting in settings]
    axes.set_yticks(range(len(settings)), labels, fontsize="small")
    axes.set_ylim(len(settings) - 0.5, -0.5)


def _settings(study: Study) -> list[tuple[str, int]]:
    return [(scenario.name, n) for scenario, n in study.settings()][:_MOST_SETTINGS]


def _coverage_by_setting(study: Study, rows: pd.DataFrame) -> Figure:
    settings, methods = _settings(study), _methods(study)
    subject = f"Coverage at {_nominal(study)}, with 95% Monte-Carlo intervals"
    height = max(2.4, 0.8 + len(settings) * (0.14 + 0.025 * len(methods)))
    figure, (axes,) = panels(1, _title(study, subject, len(settings)), (8, height))
    handles = []
    for index, method in enumerate(methods):
        own = rows[rows["method"] == method].head(len(settings))
        y = np.arange(len(settings)) + 0.8 * ((index + 0.5) / len(methods) - 0.5)
        margin = 100 * _BAND * own["coverage_mcse"]
        handles.append(
            axes.errorbar(100 * own["coverage"], y, xerr=margin, ls="", ms=4, **style(index))
        )
    for row in range(0, len(settings), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    axes.axvline(100 * study.main_level, **_GUIDE)
    axes.set_xlabel("coverage, %")
    _label_settings(axes, study, settings)
    legend(figure, handles, [study.label(method) for method in methods])
    return figure


def length(results: StoredResults) -> Figure:
    study, rows, methods = results.study, _at_main_level(results), _methods(results.study)
    is_relative = rows["relative_length"].notna().sum() == rows["median_length"].notna().sum()
    column = "relative_length" if is_relative else "median_length"
    subject = f"Coverage against length at {_nominal(study)}, one point a setting"
    figure, (axes,) = panels(1, _title(study, subject), (6, 4))
    for index, method in enumerate(methods):
        own = rows[rows["method"] == method]
        axes.plot(own[column], 100 * own["coverage"], ls="", ms=5, alpha=0.8, **style(index))
    axes.axhline(100 * study.main_level, **_GUIDE)
    if is_relative:
        axes.axvline(1, **_GUIDE)
    if rows[column].max() > 10 * rows[column].min() > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.xaxis.set_minor_formatter(NullFormatter())
    suffix = ", over that with the true variance" if is_relative else ""
    axes.set(xlabel=f"median length{suffix}", ylabel="coverage, %")
    legend(figure, axes.lines[: len(methods)], [study.label(method) for method in methods])
    return figure


def zip_plot(results: StoredResults) -> Figure | None:
    """Morris, White and Crowther's plot of ranked intervals, in the setting that covers worst."""
    study, rows = results.study, _at_main_level(results)
    by_setting = rows.groupby(["scenario", "n"], sort=False)["coverage"].mean()
    scenario, n = by_setting.index[int(by_setting.argmin())]
    tables = list(first_fits(results, scenario, n))[:_MOST_METHODS]
    if not tables:
        return None
    true_mean = rows.loc[rows["scenario"] == scenario, "true_mean"].iloc[0]
    shown = min(study.replications, _ZIP_REPLICATIONS)
    subject = (
        f"The first {shown:,} intervals at {_nominal(study)}: {_setting_label(study, scenario, n)}"
    )
    figure, axes = panels(len(tables), _title(study, subject), (2, 3), 5, sharex=True, sharey=True)
    reaches = [0.0]
    for each, table, method in zip(axes, tables, _methods(study), strict=True):
        fits = completed(table.slice(0, shown))
        error = fits["estimate"] - true_mean
        half_width = critical_values(fits, n, study.main_level) * fits["se"]
        with np.errstate(divide="ignore", invalid="ignore"):
            order = np.argsort(np.abs(error) / half_width)
        error, half_width = error[order], half_width[order]
        centiles = 100 * (np.arange(len(error)) + 0.5) / shown
        covers = np.abs(error) <= half_width
        for part, colour in ((covers, COLOURS[0]), (~covers, COLOURS[3])):
            ends = (error - half_width)[part], (error + half_width)[part]
            each.fill_betweenx(centiles[part], *ends, step="mid", color=colour, lw=0, snap=False)
        each.axhline(100 * study.main_level, **_GUIDE | {"zorder": 3})
        each.axvline(0, color="white", lw=0.8)
        each.set_title(plain(study.label(method)), fontsize="small")
        reaches += [np.quantile(np.abs(error) + half_width, 0.85)] if len(error) else []
    reach = 1.3 * max(reaches) or 1.0
    axes[0].set(xlim=(-reach, reach), ylim=(0, 100), ylabel="centile of |error| / half-length")
    figure.supxlabel("interval less the true mean; orange ones miss it", fontsize="medium")
    return figure


def selection(results: StoredResults) -> Figure | None:
    study, shares = results.study, results.selection
    methods = list(shares["method"].unique())[:_MOST_METHODS]
    if not methods:
        return None
    settings = _settings(study)
    common = shares.groupby("selected")["share"].sum().nlargest(_MOST_CANDIDATES).index
    colours = _candidate_colours(sorted(common, key=natural_order))
    shares = shares.assign(
        selected=shares["selected"].where(shares["selected"].isin(common), "others")
    )
    colours |= {"others": "0.7"} if shares["selected"].eq("others").any() else {}

    title = _title(study, "How often each candidate is selected, %", len(settings))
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
        name = _setting_label(study, *settings[0]) if is_one_setting else plain(study.label(method))
        each.set_title(name, fontsize="small")
    if is_one_setting:
        axes[0].set_yticks(
            range(bars), [plain(study.label(each)) for each in methods], fontsize="small"
        )
        axes[0].set_ylim(bars - 0.5, -0.5)
    else:
        _label_settings(axes[0], study, settings)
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


def published(results: StoredResults) -> Figure | None:
    study, rows = results.study, results.summary
    if not study.published:
        return None
    methods = _methods(study)
    figure, (axes,) = panels(1, _title(study, "Our coverage against the printed one, %"), (5, 4.6))
    for index, method in enumerate(methods):
        own = rows[rows["method"] == method]
        axes.plot(
            100 * own["published"], 100 * own["coverage"], ls="", ms=4, alpha=0.8, **style(index)
        )
    level = 100 * rows["published"].median()
    axes.axline((level, level), slope=1, **_GUIDE)
    axes.set(xlabel="printed", ylabel="ours")
    legend(figure, axes.lines[: len(methods)], [study.label(method) for method in methods])
    return figure


FIGURES: dict[str, Callable[[StoredResults], Figure | None]] = {
    "coverage": coverage,
    "length": length,
    "zip": zip_plot,
    "selection": selection,
    "published": published,
}
