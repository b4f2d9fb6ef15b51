"""When portfolios are formed, and each signal's sort."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from factorcli.analyses.stocks.sample import Stocks, StockSample
from factorcli.commands.sort import CONTROL_PORTFOLIOS, PORTFOLIOS, Sort
from factorcli.context import Context
from factorcli.core.arrays import Indices, Mask
from factorcli.core.characteristics.sorts import (
    UNSORTED,
    Membership,
    Portfolios,
    SortRule,
    even_cuts,
    form_portfolios,
    hold_portfolios,
)
from factorcli.errors import DataError, MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import week_days


@dataclass(frozen=True)
class SortPlan:
    rule: SortRule
    forming: Stocks
    """The stocks from the first formation period on, which may be before --start."""
    formed_in: Indices  # for each period of `forming`, the period in which its portfolios were formed
    stocks: Stocks
    """The last periods of `forming`, whose returns are reported."""


@dataclass(frozen=True)
class SignalSort:
    """The portfolios of one signal: T periods, C groups of the control and P portfolios."""

    signal: str
    n_formed: Indices  # (T, C, P)
    portfolios: Portfolios
    held: Mask  # (rows,)
    cells: NDArray[np.int32] | None
    """(rows,), if the holdings are to be saved."""
    n_without_return: int
    n_without_weight: int


def plan_sorts(sample: StockSample, settings: Sort, context: Context) -> SortPlan:
    history = sample.history
    rule = _rule(settings, context)
    if np.prod(rule.shape) > len(history.names):
        raise MethodError(
            f"{history.calendar.name} has {len(history.names):,} stocks, too few to fill {np.prod(rule.shape):,} "
            "cells. Use fewer portfolios."
        )
    formed_in = _formation_periods(history.calendar, settings.rebalance_month)
    first, stop = sample.window((formed_in >= 0) & history.periods_with(history.values_of(settings.signals))[formed_in])
    begin = int(formed_in[first])
    return SortPlan(rule, history.between(begin, stop), formed_in[begin:stop] - begin, history.between(first, stop))


def _rule(settings: Sort, context: Context) -> SortRule:
    def cuts(given: tuple[float, ...], name: str, default: int) -> tuple[float, ...]:
        if given:
            return tuple(sorted(set(given)))
        context.chose(name, count := getattr(settings, name) or default)
        return even_cuts(count)

    on_control = cuts(settings.control_cut, "control_portfolios", CONTROL_PORTFOLIOS) if settings.control else ()
    return SortRule(cuts(settings.cut, "portfolios", PORTFOLIOS), on_control, settings.dependent, settings.ties)


def _formation_periods(calendar: Panel, month: int | None) -> Indices:
    """The period in which each period's portfolios were formed.

    Without a `month`, that is the period itself. With one, it is the first period of the latest such month, or -1 if
    the file lacks that month.
    """
    index = calendar.index
    if month is None:
        return np.arange(len(index))
    if calendar.frequency == "integer":
        raise DataError(f"{calendar.name} has numbered periods, so it has no months. Leave out --rebalance-month.")
    if isinstance(index, pd.PeriodIndex):
        index = week_days(index, calendar.weekday) if calendar.frequency == "weekly" else index.start_time
    years, months = index.year.to_numpy(), index.month.to_numpy()
    if month not in months:
        raise DataError(
            f"No period of {calendar.name} ({calendar.frequency}, {calendar.extent}) begins in month {month}. Choose "
            "another --rebalance-month."
        )
    holding_years = years - (months < month)
    firsts = np.searchsorted(holding_years, holding_years)
    return np.where(months[firsts] == month, firsts, -1)


def sort_signal(plan: SortPlan, signal: str, settings: Sort) -> SignalSort:
    forming = plan.forming
    stocks = plan.stocks
    control = forming.columns[settings.control] if settings.control else None
    formed = form_portfolios(
        forming.starts, forming.assets, forming.columns[signal], control, forming.in_subset, plan.formed_in, plan.rule
    )
    members = Membership(formed.cells[-len(stocks.assets) :], formed.n_formed[-stocks.calendar.n_periods :])
    sizes = stocks.weights(settings.weight)
    portfolios = hold_portfolios(stocks.starts, stocks.assets, stocks.returns, sizes, members, settings.min_stocks)
    is_member = members.cells != UNSORTED
    has_return = ~np.isnan(stocks.returns)
    saves = "holdings" in settings.save
    return SignalSort(
        signal=signal,
        n_formed=members.n_formed,
        portfolios=portfolios if saves else replace(portfolios, weights=np.empty(0)),
        held=portfolios.weights > 0,
        cells=members.cells if saves else None,
        n_without_return=int(np.sum(is_member & ~has_return)),
        n_without_weight=int(np.sum(is_member & has_return & ~(sizes > 0))),
    )
