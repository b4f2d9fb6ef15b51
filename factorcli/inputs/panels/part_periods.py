"""Leave out a first or last price that is dated well before the end of its week, month, quarter or year."""

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.inputs.tables.grid import Grid
from factorcli.inputs.tables.panel import PERIODS, Panel
from factorcli.inputs.tables.periods import CODES

SLACK = {"weekly": 1, "monthly": 4, "quarterly": 4, "annual": 4}
"""The days by which a holiday can bring a period's last price forward: Good Friday, or that and a weekend."""
FEWEST_PRICES = 4


def without_early_prices(prices: Panel, grid: Grid, context: Context) -> Panel:
    """A last price that comes early would give the return of part of a period, and a first one that of nearly two."""
    has_days = grid.dated.dates.grain in ("day", "moment")
    if prices.frequency not in SLACK or not has_days or prices.n_periods < FEWEST_PRICES:
        return prices
    days = pd.DatetimeIndex(pd.Series(grid.dated.dates.stamps).groupby(grid.date_rows).max())
    days_left = np.asarray((days.to_period(CODES[prices.frequency]).end_time - days).days)
    usual = days_left[1:-1]
    is_early = days_left > max(usual.max(), np.median(usual) + SLACK[prices.frequency])
    for row in np.flatnonzero(is_early).tolist():
        context.warn(
            "partial_periods",
            f"{prices.name}: the price of {days[row].date()} comes earlier in its {PERIODS[prices.frequency]} than the "
            f"others, so it does not close {prices.label(row)}. It was left out.",
        )
    return prices.take(~is_early) if is_early.any() else prices
