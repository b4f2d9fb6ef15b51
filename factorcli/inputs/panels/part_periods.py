"""Weeks, months, quarters and years that the data cover only in part."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.inputs.arrays import Integers, Mask
from factorcli.inputs.tables.grid import Grid
from factorcli.inputs.tables.panel import PERIODS, Panel
from factorcli.inputs.tables.periods import CODES, LONGEST_HOLIDAY, steps_of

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


def without_unread_ends(periods: Mask, panel: Panel) -> Mask:
    """The mask, less a first or last period that is cut only because the rest of a large file was not read."""
    return periods & ~np.isin(np.arange(len(periods)), np.array([0, len(periods) - 1])[list(panel.unread_ends)])


def covered(panel: Panel, fine: pd.PeriodIndex, periods: pd.PeriodIndex, first: Any, last: Any, prices: bool) -> Mask:
    """Whether the data cover each period. Prices must reach its end, and returns must also begin at its start."""
    start, end = (periods.asfreq(fine.freq, side).asi8 for side in ("start", "end"))
    ticks = fine.asi8
    if panel.frequency not in ("daily", "intraday"):
        return (ticks[last] == end) & (prices | (last - first == end - start))
    steps = np.concatenate([[np.inf], steps_of(fine), [np.inf]])
    late = (steps[first] > LONGEST_HOLIDAY) & (_trading_days(start, ticks[first]) > 0)
    early = (steps[last + 1] > LONGEST_HOLIDAY) & (_trading_days(ticks[last] + 1, end + 1) > 0)
    inner = steps[:-1].copy()
    inner[first] = 0
    return ~early if prices else ~(late | early | (np.maximum.reduceat(inner, first) > LONGEST_HOLIDAY))


def _trading_days(start: Integers, stop: Integers) -> Integers:
    """Weekdays from `start` up to `stop`, less the usual holidays at the edge of a month."""
    years = range(1970 + int(start.min() // 365.25) - 1, 1970 + int(stop.max() // 365.25) + 2)
    holidays = []
    for year in years:
        holidays += [
            np.busday_offset(f"{year}-01-01", 0, "forward"),
            np.busday_offset(f"{year}-05-31", 0, "backward", "Mon"),
            np.busday_offset(f"{year}-09-01", 0, "forward", "Mon"),
            (pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).to_datetime64().astype("M8[D]") - 2,
        ]
    return np.busday_count(start.astype("M8[D]"), stop.astype("M8[D]"), holidays=holidays)
