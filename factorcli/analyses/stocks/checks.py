"""Checks on a file of stocks: impossible values, look-ahead bias, and periods or rows that had to be left out."""

import numpy as np

from factorcli.analyses.stocks.look_ahead import warn_of_look_ahead
from factorcli.analyses.stocks.sample import Stocks
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.samples.suspects import HUGE_RETURN
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.stocks import WithStocks

NOTABLE_SHARE = 0.05
"""Warn if more than this share of the returns is left out. A rule of thumb: some always are, since a newly listed stock
has no lagged signal."""


def check_stocks(stocks: Stocks, settings: WithStocks, context: Context) -> None:
    check_values(stocks, getattr(settings, "weight", None), context)
    warn_of_look_ahead(stocks, settings, context)


def check_values(stocks: Stocks, weight: str | None, context: Context) -> None:
    def described(rows: Indices, values: Floats) -> str:
        periods = stocks.periods_of(rows)
        return some(
            f"{values[row]:.4g} for {stocks.names[stocks.assets[row]]} in {stocks.calendar.label(period)}"
            for row, period in zip(rows[:3], periods, strict=False)
        )

    name = stocks.calendar.name
    returns = stocks.returns
    if weight is not None and len(negative := np.flatnonzero(stocks.weights(weight) < 0)):
        raise DataError(
            f"'{weight}' (--weight) is negative for {counted(len(negative), 'return')} of {name}, such as "
            f"{described(negative[:1], stocks.weights(weight))}. If it was made from CRSP's signed prices, take its "
            "absolute value; if that marks a missing value, pass it to --na-values."
        )
    if len(odd := np.flatnonzero((returns < -1) | (returns >= HUGE_RETURN))) and not context.doubts:
        context.warn(
            "suspect_cells",
            f"{name} has {counted(len(odd), 'return')} below -100% or of {HUGE_RETURN:.0%} or more, led by "
            f"{described(odd[np.argsort(-np.abs(returns[odd]), kind='stable')], returns)}. They were kept. Check them "
            "against the source; --exclude leaves a stock out.",
        )


def report_skipped(skipped: Mask, calendar: Panel, code: str, why: str, context: Context) -> None:
    """Count the skipped periods and warn of them. `why` completes the sentence "In 3 of 120 periods (...) "."""
    if count := int(skipped.sum()):
        key = f"n_periods_{code}"
        context.sample[key] = context.sample.get(key, 0) + count
        context.warn(code, f"In {count:,} of {len(skipped):,} periods ({some(calendar.take(skipped).labels, 3)}) {why}")


def report_left_out(stocks: Stocks, used: Mask, periods: Mask, why: str, context: Context) -> None:
    """Count the returns in the (T,) `periods` that are not among the `used` rows, and warn if they are many."""
    lost = ~np.isnan(stocks.returns) & ~used & ~stocks.screened_out & stocks.to_rows(periods)
    if count := int(lost.sum()):
        context.sample["n_incomplete_rows"] = count
        if count > NOTABLE_SHARE * (count + used.sum()):
            share = count / (count + used.sum())
            context.warn("incomplete_rows", f"Left out {counted(count, 'return')} ({share:.0%}) that {why}")
