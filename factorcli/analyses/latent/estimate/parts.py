"""What each option adds to the outcome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from factorcli.reports.charts import Chart
from factorcli.reports.outcome import Outcome, StreamedTable


@dataclass(frozen=True)
class Part:
    tables: Mapping[str, pd.DataFrame | StreamedTable] = field(default_factory=dict)
    summary: Mapping[str, Any] = field(default_factory=dict)
    charts: Sequence[Chart] = ()


def extended(outcome: Outcome, part: Part) -> Outcome:
    return replace(
        outcome,
        summary={**outcome.summary, **part.summary},
        tables={**outcome.tables, **part.tables},
        charts=[*outcome.charts, *part.charts],
    )
