"""The returns to describe, with their gaps."""

import numpy as np

from factorcli.commands.describe import Describe
from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.tables.panel import Panel

INCLUDES_RATE = "not_excess_returns"


def load(settings: Describe, context: Context) -> Panel:
    """The series that have a value, from the first period with one to the last."""
    sample = load_sample(settings, context)
    panel = sample.panel
    if not sample.holds_returns:
        raise DataError(f"{panel.name} holds no returns, and describe is for returns. Use inspect for other series.")
    has_value = ~np.isnan(panel.values).all(axis=0)
    if not has_value.any():
        raise DataError(f"{panel.name} has no value from {panel.extent}. Check --asset, --start and --end.")
    if empty := panel.take(columns=~has_value).columns:
        context.warn("empty_series", f"Left out {counted(len(empty), 'series')} with no value: {some(empty)}.")
    if sample.total_returns:
        context.warn(
            INCLUDES_RATE,
            f"No risk-free rate was subtracted from the total returns of {some(sample.total_returns, 3)}, so their "
            "means and Sharpe ratios include it. Name the rate with --risk-free, and its file with --factors.",
        )
    return panel.take(columns=has_value).trimmed()
