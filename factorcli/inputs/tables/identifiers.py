"""Stocks' identifiers: which kind a column holds, and when two spellings are one identifier."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from factorcli.english import listed
from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices
from factorcli.inputs.formats.table import Table
from factorcli.inputs.words import ASSET_NAMES, plain_name

KINDS = {
    "PERMNO": "permno",
    "PERMCO": "permco",
    "GVKEY": "gvkey",
    "CUSIP": "cusip",
    "SEDOL": "sedol",
    "ISIN": "^isin|isin$",
    "CIK": "^cik$",
    "ticker": "^(tic|ticker|t?symbol)$",
}
"""By the pattern of a column's plain name. Those that are numbers overlap, so one kind may match another by chance."""
WHOLE_NUMBER = re.compile(r"\d{1,18}([.,]0*)?|\d[.,]\d+[eE]\+?\d\d?|\d[eE]\+\d\d?")
"""An exponent needs a point or a plus sign, since a CUSIP such as 12345E10 has neither."""
THOUSANDS = re.compile(r"[1-9]\d{0,2}([, '’]\d{3})+")


@dataclass(frozen=True)
class Identifiers:
    """The stocks of a file to which another is to be joined."""

    file: str
    column: str
    names: tuple[str, ...]


class DifferentKindsError(DataError):
    """The second file has other `kinds` of identifier than the first. The caller, who knows both, adds the remedy."""

    def __init__(self, first: Identifiers, second: str, kinds: list[str]) -> None:
        self.kinds = kinds
        super().__init__(
            f"{first.file} names its stocks by {kind_of(first.column)}, and {second} by {listed(kinds)}. Those are "
            "different identifiers, even where their numbers agree."
        )


def kind_of(header: str) -> str | None:
    return next((kind for kind, pattern in KINDS.items() if re.search(pattern, plain_name(header))), None)


def joining_column(table: Table, other: Identifiers) -> int | None:
    """The column to join to `other`: that of the same name, or else the best match among those of the same kind.

    If none has that kind, any may do, but numbers of another kind count as no match.
    """
    if same_name := table.named([plain_name(other.column)]):
        return same_name[0]
    wanted = kind_of(other.column)
    kinds = {at: kind for at, header in enumerate(table.headers) if (kind := kind_of(header))}
    same_kind = [at for at, kind in kinds.items() if kind == wanted]
    words = [name for name in other.names if not WHOLE_NUMBER.fullmatch(name)]
    shared = {}
    for at in same_kind or [*table.named(ASSET_NAMES), *kinds]:
        names = words if wanted and kinds.get(at, wanted) != wanted else other.names
        shared[at] = np.count_nonzero(match(names, table.names(at)[1]) >= 0)
    if same_kind or any(shared.values()):
        return max(shared, key=shared.__getitem__)
    if wanted and kinds:
        raise DifferentKindsError(other, table.name, list(dict.fromkeys(kinds.values())))
    return None


def match(names: Sequence[str], among: Sequence[str]) -> Indices:
    """The position of each name among the others, or -1. 001078, 1078, 1078.0 and 1.078E+03 are one identifier.

    Exact matches come first. A number that could be either of two stocks matches neither, and two that are padded with
    zeros to different widths, as a CUSIP and a SEDOL are, stay apart.
    """
    positions = pd.Index(among).get_indexer(pd.Index(names))
    if (positions >= 0).all():
        return positions
    own, others = _by_number(names), _by_number(among)
    for number in own.keys() & others.keys():
        if len({_padded_width(names[own[number]]), _padded_width(among[others[number]])} - {None}) < 2:
            positions[own[number]] = others[number]
    return positions


def first_spellings(names: Sequence[str]) -> Indices:
    """For each name, the position of the first that is the same number. Identifiers of several widths stay apart."""
    if len(set(map(_padded_width, names)) - {None}) > 1:
        return np.arange(len(names))
    first: dict[str, int] = {}
    return np.array([first.setdefault(_as_number(name), at) for at, name in enumerate(names)])


def _as_number(name: str) -> str:
    """The digits of a whole number, however it was written. Any other name is returned as it is."""
    if THOUSANDS.fullmatch(name):
        return re.sub(r"\D", "", name)
    if not WHOLE_NUMBER.fullmatch(name):
        return name
    number = Decimal(name.replace(",", "."))
    return str(int(number)) if number == int(number) else name


def _by_number(names: Sequence[str]) -> dict[str, int]:
    """The positions of the names that no other shares a number with."""
    numbers = list(map(_as_number, names))
    counts = Counter(numbers)
    return {number: at for at, number in enumerate(numbers) if counts[number] == 1}


def _padded_width(name: str) -> int | None:
    return len(name) if name.startswith("0") and name.isdecimal() else None
