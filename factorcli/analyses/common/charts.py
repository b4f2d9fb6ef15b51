"""The plots that several commands draw: estimates with their intervals, and the growth of a dollar."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.core.stats.growth import growth
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Chart, Dots, Line, Lines

MOST_LINES = 8
"""The figures have so many colours."""


def in_percent(rows: pd.DataFrame, estimate: str) -> list[Floats]:
    """A column of estimates, and the lower and upper ends of their intervals."""
    return [100 * rows[column].to_numpy(float) for column in (estimate, "ci_low", "ci_high")]


def percent_dots(rows: pd.DataFrame, labels: Iterable[str], estimate: str, axis: str, title: str = "") -> Dots:
    """Each row's estimate and interval in percent, beside a line at zero."""
    values, low, high = in_percent(rows, estimate)
    return Dots(list(labels), values, low, high, axis, title, {"zero": 0})


def growth_chart(returns: Panel, caption: str, name: str = "growth") -> Chart:
    """A line for each of the first `MOST_LINES` series, each from $1 before its own first return."""
    drawn = zip(returns.columns[:MOST_LINES], returns.values.T, strict=False)
    lines = [_line(label, returns.index, series) for label, series in drawn if not np.isnan(series).all()]
    return Chart(name, caption, [Lines(lines, y_label="Value of $1, log scale", log_y=True)])


def _line(label: str, periods: pd.Index, returns: Floats) -> Line:
    """The line breaks at a gap, and ends where all is lost. Hours have no known period before the first."""
    values = growth(returns)
    has_return = np.concatenate([[False], ~np.isnan(returns)])
    is_drawn = (has_return | np.roll(has_return, -1)) & (values > 0) & np.isfinite(values)
    values[~is_drawn] = np.nan
    if isinstance(periods, pd.DatetimeIndex):
        return Line(label, periods, values[1:])
    return Line(label, periods.insert(0, periods[0] - 1), values)
