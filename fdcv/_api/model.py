"""One user's fitted model, from whichever source, ready for a method."""

from dataclasses import dataclass

from fdcv._errors import DataError
from fdcv._fits.fits import Fits
from fdcv._input.sample import Sample
from fdcv._methods import Method


@dataclass(frozen=True)
class Model:
    kind: str
    dependent: str
    names: list[str]
    fits: Fits
    sample: Sample
    r_squared: float | None = None


def require_rows(rows: int, k: int, method: Method) -> None:
    if k == 0:
        raise DataError("the model has no regressor")
    if rows < (needed := method.minimum_rows(k)):
        raise DataError(
            f"too few rows: with {k} coefficient{'s' * (k > 1)} this method needs at least "
            f"{needed}, and there are {rows}"
        )
