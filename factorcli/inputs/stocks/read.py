"""Files of stocks: their returns, and those characteristics that are asked for."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.fields import field_of
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels.align import on_periods
from factorcli.inputs.panels.part_periods import without_early_prices
from factorcli.inputs.panels.read import LoadedPanel
from factorcli.inputs.panels.recording import InBatches, own_reading, read_input
from factorcli.inputs.panels.units import clean_prices, divide_percent, from_logs
from factorcli.inputs.panels.variables import holds_numbers, read_columns
from factorcli.inputs.stocks.file import UNLINKED, Request, StockFile
from factorcli.inputs.stocks.rows import place_rows, unite_spellings
from factorcli.inputs.stocks.sampled_columns import USUAL_NAMES, read_sampled_columns, sample_columns
from factorcli.inputs.stocks.wide import is_wide, read_wide
from factorcli.inputs.tables import quotes
from factorcli.inputs.tables.assets import find_keys, without_unnamed
from factorcli.inputs.tables.codes import catch_codes
from factorcli.inputs.tables.grid import Grid
from factorcli.inputs.tables.identifiers import Identifiers, joining_column
from factorcli.inputs.tables.keys import Dated, find_dates
from factorcli.inputs.tables.layouts import long_column
from factorcli.inputs.tables.numbers import NotNumberError, read_numbers
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.publishers import crsp
from factorcli.inputs.words import ASSET_NAMES, DATE_NAMES, MISSING, RETURN_NAMES, plain_name
from factorcli.settings.reading import Reading
from factorcli.settings.source import Source

KEY_NAMES = (*DATE_NAMES, *ASSET_NAMES, *RETURN_NAMES, "lpermno", "dlret", "dlretx", "yr", "mm", "mon", "qtr", "dd")
DOLLAR_VOLUME_NAMES = ("dollarvolume", "dolvol", "dvol", "dlyprcvol")
PRICE_NAMES = ("dlyprc", "prc", "prccd", "close", "price")
VOLUME_NAMES = ("dlyvol", "cshtrd", "volume", "vol")
FIRST_DAYS = pd.Timedelta(days=7)
"""If every date is this close to the start of its period, the dates label periods and are not publication dates."""


def load_stock_returns(
    source: Source, reading: Reading, request: Request, context: Context, large: InBatches | None = None
) -> StockFile:
    """The units apply to the returns alone."""
    reading = own_reading(source, reading)
    likely = _likely(request, reading.date_column, reading.asset_column, reading.value_column)
    return read_input(source, reading, context, "panel", interpret_returns, request, likely=likely, large=large)


def load_characteristics(
    source: Source, stocks: Identifiers, date_column: str | None, request: Request, context: Context
) -> StockFile:
    """Read a file of characteristics for the `stocks` of another, whose `date_column` it uses if it has it."""
    reading = source.reading()
    likely = _likely(request, reading.date_column, reading.asset_column, date_column, stocks.column)
    arguments = (request, stocks, date_column)
    return read_input(
        source, reading, context, "characteristics", _interpret_characteristics, *arguments, likely=likely
    )


def characteristic_names(source: Source, reading: Reading | None, context: Context) -> list[str]:
    """The columns that a pattern may match: those of numbers, other than dates, identifiers and returns."""
    return read_input(source, own_reading(source, reading), context, source.key, _interpret_names)


def column_names(source: Source, context: Context) -> list[str]:
    return read_input(source, source.reading(), context, source.key, _interpret_headers, likely=KEY_NAMES)


def _interpret_headers(table: Table, reading: Reading, context: Context) -> list[str]:
    return table.headers


def interpret_long_names(table: Table, reading: Reading, context: Context) -> list[str]:
    """The characteristics of a long table. The columns of a wide one are stocks."""
    return [] if is_wide(table, reading, Request(())) else _interpret_names(table, reading, context)


def _interpret_names(table: Table, reading: Reading, context: Context) -> list[str]:
    keys = _likely(Request(()), reading.date_column, reading.asset_column, reading.value_column) - set(USUAL_NAMES)
    keys |= {*KEY_NAMES, "retx", ""}
    columns = find_dates(table, reading, context).others
    others = [at for at in columns if at < len(table.headers) and plain_name(table.headers[at]) not in keys]
    return [table.headers[at] for at in others if holds_numbers(table, at, reading)]


def _likely(request: Request, *named: str | None) -> set[str]:
    parts = [part for name in filter(None, named) for part in (name, *name.split("+"))]
    traded = (*DOLLAR_VOLUME_NAMES, *PRICE_NAMES, *VOLUME_NAMES) if "amihud" in request.built_in else ()
    return {*KEY_NAMES, *USUAL_NAMES, *traded, *map(plain_name, [*request.names, *request.either, *parts])}


def interpret_returns(table: Table, reading: Reading, context: Context, request: Request) -> StockFile:
    if is_wide(table, reading, request):
        return read_wide(table, reading, request, context)
    if crsp.published(table):
        table.read["publisher"] = "crsp"
    dated, asset = _keys(table, reading, request, context)
    column = _return_column(dated, asset, reading, request)
    grid = _grid(dated, asset, reading, context)
    reading = reading.replace(units=reading.units or "decimal")
    file = _read_request(grid, reading, request, context, column)
    table.read.update(value_column=table.headers[column], units=reading.units)
    return file


def _return_column(dated: Dated, asset: int, reading: Reading, request: Request) -> int:
    """A characteristic is taken for the returns only if it is named as they are."""
    table = dated.table
    requested = set(_present(table, request.names).values()) - set(table.named(RETURN_NAMES))
    rest = replace(dated, key_columns=(*dated.key_columns, *requested))
    free = (at for at in rest.others if at != asset and table.headers[at])
    is_unnamed = reading.value_column is None and not table.named(RETURN_NAMES)
    if requested and is_unnamed and not any(holds_numbers(table, at, reading) for at in free):
        name = table.headers[min(requested)]
        raise DataError(
            f"{table.name} has no column of returns beside its characteristics. If '{name}' is the return too, pass "
            f"--value-column {shlex.quote(name)}. If the returns are in another file, give that file first, and name "
            "this one with --characteristics."
        )
    columns = [at for at in rest.others if at != asset]
    if is_unnamed and reading.units == "prices" and (order := quotes.one_asset([table.headers[at] for at in columns])):
        best = columns[order[0]]
        if field_of(table.headers[best]) in ("adjusted", "close"):
            return best
    return long_column(rest, asset, reading)


def _interpret_characteristics(
    table: Table, reading: Reading, context: Context, request: Request, stocks: Identifiers, date_column: str | None
) -> StockFile:
    if reading.date_column is None and date_column in table.headers:
        reading = reading.replace(date_column=date_column)
    if reading.asset_column is None and (column := joining_column(table, stocks)) is not None:
        reading = reading.replace(asset_column=table.headers[column])
    dated, asset = _keys(table, reading, request, context)
    # A link table leaves no identifier for the firms that it lacks.
    dated = without_unnamed(dated, asset, UNLINKED, f"without a {table.label(asset)}", context)
    grid = _grid(dated, asset, reading, context)
    return replace(_read_request(grid, reading, request, context), days_early=_days_early(grid))


def _grid(dated: Dated, asset: int, reading: Reading, context: Context) -> Grid:
    grid = Grid(dated, asset, reading, context)
    unite_spellings(grid)
    return grid


def _present(table: Table, names: Sequence[str]) -> dict[str, int]:
    known = {header.casefold() for header in table.headers}
    return {name: table.find(name, "a characteristic") for name in names if name.strip().casefold() in known}


def _keys(table: Table, reading: Reading, request: Request, context: Context) -> tuple[Dated, int]:
    if reading.layout not in ("auto", "long"):
        raise DataError(f"{table.name} must be long, with a row for each stock and period. Leave out --layout.")
    dated, asset = find_keys(table, reading, context, list(_present(table, request.names).values()), needed=True)
    assert asset is not None
    return dated, asset


def _read_request(
    grid: Grid, reading: Reading, request: Request, context: Context, return_column: int | None = None
) -> StockFile:
    table = grid.table
    request = _with_kinds_found(grid, reading, request, return_column)
    found = _present(table, request.names)
    numbers = {
        name: _read_signal(table, found[name], flag, reading, request, context)
        for name, flag in request.numbers
        if name in found
    }
    table.read["characteristics"] = [table.headers[at] for at in found.values()]
    words = {name: table.names(found[name]) for name in request.words if name in found}
    used: list[tuple[str, NDArray[Any]]] = [*numbers.items(), *((name, codes) for name, (codes, _) in words.items())]
    decoded = list(found.values())
    if return_column is not None:
        values = _read_values(table, return_column, reading, request, context)
        used.append((table.headers[return_column], values))
        decoded.append(return_column)
    rows = place_rows(grid, used)
    grid.check_spacing()
    is_daily = grid.layout.frequency == "daily"
    by_month = is_daily and return_column is not None and request.needs_months(table.headers)
    sampled_columns = (
        sample_columns(rows, {}) if by_month else read_sampled_columns(grid, rows, numbers, decoded, reading)
    )
    file = StockFile(grid.layout, rows, numbers, words, table.headers, table.read, sampled_columns)
    if return_column is None:
        return file
    if by_month and "amihud" in request.to_compute(table.headers):
        file = replace(file, dollar_volume=_dollar_volume(table, return_column, reading, context))
    if reading.units == "prices":
        panel = grid.long(values)
        clean_prices(panel, crsp.is_signed_price(table, return_column), context)
        returns = None if by_month else _from_prices(panel, grid, context)
        return replace(file, prices=panel.values[grid.rows, grid.assets], returns=returns)
    if reading.units == "log":
        values = from_logs(grid.long(values)).values[grid.rows, grid.assets]
    return replace(file, returns=values)


def _with_kinds_found(grid: Grid, reading: Reading, request: Request, return_column: int | None) -> Request:
    """The request with each of its `either` among the numbers or the words. Dates and returns are read anyway."""
    table = grid.table
    skipped = None if reading.units == "prices" else return_column
    numbers = dict(request.numbers)
    words = list(request.words)
    for name, at in _present(table, request.either).items():
        if name in numbers or name.casefold() == "date" or at == skipped:
            continue
        if holds_numbers(table, at, reading):
            numbers[name] = "an expression"
        else:
            words.append(name)
    return replace(request, numbers=tuple(numbers.items()), words=tuple(words))


def _dollar_volume(table: Table, return_column: int, reading: Reading, context: Context) -> Floats | None:
    prices = table.named(PRICE_NAMES)[:1] or ([return_column] if reading.units == "prices" else [])
    volumes = table.named(VOLUME_NAMES)[:1]
    columns = table.named(DOLLAR_VOLUME_NAMES)[:1] or ([*prices, *volumes] if prices and volumes else [])
    if not columns:
        return None
    values = read_columns(table, columns, reading.replace(units="decimal"), context)
    context.say_read(f"Dollar volume is {' times '.join(table.label(at) for at in columns)}.")
    return values[:, 0] if len(columns) == 1 else np.abs(values[:, 0]) * values[:, 1]


def _read_signal(table: Table, column: int, flag: str, reading: Reading, request: Request, context: Context) -> Floats:
    try:
        values = read_columns(table, [column], reading.replace(units="decimal"), context, request.excluded)[:, 0]
        crsp.drop_signs(values, table, column, context)
        return values
    except NotNumberError:
        if holds_numbers(table, column, reading):
            raise
    example = next(cell for cell in table.names(column)[1] if cell not in MISSING)
    raise DataError(
        f"{table.name}, column {table.label(column)} holds text, such as '{example[:40]}', and {flag} needs numbers. "
        f"{instead_of_text(table.headers[column], flag)}"
    )


def instead_of_text(column: str, flag: str) -> str:
    """The remedy where numbers were wanted. Numbering the groups would give a slope on their arbitrary order."""
    if flag != "--signal":
        return "Name another column."
    return (
        f"If it holds groups such as industries, pass --within {shlex.quote(column)} to sort or fama-macbeth. "
        "Otherwise name another column."
    )


def _read_values(table: Table, column: int, reading: Reading, request: Request, context: Context) -> Floats:
    """The column of returns in decimals. Prices and logarithms are still as written."""
    numbers = read_numbers(table, [column], reading, crsp.LETTERS if crsp.published(table) else ())
    catch_codes(numbers, table, [column], reading, context, returns=True)
    values = numbers.values[:, 0]
    if reading.units in ("decimal", "percent"):
        crsp.add_delisting(values, numbers.percent[0], table, column, reading, context, request.excluded)
    divide_percent(numbers.values, numbers.percent, [table.label(column)], reading.units, table)
    return values


def _from_prices(prices: Panel, grid: Grid, context: Context) -> Floats:
    """A period closes early only if it does for every stock, so one that is delisted keeps its last return."""
    closing = without_early_prices(prices, grid, context)
    returns = LoadedPanel(closing, "prices", grid.table.read).returns(None, context)
    return on_periods(returns, prices.index).values[grid.rows, grid.assets]


def _days_early(grid: Grid) -> NDArray[np.int16] | None:
    dated = grid.dated
    if not isinstance(grid.layout.index, pd.PeriodIndex):
        return None
    days = pd.DatetimeIndex(dated.dates.stamps)
    periods = days.to_period(grid.layout.index.freq)
    if (days - periods.start_time < FIRST_DAYS).all():
        return np.zeros(len(dated.codes), np.int16)
    if (days.day <= FIRST_DAYS.days).all():  # the names of months
        days = days.to_period("M").end_time
    return (periods.end_time.normalize() - days.normalize()).days.to_numpy(np.int16)[dated.codes]
