"""A few stocks' values in the columns of a file, used or not, from which its timing can be told."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats, Indices
from factorcli.inputs.stocks.rows import ABSENT, values_at
from factorcli.inputs.tables.grid import Grid
from factorcli.inputs.tables.numbers import is_numeric, read_numbers
from factorcli.inputs.tables.publishers import crsp
from factorcli.settings.reading import Reading

USUAL_NAMES = ("mom1m", "ret10", "streversal", "mktcap", "mthcap", "me", "mvel1", "prc", "price", "close")
"""Last period's return, market value and price, as the common files of stocks call them."""
# These limits keep the reading quick. Of a file with more cells, one column with a usual name is decoded.
SMALL_FILE_CELLS = 2_000_000
MOST_COLUMNS = 40
SAMPLED_STOCKS = 300


@dataclass(frozen=True)
class SampledColumns:
    stocks: Indices  # (n,): positions among the file's stocks
    columns: dict[str, Floats]  # (T, n) each


def sample_columns(rows: NDArray[np.int32], columns: dict[str, Floats]) -> SampledColumns:
    stocks = np.arange(0, rows.shape[1], rows.shape[1] // SAMPLED_STOCKS + 1)
    sampled = rows[:, stocks]
    return SampledColumns(stocks, {name: values_at(own, sampled) for name, own in columns.items()})


def read_sampled_columns(
    grid: Grid, rows: NDArray[np.int32], used: dict[str, Floats], skipped: list[int], reading: Reading
) -> SampledColumns:
    """Sample the `used` columns, and the other columns of numbers that are not `skipped`."""
    table = grid.table
    sampled = sample_columns(rows, used)
    present = rows[:, sampled.stocks] != ABSENT
    sampled_rows = rows[:, sampled.stocks][present].astype(np.intp)
    taken = {grid.asset, *grid.dated.key_columns, *skipped}
    others = [at for at in dict.fromkeys([*table.named(USUAL_NAMES), *range(len(table.headers))]) if at not in taken]
    if table.known or table.n_rows * len(table.headers) > SMALL_FILE_CELLS:
        others = [at for at in others[:1] if at in table.named(USUAL_NAMES)]
    sample = table.keep(sampled_rows)
    for at in others[:MOST_COLUMNS]:
        with suppress(DataError):  # a flaw in a column that is not used is no reason to refuse the file
            if table.headers[at] and is_numeric(sample, at, reading):
                values = read_numbers(sample, [at], reading, crsp.LETTERS).values[:, 0]
                column = sampled.columns[table.headers[at]] = np.full(present.shape, np.nan)
                column[present] = np.abs(values) if crsp.is_signed_price(table, at) else values
    return sampled
