"""The work of one block: draw its series, and fit every method to them."""

import functools
import hashlib
import importlib.metadata
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import fdcv
from fdcv._arrays import Floats
from fdcv._batch import Batch, rows_per_batch
from fdcv._methods import configure
from fdcv._reference import Student

from ..draws.processes import Draws, Process
from ..draws.streams import Streams, digest
from ..study import StudyMethod
from ..user_code import UserCode, describe

FITS = pa.schema(
    [
        ("replication", pa.int64()),
        ("estimate", pa.float64()),
        ("se", pa.float64()),
        ("df", pa.float64()),  # infinite for the normal; NaN for fixed-b, which `bandwidth` settles
        ("long_run_variance", pa.float64()),
        ("bandwidth", pa.float64()),
        ("selected", pa.string()),
        ("at_bound", pa.bool_()),
        ("converged", pa.bool_()),
        ("error", pa.string()),
    ]
)

Columns = dict[str, Any]

_ENGINE_FILES = ("draws/*.py", "running/replicate.py", "user_code.py")
_PRESENTATION = ("_cli", "_console", "_reading", "_plot", "__main__")


@functools.cache
def code_fingerprint() -> str:
    """Of all the code and libraries that a replication's numbers pass through."""
    library, engine = Path(fdcv.__file__).parent, Path(__file__).parents[1]
    files = [
        *(
            file
            for file in sorted(library.rglob("*.py"), key=Path.as_posix)
            if not file.relative_to(library).parts[0].startswith(_PRESENTATION)
        ),
        *(file for pattern in _ENGINE_FILES for file in sorted(engine.glob(pattern))),
    ]
    text = hashlib.sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()
    return digest(text, [importlib.metadata.version(name) for name in ("numpy", "scipy", "numba")])


@dataclass(frozen=True)
class Setting:
    """Everything that decides a replication's series, but for its number."""

    seed: int
    process: Process
    n: int
    code: UserCode

    def draw(self, replications: range) -> Draws:
        streams = Streams(digest(self.seed, self.process.identity(), self.n), replications)
        return self.process.draw(streams, self.n, self.code)

    def fingerprint(self, method: StudyMethod) -> str:
        """Changes with anything that could change this method's fits in this setting."""
        references = [method.function, *(each.function for each in self.process.functions())]
        return digest(
            code_fingerprint(),
            [self.seed, self.process.model_dump(), self.n],
            [method.function or method.estimator, method.options],
            [self.code.fingerprint(reference) for reference in references if reference],
        )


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
    estimates = configure(method.estimator, method.options).estimate(batch)
    columns = _blank(batch.count) | {
        "estimate": batch.mean,
        "se": batch.in_units(estimates.se),
        "long_run_variance": batch.in_units(estimates.long_run_variance, 2),
        "bandwidth": estimates.bandwidth,
        "at_bound": estimates.at_bound,
        "converged": estimates.converged,
    }
    if isinstance(estimates.reference, Student):
        columns["df"] = estimates.reference.df
    if estimates.selected is not None:
        columns["selected"] = np.array(estimates.labels, object)[estimates.selected]
    for row, error in estimates.errors.items():
        columns["error"][row], columns["selected"][row] = error, None
    return columns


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
        names = ("se", "long_run_variance", "selected", "at_bound", "converged")
        return {name: getattr(returned, name) for name in names} | {
            "estimate": returned.mean,
            "df": returned.df or math.nan,
            "bandwidth": returned.bandwidth or math.nan,
        }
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
