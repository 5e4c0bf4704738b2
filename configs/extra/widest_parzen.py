"""The largest standard error that any of the paper's Parzen candidates gives."""

import math

import numpy as np

import fdcv


def standard_error(x: np.ndarray) -> float:
    n = len(x)
    truncations = range(1, math.floor(4 * (n / 100) ** (2 / 9)) + 1)
    spectrum = max(float(fdcv.LagWeights(h)(x, 0.0)) for h in truncations)
    return math.sqrt(2 * math.pi * spectrum / (n - 1))
