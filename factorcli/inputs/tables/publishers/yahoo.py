"""Yahoo Finance, as yfinance saves it: a row of fields above a row of tickers."""

from factorcli.inputs.formats.table import Table
from factorcli.inputs.words import PRICE_FIELDS, plain_name
from factorcli.settings.reading import Units


def published(table: Table) -> bool:
    return any(plain_name(field) in PRICE_FIELDS[:2] for field in set(table.fields or ()))


def units(table: Table) -> Units | None:
    return "prices" if plain_name(table.read.get("value_column", "")) in PRICE_FIELDS[:-1] else None
