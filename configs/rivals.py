"""Müller and Watson's SCPC, with time as the coordinate. It needs the package scpc-python.

`avc` is the largest average correlation between two dates that it is built to withstand. The
package's default is 0.03.
"""

import functools
import importlib
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

_LEVELS = (0.68, 0.9, 0.95, 0.99)  # those of the package's critical values
_designs: dict[tuple[int, float], Any] = {}


def _scpc(y: np.ndarray, x: np.ndarray, **options: Any) -> Any:
    """For the first column of x. What depends only on n is worked out once."""
    import statsmodels.api as sm

    core = importlib.import_module("scpc.core")
    compute = core.set_oms_wfin

    def design(coordinates: np.ndarray, avc: float, *arguments: Any, **keywords: Any) -> Any:
        if (key := (len(coordinates), avc)) not in _designs:
            _designs[key] = compute(coordinates, avc, *arguments, **keywords)
        return _designs[key]

    dates = pd.DataFrame({"t": np.arange(len(y), dtype=float)})
    fitted = sm.OLS(pd.Series(y), pd.DataFrame(x).add_prefix("x")).fit()
    with mock.patch.object(core, "set_oms_wfin", design):
        return core.scpc(fitted, dates, coords_euclidean=["t"], ncoef=1, **options)


def scpc_regression(
    data: dict[str, np.ndarray], levels: list[float], column: int = 1, avc: float = 0.03
) -> dict[str, Any]:
    """Conditional SCPC for one column's coefficient; 0 is the intercept's."""
    if levels != [0.95]:
        raise ValueError("this is the 95% interval only")
    columns = np.roll(np.column_stack([np.ones(len(data["y"])), data["X"]]), -column, axis=1)
    estimate, *_, lower, upper = _scpc(data["y"], columns, avc=avc).scpcstats[0]
    return {"estimate": estimate, "lower": [lower], "upper": [upper]}


@functools.cache
def _of_a_mean(n: int, avc: float) -> tuple[np.ndarray, dict[float, float]]:
    """The weights, scaled so that the norm of their product with the data is the standard error."""
    found = _scpc(np.cos(np.arange(n)), np.ones((n, 1)), avc=avc, uncond=True, cvs=True)
    return found.w[:, 1:] / np.sqrt(found.q * n), dict(zip(_LEVELS, found.scpccvs[0], strict=True))


def scpc_mean(x: np.ndarray, levels: list[float], avc: float = 0.03) -> dict[str, Any]:
    weights, critical = _of_a_mean(len(x), avc)
    halves = np.linalg.norm((x - x.mean()) @ weights) * np.array(
        [critical[each] for each in levels]
    )
    return {"lower": x.mean() - halves, "upper": x.mean() + halves}
