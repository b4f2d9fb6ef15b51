"""What each row of a list of holdings is: a security, cash, a derivative or a total; and long or short."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from factorcli.errors import DataError
from factorcli.inputs.arrays import Mask
from factorcli.inputs.formats.table import Table
from factorcli.inputs.holdings.columns import headed, header_words
from factorcli.inputs.words import MISSING, TOTALS, plain_name

CLASS_HEADERS = (
    r"(asset|security|sec|instrument|holding|investment|product|position|option)?(class|type|category|kind|group)"
    r"|classofshares|instrument|putcall|callput|anlageklasse"
)
NAME_HEADERS = (
    r"(security|holding|company|issuer|instrument|investment)?(name|description)|company|security|holdings?|issuer"
)
SIDE_HEADERS = r"(position)?(side|direction)|longshort|longorshort|ls|buysell"
FLAG_HEADERS = r"(is)?(short|long)(flag|position)?"
FLAGS = {"true": True, "yes": True, "y": True, "1": True, "false": False, "no": False, "n": False, "0": False}
SIGNS = {"+": "long", "1": "long", "+1": "long", "-": "short", "-1": "short", "": ""}
LONG = {"long", "buy", "l", "b", "1", "+1"}
SHORT = {"short", "sell", "sellshort", "shortsell", "shortsale", "s", "ss", "-1"}
ACCOUNT_TYPES = {"cash", "margin", "short", ""}
"""A column `Type` with only these says how a stock is held at a broker, and not what it is."""

CLASSES = {
    "option": r"^(?!.*\b(cash|etf|fund)\b).*\b(options?|opt|puts?|calls?|warrants?)\b",
    "future": r"^(?!.*\b(cash|etf|fund)\b).*\b(futures?|fut|forwards?|fwd|swaps?)\b",
    "bond": r"^(?!.*\b(cash|etf|fund)\b).*\b(bonds?|notes?|fixed income|preferred|convertibles?)\b",
    "cash": r"\bcash\b(?! equit|.*derivat)|money market|geldmarkt",
    "currency": r"^currency$",
}
CASH_WORDS = (
    r"cash|dollars?|euro|sterling|yen|payables|receivables|liabilities|pending"
    r"|usd|eur|gbp|jpy|chf|cad|aud|nzd|hkd|sgd|sek|nok|dkk|cny|cnh|krw|twd|inr|brl|mxn|zar"
)
BESIDE_CASH = (
    r"and|or|u|s|us|net|others?|assets|less|equivalents?|investments|balance|collateral|margin|sweep|activity"
    r"|currency|pound|british|japanese|canadian|australian"
)
CASH_FUND = r"money market|\bcash (man|mgmt|reserve|fund|sweep|collateral)"
OPTION_DESCRIPTION = r"^(?!.*\b(etf|fund|covered|write)\b)(?=.*\d).*\b(put|call)s?\b"
"""With a strike or a date, and not a fund such as `Nasdaq 100 Covered Call ETF`."""
OPTION_SERIES = r"(?i)\b(?:options?|puts|calls)\b|\d{6}[CP]\d"
"""A name that is an option's own, and no stock's."""
SECTIONS = r"^(short|cash)\b(?![- ](term|duration))|sold short"
TOTAL = r"(grand|sub|account|portfolio|fund)?totals?(portfolio|account|holdings)?|gesamt|summe"
SUM_TOLERANCE = 0.005
"""How far a total may be from the sum of its rounded parts, as a share of it. A rule of thumb."""


def descriptions(table: Table, key: int) -> list[str]:
    """Each row's name in words, where a column other than the `key` has one."""
    columns = [at for at in headed(table, NAME_HEADERS) if at != key]
    return table.texts(columns[0]) if columns else [""] * table.n_rows


def stated_kinds(table: Table) -> NDArray[np.object_]:
    """What columns such as `Asset Class` say that each row is: one of `CLASSES`, or else nothing."""
    kinds = np.full(table.n_rows, "", object)
    for at in headed(table, CLASS_HEADERS):
        codes, cells = table.names(at)
        cells = [cell.lower() for cell in cells]
        if header_words(table.headers[at]) == "type" and set(cells) <= ACCOUNT_TYPES:
            continue
        found = [next((kind for kind, words in CLASSES.items() if re.search(words, cell)), "") for cell in cells]
        kinds = np.where(kinds == "", np.array(found, object)[codes], kinds)
    for at in table.named(["sector"]):
        kinds[(kinds == "") & np.array([_means_cash(cell) for cell in table.texts(at)], bool)] = "cash"
    return kinds


def kind_by_name(name: str, description: str, asset: str | None) -> str:
    """What a row's own words say that it is. `asset` is the series of the panel that its name matches, if any."""
    if asset is not None:
        if re.search(OPTION_DESCRIPTION, description.lower()):
            return "option"
        return "cash" if _means_cash(name) and (name != asset or _means_cash(description)) else ""
    label = description if name in MISSING else name
    if label.lower() in TOTALS or re.fullmatch(TOTAL, plain_name(label)):
        return "total"
    if _means_cash(name) or _means_cash(description) or re.search(CASH_FUND, f"{name} {description}".lower()):
        return "cash"
    return ""


def _means_cash(label: str) -> bool:
    """Whether every word is one for money: `CASH_USD` and `U.S. Dollar` are cash, and `Dollar General` is not."""
    words = re.findall(r"[^\W_]+", label.lower())
    telling = [word for word in words if not re.fullmatch(BESIDE_CASH, word)]
    return bool(telling) and all(re.fullmatch(CASH_WORDS, word) for word in telling)


def subtotals(positions: pd.DataFrame) -> list[int]:
    """The rows, with no name or one like `Total equities`, whose amount is the sum of a run of rows just above."""
    amounts = positions["amount"].fillna(0).where(positions["kind"] != "total", 0).to_numpy(copy=True)
    found = []
    for row in np.flatnonzero(positions["asset"].isna() & (amounts != 0)):
        label = positions["label"].iloc[row].lower()
        sums = np.cumsum(amounts[:row][::-1])
        if not label:  # a holding without a name may equal the sum of the others, but then it completes the portfolio
            sums = sums[-1:] if not np.isclose(amounts.sum(), [1, 100], SUM_TOLERANCE).any() else sums[:0]
        elif not re.search(r"total\b|^net assets|^(portfolio|fund|nav)$", label):
            continue
        if np.isclose(sums, amounts[row], SUM_TOLERANCE).any():
            found.append(int(row))
            amounts[row] = 0
    return found


def under_short_heading(positions: pd.DataFrame) -> Mask:
    """The securities below a row such as `Short positions`, up to one such as `Long positions`."""
    headings = positions["label"].str.lower().where(positions["amount"].isna() & positions["asset"].isna(), "")
    sides = headings.astype("string").str.extract(r"(?:^|sold )(long|short)s?\b(?![- ](?:term|duration))")[0]
    return np.asarray((sides.ffill().fillna("") == "short") & (positions["kind"] != "cash"), bool)


def short_rows(table: Table, others: Sequence[int], held: Mask) -> Mask:
    """The rows that a column of sides marks as short. Each row that is `held` must have a side that is known."""
    short = np.zeros(table.n_rows, bool)
    for at in others:
        codes, cells = table.names(at)
        words = np.array(_side_words(cells, header_words(table.headers[at])), object)[codes]
        known = np.isin(words, [*LONG, *SHORT, "", "-"])
        if at in headed(table, SIDE_HEADERS):
            if len(unknown := np.flatnonzero(held & ~known)):
                raise DataError(
                    f"{table.place(unknown[0], at)}: '{cells[codes[unknown[0]]]}' is neither long nor short. Write "
                    "Long or Short, or remove the column and give short holdings a minus sign."
                )
        elif not _are_sides(set(words[held]), header_words(table.headers[at])):
            continue
        short |= np.isin(words, list(SHORT))
        table.read["side_column"] = table.headers[at]
    return short


def _side_words(cells: Sequence[str], header: str) -> list[str]:
    """A column's cells as they would name a side: `Short equity` is short, and so is `yes` under `is_short`."""
    words = [re.sub(r"[ _]|positions?|equit(y|ies)|stocks?|book|leg|\.0$", "", cell.lower()) for cell in cells]
    if re.fullmatch(FLAG_HEADERS, header) and set(words) <= {*FLAGS, ""}:
        return [word and ("short" if FLAGS[word] == ("short" in header) else "long") for word in words]
    if header == "sign" and set(words) <= set(SIGNS):
        return [SIGNS[word] for word in words]
    return words


def _are_sides(words: set[str], header: str) -> bool:
    """Whether a column with some other header gives sides. `L` and `S` may be sizes, and `Sell` an analyst's view."""
    if re.fullmatch(r"(position)?(type)?|pos", header) and words & SHORT and words <= LONG | SHORT | ACCOUNT_TYPES:
        return True
    return (
        "short" in words and words <= {"long", *ACCOUNT_TYPES} and not re.search("term|period|duration|matur", header)
    )
