"""The picture of a result: what the method saw near frequency zero, and what it chose."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._arrays import Indices
from ._result import HacResult

_MOST_POINTS = 2000
_MOST_LABELS = 16
_ACCENT, _MUTED = "#D55E00", "#7f8c99"


def plot_results(
    results: Sequence[HacResult], new_figure: Callable[..., Figure] = Figure
) -> Figure:
    """One row for each result."""
    figure = new_figure(figsize=(10, 3.6 * len(results)), layout="constrained")
    grid = figure.add_gridspec(len(results), 2, width_ratios=(5, 3))
    for row, result in enumerate(results):
        has_choice = bool(result.scores)
        _draw_spectrum(figure.add_subplot(grid[row, 0] if has_choice else grid[row, :]), result)
        if has_choice:
            _draw_candidates(figure.add_subplot(grid[row, 1]), result)
    return figure


def _spread_out(last: int, most: int) -> Indices:
    """1..last, thinned evenly on a log scale if there are too many to draw."""
    if last <= most:
        return np.arange(1, last + 1)
    return np.unique(np.geomspace(1, last, most).round().astype(np.int64))


def _draw_spectrum(axes: Axes, result: HacResult) -> None:
    # Relative to the variance, so that white noise lies at 1 and the units never matter.
    batch, n = result._batch, result.n
    j = _spread_out(n // 2, _MOST_POINTS)
    periodogram = batch.periodogram(j)[0] / batch.variance[0]
    shown = periodogram > 1e-12
    axes.loglog(j[shown] / n, periodogram[shown], ".", color=_MUTED, ms=4, label="periodogram")
    if result._spectrum is not None:
        cycles = _spread_out(n // 2, _MOST_POINTS // 5) / n
        spectrum = result._spectrum(2 * np.pi * cycles)[0] / batch.variance[0]
        label = "weighted average" if result.weights else result.selected
        axes.plot(cycles, spectrum, color=_ACCENT, lw=2, label=_plain(str(label)))
    axes.axhline(n / result.effective_sample_size, color="black", ls="--", lw=1, label="n × se²")
    if result._band is not None:
        axes.axvspan(1 / n, result._band / n, color="#0072B2", alpha=0.1, lw=0, label="CV band")
    axes.set(xlabel="frequency, cycles per observation", ylabel="2π × spectrum / variance")
    axes.set_title(_plain(f"{result.name or 'Series'}: {result.method}, se = {result.se:.4g}"))
    axes.legend(loc="lower left", fontsize="small", ncols=2)


def _draw_candidates(axes: Axes, result: HacResult) -> None:
    labels, scores = list(result.scores), np.array(list(result.scores.values()))
    rows = np.arange(len(labels))
    colours = [_ACCENT if label == result.selected else _MUTED for label in labels]
    axes.scatter(scores, rows, c=colours, s=36 if len(labels) <= _MOST_LABELS else 12, zorder=2)
    step = -(-len(labels) // _MOST_LABELS)
    ticks = rows[labels.index(str(result.selected)) % step :: step]
    names = [
        f"{label}  {result.weights[label]:4.0%}" if result.weights else _plain(label)
        for label in labels
    ]
    axes.set_yticks(ticks, [names[row] for row in ticks])
    axes.invert_yaxis()
    axes.grid(axis="y", alpha=0.3)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.set_xlabel("score (lower is better)")
    axes.set_title("Candidates and weights" if result.weights else "Candidates")


def _plain(text: str) -> str:
    """Keep matplotlib from reading a name as mathematics."""
    return text.replace("$", r"\$")
