"""The extent of a panel, which heads every report on it, and that of each of its series."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.core.arrays import starts_and_stops
from factorcli.inputs.tables.panel import Panel


def sample_summary(panel: Panel) -> dict[str, Any]:
    start, end = panel.take([0, -1], slice(0)).labels
    sizes = {"n_assets": panel.n_assets, "n_periods": panel.n_periods}
    return {**sizes, "start": start, "end": end, "frequency": panel.frequency}


def series_extents(panel: Panel) -> pd.DataFrame:
    """The `start` and `end` of each series: its first and last periods with a value, if it has any."""
    has_value = ~np.isnan(panel.values)
    labels = np.array(panel.labels, object)
    starts, stops = starts_and_stops(has_value)
    ends: dict[str, Any] = {"start": labels[starts], "end": labels[stops - 1]}
    return pd.DataFrame({name: np.where(has_value.any(axis=0), own, None) for name, own in ends.items()})
