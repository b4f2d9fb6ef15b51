"""A labelled array of periods by series."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from factorcli.errors import DataError, suggest
from factorcli.inputs.arrays import Floats
from factorcli.inputs.tables.periods import FRIDAY, Frequency, edge_row, week_days
from factorcli.settings.kinds import Span
from factorcli.settings.patterns import expand
from factorcli.settings.source import Source

__all__ = ["PERIODS", "PERIODS_PER_YEAR", "Frequency", "Panel"]

PERIODS_PER_YEAR: dict[str, int] = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}
PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year"}


@dataclass(frozen=True, eq=False)
class Panel:
    values: Floats
    """Periods by series, oldest first. NaN is a missing cell."""
    index: pd.Index
    """A PeriodIndex; a DatetimeIndex if intraday; integers if the periods are only numbered."""
    columns: tuple[str, ...]
    frequency: Frequency
    name: str
    """What messages call its source."""
    kind: Literal["returns", "macro"] = "returns"
    """`macro` series are in units of their own, and are standardised by default."""
    transforms: Mapping[str, int] = field(default_factory=dict)
    """The FRED-MD code, 1 to 7, that was applied to each series. Empty for other files."""
    weekday: int = FRIDAY
    """The day, from 0 for Monday, by which a weekly period is labelled."""
    shift: int = 0
    """The periods by which `--shift` has moved its dates."""
    joinable: bool = True
    """False for a file without dates, whose rows must not be matched with another's by position."""
    summed: frozenset[str] = frozenset()
    """The series that are changes and no returns, and so add up over periods."""
    key: str = "panel"
    """What `--set` calls its source."""
    unread_ends: tuple[bool, bool] = (False, False)
    """Whether its file has earlier periods, and later ones, that were not read."""

    def remedy(self, option: str, value: object = None) -> str:
        """The words to paste that set a reading option of its source."""
        return Source(key=self.key).remedy(option, value)

    @property
    def n_periods(self) -> int:
        return int(self.values.shape[0])

    @property
    def n_assets(self) -> int:
        return int(self.values.shape[1])

    @property
    def labels(self) -> list[str]:
        """The periods as reports write them: 2008, 2008Q1, 2008-01, 2008-01-31."""
        weekly = self.frequency == "weekly" and isinstance(self.index, pd.PeriodIndex)
        return (week_days(self.index, self.weekday) if weekly else self.index).astype(str).tolist()

    @property
    def extent(self) -> str:
        """Such as `1963-07 to 2019-12`."""
        return " to ".join(replace(self, index=self.index[[0, -1]]).labels)

    def label(self, row: int) -> str:
        return replace(self, index=self.index[[row]]).labels[0]

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> Self:
        """Select by position, mask or slice."""
        names = tuple(np.array(self.columns, dtype=object)[columns])
        return replace(self, values=self.values[rows][:, columns], index=self.index[rows], columns=names)

    def trimmed(self) -> Self:
        """From the first period with a value to the last, if there is one."""
        rows = np.flatnonzero(~np.isnan(self.values).all(axis=1))
        return self.take(slice(rows[0], rows[-1] + 1)) if len(rows) else self

    def find(self, names: Iterable[str], flag: str) -> list[int]:
        """The positions of the series that `flag` names."""
        positions = {name: position for position, name in enumerate(self.columns)}
        for name in (wanted := list(names)):
            if name not in positions:
                raise DataError(f"{self.name} has no series '{name}' ({flag}). {suggest(name, self.columns)}")
        return [positions[name] for name in wanted]

    def matching(self, names: Iterable[str], flag: str) -> list[int]:
        """As `find`, where a name may be a pattern. No series is repeated."""
        return self.find(expand(names, self.columns, flag, self.name), flag)

    def locate(self, span: Span, flag: str) -> slice:
        """The rows from the start of `span.start` to the end of `span.end`, of which there must be some."""
        start = 0
        stop = self.n_periods
        if span.start is not None:
            start = edge_row(self.index, self.weekday, span.start, False, f"{self.name} ({flag})")
        if span.end is not None:
            stop = edge_row(self.index, self.weekday, span.end, True, f"{self.name} ({flag})")
        if start >= stop:
            ends = (f"{word} {date}" for word, date in (("from", span.start), ("to", span.end)) if date is not None)
            raise DataError(f"{self.name} has no period {' '.join(ends)} ({flag}). It runs from {self.extent}.")
        return slice(start, stop)
