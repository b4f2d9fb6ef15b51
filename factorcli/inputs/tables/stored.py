"""Values that wait in a temporary file, and the blocks in which any panel's columns can be gone through."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from tempfile import TemporaryFile
from typing import Any, cast
from weakref import finalize

import numpy as np

from factorcli.inputs.arrays import Floats, Indices
from factorcli.inputs.formats import limits

BLOCK_COLUMNS = 64
N_COHORTS = 16
"""Stored columns are grouped by the sixteenth of the span in which they begin, so that a block has few empty cells."""
SMALL_CELLS = 2**20
"""A selection of no more cells than this is read at once."""


class ColumnFile:
    """Columns, each from its first value to its last. The file is deleted when nothing refers to it."""

    def __init__(self) -> None:
        self.file = TemporaryFile(prefix="factorcli-")  # noqa: SIM115
        # Each column's first row, the row after its last, and its place in the file. Column 0 is empty.
        self.extents = [(0, 0, 0)]
        finalize(self, self.file.close)

    def append(self, values: Floats) -> range:
        """Store the columns, and return their numbers."""
        for column in values.T:
            missing = np.isnan(column)
            first = int(missing.argmin())
            stop = first if missing[first] else len(column) - int(missing[::-1].argmin())
            self.extents.append((first, stop, self.file.tell()))
            self.file.write(column[first:stop].tobytes())
        return range(len(self.extents) - values.shape[1], len(self.extents))

    def array(self, n_rows: int, numbers: Sequence[int | None]) -> Floats:
        """The columns with these numbers, to be used as an array. None is an empty column."""
        extents = np.array([self.extents[number or 0] for number in numbers], np.intp).reshape(-1, 3)
        return cast(Floats, StoredValues(self, np.arange(n_rows), extents))


@dataclass(frozen=True, eq=False)
class StoredValues:
    """Periods by series. Selecting reads nothing until the result is small. `np.asarray` reads all of it."""

    source: ColumnFile
    rows: Indices
    extents: Indices  # (N, 3)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.extents)

    def __getitem__(self, key: Any) -> Any:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        if isinstance(columns, int | np.integer):
            return np.asarray(self[:, [columns]])[rows, 0]
        if not isinstance(rows, slice) and (np.ndim(rows) != 1 or not isinstance(columns, slice)):
            return np.asarray(self)[key]
        taken = replace(self, rows=self.rows[rows], extents=self.extents[columns])
        return np.asarray(taken) if len(taken.rows) * len(taken.extents) <= SMALL_CELLS else taken

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        limits.check_cells("the panel", *self.shape)
        if not len(self.rows):
            return np.empty(self.shape)
        top = int(self.rows.min())
        end = int(self.rows.max()) + 1
        is_run = bool((np.diff(self.rows) == 1).all())
        values = np.full(self.shape, np.nan, order="F")
        for column, (first, stop, place) in zip(values.T, self.extents.tolist(), strict=True):
            if (start := max(first, top)) < (stop := min(stop, end)):
                whole = column if is_run else np.full(end - top, np.nan)
                self.source.file.seek(place + (start - first) * values.itemsize)
                self.source.file.readinto(whole[start - top : stop - top].data)
                if not is_run:
                    column[:] = whole[self.rows - top]
        return values

    def __deepcopy__(self, memo: Any) -> "StoredValues":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (np.asarray(self),)


def column_blocks(values: Floats, edges: Indices | None = None) -> Iterator[tuple[slice, Indices, Floats]]:
    """Rows, columns and their values, which between them hold every value that is not missing.

    The rows of a block begin and end at `edges`, which run from 0 to the number of rows, and have a step of them to
    spare on either side.
    """
    n_rows, n_columns = values.shape
    stored: Any = values
    if not isinstance(stored, StoredValues):
        width = max(BLOCK_COLUMNS, SMALL_CELLS // max(1, n_rows))
        for start in range(0, n_columns, width):
            yield slice(0, n_rows), np.arange(start, min(start + width, n_columns)), values[:, start : start + width]
        return
    edges = np.arange(n_rows + 1) if edges is None else edges
    first, stop = (stored.rows.searchsorted(stored.extents[:, side]) for side in (0, 1))
    order = np.lexsort((stop, first * N_COHORTS // n_rows))
    order = order[first[order] < stop[order]]
    for start in range(0, len(order), BLOCK_COLUMNS):
        columns = order[start : start + BLOCK_COLUMNS]
        before = max(0, edges.searchsorted(first[columns].min(), "right") - 2)
        after = min(len(edges) - 1, edges.searchsorted(stop[columns].max()) + 1)
        rows = slice(int(edges[before]), int(edges[after]))
        yield rows, columns, np.asarray(stored[rows, columns])


def count_values(values: Floats) -> Indices:
    """How many values each row has."""
    counts = np.zeros(values.shape[0], np.intp)
    for rows, _, block in column_blocks(values):
        counts[rows] += block.shape[1] - np.isnan(block).sum(axis=1, dtype=np.int32)
    return counts
