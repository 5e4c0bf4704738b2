"""The percentile interval of the circular block bootstrap (Politis and Romano, 1992)."""

import math
from typing import Any

import numpy as np


def percentile(
    x: np.ndarray, rng: np.random.Generator, levels: list[float], block: int, resamples: int = 999
) -> dict[str, Any]:
    n, tails = len(x), (1 - np.array(levels)) / 2
    starts = rng.integers(n, size=(resamples, math.ceil(n / block), 1))
    resampled = x[(starts + np.arange(block)).reshape(resamples, -1)[:, :n] % n]
    results = {}
    for name, statistic in (("mean", np.mean), ("median", np.median)):
        lower, upper = np.quantile(statistic(resampled, axis=1), [tails, 1 - tails])
        results[name] = {"estimate": statistic(x), "lower": lower, "upper": upper}
    return results
