"""A labelled array of periods by series."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from factorcli.errors import DataError, suggest
from factorcli.settings.kinds import Span

Frequency = Literal["intraday", "daily", "weekly", "monthly", "quarterly", "annual", "integer"]

PERIODS_PER_YEAR: dict[str, int] = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}


@dataclass(frozen=True, eq=False)
class Panel:
    values: NDArray[np.float64]
    """Periods by series, oldest first. NaN is a missing cell."""
    index: pd.Index
    """A PeriodIndex; a DatetimeIndex if intraday; integers if the periods are only numbered."""
    columns: tuple[str, ...]
    frequency: Frequency
    name: str
    """What messages call its source."""
    kind: Literal["returns", "macro"] = "returns"
    """`macro` series are in units of their own, and are standardised by default."""

    @property
    def n_periods(self) -> int:
        return int(self.values.shape[0])

    @property
    def n_assets(self) -> int:
        return int(self.values.shape[1])

    @property
    def labels(self) -> list[str]:
        """The periods as reports write them: 2008, 2008Q1, 2008-01, 2008-01-31."""
        return [str(label) for label in self.index.astype(str)]

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> Self:
        """Select by position, mask or slice."""
        names = tuple(np.array(self.columns, dtype=object)[columns])
        return replace(self, values=self.values[rows][:, columns], index=self.index[rows], columns=names)

    def find(self, names: Iterable[str], flag: str) -> list[int]:
        """The positions of the series that `flag` names."""
        positions = {name: position for position, name in enumerate(self.columns)}
        for name in (wanted := list(names)):
            if name not in positions:
                raise DataError(f"{self.name} has no series '{name}' ({flag}). {suggest(name, self.columns)}")
        return [positions[name] for name in wanted]

    def locate(self, span: Span, flag: str) -> slice:
        """The rows from the start of `span.start` to the end of `span.end`, of which there must be some."""
        rows = self.index.slice_indexer(span.start, span.end)
        start, stop, _ = rows.indices(self.n_periods)
        if start >= stop:
            raise DataError(
                f"{self.name} has no period in {span} ({flag}). It runs from {self.labels[0]} to {self.labels[-1]}."
            )
        return slice(start, stop)
