"""The leave-one-out series of the paper's section 3.1, described without being built.

Leaving out frequency j replaces Jⱼ by the mean of its neighbours (J₁ by J₂), which adds one
sinusoid to the series. Lag sums and end values then follow in O(1) a lag, whatever n.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import scipy

from fdcv._arrays import Floats, Indices
from fdcv._compiled.lags import leave_one_out_lag_sums

from .autoregression import turns_at
from .batch import Batch
from .products import Products


class LeftOut:
    """Every series of a batch, with each of the frequencies `j` left out in turn.

    `max_lag` and `max_order` are how many lag sums, and how many end values, will be read.
    """

    def __init__(self, batch: Batch, j: Indices, max_lag: int, max_order: int) -> None:
        self.batch, self.j = batch, j
        self.max_lag, self.max_order = max(max_lag, max_order), max_order
        self.shape = (batch.count, len(j))
        self.omega = 2 * np.pi * j / batch.n
        self.turns = turns_at(self.omega, self.max_lag)
        self.old = batch.dft(j)
        self.new = (batch.dft(np.where(j == 1, 2, j - 1)) + batch.dft(j + 1)) / 2

    @cached_property
    def sums(self) -> Floats:
        """The lag sums, by lag, series and frequency."""
        full = self.batch.products(self.max_lag).up_to(self.max_lag)
        return leave_one_out_lag_sums(
            full.sums, full.head, full.tail, full.n, self.turns[1], self.old, self.new
        )

    @cached_property
    def cosine_terms(self) -> Floats:
        """ĉᵣ cos(rωⱼ), one row a lag: what a lag window weights."""
        cosines = self.turns.real[: len(self.sums), None] / self.batch.n
        return (self.sums * cosines).reshape(len(self.sums), -1)

    @cached_property
    def products(self) -> Products:
        """One column for each pair of series and frequency."""
        order, delta = self.max_order, 2 * (self.new - self.old)
        full = self.batch.products(order).up_to(order)
        even = delta.real * self.turns.real[: order + 1, None]
        odd = delta.imag * self.turns.imag[: order + 1, None]
        head = full.head[:, :, None] + (even - odd)[:-1]
        tail = full.tail[:, :, None] + (even + odd)[1:]
        parts = (self.sums[: order + 1], head, tail)
        return Products(full.n, *(part.reshape(len(part), delta.size) for part in parts))

    @property
    def products_without_ends(self) -> Products:
        sums = self.sums.reshape(len(self.sums), -1)
        return Products(self.batch.n, sums, sums[:0], sums[:0])

    def series(self, row: int) -> Iterator[Floats]:
        """One series' leave-one-out versions by the plain definition, an inverse DFT each."""
        n = self.batch.n
        dft = self.batch.dft(np.arange(n // 2 + 1))[row]
        dft[0] = 0
        for j, new in zip(self.j, self.new[row], strict=True):
            replaced = dft.copy()
            replaced[j] = new
            yield scipy.fft.irfft(replaced, n, norm="forward")
