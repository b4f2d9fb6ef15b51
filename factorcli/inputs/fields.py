"""What vendors call the fields of a quote: open, high, low, close, volume and so on."""

import re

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
NUMBERING = re.compile(r"^\d\. ")
"""As in Alpha Vantage's `4. close`."""


def field_of(header: str) -> str | None:
    name = plain_name(NUMBERING.sub("", header))
    return FIELD_OF.get(name if name.isascii() else unaccented(name))
