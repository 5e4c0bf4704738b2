"""Write results/comparison/README.md and its figure, from the stored summaries."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import scipy.special
from matplotlib.figure import Figure
from pages import from_template, table, write
from printed import RESULTS, summaries

from fdcv_experiments.reporting.style import method_style, panels, to_png

OUT = RESULTS / "comparison"
SETS = {
    "paper_settings": "The paper's 44 settings",
    "held_back": "The 28 settings held back",
    "development": "The 28 development settings",
}
TARGETS = {"paper_settings": (92, 1.5, 1.25), "held_back": (85, 2.5, 1.35)}
SHIFTS = (2, 3, 4)
_LABELLED_LEFT = ("cv_c", "nw_pw", "varhac")
_LABEL_HEIGHTS = {"ewc": 1, "am_pw": -7}  # points
ADEQUATE = 0.935  # a rival that covers this often is judged by its length


def _geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def _headline(rows: pd.DataFrame) -> tuple[float, float, float]:
    """The worst coverage and the mean absolute error, in percent, and the length."""
    error = (rows["coverage"] - rows["level"]).abs().mean()
    return 100 * rows["coverage"].min(), 100 * error, _geometric_mean(rows["relative_length"])


def _headline_cells(rows: pd.DataFrame) -> list[str]:
    worst, error, length = _headline(rows)
    return [f"{worst:.1f}", f"{error:.2f}", f"{length:.3f}"]


def targets(at_95: pd.DataFrame) -> str:
    def rows() -> Iterator[list[str]]:
        for study, goals in TARGETS.items():
            own = at_95[(at_95["study"] == study) & (at_95["method"] == "cv_avg")]
            worst, error, length = _headline(own)
            is_met = worst >= goals[0] and error <= goals[1] and length <= goals[2]
            cells = zip(_headline_cells(own), "≥≤≤", goals, strict=True)
            yield [
                SETS[study],
                *(f"{c} ({sign} {g})" for c, sign, g in cells),
                "yes" if is_met else "no",
            ]

    return table(["`cv_avg` (target)", "worst coverage", "mean error", "length", "met"], rows())


def by_level(rows: pd.DataFrame) -> str:
    levels = sorted(set(rows["level"]))
    headings = [
        f"{100 * level:g}%: {name}" for level in levels for name in ("worst", "error", "length")
    ]
    body = (
        [f"`{method}`", *(cell for _, at in own.groupby("level") for cell in _headline_cells(at))]
        for method, own in rows.groupby("method", sort=False)
    )
    return table(["Method", *headings], body)


def power(at_95: pd.DataFrame) -> str:
    z = scipy.special.ndtri(0.975)
    known = [0.05, *(scipy.special.ndtr(d - z) + scipy.special.ndtr(-d - z) for d in SHIFTS)]
    body = [["true variance known", *(f"{100 * rate:.1f}" for rate in known * len(TARGETS))]]
    for method, own in at_95.groupby("method", sort=False):
        rates = []
        for study in TARGETS:
            in_set = own[own["study"] == study]
            rates += [1 - in_set["coverage"].mean(), *(in_set[f"power_{d}"].mean() for d in SHIFTS)]
        body.append([f"`{method}`", *(f"{100 * rate:.1f}" for rate in rates)])
    shifts = ["size", *(f"shift {d}" for d in SHIFTS)]
    return table(
        ["Method", *(f"{name}: {s}" for name in ("paper", "held back") for s in shifts)], body
    )


def _shown(rows: pd.DataFrame) -> pd.Series:
    pairs = zip(rows["coverage"], rows["relative_length"], strict=True)
    return pd.Series([f"{100 * rate:.1f} ({length:.2f})" for rate, length in pairs], rows.index)


def losses(at_95: pd.DataFrame) -> dict[str, str]:
    """The settings where cv_avg covers least, and where it pays most for nothing."""
    setting = ["scenario", "study", "n"]
    rows = at_95.assign(error=(at_95["coverage"] - 0.95).abs(), shown=_shown(at_95))
    ours, rivals = rows[rows["method"] == "cv_avg"], rows[rows["method"] != "cv_avg"]

    def beside(candidates: pd.DataFrame, least: str) -> pd.DataFrame:
        best = candidates.sort_values(least, kind="stable").drop_duplicates(setting)
        return ours.merge(best, on=setting, suffixes=("", "_rival"))

    def listed(pairs: pd.DataFrame, rival: str) -> str:
        body = (
            [*row[setting], row["shown"], f"`{row['method_rival']}` {row['shown_rival']}"]
            for _, row in pairs.iterrows()
        )
        return table(["Process", "set", "n", "`cv_avg`", rival], body, 2)

    nearest = beside(rivals, "error")
    shortest = beside(rivals[rivals["coverage"] >= ADEQUATE], "relative_length")
    shortest["ratio"] = shortest["relative_length"] / shortest["relative_length_rival"]
    beaten = nearest["error_rival"] + 0.01 < nearest["error"]
    return {
        "lowest": listed(nearest.nsmallest(8, "coverage"), "the rival nearest 95"),
        "dearest": listed(
            shortest.nlargest(8, "ratio"), f"shortest that covers {100 * ADEQUATE:g}"
        ),
        "beaten": f"{beaten.sum()} of the {len(beaten)}",
    }


def long_series(rows: pd.DataFrame) -> str:
    body = (
        [scenario, f"{n:,}", *_shown(own)]
        for (scenario, n), own in rows.groupby(["scenario", "n"], sort=False)
    )
    return table(["Process", "n", *(f"`{method}`" for method in rows["method"].unique())], body)


def figure(at_95: pd.DataFrame) -> Figure:
    title = "Nominal 95% intervals for the mean: the worst coverage against the typical length"
    drawing, axes = panels(len(TARGETS), title, (3.9, 3.9), sharex=True, sharey=True)
    for each, study in zip(axes, TARGETS, strict=True):
        by_method = at_95[at_95["study"] == study].groupby("method", sort=False)
        for method, own in by_method:
            worst, _, length = _headline(own)
            each.plot(length, worst, ms=7, **method_style(str(method)))
            side = -1 if method in _LABELLED_LEFT else 1
            each.annotate(
                str(method),
                (length, worst),
                (7 * side, _LABEL_HEIGHTS.get(str(method), -3)),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                color=method_style(str(method))["color"],
            )
        each.axhline(95, color="black", lw=0.8, ls="--")
        each.set(
            xlim=(0.45, 1.42), ylim=(0, 100), xlabel="length, over that with the true variance"
        )
        each.set_title(SETS[study], fontsize="medium")
    axes[0].set_ylabel("coverage in the worst setting, %")
    return drawing


def page() -> str:
    everything = summaries(OUT)
    rows = everything[everything["study"].isin(SETS)]
    at_95 = rows[rows["level"] == 0.95]
    sections = (
        f"### [{title}]({study}/report.md)\n\n{by_level(rows[rows['study'] == study])}"
        for study, title in SETS.items()
    )
    parts = {
        "replications": f"{rows['replications'].min():,}",
        "failures": str(at_95["failures"].sum()),
        "targets": targets(at_95),
        "levels": "\n\n".join(sections),
        "power": power(at_95),
        "long": long_series(everything.query("study == 'long_series' and level == 0.95")),
        **losses(at_95),
    }
    return from_template("comparison.md", parts)


if __name__ == "__main__":
    drawn = figure(summaries(OUT).query("level == 0.95"))
    (OUT / "coverage_against_length.png").write_bytes(to_png(drawn))
    write(OUT / "README.md", page())
