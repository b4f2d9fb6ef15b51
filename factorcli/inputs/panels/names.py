"""What the names of series say they hold: the risk-free rate, total returns, excess returns or well-known factors."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from factorcli.inputs.tables.publishers import fred
from factorcli.inputs.words import plain_name

MARKET_EXCESS = ("mktrf", "rmrf", "rmkt", "mktexcess", "exmkt", "xmkt")
"""The market less the rate, as French, WRDS and Hou, Xue and Zhang write it."""
MARKET = (*MARKET_EXCESS, "mkt", "market")
"""As a factor, the market is an excess return under any of these names."""
LONG_SHORT = (
    *("smb", "hml", "rmw", "cma", "mom", "umd", "wml", "strev", "ltrev"),
    *("rme", "ria", "rroe", "reg", "bab", "qmj", "hmldevil", "psvwf", "liqv"),
)
"""The factors of French, of Hou, Xue and Zhang, of AQR, and of Pástor and Stambaugh."""
TICKERS_TOO = {"cma": "rmw", "reg": "rroe", "bab": "qmj", "mom": "hml"}
"""These are tickers as well, so each is a factor only beside the other one, or as `Mom` is, not in capitals."""

EXCESS_SERIES = re.compile(r"(?i).*excess.*|.+(?: ?- ?|[ _]minus[ _])rf|.+[ _](?:exret|xret)|(?:exret|xret)[ _].+")
EXCESS_COLUMN = re.compile(r".*(?:excess|retexc(?!l)|excret|retrf|minusrf).*|[md]?e?xret.*|eret|retex|rete|rx|r[ip]?rf")
TOTAL_COLUMN = re.compile(r"[md]ret|trt1m|t(?:ot|otal)?ret(?:urns?)?|.*totalreturn.*")
"""Plain names of a long file's column of values. CRSP's funds have `mret` and `dret`, and Compustat has `trt1m`."""
YIELD_NAMES = re.compile(r"tbl|lty|irx|.*(?:yield|libor|euribor|sonia|eonia|sofr|fedfunds|annual).*|estr|usgg.*")


def is_risk_free(name: str) -> bool:
    return plain_name(name) in ("rf", "rfree", "riskfree", "riskfreerate")


def is_yield(name: str) -> bool:
    return fred.is_yield(name) or bool(YIELD_NAMES.fullmatch(plain_name(name)))


def is_excess_column(name: str) -> bool:
    """Whether a long file's column of values is named as excess returns."""
    return bool(EXCESS_COLUMN.fullmatch(plain_name(name)))


def is_factor(name: str) -> bool:
    """Whether a series that is used as a factor bears the name of a traded one."""
    return plain_name(name) in (*MARKET, *LONG_SHORT) or bool(EXCESS_SERIES.fullmatch(name))


def known_factors(columns: Sequence[str], read: Mapping[str, Any]) -> list[str]:
    """The well-known factors among a file's series. As some names are tickers, the file must show that it has any."""
    if read.get("publisher") == "french":
        return [name for name in columns if plain_name(name) in (*MARKET_EXCESS, *LONG_SHORT)]
    plain = {name: plain_name(name) for name in columns}
    present = set(plain.values())
    if present.isdisjoint(MARKET_EXCESS) and not {"smb", "hml"} <= present:
        return []
    tickers = {name for name in columns if name.isupper() and TICKERS_TOO.get(plain[name], plain[name]) not in present}
    return [name for name in columns if plain[name] in (*MARKET_EXCESS, *LONG_SHORT) and name not in tickers]


def excess_series(columns: Sequence[str], read: Mapping[str, Any]) -> frozenset[str]:
    """The series that a file gives as excess or long-short returns, by their names or that of its column of values."""
    if is_excess_column(read.get("value_column", "")):
        return frozenset(columns)
    return frozenset([*known_factors(columns, read), *filter(EXCESS_SERIES.fullmatch, columns)])


def gives_total_returns(columns: Sequence[str], read: Mapping[str, Any]) -> bool:
    """Whether the publisher, the units or the column of values show that the rate is still in the returns."""
    if excess_series(columns, read) >= {name for name in columns if not is_risk_free(name)}:
        return False
    by_name = TOTAL_COLUMN.fullmatch(plain_name(read.get("value_column", "")))
    by_funds = plain_name(read.get("asset_column", "")) == "crspfundno"
    return bool(by_name or by_funds or read.get("publisher") in ("french", "crsp") or read.get("units") == "prices")
