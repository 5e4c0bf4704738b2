"""`cv_avg`'s second look: a peak or a dip at frequency zero that the autoregressions missed.

Cosine transform j lies at the frequency πj/n. If a fitted spectrum is right, the squared
transforms over that spectrum are about independent χ²₁. Each alternative multiplies it by

    g(j) = 1 + (height − 1) / (1 + (j / width)²),

which near zero is the spectrum of an ARMA(1,1): a slow component under noise, if height > 1.
"""

import functools
from typing import NamedTuple

import numpy as np
import scipy

from fdcv._arrays import Floats, Indices

MOST_COSINES = 512  # in more, one shape is drawn to the fit's errors away from zero
_TALLEST = 32  # of the peaks; dips have the reciprocal heights
_TALLEST_SHARE = 1 / 8  # of the band, where that is more: a long series can hide a taller peak
_NARROWEST = 4  # transforms; fewer cannot tell a peak from chance
_WIDEST_SHARE = 1 / 4  # of those looked at; a wider shape is a change of level
_BIN_RATIO = 1.1  # g is smooth in log j, so transforms this close are pooled


class _Shapes(NamedTuple):
    """By shape, the first being g = 1."""

    bins: Indices  # where each pool of transforms starts
    inverse: Floats  # 1/g, by shape and bin
    log_determinant: Floats  # Σⱼ log g(j)
    at_mean: Floats  # what the shape multiplies the variance of the mean by
    direction: Floats  # +1 for a peak, −1 for a dip


def _doublings(first: float, most: float) -> Floats:
    return np.ldexp(float(first), np.arange(int(most / first).bit_length()))


@functools.lru_cache(maxsize=32)
def _shapes(count: int, tallest: float) -> _Shapes:
    heights = _doublings(2, tallest)
    grid = np.meshgrid(_doublings(_NARROWEST, _WIDEST_SHARE * count), [*heights, *1 / heights])
    width, height = (np.append(1.0, each) for each in grid)

    powers = _BIN_RATIO ** np.arange(np.log(count) / np.log(_BIN_RATIO))
    bins = np.unique(powers.astype(np.int64)) - 1
    sizes = np.diff(bins, append=count)
    g = 1 + (height - 1)[:, None] / (1 + ((bins + (sizes + 1) / 2) / width[:, None]) ** 2)
    # The mean of n points feels less than a narrow shape's full height, as for an AR(1).
    felt = 1 - 1 / (np.pi * width)
    return _Shapes(
        bins, 1 / g, (sizes * np.log(g)).sum(axis=1), 1 + (height - 1) * felt, np.sign(height - 1)
    )


def normalised(log_weights: Floats) -> Floats:
    """Weights that sum to one along each row."""
    return np.asarray(scipy.special.softmax(np.ascontiguousarray(log_weights), axis=1))


def low_frequency_factor(whitened: Floats, persistence: Floats, in_band: int) -> Floats:
    """The posterior mean, over the shapes, of the factor that each puts on the standard error.

    Parameters
    ----------
    whitened
        Squared cosine transforms over the fitted spectrum, by series and j = 1, 2, …
    persistence
        log(long-run variance / variance), as fitted. An autoregression that is too short falls
        short in either direction, so this sets the prior odds of a peak against a dip.
    in_band
        How many transforms the cross-validation band holds; `whitened` may have fewer.
    """
    count = whitened.shape[1]
    is_whole_band = count == in_band
    shapes = _shapes(count, max(_TALLEST, _TALLEST_SHARE * in_band))
    pooled = np.add.reduceat(whitened, shapes.bins, axis=1)
    scale = (pooled[:, None] * shapes.inverse).sum(axis=2)  # free in each shape, and profiled out
    # Over the whole band the fit has the level right, and knows it better. Over a part, it may not.
    scale = scale / (scale[:, :1] if is_whole_band else count)

    # Even odds that nothing was missed. The other half is spread evenly over peaks and over dips.
    # In a long series the level takes up a missed trough, so a dip could only fit noise.
    log_odds = 2 * persistence if is_whole_band else np.full_like(persistence, np.inf)
    log_prior = scipy.special.log_expit(log_odds[:, None] * shapes.direction)
    log_prior -= np.log(max(len(shapes.direction) // 2, 1))
    log_prior[:, 0] = 0
    posterior = normalised(log_prior - (count * np.log(scale) + shapes.log_determinant) / 2)
    return (posterior * np.sqrt(scale * shapes.at_mean)).sum(axis=1)
