"""CRSP: letters for missing returns, signed prices, and delisting returns that the legacy files keep apart."""

from collections.abc import Collection

import numpy as np

from factorcli.context import Context
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.formats.table import Table
from factorcli.inputs.tables.numbers import COMMON_CODES, equal_to, read_numbers
from factorcli.inputs.words import plain_name
from factorcli.settings.reading import Reading, Units

LETTERS = tuple("ABCDEPST")
RETURNS = ("ret", "retx", "dlret", "mthret", "mthretx", "dlyret", "dlyretx")
PRICES = ("prc", "altprc", "bidlo", "askhi")
DELISTING = {"ret": ("dlret",), "retx": ("dlretx",)}
"""MthRet and DlyRet hold the delisting return already."""
CODES = (-44, -55, -66, -77, -88, -99)
LEAST_TYPICAL_PRICE = 1
"""A column whose median size is below this holds ranks or standard scores of prices, whose signs are their own."""


def published(table: Table) -> bool:
    return bool(table.named(["permno", "mthret", "dlyret", "dlret", "dlretx", "lpermno"]))


def units(table: Table) -> Units | None:
    return "decimal" if plain_name(table.read.get("value_column", "")) in RETURNS else None


def is_signed_price(table: Table, column: int) -> bool:
    """A minus sign marks the average of bid and ask, so -99 is a price and no code."""
    return plain_name(table.headers[column]) in PRICES and published(table)


def drop_signs(values: Floats, table: Table, column: int, context: Context) -> None:
    """If the column holds signed prices, take their absolute values in place. Zero marks a missing price."""
    name = table.name
    header = table.headers[column]
    names = (*PRICES, "price") if published(table) else PRICES
    if plain_name(header) not in names or not (values <= 0).any():
        return
    n_signed = int(np.sum(values < 0))
    if not n_signed or np.nanmedian(np.abs(values)) < LEAST_TYPICAL_PRICE:
        table.refuted.add((header, "signed"))
        return
    table.assumed.add((header, "signed"))
    np.abs(values, out=values)
    values[values == 0] = np.nan
    context.warn_of_count(
        "signed_prices",
        header,
        n_signed,
        lambda count: (
            f"{name}: {header} is negative in {counted(count, 'row')}, which is how CRSP marks the average "
            "of bid and ask. It was read without its sign. To keep the sign, rename the column."
        ),
    )


def is_delisting_return(header: str) -> bool:
    return any(plain_name(header) in names for names in DELISTING.values())


def add_delisting(
    returns: Floats,
    has_percent_signs: bool,
    table: Table,
    column: int,
    reading: Reading,
    context: Context,
    excluded: Collection[str] | None = None,
) -> None:
    """Compound DLRET into `returns`, the values of `column` as written, in place. If RET is missing, it stands alone.

    `excluded` is what `--exclude` names, or None where that flag cannot name a column.
    """
    found = table.named(DELISTING.get(plain_name(table.headers[column]), ()))
    if not found or not published(table) or table.headers[found[0]] in (excluded or ()):
        return
    last = _delisting_returns(table, found[0], reading)
    one = 100 if reading.units == "percent" or has_percent_signs else 1
    # Where the two are equal, someone has copied the one into the other.
    rows = np.flatnonzero(~np.isnan(last) & ~np.isclose(last * one, returns, rtol=1e-12, atol=0))
    returns[rows] = (one + np.nan_to_num(returns[rows])) * (1 + last[rows]) - one
    if len(rows):
        own, delisting = table.headers[column], table.headers[found[0]]
        table.read["n_delisting_returns"] = len(rows)
        remedy = f"remove the column {delisting}" if excluded is None else f"pass --exclude {delisting}"
        name = table.name
        context.warn_of_count(
            "delisting_returns",
            own,
            len(rows),
            lambda count: (
                f"{name}: compounded {counted(count, 'delisting return')} from {delisting} into {own}. "
                f"If {own} holds them already, {remedy}."
            ),
        )


def _delisting_returns(table: Table, column: int, reading: Reading) -> Floats:
    """In decimals. In percent CRSP's codes are possible returns, and -55 is what Shumway and Warther (1999) impute."""
    numbers = read_numbers(table, [column], reading, LETTERS)
    written = numbers.values[:, 0]
    in_percent = reading.units == "percent" or numbers.percent[0]
    is_code = equal_to(written, *COMMON_CODES, *(() if in_percent else CODES))
    returns = np.where(is_code, np.nan, written / (100 if in_percent else 1))
    if len(impossible := np.flatnonzero(returns < -1)):
        row = impossible[0]
        raise DataError(
            f"{table.place(row, column)}: {written[row]:g} would be a loss of more than everything. Write it in the "
            f"units of the returns, or, if it marks a missing value, pass --na-values={written[row]:g}."
        )
    return returns
