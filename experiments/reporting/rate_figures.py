"""Figures of a rate: the coverage of intervals, and the rejections of tests."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fdcv_experiments.model.study import CELL_KEY, dimensions

from .style import GUIDE, legend, panels, plain
from .view import MOST_METHODS, View

_MOST_PANELS = 6
_BAND = 1.96  # Monte-Carlo standard errors


class _Rate(NamedTuple):
    column: str
    subject: str
    nominal: float


def coverage(view: View) -> Figure | None:
    rate = _Rate("coverage", f"Coverage at {view.nominal}", view.study.main_level)
    return _drawn(view.where(view.rows["coverage"].notna()), rate)


def rejection(view: View) -> Figure | None:
    """Of the cells that have no coverage, and of those that the study gives a null scenario."""
    size = 1 - view.study.main_level
    rate = _Rate("rejection", f"Rejections at a nominal size of {100 * size:g}%", size)
    with_null = [each.name for each in view.study.scenarios if each.null_scenario]
    return _drawn(
        view.where(view.rows["coverage"].isna() | view.rows["scenario"].isin(with_null)), rate
    )


def _drawn(view: View, rate: _Rate) -> Figure | None:
    """Against the grid's parameter where one tells the settings apart; else setting by setting."""
    study, rows = view.study, view.rows
    if rows.empty:
        return None
    by_key = {cell.key: cell for cell in study.cells()}
    cells = [dimensions(by_key[key]) for key in rows[CELL_KEY].itertuples(index=False, name=None)]
    for parameter in (name for name in cells[0] if name not in ("scenario", "n")):
        values = [cell.get(parameter) for cell in cells]
        if not all(isinstance(value, int | float) for value in values) or len(set(values)) < 2:
            continue
        line = "estimator" if parameter in study.methods[0].parameters else "method"
        placed = rows.assign(_x=np.array(values))
        is_readable = rows["n"].nunique() <= _MOST_PANELS and rows[line].nunique() <= MOST_METHODS
        if is_readable and not placed.duplicated(["n", line, "_x"]).any():
            return _curves(view, rate, placed.sort_values("_x", kind="stable"), parameter, line)
    return _by_setting(view, rate)


def _curves(view: View, rate: _Rate, rows: pd.DataFrame, parameter: str, line: str) -> Figure:
    sizes, names = sorted(set(rows["n"])), list(rows.sort_index()[line].unique())
    title = view.title(f"{rate.subject}, with 95% Monte-Carlo bands", cuts_methods=False)
    figure, axes = panels(len(sizes), title, (4, 3.4), sharey=True)
    styles = view.styles(line)
    for each, n in zip(axes, sizes, strict=True):
        for name in names:
            own = rows[(rows["n"] == n) & (rows[line] == name)]
            y, margin = 100 * own[rate.column], 100 * _BAND * own[f"{rate.column}_mcse"]
            each.plot(own["_x"], y, ms=4, **styles[name])
            colour = styles[name]["color"]
            each.fill_between(own["_x"], y - margin, y + margin, color=colour, alpha=0.15, lw=0)
        each.axhline(100 * rate.nominal, **GUIDE)
        each.set(xlabel=plain(view.study.label(parameter)), title=f"n = {n}")
    axes[0].set_ylabel(f"{rate.column}, %")
    legend(figure, axes[0].lines[: len(names)], [view.study.label(name) for name in names])
    return figure


def _by_setting(view: View, rate: _Rate) -> Figure:
    settings, methods, styles = view.settings, view.methods, view.styles()
    title = view.title(f"{rate.subject}, with 95% Monte-Carlo intervals", cuts_settings=True)
    height = max(2.4, 0.8 + len(settings) * (0.14 + 0.025 * len(methods)))
    figure, (axes,) = panels(1, title, (8, height))
    handles = []
    for index, method in enumerate(methods):
        own = view.rows[view.rows["method"] == method].set_index(["scenario", "n"])
        own = 100 * own[[rate.column, f"{rate.column}_mcse"]].reindex(settings)
        y = np.arange(len(settings)) + 0.8 * ((index + 0.5) / len(methods) - 0.5)
        margin = _BAND * own[f"{rate.column}_mcse"]
        handles.append(
            axes.errorbar(own[rate.column], y, xerr=margin, ls="", ms=4, **styles[method])
        )
    for row in range(0, len(settings), 2):
        axes.axhspan(row - 0.5, row + 0.5, color="0.95", zorder=0)
    axes.axvline(100 * rate.nominal, **GUIDE)
    axes.set_xlabel(f"{rate.column}, %")
    view.label_settings(axes)
    legend(figure, handles, [view.study.label(method) for method in methods])
    return figure
