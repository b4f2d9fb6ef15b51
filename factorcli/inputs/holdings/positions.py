"""A table of holdings, long or wide, as one row for each position with its amount as written."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.formats.frames import frame_table
from factorcli.inputs.formats.table import Table
from factorcli.inputs.holdings import rows
from factorcli.inputs.holdings.columns import (
    NOTIONAL,
    PLAIN_WEIGHTS,
    SHARES,
    WEIGHT,
    doubt_currencies,
    find_size,
    headed,
)
from factorcli.inputs.tables.dates import Dates
from factorcli.inputs.tables.keys import find_dates
from factorcli.inputs.tables.listing import (
    Listing,
    asset_column,
    list_assets,
    match_names,
    with_first_row,
)
from factorcli.inputs.tables.numbers import is_numeric, read_numbers
from factorcli.inputs.words import DAY, MISSING, is_value
from factorcli.settings.reading import Reading

DATE_HEADERS = (
    r"(asof|holdings?|positions?|report|rebalance|rebalancing|effective|valuation|portfolio)?(date|dt)"
    r"|asof|datum|datetime|timestamp|month|period|yyyymm|eom|caldt"
)
PORTFOLIO_HEADERS = r"(fund|portfolio|account|strategy|etf)(name|ticker|id|number)?"


@dataclass(frozen=True)
class Positions:
    frame: pd.DataFrame
    """`date` (text, empty if there is none), `label`, `asset` (the panel's name, if any), `kind`, `amount`, `place`,
    and `notional`: a future's exposure, in the units of `amount`."""
    header: str
    """Of the column of amounts. Empty for a wide table."""
    written: str
    """What the cells show themselves to be: `percent`, `values`, `shares`, or nothing."""
    price_header: str = ""
    portfolios: str = ""
    """The header of a column that names several funds or accounts."""
    side_header: str = ""


def read_positions(
    table: Table, reading: Reading, context: Context, assets: Sequence[str], benchmark: bool, values: bool
) -> Positions:
    if _is_wide(table, reading, assets):
        return _wide(table, reading, assets, context)
    if len(table.headers) > 2 and all(re.match(DAY, header) for header in table.headers[1:]):
        return _wide(_transposed(table), reading, assets, context)
    table = with_first_row(table, reading, assets, PLAIN_WEIGHTS[:-1])
    if table.by_default and any(re.search(rows.SECTIONS, title.lower()) for title in table.read["tables"][1:]):
        context.doubt(f"{table.name} lists short positions or cash in a further table, which was not read")
    return _long(list_assets(table, reading, assets), reading, context, benchmark, values)


def _transposed(table: Table) -> Table:
    """A table with its dates across the top, turned to have them down the side."""
    cells = [table.texts(at) for at in range(len(table.headers))]
    frame = pd.DataFrame(cells[1:], pd.Index(table.headers[1:], name="date"), cells[0])
    return replace(frame_table(frame, table.name, table.read["format"]), read=table.read)


def _is_wide(table: Table, reading: Reading, assets: Sequence[str]) -> bool:
    """Whether the assets head columns of numbers, and no column lists more of them."""
    if reading.layout != "auto" or reading.asset_column is not None:
        return reading.layout == "wide"
    across = match_names(table.headers, assets)
    if not any(is_numeric(table, at, reading) for at, header in enumerate(table.headers) if header in across):
        return False
    return len(across) > len(match_names(table.names(asset_column(table, reading, assets))[1], assets))


def _wide(table: Table, reading: Reading, assets: Sequence[str], context: Context) -> Positions:
    """A column for each asset and a row for each date, as pyfolio keeps positions. An empty cell is not held."""
    matches = match_names(table.headers, assets)
    if table.n_rows == 1 and not re.match(DAY, table.names(0)[1][0]) and not headed(table, DATE_HEADERS):
        dates = [""]
        columns = [at for at, header in enumerate(table.headers) if header and is_numeric(table, at, reading)]
    else:
        dated = find_dates(table, reading, context)
        table, columns = dated.table, [at for at in dated.others if table.headers[at] or table.is_filled(at)]
        dates = _date_labels(dated.dates)[dated.codes].tolist()
        if len(repeats := np.flatnonzero(pd.Index(dates).duplicated())):
            raise DataError(f"{table.place(repeats[0])}: {dates[repeats[0]]} is a duplicate. Keep one row a date.")
    table.check_headers(columns)
    table.read.update(layout="wide", n_matched=len(matches))
    numbers = read_numbers(table, columns, reading)
    names = [table.headers[at] for at in columns]
    held = pd.DataFrame({"label": names, "asset": [matches.get(name) for name in names], "notional": np.nan})
    held["kind"] = [rows.kind_by_name(name, "", matches.get(name)) for name in names]
    held["place"] = [f"{table.name}, column {at + 1}" for at in columns]
    amounts = np.where(np.isnan(numbers.values), 0, numbers.values)
    on_date, of_asset = np.nonzero((amounts != 0) | (np.arange(len(columns)) == 0))  # every date keeps a row
    frame = held.iloc[of_asset].assign(date=np.array(dates)[on_date], amount=amounts[on_date, of_asset])
    return Positions(frame.reset_index(drop=True), "", "percent" if numbers.percent.any() else "")


def _long(listing: Listing, reading: Reading, context: Context, benchmark: bool, values: bool) -> Positions:
    table = listing.table
    date_column = _date_column(listing, reading)
    others = [at for at in listing.other_columns() if at != date_column]
    size = find_size(listing, others, reading, benchmark, values)
    doubt_currencies(table, size.column, context)
    cells = table.texts(size.column)
    tiny = [cell for cell in set(cells) if re.match(r"< ?0[.,]0", cell)]  # as in <0.01%
    numbers = read_numbers(table, [size.column], reading, tiny)
    frame = _described(listing)
    frame["amount"] = np.where([cell in tiny for cell in cells], 0, numbers.values[:, 0])
    if size.price is not None:
        prices = read_numbers(table, [size.price], reading).values[:, 0]
        frame["amount"] *= np.where(frame["kind"] == "cash", 1, prices)
    frame.loc[rows.subtotals(frame), "kind"] = "total"
    held = ((frame["kind"] != "total") & frame["amount"].notna()).to_numpy()
    short = rows.short_rows(table, [at for at in others if at != size.column], held)
    short |= rows.under_short_heading(frame)
    short |= (_optional_numbers(table, SHARES, reading) < 0) & (frame["kind"] == "").to_numpy()
    frame["notional"] = _notional(table, frame, reading)
    frame.loc[short, ["amount", "notional"]] = -frame.loc[short, ["amount", "notional"]].abs()
    frame["date"] = _dates(table, date_column, frame["amount"].where(held), listing.names, reading, context)
    several = [at for at in headed(table, PORTFOLIO_HEADERS) if at in others and not is_value(table.names(at)[1][0])]
    several = [at for at in several if len(set(np.array(table.texts(at))[held])) > 1]
    return Positions(
        frame,
        table.headers[size.column],
        "percent" if numbers.percent[0] else _written_units(table, size.column, size.price is not None),
        "" if size.price is None else table.headers[size.price],
        table.headers[several[0]] if several else "",
        side_header=table.read.get("side_column", ""),
    )


def _described(listing: Listing) -> pd.DataFrame:
    table = listing.table
    described = zip(listing.names, rows.descriptions(table, listing.column), rows.stated_kinds(table), strict=True)
    records = []
    for row, (name, description, stated) in enumerate(described):
        asset = listing.matches.get(name)
        kind = rows.kind_by_name(name, description, asset)
        if stated == "currency":  # a foreign one bears risk if the panel has its returns
            stated = ""
            kind = "cash" if asset in (None, "USD") else ""
        if stated == "option" and asset is not None and re.search(rows.OPTION_SERIES, asset):
            stated = kind = ""
        label = description if asset is None and name in MISSING else name
        records.append((label, asset, kind if kind == "total" else stated or kind, table.place(row)))
    return pd.DataFrame(records, columns=["label", "asset", "kind", "place"])


def _written_units(table: Table, column: int, priced: bool) -> str:
    header = [] if column in headed(table, WEIGHT) else [table.headers[column]]
    if priced or any(re.search("[$€£¥]", cell) for cell in (*header, *table.names(column)[1])):
        return "values"
    return "shares" if column in headed(table, SHARES) else ""


def _optional_numbers(table: Table, pattern: str, reading: Reading) -> Floats:
    """The first column so headed. It is only further evidence, so one that cannot be read counts as absent."""
    for column in headed(table, pattern)[:1]:
        with suppress(DataError):
            return read_numbers(table, [column], reading).values[:, 0]
    return np.full(table.n_rows, np.nan)


def _notional(table: Table, frame: pd.DataFrame, reading: Reading) -> Floats:
    """A future's market value is near zero, and its exposure is its notional value. A security's are the same."""
    notional = _optional_numbers(table, NOTIONAL, reading)
    securities = (frame["kind"] == "").to_numpy() & np.isfinite(notional * frame["amount"].to_numpy())
    if not (total := np.abs(notional[securities]).sum()):
        return np.full(table.n_rows, np.nan)
    return np.where(frame["kind"] == "future", notional * frame["amount"][securities].abs().sum() / total, np.nan)


def _date_column(listing: Listing, reading: Reading) -> int | None:
    table = listing.table
    if reading.date_column is not None:
        return table.find(reading.date_column, "--date-column")
    unnamed = [at for at in headed(table, r"|index|column1|level0") if re.match(DAY, table.names(at)[1][0])]
    return next((at for at in (*headed(table, DATE_HEADERS), *unnamed) if at in listing.other_columns()), None)


def _dates(
    table: Table, column: int | None, amounts: pd.Series, names: list[str], reading: Reading, context: Context
) -> pd.Series:
    """The date of each row, if the table has a portfolio for each date. Days on which lots were bought are not such."""
    labels = pd.Series("", amounts.index, object)
    if column is None:
        return labels
    held = pd.DataFrame({"date": table.texts(column), "name": names, "amount": amounts}).dropna()
    sums = held.groupby("date")["amount"].sum()
    if len(sums) > 1 and reading.date_column is None and not _is_whole(sums.median()):
        recurring = held.drop_duplicates(["date", "name"])["name"].duplicated().any()
        if _is_whole(sums.sum()) or not recurring:
            return labels
    try:
        dated = find_dates(table.keep(held.index.to_numpy()), reading.replace(date_column=str(column + 1)), context)
    except DataError:
        if len(sums) > 1:
            raise
        return labels  # one date, such as 01/02/2023, need not be understood
    labels[held.index[: len(dated.codes)]] = _date_labels(dated.dates)[dated.codes]
    unsized = pd.Series(table.texts(column))[amounts.isna()]
    labels[unsized.index] = unsized.map(dict(zip(held["date"], labels[held.index], strict=True))).fillna("")
    return labels


def _is_whole(total: float) -> bool:
    """Whether weights with this sum, in decimals or percent, are a whole portfolio."""
    return bool(np.isclose(total, [1, 100], rtol=0.01).any())


def _date_labels(dates: Dates) -> np.ndarray:
    """A month, quarter or year stays one, since its holdings are not known on its first day."""
    if dates.grain == "integer":
        return dates.stamps.astype(str)
    periods = pd.DatetimeIndex(dates.stamps).to_period(
        {"month": "M", "quarter": "Q", "year": "Y"}.get(dates.grain, "D")
    )
    return np.array(periods.astype(str), str)
