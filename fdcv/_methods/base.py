"""What every method is."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from fdcv._fits.fits import Fits
from fdcv._spectrum.batch import Batch
from fdcv._spectrum.vectors import Vectors

from .analysis import Analysis, Covariances, FromMatrix, PerSeries
from .estimates import Estimates

FEWEST_POINTS = 8


class Method(ABC):
    """A long-run variance estimator. Subclasses are frozen dataclasses of their options."""

    fits_a_var: ClassVar[bool] = False

    @property
    def minimum_length(self) -> int:
        return FEWEST_POINTS

    def minimum_rows(self, k: int) -> int:
        """For a model with k coefficients."""
        return max(self.minimum_length, 2 * k + 2 if self.fits_a_var else k + 4)

    @np.errstate(all="ignore")
    def estimate(self, batch: Batch) -> Estimates:
        """Estimate for every series. One that fails gets NaN and an entry in `errors`."""
        estimates = self._estimate(batch)
        variance = estimates.long_run_variance
        valid = np.isfinite(variance) & (variance > _ZERO_VARIANCE * batch.variance)
        for row in (~valid).nonzero()[0].tolist():
            estimates.errors.setdefault(row, _DEGENERATE)
        estimates.errors.update(batch.faults)
        if estimates.errors:
            variance[list(estimates.errors)] = np.nan
        return estimates

    def analyse(self, fits: Fits) -> Analysis:
        """The method applied to fitted models."""
        return PerSeries(fits, self.estimate)

    @abstractmethod
    def _estimate(self, batch: Batch) -> Estimates: ...


class VectorMethod(Method):
    """A method with a form for vector series, of which `estimate` is the quick scalar case."""

    def analyse(self, fits: Fits) -> Analysis:
        with np.errstate(all="ignore"):
            return FromMatrix(fits, self.covariances(fits.scores()))

    @abstractmethod
    def covariances(self, vectors: Vectors) -> Covariances: ...


_ZERO_VARIANCE = 1e-26  # relative to the series' variance: the square of rounding error
_DEGENERATE = (
    "the long-run variance comes out as zero or infinite: the series is exactly predictable "
    "(periodic, or a pure trend)"
)
