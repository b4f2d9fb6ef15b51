"""Long files of stocks: their returns, and those characteristics that are asked for. No other column is decoded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from factorcli.context import Context
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels.read import LoadedPanel, without_null_partition
from factorcli.inputs.panels.recording import own_reading, read_input
from factorcli.inputs.panels.sample import on_periods
from factorcli.inputs.panels.units import clean_prices, from_logs
from factorcli.inputs.panels.variables import holds_numbers, read_columns
from factorcli.inputs.tables.assets import find_assets
from factorcli.inputs.tables.codes import catch_codes
from factorcli.inputs.tables.grid import Grid
from factorcli.inputs.tables.keys import Dated, find_dates
from factorcli.inputs.tables.layouts import long_column
from factorcli.inputs.tables.numbers import Floats, NotNumberError, read_numbers
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.publishers import crsp
from factorcli.inputs.words import ASSET_NAMES, DATE_NAMES, MISSING, RETURN_NAMES, plain_name
from factorcli.settings.reading import Reading
from factorcli.settings.source import Source

ABSENT = -1
KEY_NAMES = (*DATE_NAMES, *ASSET_NAMES, *RETURN_NAMES, "dlret", "dlretx", "yr", "mm", "mon", "qtr", "dd")
FIRST_DAYS = pd.Timedelta(days=7)
"""If every date is this close to the start of its period, the dates label periods and are not publication dates."""


@dataclass(frozen=True)
class Request:
    """The columns to read. Any that a file lacks are skipped, since another file may have them."""

    numbers: tuple[tuple[str, str], ...]
    """Each with the flag that names it."""
    words: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [*(name for name, _ in self.numbers), *self.words]


@dataclass(frozen=True)
class StockFile:
    layout: Panel
    """The periods and the stocks' names. It holds no values."""
    rows: NDArray[np.int32]
    """Periods by stocks: the row of the file, or ABSENT."""
    numbers: dict[str, Floats]
    """By the name that was asked for, with a value for each row of the file."""
    words: dict[str, tuple[NDArray[np.intp], list[str]]]
    """Each row's position among the column's distinct cells, and those cells."""
    headers: list[str]
    read: dict[str, Any]
    returns: Floats | None = None
    """Decimal simple returns, with a value for each row of the file."""
    days_early: NDArray[np.int16] | None = None
    """In a file of characteristics, the days by which each row's date precedes the end of its period."""


def load_stock_returns(source: Source, reading: Reading, request: Request, context: Context) -> StockFile:
    """The units apply to the returns alone."""
    reading = own_reading(source, reading)
    likely = _likely(request, reading.date_column, reading.asset_column, reading.value_column)
    return read_input(source, reading, context, "panel", _interpret_returns, request, likely=likely)


def load_characteristics(source: Source, beside: Reading, request: Request, context: Context) -> StockFile:
    """Read a file of characteristics.

    It uses the date and stock columns named for the file `beside` it, if it has them.
    """
    reading = source.reading()
    keys = (beside.date_column, beside.asset_column)
    likely = _likely(request, reading.date_column, reading.asset_column, *keys)
    return read_input(
        source, reading, context, "characteristics", _interpret_characteristics, request, keys, likely=likely
    )


def _likely(request: Request, *named: str | None) -> set[str]:
    parts = [part for name in filter(None, named) for part in (name, *name.split("+"))]
    return {*KEY_NAMES, *map(plain_name, [*request.names, *parts])}


def _interpret_returns(table: Table, reading: Reading, context: Context, request: Request) -> StockFile:
    if crsp.published(table):
        table.read["publisher"] = "crsp"
    dated, asset = _keys(table, reading, request, context)
    others = set(_present(table, request.names).values()) - set(table.named(RETURN_NAMES))
    column = long_column(replace(dated, key_columns=(*dated.key_columns, *others)), asset, reading)
    grid = Grid(dated, asset, reading, context)
    file = _read_request(grid, reading, request, context)
    reading = reading.replace(units=reading.units or "decimal")
    table.read.update(value_column=table.headers[column], units=reading.units)
    return replace(file, returns=_read_returns(grid, column, reading, context))


def _interpret_characteristics(
    table: Table, reading: Reading, context: Context, request: Request, keys: Sequence[str | None]
) -> StockFile:
    for option, name in zip(("date_column", "asset_column"), keys, strict=True):
        if getattr(reading, option) is None and name in table.headers:
            reading = reading.replace(**{option: name})
    dated, asset = _keys(table, reading, request, context)
    grid = Grid(dated, asset, reading, context)
    file = _read_request(grid, reading, request, context)
    return replace(file, days_early=_days_early(grid))


def _present(table: Table, names: Sequence[str]) -> dict[str, int]:
    known = {header.casefold() for header in table.headers}
    return {name: table.find(name, "a characteristic") for name in names if name.strip().casefold() in known}


def _keys(table: Table, reading: Reading, request: Request, context: Context) -> tuple[Dated, int]:
    if reading.layout not in ("auto", "long"):
        raise DataError(f"{table.name} must be long, with a row for each stock and period. Leave out --layout.")
    dated = find_dates(table, reading, context)
    key_columns = (*dated.key_columns, *_present(table, request.names).values())
    asset = find_assets(replace(dated, key_columns=key_columns), reading, needed=True)
    assert asset is not None
    return without_null_partition(dated, asset, context), asset


def _read_request(grid: Grid, reading: Reading, request: Request, context: Context) -> StockFile:
    table = grid.table
    rows = _rows(grid)
    found = _present(table, request.names)
    numbers = {
        name: _read_signal(table, found[name], flag, reading, context)
        for name, flag in request.numbers
        if name in found
    }
    table.read["characteristics"] = [table.headers[at] for at in found.values()]
    words = {name: table.names(found[name]) for name in request.words if name in found}
    grid.check_spacing()
    return StockFile(grid.empty, rows, numbers, words, table.headers, table.read)


def _read_signal(table: Table, column: int, flag: str, reading: Reading, context: Context) -> Floats:
    try:
        return read_columns(table, [column], reading.replace(units="decimal"), context)[:, 0]
    except NotNumberError:
        if holds_numbers(table, column, reading):
            raise
    example = next(cell for cell in table.names(column)[1] if cell not in MISSING)
    raise DataError(
        f"{table.name}, column {table.label(column)} holds text, such as '{example[:40]}', and {flag} needs numbers. "
        "Name another column, or code this one as numbers."
    )


def _rows(grid: Grid) -> NDArray[np.int32]:
    """The file's row for each period and stock.

    Duplicates are refused even if they agree, as they signal a bad merge.
    """
    table = grid.table
    layout = grid.empty
    numbers = np.arange(grid.table.n_rows, dtype=np.int32)
    assert grid.assets is not None
    rows = np.full((layout.n_periods, len(layout.columns)), ABSENT, np.int32)
    rows[grid.rows, grid.assets] = numbers
    if np.count_nonzero(rows != ABSENT) < table.n_rows:
        replaced = np.flatnonzero(rows[grid.rows, grid.assets] != numbers)
        period = grid.rows[replaced[0]]
        asset = grid.assets[replaced[0]]
        first, second = np.flatnonzero((grid.rows == period) & (grid.assets == asset))[:2]
        raise DataError(
            f"{table.place(second)}: {layout.columns[asset]} in {layout.label(period)} is a duplicate of "
            f"{table.place(first).removeprefix(f'{table.name}, ')} ({counted(len(replaced), 'such row')}). Keep one "
            f"row for each stock and period. If '{table.read['asset_column']}' does not name the stocks, pass "
            "--asset-column."
        )
    return rows


def _read_returns(grid: Grid, column: int, reading: Reading, context: Context) -> Floats:
    table = grid.table
    numbers = read_numbers(table, [column], reading, crsp.LETTERS if crsp.published(table) else ())
    catch_codes(numbers, table, [column], reading, context, returns=True)
    values = numbers.values[:, 0]
    if reading.units in ("decimal", "percent"):
        crsp.add_delisting(values, table, column, reading, context)
    if reading.units == "percent" or numbers.percent[0]:
        values /= 100
    if reading.units in ("decimal", "percent"):
        return values
    panel = grid.long(values)
    if reading.units == "prices":
        clean_prices(panel, crsp.is_signed_price(table, column), context)
        panel = on_periods(LoadedPanel(panel, "prices", table.read).returns(None, context), panel.index)
    return (from_logs(panel) if reading.units == "log" else panel).values[grid.rows, grid.assets]


def _days_early(grid: Grid) -> NDArray[np.int16] | None:
    dated = grid.dated
    if not isinstance(grid.empty.index, pd.PeriodIndex):
        return None
    days = pd.DatetimeIndex(dated.dates.stamps)
    periods = days.to_period(grid.empty.index.freq)
    if (days - periods.start_time < FIRST_DAYS).all():
        return np.zeros(len(dated.codes), np.int16)
    if (days.day <= FIRST_DAYS.days).all():  # the names of months
        days = days.to_period("M").end_time
    return (periods.end_time.normalize() - days.normalize()).days.to_numpy(np.int16)[dated.codes]
