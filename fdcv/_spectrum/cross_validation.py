"""Frequency-domain cross-validation: score each candidate on the frequencies next to zero."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fdcv._arrays import Flags, Floats, floor_power

from .batch import Batch
from .candidates import Candidate
from .leave_one_out import LeftOut

Criterion = Literal["cv", "cvll"]

# An ordinate this far below the periodogram's mean is rounding error around an exact zero.
_ZERO_POWER = 1e-22
_TERMS_PER_STEP = 2**19  # frequencies × lags that are worked on at once


def band_size(n: int, c: float) -> int:
    """⌊ñᶜ⌋, the number of Fourier frequencies in the band."""
    return floor_power(((n - 1) // 2) ** c)


def _log_error(spectrum: Floats, periodogram: Floats) -> Floats:
    error = np.log(spectrum / periodogram) - np.euler_gamma
    return error * error - np.pi**2 / 6


def _whittle(spectrum: Floats, periodogram: Floats) -> Floats:
    return np.log(spectrum) + periodogram / spectrum


CRITERIA: dict[str, Callable[[Floats, Floats], Floats]] = {"cv": _log_error, "cvll": _whittle}


@dataclass(frozen=True)
class Scores:
    """Scores by candidate and series; infinite where a candidate could not be fitted."""

    values: Floats
    # By series. Any candidate counts: a trend puts the autoregressions on the bound, and often
    # leaves a lag window, which cannot notice it, with the best score.
    at_bound: Flags
    converged: Flags
    band: int
    empty: Flags  # by series and frequency: the periodogram is zero, and was passed over


@dataclass
class _Losses:
    """A candidate's terms of the criterion so far, by series and frequency from j = 1 up."""

    terms: Floats
    converged: Flags
    done: int = 0

    def make_room(self, band: int) -> None:
        if band > self.terms.shape[1]:
            extra = (len(self.terms), band - self.terms.shape[1])
            self.terms = np.hstack([self.terms, np.empty(extra)])
            self.converged = np.hstack([self.converged, np.empty(extra, bool)])


def cross_validate(
    batch: Batch, candidates: Sequence[Candidate], band: int, criterion: Criterion
) -> Scores:
    """Average each candidate's leave-one-out loss over the frequencies j = 1..band."""
    max_lag = max(candidate.max_lag(batch.n) for candidate in candidates)
    batch.products(max_lag)  # one pass over the data for all of them
    periodogram = batch.periodogram(np.arange(1, band + 1))
    # log 0 would make every score infinite, and so rank nothing.
    empty = periodogram <= _ZERO_POWER * batch.variance[:, None]
    losses = _extend_losses(batch, candidates, periodogram, criterion)

    values = np.empty((len(candidates), batch.count))
    at_bound, converged = np.zeros(batch.count, bool), np.ones(batch.count, bool)
    has_empty, counted = empty.any(), band - empty.sum(axis=1)
    for k, loss in enumerate(losses):
        terms = loss.terms[:, :band]
        values[k] = (np.where(empty, 0.0, terms) if has_empty else terms).sum(axis=1) / counted
        fit_at_bound, fit_converged = candidates[k].flags(batch)
        at_bound |= fit_at_bound
        converged &= loss.converged[:, :band].all(axis=1) & fit_converged
    failed = ~np.isfinite(values)
    values[failed] = np.inf
    return Scores(values, at_bound, converged & ~failed.any(axis=0), band, empty)


def _extend_losses(
    batch: Batch, candidates: Sequence[Candidate], periodogram: Floats, criterion: Criterion
) -> list[_Losses]:
    """Compute the terms that no earlier method or narrower band has left in the batch."""
    band = periodogram.shape[1]

    def none_yet() -> _Losses:
        return _Losses(np.empty((batch.count, band)), np.empty((batch.count, band), bool))

    losses = {each: batch.shared(("losses", each, criterion), none_yet) for each in candidates}
    for loss in losses.values():
        loss.make_room(band)

    while (start := min(loss.done for loss in losses.values())) < band:
        # From the highest order down, so that one Burg recursion starts all the REML fits.
        due = [each for each, loss in losses.items() if loss.done == start]
        due.sort(key=lambda each: -each.ends)
        max_lag, max_order = max(each.max_lag(batch.n) for each in due), due[0].ends
        width = max(1, _TERMS_PER_STEP // (batch.count * (max_lag + 1 + max_order**2)))
        stop = min(start + width, band)
        left_out = LeftOut(batch, np.arange(start + 1, stop + 1), max_lag, max_order)
        for candidate in due:
            loss = losses[candidate]
            spectrum, loss.converged[:, start:stop] = candidate.left_out(left_out)
            loss.terms[:, start:stop] = CRITERIA[criterion](spectrum, periodogram[:, start:stop])
            loss.done = stop
    return [losses[candidate] for candidate in candidates]
