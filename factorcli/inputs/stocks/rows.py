"""Which row of a long file holds each stock and period, where rows may repeat and a stock may be spelt in two ways."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices
from factorcli.inputs.tables.grid import Grid
from factorcli.inputs.tables.identifiers import first_spellings
from factorcli.inputs.tables.keys import finer_dates

ABSENT = -1
MOST_REPEATS = 0.25
"""If a greater share of the rows repeat, the dates may be the wrong column even though the rows agree. A rule of thumb:
few stocks have two distributions in a month, and quarterly dates in a monthly file repeat in two rows of three."""


def unite_spellings(grid: Grid) -> None:
    """Make one stock of 001078 and 1078, as in a file put together from two, unless they share a period."""
    assert grid.assets is not None
    names = grid.layout.columns
    first = first_spellings(names)
    if not len(respelt := np.flatnonzero(first != np.arange(len(names)))):
        return
    listed = np.zeros((len(names), grid.layout.n_periods), bool)
    listed[grid.assets, grid.rows] = True
    for stock in respelt:
        if (listed[stock] & listed[first[stock]]).any():
            return
        listed[first[stock]] |= listed[stock]
    kept, positions = np.unique(first, return_inverse=True)
    grid.assets = positions[grid.assets]
    grid.layout = replace(grid.layout, columns=tuple(names[at] for at in kept))
    grid.context.warn(
        "names_merged",
        f"{grid.table.name} writes {counted(len(np.unique(first[respelt])), 'identifier')} in more than one way, such "
        f"as {names[first[respelt[0]]]} and {names[respelt[0]]}. Each was read as one stock.",
    )


def place_rows(grid: Grid, used: Sequence[tuple[str, NDArray[Any]]]) -> NDArray[np.int32]:
    """The file's row for each period and stock, or ABSENT.

    Rows that agree in the `used` columns count once, as CRSP's rows for several distributions in a month do. The last
    of them stands for all, and its gaps are filled from the others, in place.
    """
    table = grid.table
    assert grid.assets is not None
    numbers = np.arange(table.n_rows, dtype=np.int32)
    rows = np.full((grid.layout.n_periods, len(grid.layout.columns)), ABSENT, np.int32)
    rows[grid.rows, grid.assets] = numbers
    if np.count_nonzero(rows != ABSENT) == table.n_rows:
        return rows
    repeats = np.flatnonzero(rows[grid.rows, grid.assets] != numbers)
    kept = rows[grid.rows[repeats], grid.assets[repeats]].astype(np.intp)
    if len(repeats) > MOST_REPEATS * table.n_rows:
        _refuse_wrong_dates(grid, repeats[0], kept[0])
    for name, values in used:
        has_value = ~np.isnan(values[repeats])
        fills = has_value & np.isnan(values[kept])
        values[kept[fills]] = values[repeats[fills]]
        if (differs := has_value & (values[repeats] != values[kept])).any():
            _refuse_wrong_dates(grid, repeats[differs][0], kept[differs][0])
            raise _conflict(grid, name, repeats[differs], kept[differs])
    grid.report_merged(np.unique(kept))
    return rows


def _refuse_wrong_dates(grid: Grid, first: int, second: int) -> None:
    assert grid.assets is not None
    table = grid.table
    if others := [table.headers[at] for at in finer_dates(grid.dated, grid.assets)]:
        flags = " or ".join(f"--date-column {shlex.quote(name)}" for name in others)
        raise DataError(
            f"{grid.duplicate(first, second)}, as dated by '{table.read['date_column']}'. Another column of dates "
            f"tells the rows apart. Pass {flags}."
        )


def _conflict(grid: Grid, column: str, firsts: Indices, seconds: Indices) -> DataError:
    return DataError(
        f"{grid.duplicate(firsts[0], seconds[0])}, with another '{column}' ({counted(len(firsts), 'such row')}). "
        f"Keep one row for each stock and period. If '{grid.table.read['asset_column']}' does not name the stocks, "
        "name the column that does with --asset-column."
    )


def values_at(values: NDArray[Any], rows: NDArray[Any], absent: float = np.nan) -> NDArray[Any]:
    taken = values.take(rows)
    taken[rows == ABSENT] = absent
    return taken
