"""Array types, small operations on arrays, and working through the assets in blocks."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

BLOCK_CELLS = 2**21
"""The default size of a block: 16 MiB of floats. It bounds temporary arrays, and changes no result."""


def blocks(n_columns: int, n_rows: int, cells: int = BLOCK_CELLS) -> Iterator[slice]:
    """Slices that cover the columns, each small enough for an array of `n_rows` by its width to hold `cells`."""
    width = max(1, cells // max(1, n_rows))
    return (slice(first, min(first + width, n_columns)) for first in range(0, n_columns, width))


def starts_and_stops(non_missing: Mask) -> tuple[Indices, Indices]:
    """Each column's first non-missing row, and the row after its last. A column that has none gets 0 and T."""
    return non_missing.argmax(axis=0), len(non_missing) - non_missing[::-1].argmax(axis=0)


def mean_of_present(values: Floats, axis: int) -> Floats:
    return np.nansum(values, axis) / n_present(values, axis)


def n_present(values: Floats, axis: int) -> Floats:
    """How many values are not NaN, with NaN in place of zero."""
    count = np.sum(~np.isnan(values), axis)
    return np.where(count > 0, count, np.nan)


def outer(rows: Floats) -> Floats:
    """(n, k) to (n, k, k): each row times its own transpose."""
    return rows[:, :, None] * rows[:, None, :]


def positive_part(symmetric: Floats) -> Floats:
    """The matrix with its negative eigenvalues set to zero."""
    values, vectors = np.linalg.eigh(symmetric)
    return vectors * np.maximum(values, 0) @ vectors.T
