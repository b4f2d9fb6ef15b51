"""Which columns of a table hold its dates, and which only number its rows."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from factorcli.context import Context
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices
from factorcli.inputs.formats.table import Table, as_name, is_text, no_rows
from factorcli.inputs.tables.clocks import on_clock
from factorcli.inputs.tables.dates import DateError, Dates, parse_dates
from factorcli.inputs.tables.numbers import is_numeric
from factorcli.inputs.words import ASSET_NAMES, DATE_NAMES, MISSING, MONTHS, is_value, plain_name
from factorcli.settings.reading import Reading

SEARCHED_COLUMNS = 6
MAX_FOOTER_ROWS = 12
ROW_NUMBER_NAMES = ("", "unnamed0", "index", "row", "rownames", "rowid", "no", "nr", "n", "obs", "x", "column1", "id")


class NoDatesError(DataError):
    """No column holds dates."""


@dataclass(frozen=True)
class Dated:
    """A table without its footer, and the date of each row."""

    table: Table
    dates: Dates
    codes: Indices
    """Row i has the date `dates.stamps[codes[i]]`."""
    key_columns: tuple[int, ...]
    """The columns of dates and of row numbers, which hold no values."""

    @property
    def others(self) -> list[int]:
        return [at for at in range(len(self.table.headers)) if at not in self.key_columns]

    def keep(self, rows: Indices) -> "Dated":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        instants = None if self.dates.instants is None else self.dates.instants[used]
        dates = replace(self.dates, stamps=self.dates.stamps[used], instants=instants)
        return Dated(self.table.keep(rows), dates, codes, self.key_columns)


def find_dates(table: Table, reading: Reading, context: Context) -> Dated:
    if not table.n_rows or not table.headers:
        raise no_rows(table.name)
    columns = _date_columns(table, reading)
    if not columns:
        return _numbered(table, context)
    table = _without_undated(table, columns[0], context)
    dates, codes = _split_dates(table, columns) if len(columns) > 1 else _whole_dates(table, columns[0], reading)
    dates = on_clock(dates, reading.timezone, table, context)
    table.read.update(date_column="+".join(table.headers[at] for at in columns) or None, date_format=dates.spelling)
    if dates.short_years:
        years = dates.stamps.astype("M8[Y]")
        context.warn(
            "two_digit_years",
            f"{table.name} writes years with two digits. They were read as {years.min()} to {years.max()}; "
            "if that is wrong, write them in full.",
        )
    echoes = [at for at in table.named(DATE_NAMES) if at not in columns and _repeats_dates(table, at, reading)]
    counters = [0] if table.n_rows > 2 and _counts_rows(_whole_numbers(table, 0)) else []
    counters += [at for at in range(min(columns[0], SEARCHED_COLUMNS)) if _is_old_index(table, at)]
    unused = [at for at in dict.fromkeys([*counters, *row_numbers(table), *echoes]) if at not in columns]
    if unused:
        table.read["unused_columns"] = [table.headers[at] or str(at + 1) for at in unused]
    return Dated(table, dates, codes, (*columns, *unused))


def finer_dates(dated: Dated, assets: Indices) -> list[int]:
    """The other columns that date every row, and in which no asset has a date twice."""
    table = dated.table
    found = []
    for at, header in enumerate(table.headers):
        if header == table.read["date_column"] or _resolution(table, at, Reading()) in (None, "integer", "flawed"):
            continue
        if is_numeric(table, at, Reading()) and not _is_compact(table, at):
            continue
        codes, cells = table.names(at)
        if MISSING.isdisjoint(cells) and not pd.Index(assets.astype(np.int64) * len(cells) + codes).has_duplicates:
            found.append(at)
    return found


def row_numbers(table: Table) -> list[int]:
    """Leading columns that only number the rows."""
    found = []
    for at in dict.fromkeys([*table.index, *range(min(2, len(table.headers) - 1))]):
        name = plain_name(table.headers[at])
        if name in ROW_NUMBER_NAMES and (numbers := _whole_numbers(table, at)) is not None:
            unnamed = name in ROW_NUMBER_NAMES[:3] and (at in table.index or len(set(numbers)) == table.n_rows)
            found += (
                [at]
                if _counts_rows(numbers) or (unnamed and _resolution(table, at, Reading()) in (None, "integer"))
                else []
            )
    return found


def _is_old_index(table: Table, column: int) -> bool:
    """Whether a column before the dates is a leftover index: the row numbers of a larger table."""
    if not re.fullmatch(r"(unnamed\d+|index|obs|row)?", plain_name(table.headers[column])):
        return False
    return _whole_numbers(table, column) is not None and len(table.distinct(column)[1]) == table.n_rows


def _counts_rows(numbers: Indices | None) -> bool:
    return numbers is not None and numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())


def _whole_numbers(table: Table, column: int) -> Indices | None:
    codes, cells = table.distinct(column)
    if not all(re.fullmatch(r"\d{1,15}(\.0*)?", as_name(cell)) for cell in cells[:20].to_pylist()):
        return None
    numbers = pd.to_numeric(cells.to_pandas(), errors="coerce").to_numpy(np.float64, na_value=np.nan)
    return numbers.astype(np.intp)[codes] if (np.abs(numbers) < 2**53).all() and not (numbers % 1).any() else None


def _date_columns(table: Table, reading: Reading) -> list[int]:
    """One column of dates; or year, month or quarter, and perhaps day; or none."""
    if reading.date_column is not None:
        if "+" in reading.date_column and reading.date_column not in table.headers:
            return [table.find(part, "--date-column") for part in reading.date_column.split("+")][:3]
        column = table.find(reading.date_column, "--date-column")
        return (parts if (parts := _date_parts(table)) and parts[0] == column else None) or [column]
    taken = [table.find(name, "--asset-column") for name in filter(None, [reading.asset_column])]
    grains = {at: _resolution(table, at, reading) for at in table.named(DATE_NAMES) if at not in taken}
    named = [at for at, grain in grains.items() if grain]
    searched = dict.fromkeys([*table.index, *range(min(SEARCHED_COLUMNS, len(table.headers)))])
    searched = dict.fromkeys(at for at in searched if at not in taken)
    for at in (*named, *table.index):
        if at not in taken and (grains.get(at) or _resolution(table, at, reading)) not in (None, "integer", "year"):
            return _with_clock(table, at)
    if parts := _date_parts(table):
        return parts
    counters = row_numbers(table)
    ids = [at for at in table.named(ASSET_NAMES) if at or not _spells_days(table, at, reading)]
    leading = [at for at in searched if at not in (*counters, *ids)]
    if named:
        return named[:1]
    unreadable = [at for at in grains if at in table.named(["date"]) or not is_numeric(table, at, reading)]
    return _unnamed_dates(table, leading, counters, reading) or unreadable[:1]


def _unnamed_dates(table: Table, leading: list[int], counters: list[int], reading: Reading) -> list[int]:
    """The date column when no header names it: a leading column of dates, or else a first one of ordered numbers."""
    for at in leading:
        grain = _resolution(table, at, reading)
        if grain not in (None, "integer") and (not is_numeric(table, at, reading) or _is_compact(table, at)):
            return [at]
    first = [at for at in leading if table.is_filled(at)][:1]
    first = [at for at in first if at in table.index or _is_ordered(table, at)]
    counts = [at for at in first if _resolution(table, at, reading) not in (None, "integer")]
    counts += [at for at in (*table.named(["t"]), *counters, *first) if _resolution(table, at, reading) == "integer"]
    return counts[:1]


def _spells_days(table: Table, column: int, reading: Reading) -> bool:
    """Whether a column holds dates that cannot be mistaken for identifiers. Datastream heads them `Name` or `Code`."""
    return _resolution(table, column, reading) in ("day", "flawed") and _whole_numbers(table, column) is None


def _is_ordered(table: Table, column: int) -> bool:
    """Whether the distinct cells rise or fall throughout. Cells such as 31.01.2000, which are no numbers, pass."""
    steps = pd.to_numeric(pd.Series(table.names(column)[1]), errors="coerce").diff().dropna()
    return bool((steps > 0).all() or (steps < 0).all())


def _resolution(table: Table, column: int, reading: Reading) -> str | None:
    """The resolution of the column's dates, if it holds any, even if some of them are invalid."""
    cells = table.distinct(column)[1].drop_null()
    if is_text(cells.type):
        head = [cell for cell in cells[:500].to_pylist() if re.search(r"\d", cell)]
        cells = pa.array(head, pa.string()) if 2 * len(head) >= len(cells[:500]) else cells[:0]
    if not len(cells):
        return None
    try:
        return parse_dates(cells[:500], reading.date_format if reading.date_format != "integer" else None).grain
    except DateError as error:
        named = plain_name(table.headers[column]) in DATE_NAMES
        return (
            "flawed" if error.date_like and (named or not is_numeric(table, column, reading) or column == 0) else None
        )


def _is_compact(table: Table, column: int) -> bool:
    """Whether the column holds dates such as 196307 or 19630731."""
    names = [name for name in table.names(column)[1][:500] if is_value(name)]
    return all(re.fullmatch(r"(1[6-9]|2[01])\d\d[01]\d([0-3]\d)?([.,]0*)?", name) for name in names)


def _repeats_dates(table: Table, column: int, reading: Reading) -> bool:
    """Whether a column with a name such as `year` repeats the dates. A stock may be called DAY or TIME too."""
    if not is_numeric(table, column, reading):
        return True
    numbers = _whole_numbers(table, column)
    return numbers is not None and (table.headers[column] not in ("DAY", "TIME", "YM") or numbers.max() <= 31)


def _with_clock(table: Table, column: int) -> list[int]:
    clocks = [at for at in table.named(["time"]) if at != column]
    if clocks and re.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[AaPp][Mm])?", table.names(clocks[0])[1][0]):
        return [column, clocks[0]]
    return [column]


def _date_parts(table: Table) -> list[int]:
    year, day = table.named(("year", "yyyy", "yr", "jahr")), table.named(("day", "dd"))
    for within in table.named(("month", "mm", "mon", "mo", "monat", "quarter", "qtr")) if year else ():
        cells = [cell.lower().removeprefix("q").removesuffix(".0") for cell in table.names(within)[1]]
        if 2 * sum(cell in MONTHS or (cell.isdecimal() and len(cell) < 3) for cell in cells) >= len(cells):
            return [year[0], within, *(at for at in day[:1] if _whole_numbers(table, at) is not None)]
    return []


def _without_undated(table: Table, column: int, context: Context) -> Table:
    """Drop empty rows, and a footer of rows such as `Mean` or `Source`."""
    codes, cells = table.distinct(column)
    if not is_text(cells.type) and not cells.null_count:
        return table
    names = [as_name(cell) for cell in cells.to_pylist()]
    empty = np.array([name in MISSING for name in names])[codes]
    stop = table.n_rows
    while stop and table.n_rows - stop <= MAX_FOOTER_ROWS and (empty[stop - 1] or _is_words(names[codes[stop - 1]])):
        stop -= 1
    stop = stop if stop and table.n_rows - stop <= MAX_FOOTER_ROWS else table.n_rows
    if footer := [row for row in range(stop, table.n_rows) if not empty[row]]:
        context.warn(
            "lines_skipped",
            f"{table.place(footer[0])}: skipped a footer of {counted(len(footer), 'row')} without a date "
            f"('{names[codes[footer[0]]][:40]}').",
        )
    if empty.any():
        _refuse_undated_values(table, column, np.flatnonzero(empty))
    kept = np.flatnonzero(~empty[:stop])
    if not len(kept):
        raise no_rows(table.name)
    return table if len(kept) == table.n_rows else table.keep(kept)


def _is_words(cell: str) -> bool:
    return bool(re.match(r"[^\W\d]{3}|\W*[^\W\d]+\W*$", cell)) and not is_value(cell)


def _refuse_undated_values(table: Table, column: int, rows: Indices) -> None:
    others = [at for at in range(len(table.headers)) if at != column and at not in (*table.index, *row_numbers(table))]
    for cells in table.fetch(others).take(rows).columns if others else ():
        for row, cell in zip(rows, cells.to_pylist(), strict=True):
            if as_name(cell) not in MISSING:
                raise DataError(f"{table.place(row, column)}: the row has values but no date. Date it or remove it.")


def _whole_dates(table: Table, column: int, reading: Reading) -> tuple[Dates, Indices]:
    codes, cells = table.distinct(column)
    return _parsed(table, column, codes, cells, reading.date_format), codes


def _parsed(table: Table, column: int, codes: Indices, cells: pa.Array, date_format: str | None) -> Dates:
    try:
        return parse_dates(cells, date_format)
    except DateError as error:
        place = table.place(int((codes == error.position).argmax()), column)
        raise DataError(f"{place}: '{as_name(cells[error.position].as_py())[:40]}' {error}") from None


def _split_dates(table: Table, columns: list[int]) -> tuple[Dates, Indices]:
    """Dates from columns of year, month or quarter, and day; or from a date and a time."""
    parts = [table.names(at) for at in columns]
    keys = np.ravel_multi_index([codes for codes, _ in parts], [len(names) for _, names in parts])
    _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
    rows = [[names[own[row]].lower().removesuffix(".0") for own, names in parts] for row in first]
    if ":" in rows[0][1]:
        text = [" ".join([row[0].removesuffix(" 00:00:00"), row[1]]) for row in rows]
    elif plain_name(table.headers[columns[1]]).startswith("q"):
        text = [f"{row[0]}q{row[1].removeprefix('q')}" for row in rows]
    else:
        text = ["-".join([row[0], str(MONTHS.get(row[1], row[1])), *row[2:]]) for row in rows]
    return replace(_parsed(table, columns[0], codes, pa.array(text), None), spelling="split"), codes


def _numbered(table: Table, context: Context) -> Dated:
    """Number the rows as periods, for a table that has no dates and holds only numbers."""
    first = table.names(0)[1]
    if not all(is_value(cell) or cell in MISSING for cell in first[:50]):
        raise NoDatesError(
            f"{table.name} has no column of dates (the first begins with '{first[0][:40]}'). "
            "If it should, name it with --date-column, and its format with --date-format; if the dates run across "
            "the header, pass --layout transposed."
        )
    origin = 0 if table.read["format"] in ("dataframe", "parquet", "feather") else 1
    if table.read["format"] != "dataframe":
        context.warn(
            "no_dates",
            f"{table.name} has no column of dates, so its rows are numbered from {origin} and taken as oldest first. "
            "If it has one, name it with --date-column.",
        )
    table.read.update(date_column=None, date_format="none")
    rows = np.arange(table.n_rows)
    return Dated(table, Dates(rows + origin, "integer", "none"), rows, ())
