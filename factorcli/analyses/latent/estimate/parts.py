"""What each option adds to the outcome, and the table shapes that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.reports.charts import Chart
from factorcli.reports.outcome import Outcome, StreamedTable, View

MOST_PLOTS = 12


@dataclass(frozen=True)
class Part:
    tables: Mapping[str, pd.DataFrame | StreamedTable] = field(default_factory=dict)
    summary: Mapping[str, Any] = field(default_factory=dict)
    views: Sequence[View] = ()
    charts: Sequence[Chart] = ()


def extended(outcome: Outcome, part: Part) -> Outcome:
    return replace(
        outcome,
        summary={**outcome.summary, **part.summary},
        tables={**outcome.tables, **part.tables},
        views=[*outcome.views, *part.views],
        charts=[*outcome.charts, *part.charts],
    )


def factor_names(rank: int) -> list[str]:
    return [f"F{number}" for number in range(1, rank + 1)]


def wide_table(key: str, labels: Sequence[Any], columns: Sequence[str], values: Floats) -> pd.DataFrame:
    """`values` under `columns`, after a first column of labels. That column gives way to a series of the same name."""
    while key in columns:
        key += "_"
    frame = pd.DataFrame(values, columns=list(columns))
    frame.insert(0, key, list(labels))
    return frame


def long_table(key: str, labels: Sequence[Any], **columns: Floats) -> pd.DataFrame:
    """A row for each label and factor, from arrays of labels by factors."""
    rank = next(iter(columns.values())).shape[1]
    keys = {key: pd.Index(labels).repeat(rank), "factor": np.tile(factor_names(rank), len(labels))}
    return pd.DataFrame({**keys, **{name: values.ravel() for name, values in columns.items()}})
