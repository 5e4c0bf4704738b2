"""Means and exact medians of streams that need not fit in memory."""

import math
import tempfile
from collections.abc import Iterator

import numpy as np

from fdcv._engine import Floats

CHUNK = 2**14
_DIGIT_BITS = 16


class RunningMean:
    """A mean and its Monte-Carlo standard error, by Chan's pairwise update."""

    def __init__(self) -> None:
        self.count, self._mean, self._squares = 0, 0.0, 0.0

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        mean, total = values.mean(), self.count + len(values)
        shift = mean - self._mean
        self._squares += ((values - mean) ** 2).sum() + shift**2 * self.count * len(values) / total
        self._mean += shift * len(values) / total
        self.count = total

    @property
    def mean(self) -> float:
        return float(self._mean) if self.count else math.nan

    @property
    def mcse(self) -> float:
        return (
            math.sqrt(self._squares / (self.count - 1) / self.count) if self.count > 1 else math.nan
        )


class RunningMedian:
    """The median of non-negative numbers. Past one chunk they wait in a temporary file."""

    def __init__(self) -> None:
        self._count = 0
        self._file = tempfile.SpooledTemporaryFile(8 * CHUNK)  # noqa: SIM115 - `finish` closes it

    def add(self, values: Floats) -> None:
        self._file.write(np.abs(values).tobytes())
        self._count += len(values)

    def finish(self) -> float:
        with self._file:
            if self._count <= CHUNK:
                held = next(self._chunks(), None)
                return math.nan if held is None else float(np.median(held.view(float)))
            return (self._ranked((self._count - 1) // 2) + self._ranked(self._count // 2)) / 2

    def _chunks(self) -> Iterator[np.ndarray]:
        self._file.seek(0)
        while content := self._file.read(8 * CHUNK):
            yield np.frombuffer(content, np.int64)

    def _ranked(self, rank: int) -> float:
        """Radix selection: non-negative floats sort as their bits do, so fix 16 bits a pass."""
        found, size = 0, 1 << _DIGIT_BITS
        for shift in range(64 - _DIGIT_BITS, -1, -_DIGIT_BITS):
            counts = np.zeros(size, np.int64)
            for bits in self._chunks():
                leading = bits >> shift
                counts += np.bincount(
                    leading[leading >> _DIGIT_BITS == found] % size, minlength=size
                )
            digit = int(np.searchsorted(counts.cumsum(), rank, side="right"))
            rank -= int(counts[:digit].sum())
            found = found << _DIGIT_BITS | digit
        return float(np.int64(found).view(float))
