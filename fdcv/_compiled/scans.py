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
def broad_features(rows: Floats, width: int, cosines: Floats, low: int) -> Floats:
    """Four numbers for each centred row. The first is its kurtosis. The others are of its sums over
    blocks of `width` values: von Neumann's ratio; the power of the first of the `cosines` over that
    of the rest; and the mean power of the `low` first."""
    (count, n), (transforms, blocks) = rows.shape, cosines.shape
    features, sums = np.empty((4, count)), np.empty(blocks)
    for s in range(count):
        _, second, fourth = _power_sums(rows[s])
        kurtosis = n * fourth / (second * second)
        for block in range(blocks):
            sums[block] = _power_sums(rows[s, block * width : (block + 1) * width])[0]
        first, second, _ = _power_sums(sums)
        steps = 0.0
        for block in range(1, blocks):
            steps += (sums[block] - sums[block - 1]) * (sums[block] - sums[block - 1])
        roughness = steps / (second - first * first / blocks)
        slowest, rest, lowest = 0.0, 0.0, 0.0
        for j in range(transforms):
            total = 0.0
            for block in range(blocks):
                total += cosines[j, block] * sums[block]
            power = total * total
            slowest, rest = (slowest, rest + power) if j else (power, rest)
            lowest += power if j < low else 0.0
        features[0, s], features[1, s] = kurtosis, roughness
        features[2, s], features[3, s] = slowest / rest, lowest / low
    return features
