"""Covariances of cosine-weighted sums of autocorrelated errors, in one pass over the dates."""

import math

import numpy as np

from fdcv._arrays import Floats

from . import compiled

_TILE = 64  # dates: products this small stay in cache, and on one thread
_NEGLIGIBLE = 1e-9  # of what a root adds to the sum of the autocorrelations


@compiled
def cosine_moments(
    weights: Floats,
    scale: Floats,
    basis: Floats,
    residuals: Floats,
    roots: Floats,
    loads: Floats,
    cosines: int,
) -> Floats:
    """For one fit, Σₜ eₜ (fₜ, basisₜ / scaleₜ, residualₜ / scaleₜ)'.

    eₜ stacks scaleₜ cⱼₜ wᵢₜ for j = 0..`cosines` and each row i of `weights`, then scaleₜ basisₜ.
    Here c₀ = 1 and cⱼₜ = √2 cos(πj(t + ½)/n). fₜ = eₜ/2 + Σₕ r(h) eₜ₋ₕ, so that the square part of
    the result plus its transpose is E'RE. The autocorrelation r is a sum of geometric sequences,
    and each needs one running sum.
    """
    (m, n), k = weights.shape, len(basis)
    size = m * (cosines + 1) + k
    total, product = np.zeros((size, size + k + 1)), np.empty((size, size + k + 1))
    left, right = np.empty((_TILE, size)), np.empty((_TILE, size + k + 1))
    past = np.zeros((len(roots), size))
    waves = np.empty((cosines + 2, _TILE))

    for start in range(0, n, _TILE):
        dates = min(_TILE, n - start)
        for s in range(dates):
            waves[0, s], waves[1, s] = 1.0, math.cos(math.pi * (start + s + 0.5) / n)
        for j in range(2, cosines + 1):
            for s in range(dates):
                waves[j, s] = 2 * waves[1, s] * waves[j - 1, s] - waves[j - 2, s]

        for s in range(dates):
            t, e, f = start + s, left[s], right[s]
            for i in range(m):
                e[i] = scale[t] * weights[i, t]
                amplitude = math.sqrt(2) * e[i]
                for j in range(1, cosines + 1):
                    e[np.uint64(j * m + i)] = amplitude * waves[j, s]
            for i in range(k):
                e[size - k + i], f[size + i] = scale[t] * basis[i, t], basis[i, t] / scale[t]
            f[size + k] = residuals[t] / scale[t]
            for i in range(size):
                f[i] = e[i] / 2
            for g in range(len(roots)):
                root, load = roots[g], loads[g]
                if abs(load) > _NEGLIGIBLE * (1 - root):
                    for i in range(size):
                        f[i] += load * past[g, i]
                        past[g, i] = root * past[g, i] + e[i]

        np.dot(left[:dates].T, right[:dates], product)
        for i in range(size):
            for j in range(size + k + 1):
                total[i, j] += product[i, j]
    return total
