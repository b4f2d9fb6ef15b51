"""The returns of sorted portfolios, which may be held in overlapping cohorts. See docs/methods/sort.md.

There are T periods, K cohorts, C groups of the control and P portfolios. Cells are numbered as in `sorts.py`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, mean_of_present, n_present
from factorcli.core.characteristics.cross_sections import period_rows
from factorcli.core.characteristics.sorts import UNSORTED, Membership
from factorcli.core.characteristics.trading import Trader

NO_COHORT = -1


@dataclass(frozen=True)
class Cohorts:
    """Each period holds the stocks that were sorted in K periods (Jegadeesh and Titman 1993)."""

    starts: Indices
    assets: Indices
    members: Membership
    sorted_in: Indices  # (T, K): those periods, the latest first, or NO_COHORT

    @property
    def shape(self) -> tuple[int, ...]:
        """(K, C, P)."""
        return self.sorted_in.shape[1], *self.members.n_formed.shape[1:]

    @property
    def n_formed(self) -> Indices:
        """(T, C, P), summed over the cohorts."""
        return np.sum(self.members.n_formed[self.sorted_in] * (self.sorted_in != NO_COHORT)[..., None, None], axis=1)

    def each_period(self) -> Iterator[tuple[slice, Indices, Indices]]:
        """A period's rows, and for each member of a cohort its place among them and its flat index into (K, C, P)."""
        n_cells = self.shape[1] * self.shape[2]
        sorted_rows = np.flatnonzero(self.members.cells != UNSORTED)
        stocks = self.assets[sorted_rows]
        cells = self.members.cells[sorted_rows].astype(np.intp)
        cohort_of = [*period_rows(np.searchsorted(sorted_rows, self.starts)), slice(0)]  # the last is NO_COHORT's
        place_of = np.full(self.assets.max() + 1, -1)
        for rows, periods in zip(period_rows(self.starts), self.sorted_in.tolist(), strict=True):
            place_of[self.assets[rows]] = np.arange(rows.stop - rows.start)
            places = place_of.take(np.concatenate([stocks[cohort_of[period]] for period in periods]))
            bins = np.concatenate([age * n_cells + cells[cohort_of[period]] for age, period in enumerate(periods)])
            is_listed = places >= 0
            yield rows, places.compress(is_listed), bins.compress(is_listed)
            place_of[self.assets[rows]] = -1


@dataclass(frozen=True)
class Positions:
    """An entry for each stock, period and cell that it is in. The weight is its share of the portfolio."""

    rows: Indices
    cells: Indices
    weights: Floats


@dataclass(frozen=True)
class Portfolios:
    cell_returns: Floats  # (T, C, P), NaN where a cell is empty
    counts: Indices  # (T, C, P): the stocks behind each return
    returns: Floats  # (T, P): the plain mean of a portfolio's cells that are not empty
    turnover: Floats  # (T, P): the share that is bought at the start of the period
    costs: Floats  # (T, P): of the trades at the start of the period
    is_member: Mask  # (rows,)
    is_held: Mask  # (rows,): the members that have a return and a weight, in a cell that is not empty
    positions: Positions | None

    @property
    def long_short(self) -> Floats:
        return high_less_low(self.returns)

    @property
    def net_long_short(self) -> Floats:
        return self.long_short - self.costs[:, 0] - self.costs[:, -1]


def high_less_low(returns: Floats) -> Floats:
    return returns[..., -1] - returns[..., 0]


def _usable(returns: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Both are zero for a stock that lacks a return or a positive size."""
    can_be_held = ~np.isnan(returns) & (sizes > 0)
    return np.where(can_be_held, returns, 0), np.where(can_be_held, sizes, 0)


def _weighted_means(
    returns: Floats, sizes: Floats, bins: Indices, shape: tuple[int, ...], min_stocks: int
) -> tuple[Floats, Floats]:
    """Each bin's sum(size r) / sum(size), and that divisor. Both are NaN in a bin with too few stocks."""

    def summed(values: Floats | Mask) -> Floats:
        return np.asarray(np.bincount(bins, values, int(np.prod(shape))), float).reshape(shape)

    totals = summed(sizes)
    is_filled = totals > 0 if min_stocks == 1 else summed(sizes > 0) >= min_stocks
    totals = np.where(is_filled, totals, np.nan)
    return summed(sizes * returns) / totals, totals


def cohort_returns(cohorts: Cohorts, returns: Floats, weightings: Sequence[Floats], min_stocks: int = 1) -> Floats:
    """(W, T, K, C, P): what each cohort's cells earn under each of W (rows,) sizes."""
    earned = np.empty((len(weightings), len(cohorts.sorted_in), *cohorts.shape))
    for period, (rows, places, bins) in enumerate(cohorts.each_period()):
        for own, sizes in zip(earned, weightings, strict=True):
            gain, size = (values.take(places) for values in _usable(returns[rows], sizes[rows]))
            own[period] = _weighted_means(gain, size, bins, cohorts.shape, min_stocks)[0]
    return earned


def hold_portfolios(
    cohorts: Cohorts,
    returns: Floats,
    sizes: Floats,
    min_stocks: int = 1,
    costs: Floats | None = None,
    *,
    keep_positions: bool = False,
) -> Portfolios:
    """A cell earns the plain mean of its cohorts, and a portfolio that of its cells. `costs` are one-way, (rows,)."""
    n_cohorts, n_groups, n_portfolios = cohorts.shape
    n_cells = n_groups * n_portfolios
    n_periods = len(cohorts.sorted_in)
    cell_returns = np.empty((n_periods, n_groups, n_portfolios))
    counts = np.empty(cell_returns.shape, np.intp)
    earned, bought, paid = np.empty((3, n_periods, n_portfolios))
    is_member, is_held = np.zeros((2, len(returns)), bool)
    trader = Trader(cohorts.assets.max() + 1, n_portfolios)
    kept = []
    for period, (rows, places, bins) in enumerate(cohorts.each_period()):
        gain, size = _usable(returns[rows], sizes[rows])
        by_cohort, totals = _weighted_means(gain.take(places), size.take(places), bins, cohorts.shape, min_stocks)
        cell_returns[period] = mean_of_present(by_cohort, 0)
        earned[period] = mean_of_present(cell_returns[period], 0)
        divisors = totals * n_present(by_cohort, 0) * n_present(cell_returns[period], 0)
        weights = size.take(places) * np.where(np.isnan(divisors), 0, 1 / divisors).take(bins)
        cells = (np.arange(n_cohorts * n_cells) % n_cells).take(bins)
        if n_cohorts > 1:
            places, cells, weights = _merged(places, cells, weights, n_cells)
        counts[period] = np.bincount(cells, weights > 0, n_cells).reshape(n_groups, n_portfolios)
        is_member[rows][places] = True
        is_held[rows][places.compress(weights > 0)] = True
        if keep_positions:
            kept.append((rows.start + places, cells, weights))

        stocks = cohorts.assets[rows]
        if costs is not None:
            trader.quote(stocks, costs[rows])
        portfolios = (np.arange(n_cells) % n_portfolios).take(cells)
        bought[period], paid[period] = trader.rebalance(stocks.take(places), portfolios, weights)
        trader.drift(gain.take(places), earned[period])
    in_a_row = ~np.isnan(earned + np.vstack([np.full(n_portfolios, np.nan), earned[:-1]]))
    positions = Positions(*map(np.concatenate, zip(*kept, strict=True))) if keep_positions else None
    turnover = np.where(in_a_row, bought, np.nan)
    return Portfolios(cell_returns, counts, earned, turnover, paid, is_member, is_held, positions)


def _merged(places: Indices, cells: Indices, weights: Floats, n_cells: int) -> tuple[Indices, Indices, Floats]:
    """One entry for a stock that several cohorts have in the same cell."""
    keys = places * n_cells + cells
    distinct = np.flatnonzero(np.bincount(keys) > 0)
    places = distinct // n_cells
    return places, distinct - places * n_cells, np.asarray(np.bincount(keys, weights).take(distinct), float)
