"""Yahoo Finance, as yfinance saves it: a row of fields above a row of tickers."""

from factorcli.inputs.formats.table import Table
from factorcli.inputs.words import CLOSES, plain_name
from factorcli.settings.reading import Units


def published(table: Table) -> bool:
    return any(plain_name(field) in CLOSES for field in set(table.fields or ()))


def units(table: Table) -> Units | None:
    return "prices" if plain_name(table.read.get("value_column", "")) in (*CLOSES, "open", "high", "low") else None
