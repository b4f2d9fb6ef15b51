"""The words and patterns by which columns and cells are recognised."""

import re
import unicodedata
from collections.abc import Iterable

MISSING = frozenset(
    spelling
    for word in (
        *("", ".", "..", "...", "-", "--", "–", "—", "−", "?", "NA", "N/A", "N.A.", "NaN", "-nan", "<NA>", "NaT", "ND"),
        *("Null", "None", "Missing", "\\N", "#N/A", "#NA", "#N/A N/A", "#NV", "#VALUE!", "#DIV/0!", "#NUM!", "#REF!"),
        *("#N/A Invalid Security", "#N/A Field Not Applicable"),
        *(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz"),
    )
    for spelling in (word, word.lower(), word.upper())
)

# Earlier names are preferred where a file has several.
DATE_NAMES = (
    *("date", "mthcaldt", "dlycaldt", "caldt", "datetime", "timestamp", "dates", "sasdate", "observationdate"),
    *("tradedate", "datadate", "eom", "yyyymmdd", "yyyymm", "yyyyq", "yearmonth", "ym", "mdate", "datum", "fecha"),
    *("period", "month", "quarter", "week", "day", "year", "yyyy", "fyear", "time"),
)
ASSET_NAMES = (
    *("permno", "asset", "ticker", "symbol", "assetid", "secid", "isin", "cusip", "sedol", "gvkey", "ric", "tic"),
    *("id", "stock", "security", "instrument", "portfolio", "fund", "series", "unit", "entity", "firm", "company"),
    *("state", "country", "code", "name", "variable"),
)
RETURN_NAMES = ("mthret", "dlyret", "ret", "return", "returns")
TOTALS = ("total", "totals", "grandtotal", "sum", "mean", "average")
PRICE_FIELDS = ("adjclose", "close", "open", "high", "low", "volume")

MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar janv janvier ene enero",
            "feb february februar févr fév février febrero",
            "mar march mär märz mrz mars marzo",
            "apr april avr avril abr abril",
            "may mai mayo",
            "jun june juni juin junio",
            "jul july juli juil juillet julio",
            "aug august août ago agosto",
            "sep sept september septembre septiembre",
            "oct october okt oktober octobre octubre",
            "nov november novembre noviembre",
            "dec december dez dezember déc décembre dic diciembre",
        ),
        start=1,
    )
    for name in names.split()
}

_MONTH = "(?:" + "|".join(MONTHS) + r")\.?"
_NUMBER = r"[-+−–(]?[$€£¥]? ?-?[.,]?\d[\d.,'’ ]*(?:e[-+−]?\d+)? ?[%€)-]?"
_DATE = (
    r"\d{1,4}[-/.]\d{1,2}(?:[-/.]\d{1,4})?(?:[ t/]\d[\d:.+ zapmutc-]*)?|\d{4}[-: ]?[qmw]\d\d?|q\d[-/ ]?\d{4}"
    rf"|(?:\d{{1,4}}\.?[-/ ]?)?{_MONTH}[-/ ]?\d[\d, -]*|\d{{4}}[-/ ]?{_MONTH}"
)
VALUE = f"(?i:{_NUMBER}|{_DATE})"
"""A cell that looks like a number or a date. Python and Arrow read the pattern alike."""


def is_value(cell: str) -> bool:
    return re.fullmatch(VALUE, cell.strip()) is not None


def plain_name(header: str) -> str:
    """`Adj Close`, `adj_close` and `AdjClose` are one name."""
    return (header if header.isalnum() else re.sub(r"[\W_]", "", header)).casefold()


def unescape(name: str) -> str:
    """Trim a name, and drop the apostrophe or formula that keeps it text in a spreadsheet."""
    name = name.strip() if name.isascii() else unicodedata.normalize("NFC", name.strip())
    if name.startswith('="') and name.endswith('"'):
        return name[2:-1]
    return name[1:] if name.startswith(("'=", "'+", "'-", "'@")) else name


def loose(name: str) -> str:
    """`BRK.B`, `BRK-B` and `brk/b` are one spelling."""
    return re.sub(r"[-./_ ]+", ".", unicodedata.normalize("NFKC", name)).strip(".").casefold()


def by_spelling(names: Iterable[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(loose(name), []).append(name)
    return found


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('s') else 's'}"
