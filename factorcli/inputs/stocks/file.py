"""What is asked of a file of stocks, and what reading it gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from factorcli.inputs.arrays import Floats, Indices
from factorcli.inputs.stocks.rows import values_at
from factorcli.inputs.stocks.sampled_columns import SampledColumns
from factorcli.inputs.tables.identifiers import Identifiers
from factorcli.inputs.tables.panel import Panel

UNLINKED = ("", ".", "nan", "NaN", "<NA>", "#N/A")
"""Cells that are no identifier or category. NA and NAN are tickers."""
SAMPLED_STOCKS = 100
"""How many returns of each period the checks of units and dates look at, to stay quick on a large file."""


@dataclass(frozen=True)
class Request:
    """The columns to read. Any that a file lacks are skipped, since another file may have them."""

    numbers: tuple[tuple[str, str], ...]
    """Each with the flag that names it."""
    words: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()
    """What `--exclude` names: stocks, and perhaps the column of delisting returns."""
    either: tuple[str, ...] = ()
    """Read as numbers if they hold numbers, and else as words. They may be the stocks' names or their prices too."""
    monthly: bool = False
    built_in: tuple[str, ...] = ()
    """The signals that are computed by month, unless the file has a column of that name."""

    @property
    def names(self) -> list[str]:
        return [*(name for name, _ in self.numbers), *self.words]

    def to_compute(self, headers: Sequence[str]) -> list[str]:
        known = {header.casefold() for header in headers}
        return [name for name in self.built_in if name not in known]

    def needs_months(self, headers: Sequence[str]) -> bool:
        return self.monthly or bool(self.to_compute(headers))


@dataclass(frozen=True)
class StockFile:
    layout: Panel
    """The periods and the stocks' names. It holds no values."""
    rows: NDArray[np.int32]
    """Periods by stocks: the row of the file, or ABSENT."""
    numbers: dict[str, Floats]
    """By the name that was asked for, with a value for each row of the file."""
    words: dict[str, tuple[Indices, list[str]]]
    """Each row's position among the column's distinct cells, and those cells."""
    headers: list[str]
    """Empty for a wide file."""
    read: dict[str, Any]
    sampled_columns: SampledColumns
    returns: Floats | None = None
    """Decimal simple returns, with a value for each row. Daily prices that are to be made monthly have none yet."""
    prices: Floats | None = None
    """If those are the file's units."""
    dollar_volume: Floats | None = None
    of_days: dict[str, Floats] = field(default_factory=dict)
    """In a file that was made monthly, what the built-in signals need of each row's days."""
    days_early: NDArray[np.int16] | None = None
    """In a file of characteristics, the days by which each row's date precedes the end of its period."""

    @property
    def identifiers(self) -> Identifiers:
        return Identifiers(self.layout.name, self.read.get("asset_column", "asset"), self.layout.columns)

    @property
    def value_column(self) -> str:
        """The name of the column of returns or prices, which a wide file lacks."""
        return str(self.read["value_column"] if self.headers else self.read.get("field", ""))

    def sampled(self, values: Floats) -> Panel:
        """The `values` of evenly spaced stocks."""
        stocks = slice(None, None, self.rows.shape[1] // SAMPLED_STOCKS + 1)
        columns = self.layout.columns[stocks]
        return replace(self.layout, values=values_at(values, self.rows[:, stocks]), columns=columns)
