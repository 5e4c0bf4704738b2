"""Compare a fresh run with stored results, cell by cell."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from fdcv_experiments.model.measures import AMOUNTS, COUNTS, RATES
from fdcv_experiments.reporting.files import latex_files, tables_of
from fdcv_experiments.storage.results import StoredResults

# Another CPU rounds differently in the last digits. That can move an interval's end across the
# true mean, or swap two all but tied candidates, in one replication of many thousands.
SPARE_REPLICATIONS = 1
RELATIVE_TOLERANCE = 1e-3

_KEY = ["scenario", "n", "method"]


def differences(fresh: StoredResults, stored: StoredResults) -> list[str]:
    """One line for each number that moved further than another CPU could explain."""
    summary_key, selection_key = [*_KEY, "level"], [*_KEY, "selected"]
    ours, theirs = fresh.summary.set_index(summary_key), stored.summary.set_index(summary_key)
    found = [
        f"{_cell(key)}: only in the {side} results"
        for side, one, other in (("fresh", ours, theirs), ("stored", theirs, ours))
        for key in one.index.difference(other.index)
    ]
    ours, theirs = ours.align(theirs, join="inner", axis=0)
    spare = (SPARE_REPLICATIONS + 1e-6) / fresh.study.replications
    for name in ours.columns.intersection(theirs.columns):
        if name in RATES or (name.startswith("power_") and not name.endswith("_mcse")):
            found += _moved(ours[name], theirs[name], spare, 0)
        elif name in COUNTS:
            found += _moved(ours[name], theirs[name], 0, 0)
        elif name in AMOUNTS or name == "relative_length":
            # A bias may be near zero by chance, so it is measured against the RMSE.
            slack = RELATIVE_TOLERANCE * theirs["lrv_rmse"].fillna(0) if name == "lrv_bias" else 0.0
            found += _moved(ours[name], theirs[name], slack, RELATIVE_TOLERANCE)
    # Efficiency is steep in coverage, and follows from it: compare it where coverage is the same.
    same = (
        (ours["coverage"] == theirs["coverage"])
        .groupby(["scenario", "n", "level"])
        .transform("all")
    )
    found += _moved(ours["efficiency"][same], theirs["efficiency"][same], 1e-9, 0)

    shares = (each.selection.set_index(selection_key)["share"] for each in (fresh, stored))
    return found + list(_moved(*next(shares).align(next(shares), fill_value=0.0), spare, 0))


def edited_tables(stored: StoredResults, out: Path) -> Iterator[str]:
    """Each line of a stored LaTeX table that the stored summary does not give."""
    for path, content in latex_files(tables_of(stored), out).items():
        if not path.exists():  # a project may keep its summaries alone
            continue
        pairs = itertools.zip_longest(
            path.read_bytes().splitlines(), content.splitlines(), fillvalue=b""
        )
        for number, (found, expected) in enumerate(pairs, start=1):
            if found != expected:
                yield f"{path}, line {number}: the summary gives {expected.decode()}"


def _moved(
    ours: pd.Series, theirs: pd.Series, absolute: float | pd.Series, relative: float
) -> Iterator[str]:
    is_close = (ours - theirs).abs() <= absolute + relative * theirs.abs().replace(math.inf, 0)
    is_same = is_close | (ours == theirs) | (ours.isna() & theirs.isna())
    for key, now, before in zip(
        ours.index[~is_same], ours[~is_same], theirs[~is_same], strict=True
    ):
        yield f"{_cell(key)}: {ours.name} was {before:.6g}, and is now {now:.6g}"


def _cell(key: tuple[object, ...]) -> str:
    scenario, n, method, last = key
    return f"{scenario}, n = {n}, {method}, {f'level {last}' if isinstance(last, float) else last}"
