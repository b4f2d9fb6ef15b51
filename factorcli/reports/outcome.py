"""What an analysis hands back. The run adds settings, inputs and warnings to make it a report."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from factorcli.reports.charts import Chart
from factorcli.reports.table.model import Table


@dataclass(frozen=True)
class StreamedTable:
    """A table too large to hold at once. `chunks` may be called again, and yields at least one frame.

    A report pickles, so `chunks` is a `partial` of a module's function, never a closure or a lambda.
    """

    chunks: Callable[[], Iterator[pd.DataFrame]]
    n_rows: int


@dataclass(frozen=True)
class Outcome:
    """Frames are tidy: named columns, a default index, and dates as the panel's labels under `date`.

    A figure that does not exist is NaN, and its row of `results` says why under `reason`.
    """

    summary: Mapping[str, Any]
    results: pd.DataFrame
    finding: str
    """One or two plain sentences on what the results mean."""
    tables: Mapping[str, pd.DataFrame | StreamedTable] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    documents: Mapping[str, Any] = field(default_factory=dict)
    """Further JSON files to store, by name without the ending."""
    described: Table | None = None
    """Only for `table`, whose table is made from other reports and not from its own."""
