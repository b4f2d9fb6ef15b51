"""Detect look-ahead bias: a characteristic that is too highly correlated with the return it is meant to predict.

The thresholds are rules of thumb, which trade false alarms against missed cases. See docs/methods/stock-files.md.
"""

import shlex

import numpy as np

from factorcli.analyses.stocks.sample import Stocks
from factorcli.analyses.stocks.updates import usual_gap
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.characteristics.cross_sections import period_rows, rank_correlation
from factorcli.english import counted
from factorcli.settings.stocks import WithStocks

SUSPECT_CORRELATION = 0.2
"""The mean rank correlation that draws the warning. Signals that are known in advance seldom reach half of it."""
SUSPECT_ERRORS = 4
"""It must also be this many standard errors from zero, since every signal and its change are tried."""
LEAST_SPREAD = 0.15
"""Lower bound on the standard deviation of the correlations over time. A beta is correlated with any one period's
returns, with a sign that changes, and a few periods would understate that variation."""
FEWEST_UPDATES = 3
"""Two stocks always have a rank correlation of 1 or -1."""
SAMPLED_PERIODS = 24
SAMPLED_STOCKS = 500
"""The check samples at most this many periods and stocks, to stay quick on a large file."""


def warn_of_look_ahead(stocks: Stocks, settings: WithStocks, context: Context) -> None:
    """Test each column and its change. Market value is hardly correlated with that period's return; its change is."""
    if any(notice.code == "looks_like_prices" for notice in context.warnings):
        return  # A price moves with its own past, so that no delay would remove the correlation.
    rows, rows_before = _sampled_rows(stocks)
    returns = [stocks.returns[own] for own in rows]
    wide_returns = _wide(stocks, stocks.returns)
    for name, flag in settings.columns.items():
        values = stocks.columns[name]
        delay = settings.delay_of(name)
        if filled := _filled_backwards(_wide(stocks, values), wide_returns, delay):
            gap, later = filled
            cause = (
                f"'{name}' ({flag}) changes once in {counted(gap, 'period')}, and its change has a mean rank "
                f"correlation of {later:.2f} with the returns until the next. So each value may have been measured at "
                "the end of those periods, and filled backwards."
            )
            _warn(name, cause, gap, settings, context)
            continue
        levels = [values[own] for own in rows]
        changes = [
            np.where(before < 0, np.nan, own - values[before]) for own, before in zip(levels, rows_before, strict=True)
        ]
        for what, series in ((f"'{name}'", levels), (f"The change in '{name}'", changes)):
            if correlation := _suspect_correlation(list(map(rank_correlation, series, returns))):
                cause = (
                    f"{what} ({flag}) has a mean rank correlation of {correlation:.2f} with the return that it is "
                    "paired with. Signals that are known in advance seldom reach 0.1, so it may have been measured "
                    "after that return."
                )
                _warn(name, cause, delay + 1, settings, context)
                break


def _warn(name: str, cause: str, delay: int, settings: WithStocks, context: Context) -> None:
    """`delay` would mend it. Other columns keep theirs, unless all were left without one."""
    remedy = f"--column-delay {shlex.quote(f'{name}={delay}')}"
    if settings.delay_of(name) == settings.delay and (len(settings.columns) == 1 or delay == 1):
        remedy = f"--delay {delay}"
    context.warn("look_ahead", f"{cause} If so, pass {remedy}, or leave it out.")
    context.doubt(f"'{name}' may look ahead")


def _wide(stocks: Stocks, values: Floats) -> Floats:
    """The (rows,) `values` of evenly spaced stocks, as periods by stocks."""
    step = len(stocks.names) // SAMPLED_STOCKS + 1
    rows = np.flatnonzero((np.arange(len(stocks.names)) % step == 0)[stocks.assets])
    wide = np.full((stocks.calendar.n_periods, len(stocks.names) // step + 1), np.nan)
    wide[stocks.periods_of(rows), stocks.assets[rows] // step] = values[rows]
    return wide


def _filled_backwards(values: Floats, returns: Floats, delay: int) -> tuple[int, float] | None:
    """The periods between a column's updates, and their suspect correlation with the returns until the next is due.

    A value that was filled backwards knows those returns, whose sum says far more than any one of them.
    """
    changes = np.diff(values, axis=0, prepend=np.nan)
    changes[changes == 0] = np.nan
    if (gaps := usual_gap(~np.isnan(changes))) is None or delay >= (gap := gaps[0]):
        return None
    periods = np.flatnonzero(np.sum(~np.isnan(changes), axis=1) >= FEWEST_UPDATES)
    first = 0 if delay else 1  # the return of the value's own period is left to the check of a forgotten delay
    by_period = [
        rank_correlation(changes[period], returns[period + first : period + gap - delay].sum(axis=0))
        for period in periods[:: len(periods) // SAMPLED_PERIODS + 1]
    ]
    correlation = _suspect_correlation(by_period) if by_period else None
    return (gap, correlation) if correlation else None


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
