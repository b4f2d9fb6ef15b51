"""Recognise quote fields (open, high, low, close, volume), of which only one is the asset's series."""

import re
from collections.abc import Sequence
from functools import lru_cache

from factorcli.inputs.words import plain_name, unaccented

FIELDS = {
    # The first three can stand for the asset, and the earlier is preferred.
    "adjusted": "adjclose adjustedclose adjusted closeadj adjclosingprice totreturnind totreturnindexgrossdvds ri",
    "close": "close closelast last lastprice closeprice closingprice pxlast price priceindex p nav settle zamkniecie "
    "ostatnio schluss schlusskurs zuletzt cloture dernier cierre ultimo chiusura fechamento slot slotkoers laatste "
    "stangning stangningskurs slutkurs senaste lukkekurs sluttkurs siste kapanis simdi закрытие цена 收盘 收盘价 終値",
    "return": "ret return returns",
    "open": "open openprice openingprice pxopen adjopen po otwarcie eroffnung erster ouverture ouv apertura abertura "
    "opening oppning oppningskurs acilis открытие откр 开盘 开盘价 始値",
    "high": "high highprice pxhigh adjhigh ph najwyzszy max hoch haut plushaut maximo maxima massimo hoog hoogste "
    "hogsta hogst yuksek макс 最高 最高价 高値",
    "low": "low lowprice pxlow adjlow pl najnizszy min tief bas plusbas minimo minima laag laagste lagsta lagst dusuk "
    "мин 最低 最低价 安値",
    "volume": "volume vol pxvolume adjvolume totalvolume turnover turnoverbyvolume vo wolumen volumen umsatz stucke "
    "volumi volym hacim объем 成交量 出来高",
    "bid": "bid bidprice pxbid pb",
    "ask": "ask askprice pxask offer pa",
    "yield": "yield dividendyield ytm yldytmmid dy",
    "other": "change chg pctchange zmiana var variation dividends dividend stocksplits splits capitalgains openint "
    "openinterest vwap trades marketcap mktcap curmktcap marketvalue mv dividendamount splitcoefficient",
}
FIELD_OF = {word: field for field, words in FIELDS.items() for word in words.split()}
SERIES_FIELDS = ("adjusted", "close", "return")
BREAK = re.compile(r"[\W_]+")
NUMBERING = re.compile(r"^\d\. ")
"""As in Alpha Vantage's `4. close`."""


def field_of(header: str) -> str | None:
    name = plain_name(NUMBERING.sub("", header))
    return FIELD_OF.get(name if name.isascii() else unaccented(name))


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
