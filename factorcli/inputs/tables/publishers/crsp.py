"""CRSP: letters for missing returns, signed prices, and delisting returns that the legacy files keep apart."""

from collections.abc import Collection

import numpy as np

from factorcli.context import Context
from factorcli.english import counted
from factorcli.inputs.formats.table import Table
from factorcli.inputs.tables.numbers import Floats, read_numbers
from factorcli.inputs.words import plain_name
from factorcli.settings.reading import Reading, Units

LETTERS = tuple("ABCDEPST")
RETURNS = ("ret", "retx", "dlret", "mthret", "mthretx", "dlyret", "dlyretx")
PRICES = ("prc", "altprc")
DELISTING = {"ret": ("dlret",), "retx": ("dlretx",)}
"""MthRet and DlyRet hold the delisting return already."""
CODES = (-44, -55, -66, -77, -88, -99)


def published(table: Table) -> bool:
    return bool(table.named(["permno", "mthret", "dlyret", "dlret", "dlretx"]))


def units(table: Table) -> Units | None:
    return "decimal" if plain_name(table.read.get("value_column", "")) in RETURNS else None


def is_signed_price(table: Table, column: int) -> bool:
    """A minus sign marks the average of bid and ask, so -99 is a price and no code."""
    return plain_name(table.headers[column]) in PRICES and published(table)


def add_delisting(
    returns: Floats, table: Table, column: int, reading: Reading, context: Context, excluded: Collection[str] = ()
) -> None:
    """Compound DLRET into `returns`, the values of `column`, in place. If RET is missing, it stands alone."""
    found = table.named(DELISTING.get(plain_name(table.headers[column]), ()))
    if not found or not published(table) or table.headers[found[0]] in excluded:
        return
    last = read_numbers(table, found[:1], reading, LETTERS).values[:, 0]
    one = 100 if reading.units == "percent" else 1
    # Where the two are equal, someone has copied the one into the other.
    rows = np.flatnonzero(~np.isnan(last) & ~np.isin(last, CODES) & (last != returns))
    returns[rows] = (one + np.nan_to_num(returns[rows])) * (1 + last[rows] / one) - one
    if len(rows):
        own, delisting = table.headers[column], table.headers[found[0]]
        table.read["n_delisting_returns"] = len(rows)
        context.warn(
            "delisting_returns",
            f"{table.name}: compounded {counted(len(rows), 'delisting return')} from {delisting} into {own}. "
            f"If {own} holds them already, remove the column {delisting}.",
        )
