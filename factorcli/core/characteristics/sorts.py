"""Put stocks into portfolios. See docs/methods/sort.md.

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


def period_quantiles(starts: Indices, values: Floats, reference: Mask, cuts: tuple[float, ...]) -> Floats:
    """(T, len(cuts)): each period's breakpoints among its `reference` stocks, or NaN if none of them has a value."""
    counted = reference & ~np.isnan(values)
    by_period = (values[rows].compress(counted[rows]) for rows in period_rows(starts))
    return np.array([breakpoints(own, cuts) if len(own) else np.full(len(cuts), np.nan) for own in by_period])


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


def _by_industry(industries: Floats) -> list[Indices]:
    """The positions of each industry's stocks."""
    order = np.argsort(industries)[: np.count_nonzero(~np.isnan(industries))]
    return np.split(order, np.flatnonzero(np.diff(industries[order])) + 1)


def form_portfolios(
    starts: Indices,
    assets: Indices,
    signal: Floats,
    control: Floats | None,
    reference: Mask,
    formed_in: Indices,
    rule: SortRule,
    industries: Floats | None = None,
) -> Membership:
    """Period t keeps the cells that were assigned in period `formed_in[t]`, or has none if that is negative.

    No return enters, so a stock that is about to vanish is sorted like any other. With `industries`, each has its own
    breakpoints, and a stock whose industry is NaN is not sorted.
    """
    cells = np.full(len(assets), UNSORTED, np.int32)
    n_formed = np.zeros((len(formed_in), np.prod(rule.shape)), np.intp)
    cell_of_asset = np.full(assets.max() + 1, UNSORTED)
    for period, rows in enumerate(period_rows(starts)):
        if formed_in[period] == period:
            own = np.full(rows.stop - rows.start, UNSORTED)
            for peers in [slice(None)] if industries is None else _by_industry(industries[rows]):
                controls = None if control is None else control[rows][peers]
                own[peers] = assign_cells(signal[rows][peers], controls, reference[rows][peers], rule)
            cell_of_asset[:] = UNSORTED
            cell_of_asset[assets[rows]] = own
            n_formed[period] = np.bincount(own[own != UNSORTED], minlength=n_formed.shape[1])
        if formed_in[period] >= 0:
            cells[rows] = cell_of_asset.take(assets[rows])
            n_formed[period] = n_formed[formed_in[period]]
    return Membership(cells, n_formed.reshape(-1, *rule.shape))
