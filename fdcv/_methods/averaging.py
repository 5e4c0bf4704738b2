"""`cv_avg`: cross-validation that averages its candidates, and counts how unsure it is.

This method is fdcv's own, not the paper's. docs/cv-avg.md gives the reason for each constant.
"""

import dataclasses
from dataclasses import dataclass

import numpy as np

from fdcv._arrays import Floats, sum_in_order
from fdcv._inference.reference import Student
from fdcv._spectrum.autoregression import ArFits, ar_spectrum, turns_at
from fdcv._spectrum.batch import Batch
from fdcv._spectrum.candidates import ArCandidate
from fdcv._spectrum.cross_validation import band_size, cross_validate

from .base import Method
from .estimates import Estimates
from .fixed_smoothing import cosine_transform
from .low_frequency import MOST_COSINES, low_frequency_factor, normalised
from .selection import CvAr, record_scores

_PAPER = CvAr()
_LONG_ORDERS = (8, 13, 25)  # one lag past a week of days, a year of months, a day of hours
_LONG_PRIOR = 3.0  # each stands for at least three orders that are not tried
_POINTS_PER_LAG = 8
_LARGEST_VARIANCE = 1.0  # of a log estimate: that of 2 degrees of freedom


@dataclass(frozen=True)
class CvAvg(Method):
    """It has no options: its coverage is established for these constants only."""

    @property
    def minimum_length(self) -> int:
        return _PAPER.minimum_length

    def _estimate(self, batch: Batch) -> Estimates:
        n, band = batch.n, band_size(batch.n, _PAPER.c)
        short = [ArCandidate(order) for order in range(_PAPER.max_order + 1)]
        long = [ArCandidate(p, "yule_walker") for p in _LONG_ORDERS if _POINTS_PER_LAG * p <= n]
        candidates = [*short, *long]
        scores = cross_validate(batch, candidates, band, "cv")

        # A log ordinate has the variance π²/6, so this exponent is a normal log-likelihood.
        log_prior = np.log([1.0] * len(short) + [_LONG_PRIOR] * len(long))[:, None]
        weights = normalised((log_prior - band * scores.values / (np.pi**2 / 3)).T).T
        average = _Average([each.fits(batch) for each in candidates], weights)

        moments = [_log_estimate(each, each.fits(batch), n) for each in candidates]
        logs, variances = (np.array(each) for each in zip(*moments, strict=True))
        centre = average.over(logs)
        uncertainty = average.over(variances + (logs - centre) ** 2)

        in_band = 2 * band  # cosines lie twice as densely as Fourier frequencies
        count = min(in_band, MOST_COSINES)
        fitted = average.spectrum(np.pi * np.arange(1, count + 1) / n)
        whitened = cosine_transform(batch)[:, :count] ** 2 / fitted
        factor = low_frequency_factor(whitened, centre - np.log(batch.variance), in_band)
        if count < in_band:  # the level then rests on these alone
            uncertainty += 2 / count

        estimates = dataclasses.replace(
            Estimates.plain(np.exp(centre) * factor**2, n - 1),
            reference=Student(2 / np.minimum(uncertainty, _LARGEST_VARIANCE)),
            selected=weights.argmax(axis=0),
            weights=weights,
            curve=lambda: average.spectrum,
        )
        record_scores(estimates, candidates, scores)
        return estimates


def _log_estimate(candidate: ArCandidate, fits: ArFits, n: int) -> tuple[Floats, Floats]:
    """A candidate's log long-run variance less its first-order bias, and the variance of that."""
    a, order = fits.polynomial, candidate.order
    total = sum_in_order(a)
    # Var(Σâ) = Σᵢⱼ aᵢaⱼ(p − i − j)/n, and the delta method takes it to −2 log Σâ.
    from_roots = 4 / n * sum_in_order(a * (order - 2 * np.arange(order + 1))[:, None]) / total
    variance = np.minimum(2 / (n - 1) + from_roots, _LARGEST_VARIANCE)
    # That logarithm is convex; and Yule-Walker, unlike REML, ignores that the mean was estimated.
    bias = variance / 4 - (0 if candidate.fit == "reml" else 2 * order / n)
    return np.log(fits.variance / total**2) - bias, variance


@dataclass(frozen=True)
class _Average:
    fits: list[ArFits]
    weights: Floats  # by candidate and series

    def over(self, values: Floats) -> Floats:
        """The weighted mean over candidates. One that failed has no weight, and may hold NaN."""
        weights = self.weights.reshape(self.weights.shape + (1,) * (values.ndim - 2))
        return sum_in_order(np.where(weights == 0, 0.0, weights * values))

    def spectrum(self, omega: Floats) -> Floats:
        """The weighted geometric mean of the candidates' spectra, by series and frequency."""
        turns = turns_at(omega, len(self.fits[-1].pacf))
        spectra = [
            ar_spectrum(f.polynomial[..., None], f.variance[:, None], turns) for f in self.fits
        ]
        return np.exp(self.over(np.log(spectra)))
