"""Autoregressions from lag sums and end values: Burg's and Yule-Walker's fits, and spectra."""

import numpy as np

from fdcv._arrays import Complexes, Floats, Indices

from . import compiled
from .newton import PACF_BOUND


@compiled
def nested_fits(
    sums: Floats, head: Floats, tail: Floats, n: int, orders: Indices, is_burg: bool
) -> tuple[Floats, Floats, Floats]:
    """The polynomials and variances at the rising `orders`, and the partial autocorrelations.

    The polynomials are by lag, order and lane, padded with zeros. Burg's sums of squares are those
    of the series padded with zeros, less the dates at each end that the padding reaches.
    """
    highest, lanes = orders[-1], sums.shape[1]
    polynomials = np.empty((highest + 1, len(orders), lanes))
    variances, pacf = np.empty((len(orders), lanes)), np.empty((highest, lanes))
    a, variance = np.empty((highest + 1, lanes)), np.empty(lanes)
    shared, energy = np.empty(lanes), np.empty(lanes)
    for i in range(highest + 1):
        for s in range(lanes):
            a[i, s], variance[s] = 0.0 if i else 1.0, sums[0, s] / n

    kept = 0
    for m in range(highest + 1):
        if m:
            for s in range(lanes):
                shared[s], energy[s] = 0.0, 0.0 if is_burg else 2 * n * variance[s]
            for i in range(m if is_burg else 1):
                for j in range(m):
                    across, along = abs(m - i - j), abs(i - j)
                    for s in range(lanes):
                        shared[s] += a[i, s] * a[j, s] * sums[across, s]
                    for s in range(lanes if is_burg else 0):
                        energy[s] += 2 * a[i, s] * a[j, s] * sums[along, s]
            for t in range(2 * m if is_burg else 0):
                end, date = (head, t) if t < m else (tail, t - m)
                for s in range(lanes):
                    forward, backward = 0.0, 0.0
                    for i in range(date + 1):
                        forward += a[i, s] * end[date - i, s]
                        backward += a[m - i, s] * end[date - i, s]
                    shared[s] -= forward * backward
                    energy[s] -= forward * forward + backward * backward
            for s in range(lanes):
                ratio = 2 * shared[s] / energy[s]
                ratio = PACF_BOUND if ratio > PACF_BOUND else ratio  # and NaN stays NaN
                pacf[m - 1, s] = ratio = -PACF_BOUND if ratio < -PACF_BOUND else ratio
                variance[s] *= 1 - ratio * ratio
            for i in range(m // 2 + 1):
                for s in range(lanes):
                    early, late = a[i, s], a[m - i, s]
                    a[i, s] = early - pacf[m - 1, s] * late
                    a[m - i, s] = late - pacf[m - 1, s] * early
        if m == orders[kept]:
            for i in range(highest + 1):
                for s in range(lanes):
                    polynomials[i, kept, s], variances[kept, s] = a[i, s], variance[s]
            kept += 1
    return polynomials, variances, pacf


@compiled
def ar_spectra(polynomials: Floats, variances: Floats, turns: Complexes) -> Floats:
    """σ² / |Σₖ aₖ exp(ikω)|² by fit and frequency, given turns[k] = exp(ikω).

    The fits' last axis has one entry, or one for each frequency.
    """
    (size, count, versions), frequencies = polynomials.shape, turns.shape[1]
    spectra, step = np.empty((count, frequencies)), 1 if versions > 1 else 0
    for s in range(count):
        for j in range(frequencies):
            real, imaginary, own = 0.0, 0.0, np.uint64(j * step)
            for k in range(size):
                real += polynomials[k, s, own] * turns[k, j].real
                imaginary += polynomials[k, s, own] * turns[k, j].imag
            spectra[s, j] = variances[s, own] / (real * real + imaginary * imaginary)
    return spectra
