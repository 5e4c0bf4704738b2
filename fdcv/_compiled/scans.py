"""Single passes over whole series."""

import math

import numpy as np

from fdcv._arrays import Flags, Floats, Indices

from . import compiled, reordering_helper


@compiled
def rescale(rows: Floats, low: Floats, high: Floats, out: Floats) -> tuple[Floats, Indices, Flags]:
    """out = (rows − middle) / 2^exponent; returns those two, and whether each row is usable.

    Differences from the mid-range never overflow, and are exact under a large level.
    """
    count, n = rows.shape
    middles, exponents = np.empty(count), np.empty(count, np.int64)
    usable = np.empty(count, np.bool_)
    for s in range(count):
        middle = middles[s] = low[s] / 2 + high[s] / 2
        usable[s] = -np.inf < low[s] < high[s] < np.inf
        exponent = math.frexp(max(high[s] - middle, middle - low[s]))[1] if usable[s] else 0
        exponents[s] = exponent
        # In two halves, because 2⁻ᵉ itself overflows for subnormal data.
        first, second = math.ldexp(1.0, -(exponent // 2)), math.ldexp(1.0, exponent // 2 - exponent)
        for t in range(n):
            out[s, t] = (rows[s, t] - middle) * first * second
    return middles, exponents, usable


@reordering_helper
def _power_sums(values: Floats) -> tuple[float, float, float]:
    first, second, fourth = 0.0, 0.0, 0.0
    for t in range(len(values)):
        square = values[t] * values[t]
        first, second, fourth = first + values[t], second + square, fourth + square * square
    return first, second, fourth


@compiled
def broad_features(rows: Floats, width: int, cosines: Floats) -> tuple[Floats, Floats, Floats]:
    """For each centred row: its kurtosis; and, of its sums over blocks of `width` values, von
    Neumann's ratio and the squared products with the rows of `cosines`."""
    (count, n), (transforms, blocks) = rows.shape, cosines.shape
    kurtosis, roughness = np.empty(count), np.empty(count)
    sums, powers = np.empty(blocks), np.empty((count, transforms))
    for s in range(count):
        _, second, fourth = _power_sums(rows[s])
        kurtosis[s] = n * fourth / (second * second)
        for block in range(blocks):
            sums[block] = _power_sums(rows[s, block * width : (block + 1) * width])[0]
        first, second, _ = _power_sums(sums)
        steps = 0.0
        for block in range(1, blocks):
            steps += (sums[block] - sums[block - 1]) * (sums[block] - sums[block - 1])
        roughness[s] = steps / (second - first * first / blocks)
        for j in range(transforms):
            total = 0.0
            for block in range(blocks):
                total += cosines[j, block] * sums[block]
            powers[s, j] = total * total
    return kurtosis, roughness, powers
