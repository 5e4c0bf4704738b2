"""What a result keeps of its series so that it can be plotted."""

from typing import NamedTuple

from fdcv._methods import Estimates
from fdcv._spectrum.batch import Batch
from fdcv._spectrum.curves import Curve, Outline


class Drawing(NamedTuple):
    """In the batch's scaled units."""

    n: int
    variance: float
    outline: Outline
    curve: Curve | None
    band: int | None

    @classmethod
    def of(cls, batch: Batch, estimates: Estimates) -> "Drawing":
        curve = estimates.curve() if estimates.curve else None
        return cls(batch.n, batch.variance[0], Outline(batch.values[0]), curve, estimates.band)
