"""Make a long table of one that is transposed, has years by months, or has a date column for each asset."""

import re
from calendar import month_name
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pyarrow as pa

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.table import Table, as_name, stacked
from factorcli.inputs.tables.dates import DateError, parse_dates
from factorcli.inputs.tables.keys import NoDatesError, find_dates, row_numbers
from factorcli.inputs.tables.layouts import SeriesRequest, name_series
from factorcli.inputs.words import ASSET_NAMES, DATE_NAMES, MISSING, MONTHS, TOTALS, is_value, plain_name
from factorcli.settings.reading import Reading

WIDEST_BLOCK = 12
DATE_IN_WORDS = re.compile(
    r"(?P<before>.*?)(?<![a-z\d])(?P<date>\d{4}(?:[-/._ ]\d\d?){1,2}|(?:\d\d?[-/._]){1,2}\d{4}|\d{4}[- ]?[qm]\d\d?"
    r"|(?:19|20)\d\d(?:[01]\d(?:[0-3]\d)?)|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[- ]?\d{4})"
    r"(?!\d)(?P<after>.*)",
    re.IGNORECASE | re.DOTALL,
)
"""A header such as Morningstar's `Monthly Return 1975-01 USD`."""
YEAR = re.compile(r"(1[6-9]|2[01])\d\d")


def reshape(table: Table, reading: Reading, wanted: SeriesRequest, context: Context) -> tuple[Table, Reading]:
    """The table with a column of dates, and the options by which to read it. Most tables come back as they are."""
    if table.fields or table.origin or reading.layout == "long" or not table.n_rows or len(table.headers) < 2:
        return table, reading
    layout = reading.layout
    headed = _with_headers(table)
    if layout in ("auto", "grid") and (long := _from_grid(headed, reading)):
        layout = "grid"
    elif layout == "grid":
        raise DataError(f"{table.name} is not a grid of years by months or quarters. Leave out --layout grid.")
    elif layout == "transposed" or (layout == "auto" and _has_dates_across(headed, reading)):
        long = _from_transposed(without_total(headed, context), reading)
        layout = "transposed"
    elif reading.date_column is None and reading.asset_column is None and (width := _block_width(table)):
        long = _from_blocks(table, width, reading, wanted, context)
        layout = "wide"
    else:
        if layout == "auto":
            _warn_of_numbered_grid(headed, context)
        return table, reading
    table.read["layout"] = layout
    return long, reading.replace(layout="long", date_column="date", asset_column="asset", value_column="value")


def needs_reshaping(table: Table, reading: Reading) -> bool:
    trial = table.for_trial()
    return reshape(trial, reading, SeriesRequest(), Context())[0] is not trial


def without_total(table: Table, context: Context) -> Table:
    label = as_name(table.cells(0)[-1].as_py())
    if table.n_rows == 1 or plain_name(label) not in TOTALS or as_name(table.cells(0)[-2].as_py()) == label:
        return table
    context.warn("lines_skipped", f"{table.place(table.n_rows - 1)}: skipped the last row, '{label}'.")
    return without_total(table.keep(np.arange(table.n_rows - 1)), context)


def _melted(table: Table, columns: Sequence[int], dates: pa.ChunkedArray, assets: pa.ChunkedArray) -> Table:
    """The columns end to end, each cell with its date and asset."""
    limits.check_cells(table.name, table.n_rows * len(columns), 3)
    long = pa.table({"date": dates, "asset": assets, "value": stacked(table.fetch(columns).columns)})

    def origin(row: int) -> str:
        return table.place(row % table.n_rows, columns[row // table.n_rows])

    return Table(table.name, long.column_names, long.num_rows, long.select, table.read, origin=origin)


def _repeated(labels: Sequence[str], times: int) -> pa.ChunkedArray:
    return pa.chunked_array([pa.repeat(label, times) for label in labels], pa.string())


def _with_headers(table: Table) -> Table:
    """Recover a header that holds only a label and dates, and so was read as the first row of data."""
    if table.read.get("header_line", True) is not None or table.n_rows < 2:
        return table
    headers = [as_name(cells[0].as_py()) for cells in table.fetch(range(len(table.headers))).columns]
    return table if is_value(headers[0]) else replace(table.keep(np.arange(1, table.n_rows)), headers=headers)


def _month(label: str, numbered: bool) -> str | None:
    """The month that a header names, as a date's ending such as `-03`.

    Numbers and quarters may name portfolios, so they count only if the caller allows them.
    """
    if number := MONTHS.get(label.lower().rstrip(".")):
        return f"-{number:02}"
    if numbered and (found := re.fullmatch(r"(?i)m?(0?[1-9]|1[012])|q([1-4])", label)):
        return f"-{int(found[1]):02}" if found[1] else f"q{found[2]}"
    return None


def _from_grid(table: Table, reading: Reading) -> Table | None:
    """Years down and months across, or the reverse. Totals such as YTD and Average are left out."""
    asked = reading.layout == "grid"
    if len(table.headers) > 250:
        return None

    def months(labels: Sequence[str]) -> dict[int, str]:
        found = {at: month for at, label in enumerate(labels) if (month := _month(label, asked))}
        return found if len(set(found.values())) >= (2 if asked else 12) else {}

    def years(labels: Sequence[str]) -> dict[int, str]:
        found = {at: re.sub(r"[.,]0*$", "", label) for at, label in enumerate(labels) if re.search(r"\d{4}", label)}
        return found if 2 * len(found) >= len(labels) and any(map(YEAR.fullmatch, found.values())) else {}

    across, down = (months, years) if months(table.headers) else (years, months)
    columns = across(table.headers)
    others = [at for at in range(len(table.headers)) if at not in columns]
    keys = ((at, down(table.texts(at))) for at in (others[:3] if columns else ()))
    key, rows = next(((at, rows) for at, rows in keys if rows), (0, {}))
    if not rows and across is months and not asked and not table.named(["date"]):
        raise DataError(
            f"{table.name} has a column for each month, but none of years. Write the years in four digits, or pass "
            "--layout wide if the months are its series."
        )
    if not rows:
        return None
    _refuse_fiscal_years(table, (columns if across is months else rows).values())
    table = table.keep(np.array(list(rows)))
    pairs = [(one, other) for one in columns.values() for other in rows.values()]
    dates = ["".join(reversed(pair) if across is months else pair) for pair in pairs]
    named = [table.find(reading.asset_column, "--asset-column")] if reading.asset_column else table.named(ASSET_NAMES)
    stem = "value" if " " in table.name and "." not in table.name else PurePath(table.name).name.partition(".")[0]
    assets = table.texts(named[0]) if named else [stem] * table.n_rows
    if unused := [table.headers[at] for at in others if at not in (key, *named[:1]) and table.headers[at]]:
        table.read["unused_columns"] = unused
    long = _melted(table, list(columns), pa.chunked_array([dates]), pa.chunked_array([assets * len(columns)]))
    filled = [date for date, cell in zip(dates, long.texts(2), strict=True) if cell not in MISSING] or dates
    first = min(filled)
    last = max(filled)
    return long.keep(np.flatnonzero([first <= date <= last for date in dates]))


def _refuse_fiscal_years(table: Table, months: Iterable[str]) -> None:
    """In a year from July to June, half of the months belong to the calendar year before, or to the one after."""
    order = list(dict.fromkeys(months))
    turn = order.index(min(order))
    if turn and len(order) == 12 and order[turn:] + order[:turn] == sorted(order):
        raise DataError(
            f"{table.name} has years that begin in {month_name[int(order[0][1:])]}, so its months have no clear year. "
            "If they are calendar years, put January first. If they are fiscal years, give the file a column of dates."
        )


def _warn_of_numbered_grid(table: Table, context: Context) -> None:
    """Years by 1 to 12, or by Q1 to Q4, may be one series or yearly returns of portfolios."""
    numbered = [header for header in table.headers[1:] if re.search(r"\d", header)]
    if len(numbered) not in (4, 12):
        return
    whole_year = [f"q{n}" for n in range(1, 5)] if len(numbered) == 4 else [f"-{n:02}" for n in range(1, 13)]
    if [_month(header, True) for header in numbered] != whole_year:
        return
    labels = table.names(0)[1]
    if len(labels) == table.n_rows and all(map(YEAR.fullmatch, labels)):
        context.warn(
            "looks_like_grid",
            f"{table.name}: the columns {numbered[0]} to {numbered[-1]} were read as yearly series. If they are the "
            f"{'quarters' if len(numbered) == 4 else 'months'} of each year, pass --layout grid; else --layout wide.",
        )


def _header_dates(table: Table) -> list[str]:
    """The headers, less the X that R puts before a digit, and less the words that most have around a date."""
    headers = [re.sub(r"^X(?=\d{4})", "", header) for header in table.headers]
    found = [DATE_IN_WORDS.fullmatch(header) for header in headers]
    wordings = {(match["before"], match["after"]) for match in found if match}
    if len(wordings) != 1 or 2 * sum(map(bool, found)) <= len(headers):
        return headers
    dates = [match and re.sub(r"(?<=\d)[_ ](?=\d)", "-", match["date"]) for match in found]
    return [date or header for date, header in zip(dates, headers, strict=True)]


def _are_dates(cells: Sequence[str], date_format: str | None = None) -> bool:
    try:
        return bool(cells) and parse_dates(pa.array(cells), date_format).grain != "integer"
    except DateError as error:
        return error.date_like


def _has_dates_across(table: Table, reading: Reading) -> bool:
    """Whether the headers are dates, and no column is. Tickers such as 2001 and 200012 only look like them."""
    last = _header_dates(replace(table, headers=table.headers[1:][-30:]))
    dated = [header for header in last if is_value(header)]
    if len(dated) < 2 or 2 * len(dated) <= len(last) or reading.date_column or not _are_dates(dated):
        return False
    try:
        dates = find_dates(table.for_trial(), reading, Context()).dates
    except DataError as error:
        return isinstance(error, NoDatesError) or bool(table.named(ASSET_NAMES) and not table.named(DATE_NAMES))
    spelt = not all(header.isdecimal() for header in dated)
    counts = dates.grain in ("integer", "year") or dates.spelling == "excel"
    by_ids = plain_name(table.headers[0]) in ASSET_NAMES
    return counts and not table.named(DATE_NAMES) and (spelt or by_ids)


def _from_transposed(table: Table, reading: Reading) -> Table:
    headers = _header_dates(table)
    dated = [at for at, header in enumerate(headers) if is_value(header)]
    dated = dated or [at for at, header in enumerate(headers) if at and re.search(r"\d", header)]
    described = [*table.index, *range(dated[0])] if dated else []
    if dated and not described:
        described = [at for at in table.named(ASSET_NAMES) if at > dated[-1]]
    if not described:
        raise DataError(f"{table.name} must have a column of names, and then a column for each date, to be transposed.")
    columns = [at for at in range(dated[0], dated[-1] + 1) if headers[at]]
    leading = [at for at in described if at not in row_numbers(table)] or described
    if reading.asset_column is not None:
        leading = [table.find(reading.asset_column, "--asset-column")]
    asset = next((at for at in table.named(ASSET_NAMES) if at in leading), leading[0])
    table.read["asset_column"] = table.headers[asset]
    if unused := [header for at, header in enumerate(table.headers) if header and at not in (asset, *columns)]:
        table.read["unused_columns"] = unused
    names = pa.array(table.texts(asset), pa.string())
    dates = _repeated([headers[at] for at in columns], table.n_rows)
    return _melted(table, columns, dates, pa.chunked_array([names] * len(columns)))


def _holds_dates(table: Table, column: int) -> bool:
    """Whether a column holds dates, judged by its first cell, or by its header if they are Excel's serial numbers."""
    cells = table.cells(column)
    first = as_name(next(iter(cells[:5000].drop_null()[:1].to_pylist()), ""))
    if re.fullmatch(r"dates?\d*", plain_name(table.headers[column])):
        return True
    return bool(re.match(r"\w+[-/. ]+\w+[-/., ]+\w", first)) and _are_dates([first])


def _block_width(table: Table) -> int | None:
    """The distance between the columns of dates, if each asset has its own, as in Bloomberg's sheets."""
    n_columns = len(table.headers)
    if n_columns < 4 or table.named(["permno", "ticker", "symbol", "asset"]) or not _holds_dates(table, 0):
        return None
    width = next((at for at in range(1, min(n_columns - 1, WIDEST_BLOCK)) if _holds_dates(table, at)), 0)
    if (
        width < 2
        or n_columns % width not in (0, width - 1)
        or n_columns < 2 * width - bool(not table.headers[width - 1])
    ):
        return None
    # In `date, A, paid, B` the second dates are not those of B. Blocks have like headers, over dates or over values.
    first, second = (re.sub(r"\d+$", "", plain_name(table.headers[at])) for at in (0, width))
    labelled = first not in DATE_NAMES or table.headers[1] == table.headers[width + 1]
    if first != second and not labelled:
        return None
    for at in range(0, n_columns, width):
        dates = [cell for cell in table.texts(at) if cell not in MISSING]
        if (dates and not _holds_dates(table, at)) or 2 * len(set(dates)) < len(dates):
            return None
    return width


def _from_blocks(table: Table, width: int, reading: Reading, wanted: SeriesRequest, context: Context) -> Table:
    """An asset is named by the label above its block, by the header of its values, or else by that of its dates."""
    headers = table.headers
    columns = [at for at in range(len(headers)) if at % width and (headers[at] or table.is_filled(at))]
    labels = [table.upper[at] if table.upper else headers[at - at % width] for at in columns]
    names = [headers[at] for at in columns]
    if "" in names or len(set(names)) < len(names):
        alone = len(set(labels)) == len(labels)
        names = labels if alone else [f"{label}/{name}" for label, name in zip(labels, names, strict=True)]
    renamed = dict(zip(columns, names, strict=True))
    named = replace(table, headers=[renamed.get(at, header) for at, header in enumerate(headers)], upper=None)
    series = name_series(named, columns, reading, wanted, context)
    dates = stacked([table.cells(at - at % width) for at in series])
    long = _melted(named, list(series), dates, _repeated(list(series.values()), table.n_rows))
    table.read["date_columns"] = len({at // width for at in series})
    blank = [np.array([name in MISSING for name in own])[codes] for codes, own in map(long.names, (0, 2))]
    return long.keep(np.flatnonzero(~(blank[0] & blank[1])))
