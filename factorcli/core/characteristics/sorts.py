"""Portfolio sorts. See docs/methods/sort.md.

There are P portfolios on the signal and C on the control, with C = 1 in a single sort. Cell c P + p holds the stocks
of control group c and portfolio p, both from 0.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import period_rows

UNSORTED = -1
"""The cell number of a stock that is in no portfolio."""


@dataclass(frozen=True)
class SortRule:
    cuts: tuple[float, ...]
    """The quantiles at which the breakpoints lie, in rising order."""
    control_cuts: tuple[float, ...] = ()
    dependent: bool = False
    ties: Literal["up", "down"] = "up"

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.control_cuts) + 1, len(self.cuts) + 1


@dataclass(frozen=True)
class Membership:
    cells: NDArray[np.int32]  # (rows,): UNSORTED for a stock that is in none
    n_formed: Indices  # (T, C, P): the stocks of each cell on the date when it was formed


@dataclass(frozen=True)
class Portfolios:
    cell_returns: Floats  # (T, C, P), NaN where a cell is empty
    counts: Indices  # (T, C, P): the stocks behind each return
    returns: Floats  # (T, P): the plain mean of a portfolio's cells that are not empty
    turnover: Floats  # (T, P): the share that is bought at the start of the period
    weights: Floats  # (rows,): each stock's share of its portfolio

    @property
    def long_short(self) -> Floats:
        return self.returns[:, -1] - self.returns[:, 0]


def even_cuts(n_portfolios: int) -> tuple[float, ...]:
    """The quantiles j / q, for q portfolios.

    They are computed as j (1 / q), as in tidyfinance: the two can differ in their last bit, which can move a stock.
    """
    return tuple(j * (1 / n_portfolios) for j in range(1, n_portfolios))


def breakpoints(values: Floats, cuts: tuple[float, ...]) -> Floats:
    """Quantiles by linear interpolation, computed as R does, so that a breakpoint among ties equals them exactly."""
    ordered = np.sort(values)
    positions = 1 + (len(values) - 1) * np.array(cuts)
    low, high = ordered[np.floor(positions).astype(int) - 1], ordered[np.ceil(positions).astype(int) - 1]
    share = positions - np.floor(positions)
    return np.where(low == high, low, (1 - share) * low + share * high)


def _groups(values: Floats, reference: Mask, cuts: tuple[float, ...], ties: str) -> Indices:
    """Each stock's group. All are UNSORTED if there are fewer reference stocks than groups."""
    if np.count_nonzero(reference) <= len(cuts):
        return np.full(len(values), UNSORTED)
    points = breakpoints(values.compress(reference), cuts)[:, None]
    return np.sum(points <= values if ties == "up" else points < values, axis=0, dtype=np.int32)


def assign_cells(signal: Floats, control: Floats | None, reference: Mask, rule: SortRule) -> Indices:
    """The cell of each of n stocks on one date. Those in `reference` set the breakpoints."""
    cells = np.full(len(signal), UNSORTED)
    known = ~np.isnan(signal if control is None else signal + control)
    signal, reference = signal[known], reference[known]
    if control is None:
        cells[known] = _groups(signal, reference, rule.cuts, rule.ties)
        return cells
    groups = _groups(control[known], reference, rule.control_cuts, rule.ties)
    portfolios = np.full(len(signal), UNSORTED)
    for among in [groups == group for group in range(rule.shape[0])] if rule.dependent else [groups != UNSORTED]:
        portfolios[among] = _groups(signal[among], reference[among], rule.cuts, rule.ties)
    cells[known] = np.where(portfolios == UNSORTED, UNSORTED, groups * rule.shape[1] + portfolios)
    return cells


def form_portfolios(
    starts: Indices,
    assets: Indices,
    signal: Floats,
    control: Floats | None,
    reference: Mask,
    formed_in: Indices,
    rule: SortRule,
) -> Membership:
    """Period t keeps the cells that were assigned in period `formed_in[t]`, or has none if that is negative.

    No return enters, so a stock that is about to vanish is sorted like any other.
    """
    cells = np.full(len(assets), UNSORTED, np.int32)
    n_formed = np.zeros((len(formed_in), np.prod(rule.shape)), np.intp)
    cell_of_asset = np.full(assets.max() + 1, UNSORTED)
    for period, rows in enumerate(period_rows(starts)):
        if formed_in[period] == period:
            own = assign_cells(signal[rows], None if control is None else control[rows], reference[rows], rule)
            cell_of_asset[:] = UNSORTED
            cell_of_asset[assets[rows]] = own
            n_formed[period] = np.bincount(own[own != UNSORTED], minlength=n_formed.shape[1])
        if formed_in[period] >= 0:
            cells[rows] = cell_of_asset.take(assets[rows])
            n_formed[period] = n_formed[formed_in[period]]
    return Membership(cells, n_formed.reshape(-1, *rule.shape))


def hold_portfolios(
    starts: Indices, assets: Indices, returns: Floats, sizes: Floats, members: Membership, min_stocks: int = 1
) -> Portfolios:
    """A cell earns sum(size r) / sum(size) over its stocks that have a return and a positive size."""
    n_periods, n_groups, n_portfolios = shape = members.n_formed.shape
    cell_returns = np.empty(shape)
    counts = np.empty(shape, np.intp)
    weights = np.zeros(len(assets))
    earned, kept = np.empty((2, n_periods, n_portfolios))
    old_weight = np.zeros(assets.max() + 1)
    old_portfolio = np.zeros(assets.max() + 1, np.intp)
    can_be_held = (members.cells != UNSORTED) & ~np.isnan(returns) & (sizes > 0)
    for period, rows in enumerate(period_rows(starts)):
        held = rows.start + np.flatnonzero(can_be_held[rows])
        cells = members.cells[held].astype(np.intp)
        size = sizes[held]
        gain = returns[held]
        own = assets[held]
        count, total, gains = (
            np.bincount(cells, summed, n_groups * n_portfolios).reshape(shape[1:])
            for summed in (None, size, size * gain)
        )
        filled = count >= min_stocks
        total, n_filled = np.where(filled, total, np.nan), np.where(filled.any(axis=0), filled.sum(axis=0), np.nan)
        counts[period] = np.where(filled, count, 0)
        cell_returns[period] = gains / total
        earned[period] = np.nansum(cell_returns[period], axis=0) / n_filled
        weights[held] = weight = size * np.where(filled, 1 / (total * n_filled), 0).take(cells)

        # Half the sum of |new weight - old weight after its return| equals 1 minus the sum of their minima.
        portfolio = cells % n_portfolios
        growth = np.where(earned[period] > -1, 1 + earned[period], np.inf)
        overlap = np.minimum(weight, old_weight[own]) * (old_portfolio[own] == portfolio)
        kept[period] = np.bincount(portfolio, overlap, n_portfolios)
        old_weight[:] = 0
        old_weight[own] = weight * (1 + gain) / growth[portfolio]
        old_portfolio[own] = portfolio
    in_a_row = ~np.isnan(earned + np.vstack([np.full(n_portfolios, np.nan), earned[:-1]]))
    return Portfolios(cell_returns, counts, earned, np.where(in_a_row, np.maximum(1 - kept, 0), np.nan), weights)
