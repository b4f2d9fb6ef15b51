"""Recognise quote fields (open, high, low, close, volume), of which only one is the asset's series."""

import re
from collections.abc import Sequence
from functools import lru_cache

from factorcli.inputs.fields import FIELDS, field_of
from factorcli.inputs.words import plain_name

SERIES_FIELDS = ("adjusted", "close", "return")
BREAK = re.compile(r"[\W_]+")


def one_asset(headers: Sequence[str]) -> list[int] | None:
    """The positions of the fields, best first, if these headers are the quotes of one asset. LOW is a ticker too."""
    fields = [field_of(header) if len(header) > 2 or not header.isascii() else None for header in headers]
    kinds = set(fields) - {None}
    priced = kinds & {"adjusted", "close"} and len(kinds) > 1
    most = 2 * (len(fields) - fields.count(None)) > len(fields)
    if not ((priced or kinds >= {"bid", "ask"}) and most) and not kinds >= {"open", "high", "low"}:
        return None
    order = list(FIELDS)
    return sorted((at for at, field in enumerate(fields) if field), key=lambda at: order.index(str(fields[at])))


@lru_cache(maxsize=4096)
def split_field(header: str) -> tuple[str, str] | None:
    """The asset and the field of a header such as `Close_AAPL`, `AAPL.Adjusted` or `AAPL(P)`."""
    cuts = [(header[: cut.start()], header[cut.end() :]) for cut in BREAK.finditer(header)]
    # The longest field first, so that `Adj Close` beats `Close`.
    for asset, field in (*cuts, *((after, before) for before, after in reversed(cuts))):
        if plain_name(asset) and field_of(field):
            return asset.strip("()', "), field.strip("()', ")
    return None


def by_field(headers: Sequence[str], prices: bool) -> dict[str, dict[int, str]]:
    """Group headers such as `AAPL_Close` by field, in order of preference, with each column's position and asset.

    Most assets with another field must have the first field too. That rules out portfolios such as `Size_High`. Among
    `prices`, a bare `AAPL` beside `AAPL_Volume` is the close.
    """
    fields: dict[str, dict[int, str]] = {}
    for at, header in enumerate(headers):
        if not header.isalnum() and (pair := split_field(header)):
            fields.setdefault(str(field_of(pair[1])), {})[at] = pair[0]
    if prices and fields and not fields.keys() & set(SERIES_FIELDS):
        taken = {at for columns in fields.values() for at in columns}
        fields["close"] = {at: header for at, header in enumerate(headers) if at not in taken}
    order = [field for field in FIELDS if fields.get(field)]
    if not prices and "return" in order:
        order.insert(0, order.pop(order.index("return")))
    if len(order) < 2 or order[0] not in SERIES_FIELDS or 2 * sum(map(len, fields.values())) <= len(headers):
        return {}
    assets = set(fields[order[0]].values())
    paired = [asset in assets for field in order[1:] for asset in fields[field].values()]
    distinct = len(assets) == len(fields[order[0]])
    return {field: fields[field] for field in order} if distinct and 2 * sum(paired) > len(paired) else {}
