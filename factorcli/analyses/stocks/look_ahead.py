"""Detect look-ahead bias: a characteristic that is too highly correlated with the return it is meant to predict.

The thresholds are rules of thumb, which trade false alarms against missed cases. See docs/methods/stock-files.md.
"""

import numpy as np

from factorcli.analyses.stocks.sample import Stocks
from factorcli.context import Context
from factorcli.core.arrays import Indices
from factorcli.core.characteristics.cross_sections import period_rows, rank_correlation
from factorcli.settings.stocks import WithStocks

SUSPECT_CORRELATION = 0.2
"""The mean rank correlation that draws the warning. Signals that are known in advance seldom reach half of it."""
SUSPECT_ERRORS = 4
"""It must also be this many standard errors from zero, since every signal and its change are tried."""
LEAST_SPREAD = 0.15
"""Lower bound on the standard deviation of the correlations over time. A beta is correlated with any one period's
returns, with a sign that changes, and a few periods would understate that variation."""
SAMPLED_PERIODS = 24
SAMPLED_STOCKS = 500
"""The check samples at most this many periods and stocks, to stay quick on a large file."""


def warn_of_look_ahead(stocks: Stocks, settings: WithStocks, context: Context) -> None:
    """Test each column and its change. Market value is hardly correlated with that period's return; its change is."""
    rows, rows_before = _sampled_rows(stocks)
    returns = [stocks.returns[own] for own in rows]
    for name, flag in settings.columns.items():
        values = stocks.columns[name]
        levels = [values[own] for own in rows]
        changes = [
            np.where(before < 0, np.nan, own - values[before]) for own, before in zip(levels, rows_before, strict=True)
        ]
        for what, series in ((f"'{name}'", levels), (f"The change in '{name}'", changes)):
            if correlation := _suspect_correlation(list(map(rank_correlation, series, returns))):
                delay = settings.delay_of(name)
                remedy = f"--delay {delay + 1}" if delay == settings.delay else f"--column-delay {name}={delay + 1}"
                context.warn(
                    "look_ahead",
                    f"{what} ({flag}) has a mean rank correlation of {correlation:.2f} with the return that it is "
                    f"paired with. Signals that are known in advance seldom reach 0.1, so it may have been measured "
                    f"after that return. If so, pass {remedy}, or leave it out.",
                )
                context.doubt(f"'{name}' may look ahead")
                break


def _sampled_rows(stocks: Stocks) -> tuple[list[Indices], list[Indices]]:
    """Evenly spaced rows of evenly spaced periods, and the same stocks' rows one period earlier (-1 if absent)."""
    periods = period_rows(stocks.starts)
    rows, rows_before = [], []
    for period in range(0, len(periods), len(periods) // SAMPLED_PERIODS + 1):
        now = periods[period]
        before = periods[period - 1] if period else slice(0, 0)
        row_of_asset = np.full(len(stocks.names), -1)
        row_of_asset[stocks.assets[before]] = np.arange(before.start, before.stop)
        rows.append(np.arange(now.start, now.stop, (now.stop - now.start) // SAMPLED_STOCKS + 1))
        rows_before.append(row_of_asset[stocks.assets[rows[-1]]])
    return rows, rows_before


def _suspect_correlation(by_period: list[tuple[float, int]]) -> float | None:
    """The mean of the periods' correlations if it is both large and significant, and otherwise None."""
    correlations, counts = np.array(by_period).T
    if not (known := ~np.isnan(correlations)).any():
        return None
    mean = correlations[known].mean()
    spread_under_null = np.sqrt(np.mean(1 / (counts[known] - 1)))
    error = max(correlations[known].std(), spread_under_null, LEAST_SPREAD) / np.sqrt(known.sum())
    return float(mean) if abs(mean) > max(SUSPECT_CORRELATION, SUSPECT_ERRORS * error) else None
