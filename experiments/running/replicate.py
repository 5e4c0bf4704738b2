"""The work of one block: draw its series, and fit every method to them."""

import math
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

import fdcv
from fdcv._engine import Answers, Batch, Floats, answers_of, assemble, configure, rows_per_batch
from fdcv_experiments.draws.processes import Draws
from fdcv_experiments.model.study import StudyMethod
from fdcv_experiments.storage.format import FITS
from fdcv_experiments.user_code.sources import describe

from .setting import Setting

Columns = dict[str, Any]


def replicate(setting: Setting, methods: list[StudyMethod], replications: range) -> list[pa.Table]:
    """One table of fits for each method. All see the same series, and share their common work."""
    parts: list[list[Columns]] = [[] for _ in methods]
    size = rows_per_batch(setting.n)
    for start in range(0, len(replications), size):
        draws = setting.draw(replications[start : start + size])
        batch = Batch(draws.rows)
        for method, own_parts in zip(methods, parts, strict=True):
            if method.function is None:
                columns = _fit_built_in(method, batch)
            else:
                columns = _fit_own(setting.code.function(method.function, method.options), draws)
            for row, error in draws.errors.items():
                columns["error"][row] = error
            own_parts.append(columns)
    return [_table(replications, own_parts) for own_parts in parts]


def _table(replications: range, parts: list[Columns]) -> pa.Table:
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    columns["replication"] = np.arange(replications.start, replications.stop)
    return pa.Table.from_pydict(columns, FITS)


def _blank(count: int) -> Columns:
    """The columns of fits that all failed."""
    return {
        **{field.name: np.full(count, np.nan) for field in FITS if field.type == pa.float64()},
        **{name: np.full(count, None) for name in ("selected", "error")},
        "at_bound": np.zeros(count, bool),
        "converged": np.ones(count, bool),
    }


def _fit_built_in(method: StudyMethod, batch: Batch) -> Columns:
    return _columns(assemble(batch, configure(method.estimator, method.options).estimate(batch)))


def _columns(answers: Answers) -> Columns:
    errors = np.full(len(answers.se), None)
    errors[list(answers.errors)] = list(answers.errors.values())
    names = ("se", "df", "long_run_variance", "bandwidth", "selected", "at_bound", "converged")
    stored = {name: getattr(answers, name) for name in names}
    return stored | {"estimate": answers.mean, "error": errors}


def _fit_own(function: Callable[[Floats], Any], draws: Draws) -> Columns:
    columns = _blank(len(draws.rows))
    for row, series in enumerate(draws.rows):
        if row in draws.errors:
            continue
        try:
            fit = _understood(function(series.copy()), series)
        except (Exception, SystemExit) as error:
            fit = {"error": describe(error)}
        for name, value in fit.items():
            columns[name][row] = value
    return columns


def _understood(returned: Any, series: Floats) -> dict[str, Any]:
    """A user's result: a standard error, a mapping with `se`, or an `fdcv.HacResult`."""
    if isinstance(returned, fdcv.HacResult):
        return {name: column[0] for name, column in _columns(answers_of(returned)).items()}
    given = dict(returned) if isinstance(returned, Mapping) else {"se": returned}
    selected = given.pop("selected", None)
    fit = {"estimate": series.mean(), "se": None, "df": math.inf} | given
    if extra := fit.keys() - {"estimate", "se", "df"}:
        raise ValueError(f"the method returned the unknown key {extra.pop()!r}")
    for name, value in fit.items():
        value = fit[name] = value[()] if isinstance(value, np.ndarray) else value
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"the method's {name} must be a number, not a {type(value).__name__}")
    if not (0 <= fit["se"] < math.inf and fit["df"] > 0 and math.isfinite(fit["estimate"])):
        found = ", ".join(f"{name} = {float(fit[name])}" for name in given)
        raise ValueError(f"the method returned {found}")
    return fit | {
        "long_run_variance": len(series) * float(fit["se"]) ** 2,
        "selected": None if selected is None else str(selected),
    }
