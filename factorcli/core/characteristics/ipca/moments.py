"""What IPCA needs of the stocks: three sums for each period. See docs/methods/ipca.md."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.characteristics.cross_sections import centred_ranks
from factorcli.core.stats.tolerances import COLLINEAR_EIGENVALUE


@cache
def triangle(size: int) -> tuple[Indices, Indices, Indices]:
    """The rows and columns of a symmetric matrix's upper triangle, and each entry's position among those."""
    rows, columns = np.triu_indices(size)
    positions = np.empty((size, size), np.intp)
    positions[rows, columns] = positions[columns, rows] = np.arange(len(rows))
    return rows, columns, positions


@dataclass(frozen=True)
class Moments:
    """IPCA's sufficient statistics, with Z the (n, L) instruments of a period and r its returns."""

    packed: Floats  # (T, L (L + 1) / 2): the upper triangle of W = Z'Z
    managed: Floats  # (T, L): x = Z'r
    squares: Floats  # (T,): r'r
    counts: Floats  # (T,): n

    @property
    def grams(self) -> Floats:
        """(T, L, L): W."""
        return self.packed[:, triangle(self.managed.shape[1])[2]]

    def periods(self, rows: slice) -> Self:
        return replace(self, **{name: values[rows] for name, values in vars(self).items()})

    def without(self, instrument: int) -> Self:
        rows, columns, _ = triangle(self.managed.shape[1])
        packed = self.packed[:, (rows != instrument) & (columns != instrument)]
        return replace(self, packed=packed, managed=np.delete(self.managed, instrument, axis=1))

    def with_ridge(self) -> Self:
        """W is made invertible, so an instrument gets no weight in a period where it is constant or collinear."""
        rows, columns, _ = triangle(self.managed.shape[1])
        return replace(self, packed=self.packed + COLLINEAR_EIGENVALUE * np.outer(self.counts, rows == columns))

    def implied(self, slopes: Floats) -> Floats:
        """(T, L): W c, the managed returns that (T, L) slopes c imply."""
        return np.einsum("tij,tj->ti", self.grams, slopes)


def instruments(signals: Sequence[Floats], rows: Indices) -> Floats:
    """(n, L): the ranks of the signals among these rows of one period, and then a constant."""
    return np.array([*(centred_ranks(signal[rows]) for signal in signals), np.ones(len(rows))]).T


def sum_moments(periods: Iterable[tuple[Floats, Floats]]) -> Moments:
    """From each period's (n, L) instruments and (n,) returns."""
    sums = [((z.T @ z)[triangle(z.shape[1])[:2]], r @ z, r @ r, float(len(r))) for z, r in periods]
    return Moments(*map(np.array, zip(*sums, strict=True)))
