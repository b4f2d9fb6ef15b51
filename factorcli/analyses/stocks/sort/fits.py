"""When portfolios are formed, and each signal's sort."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.analyses.stocks.sample import Stocks, StockSample
from factorcli.commands.sort import CONTROL_PORTFOLIOS, PORTFOLIOS, USUAL_HOLDS, Sort
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import usable_rows
from factorcli.core.characteristics.holding import NO_COHORT, Cohorts, Portfolios, Positions, hold_portfolios
from factorcli.core.characteristics.sorts import UNSORTED, Membership, SortRule, even_cuts, form_portfolios
from factorcli.errors import DataError, MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import shifted, week_days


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
    n_without_return: int
    n_without_weight: int
    n_without_peers: int
    """The rows with a signal that --within could not sort."""
    is_warming_up: Mask  # (T,): the periods before the signal begins, or before --hold has all of its cohorts


def plan_sorts(sample: StockSample, settings: Sort, context: Context) -> SortPlan:
    history = sample.history
    rule = _rule(settings, context)
    if np.prod(rule.shape) > len(history.names):
        raise MethodError(
            f"{history.calendar.name} has {len(history.names):,} stocks, too few to fill {np.prod(rule.shape):,} "
            "cells. Use fewer portfolios."
        )
    formed_in = _formation_periods(history.calendar, settings.rebalance_month)
    has_signal = _formed_with_signal(history, settings.signals, formed_in)
    earliest = int(has_signal.argmax())
    if settings.hold > 1 and not has_signal[earliest + settings.hold - 1 : sample.wanted.stop].any():
        raise MethodError(
            f"--hold {settings.hold} needs as many periods of signals, and {history.calendar.name} has "
            f"{has_signal[: sample.wanted.stop].sum()} in the sample. Hold for fewer."
        )
    has_signal[: earliest + settings.hold - 1] = False
    first, stop = sample.window(has_signal)
    # The oldest cohort is that of the period before the first, from whose weights the first trades.
    longest = max(settings.hold, *USUAL_HOLDS) if settings.robustness else settings.hold
    before = formed_in[max(first - longest, earliest) : first + 1]
    begin = int(before[before >= 0][0])
    return SortPlan(
        rule, history.between(begin, stop), np.maximum(formed_in[begin:stop] - begin, -1), history.between(first, stop)
    )


def _formed_with_signal(stocks: Stocks, signals: Sequence[str], formed_in: Indices) -> Mask:
    """(T,): whether any of the signals had a value when each period's portfolios were formed."""
    return (formed_in >= 0) & stocks.periods_with(stocks.values_of(signals))[formed_in]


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


def sort_stocks(plan: SortPlan, signal: Floats, settings: Sort) -> Membership:
    stocks = plan.forming
    control, industries = (stocks.columns[name] if name else None for name in (settings.control, settings.within))
    return form_portfolios(
        stocks.starts, stocks.assets, signal, control, stocks.in_subset, plan.formed_in, plan.rule, industries
    )


def cohorts_of(stocks: Stocks, members: Membership, hold: int) -> Cohorts:
    """A cohort's age counts calendar periods, as a delay does."""
    index = stocks.calendar.index
    sorted_in = np.column_stack([index.get_indexer(shifted(index, -age)) for age in range(hold)])
    return Cohorts(stocks.starts, stocks.assets, members, sorted_in)


def first_full_period(members: Membership, hold: int) -> int:
    """The first period with `hold` cohorts. There are no portfolios before it."""
    return int(members.n_formed.any(axis=(1, 2)).argmax()) + hold - 1


def sort_signal(plan: SortPlan, signal: str, settings: Sort) -> SignalSort:
    forming = plan.forming
    stocks = plan.stocks
    members = sort_stocks(plan, forming.columns[signal], settings)
    cohorts = cohorts_of(forming, members, settings.hold)
    cohorts.sorted_in[: first_full_period(members, settings.hold)] = NO_COHORT
    held = hold_portfolios(
        cohorts,
        forming.returns,
        forming.weights(settings.weight),
        settings.min_stocks,
        _costs(forming, settings.cost),
        keep_positions="holdings" in settings.save,
    )
    portfolios = _reported(held, stocks)
    has_return = ~np.isnan(stocks.returns)
    n_without_peers = 0
    if settings.within:
        is_sorting = forming.to_rows(plan.formed_in == np.arange(len(plan.formed_in)))
        inputs = forming.values_of([signal, settings.control or signal])
        is_left_out = is_sorting & usable_rows(forming.returns, inputs) & (members.cells == UNSORTED)
        n_without_peers = int(is_left_out[forming.starts[plan.formed_in[-stocks.calendar.n_periods]] :].sum())
    has_signal = _formed_with_signal(forming, [signal], plan.formed_in)
    n_since_first = np.cumsum(np.logical_or.accumulate(has_signal))
    return SignalSort(
        signal=signal,
        n_formed=cohorts.n_formed[-stocks.calendar.n_periods :],
        portfolios=portfolios,
        n_without_return=int(np.sum(portfolios.is_member & ~has_return)),
        n_without_weight=int(np.sum(portfolios.is_member & has_return & ~(stocks.weights(settings.weight) > 0))),
        n_without_peers=n_without_peers,
        is_warming_up=n_since_first[-stocks.calendar.n_periods :] < settings.hold,
    )


def _costs(stocks: Stocks, cost: float | str | None) -> Floats | None:
    if isinstance(cost, str):
        return stocks.weights(cost)
    return None if cost is None else np.broadcast_to(cost, len(stocks.assets))


def _reported(held: Portfolios, stocks: Stocks) -> Portfolios:
    """The last periods and rows, which are those of `stocks`. Turnover is between two reported periods."""
    periods = slice(-stocks.calendar.n_periods, None)
    first_row = len(held.is_held) - len(stocks.assets)
    turnover = held.turnover[periods].copy()
    turnover[0] = np.nan
    if positions := held.positions:
        kept = positions.rows >= first_row
        positions = Positions(positions.rows[kept] - first_row, positions.cells[kept], positions.weights[kept])
    return Portfolios(
        cell_returns=held.cell_returns[periods],
        counts=held.counts[periods],
        returns=held.returns[periods],
        turnover=turnover,
        costs=held.costs[periods],
        is_member=held.is_member[first_row:],
        is_held=held.is_held[first_row:],
        positions=positions,
    )
