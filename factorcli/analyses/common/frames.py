"""Arrays as the wide and long tables that reports store."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats, blocks
from factorcli.reports.outcome import StreamedTable


def factor_names(rank: int) -> list[str]:
    return [f"F{number}" for number in range(1, rank + 1)]


def wide_table(key: str, labels: Sequence[Any], columns: Sequence[str], values: Floats) -> pd.DataFrame:
    """A column of `labels` named `key`, then `values`. If a series has that name, `key` gains an underscore."""
    while key in columns:
        key += "_"
    frame = pd.DataFrame(values, columns=list(columns))
    frame.insert(0, key, list(labels))
    return frame


def long_table(key: str, labels: Sequence[Any], **columns: Floats) -> pd.DataFrame:
    """A row for each label and factor, from arrays of labels by factors."""
    rank = next(iter(columns.values())).shape[1]
    keys = {key: pd.Index(labels).repeat(rank), "factor": np.tile(factor_names(rank), len(labels))}
    return pd.DataFrame({**keys, **{name: values.ravel() for name, values in columns.items()}})


def streamed_table(
    key: str, labels: Sequence[str], columns: Sequence[str], rows_of: Callable[[slice], Floats]
) -> StreamedTable:
    """A `wide_table` that is made a block of rows at a time. `rows_of` must pickle, so it cannot be a lambda."""
    return StreamedTable(partial(_chunks, key, labels, columns, rows_of), len(labels))


def matrix_table(assets: Sequence[str], matrix: Floats) -> StreamedTable:
    return streamed_table("asset", assets, assets, partial(_rows, matrix))


def _rows(matrix: Floats, rows: slice) -> Floats:
    return matrix[rows]


def _chunks(
    key: str, labels: Sequence[str], columns: Sequence[str], rows_of: Callable[[slice], Floats]
) -> Iterator[pd.DataFrame]:
    for rows in blocks(len(labels), len(columns)):
        yield wide_table(key, labels[rows], columns, rows_of(rows))
