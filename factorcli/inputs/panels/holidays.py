"""Tell market holidays from missing values. Arrays are days by series.

No return is lost on a holiday, because the next trading day's return spans it. A missing value does lose one.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.inputs.arrays import Floats, Indices, Integers, Mask
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import FRIDAY, LONGEST_HOLIDAY
from factorcli.inputs.tables.stored import column_blocks, count_values

N_COMPARED = 48
"""Each series' gaps are compared with those of at most this many others."""
N_SCREENED = 250
"""A large panel is searched for holidays only if a sample of about this many series has some."""
LIKENESS = 0.75
"""Two series trade in one market if they share this fraction of their gaps. This and the next are rules of thumb."""
FEW_SERIES = 30
"""In a panel of no more series than this, each may be the only one of its market."""
HOLIDAYS_A_YEAR = (2, 40)
"""The fewest and the most holidays that a market is taken to have."""
CROWD = 0.1
"""A day on which this share of the series have a gap is probably a holiday."""
LONGEST_AT_AN_END = 3
"""The most days at the start or end of a series that are taken for a holiday."""


def closed_cells(panel: Panel, prices: bool, n_values: Indices | None = None) -> Mask | None:
    """The gaps of a daily panel that are holidays in the series' own market, or None if there are none.

    A gap must last at most two weeks and lie between two values. It is then a holiday if it falls on a weekend, or if
    another series repeatedly has nearly the same gaps. In a small panel it is also one if several series each have
    about as many gaps as a market has holidays. `n_values` is the count of each row's values, if it is at hand.
    """
    if panel.frequency != "daily" or panel.kind != "returns":
        return None
    n_values = count_values(panel.values) if n_values is None else n_values
    open_rows = n_values > 0
    if not len(columns := _interrupted(panel.values, open_rows)):
        return None
    if len(columns) > 2 * N_SCREENED:  # most large panels are of one market, and a few of their series show it
        screened = panel.take(columns=columns[:: len(columns) // N_SCREENED + 1])
        if closed_cells(screened, prices) is None:
            return None
    days = panel.index[open_rows]
    own = np.ones((panel.n_periods, len(columns)), bool)
    for rows, among, block in column_blocks(panel.values[:, columns]):
        own[rows, among] = np.isnan(block)
    seen = ~own[open_rows]
    gaps, alive = _short_gaps(seen, days.asi8)
    weekend = gaps & (days.day_of_week > FRIDAY)[:, None]
    gaps &= ~weekend
    if not prices:  # returns made without bridging lack the day after each holiday too, and that move is lost
        gaps &= (own[1:-1] & ~own[2:] & ~own[:-2]).any(axis=0)
        weekend &= (weekend[:-1] & seen[1:] & (days.day_of_week[1:] == 0)[:, None]).any(axis=0)
    yearly = 252 * gaps.sum(axis=0) / alive.sum(axis=0)
    crowded = gaps.sum(axis=1) >= np.maximum(2, CROWD * n_values[open_rows])
    # A few series that share a few gaps in years have suffered the same outages.
    found = _shared(gaps, alive, 2 if panel.n_assets <= FEW_SERIES else 3)
    found &= crowded[:, None] | (yearly >= HOLIDAYS_A_YEAR[0])
    if panel.n_assets <= FEW_SERIES:
        found |= _own_calendars(gaps, yearly, days, prices, np.asarray(found.any(axis=0)))
        found |= gaps & (crowded[:, None] & found.any() & prices)  # a market with one holiday of its own
    found |= weekend
    if not found.any():
        return None
    found |= _at_the_ends(seen) & found.any(axis=0)
    closed = np.zeros(panel.values.shape, bool)
    closed[np.ix_(open_rows, columns)] = found
    return closed


def _interrupted(values: Floats, open_rows: Mask) -> Indices:
    """The columns that have a gap, on an open day, between two values."""
    n_runs = np.zeros(values.shape[1], int)
    for rows, columns, block in column_blocks(values):
        seen = ~np.isnan(block)
        seen = seen if open_rows[rows].all() else seen[open_rows[rows]]
        n_runs[columns] = (seen[1:] & ~seen[:-1]).sum(axis=0) + seen[:1].sum(axis=0)
    return np.flatnonzero(n_runs > 1)


def _short_gaps(seen: Mask, days: Integers) -> tuple[Mask, Mask]:
    """Two masks: the gaps short enough to be holidays, and those gaps together with the non-missing cells."""
    ticks = (days - days[0]).astype(np.int32)[:, None]
    far = np.int32(10**8)
    before = np.maximum.accumulate(np.where(seen, ticks, -far), axis=0)
    after = np.minimum.accumulate(np.where(seen, ticks, far)[::-1], axis=0)[::-1]
    alive = after - before <= LONGEST_HOLIDAY
    return alive & ~seen, alive


def _at_the_ends(seen: Mask) -> Mask:
    """The gaps of a few days with which a series begins or ends, as a market does that is closed at the new year."""
    cells = np.zeros_like(seen)
    for side in (slice(None), slice(None, None, -1)):
        begun = np.logical_or.accumulate(seen[side][: LONGEST_AT_AN_END + 1], axis=0)
        cells[side][: len(begun)] |= ~begun & begun[-1]
    return cells


def _shared(gaps: Mask, alive: Mask, fewest: int) -> Mask:
    """The gaps that a series shares with another that has nearly the same gaps while both are listed."""
    rows = gaps.any(axis=1)
    gapped = np.flatnonzero(gaps.any(axis=0))
    if len(gapped) < 2:
        return np.zeros_like(gaps)
    compared = gapped[np.unique(np.linspace(0, len(gapped) - 1, N_COMPARED).astype(int))]
    starts = gaps & ~np.roll(gaps, 1, axis=0)
    gap, live, start = (cells[rows].astype(np.float32) for cells in (gaps, alive, starts))
    both = gap.T @ gap[:, compared]
    either = gap.T @ live[:, compared] + live.T @ gap[:, compared] - both
    same_market = (both >= LIKENESS * either) & (start.T @ start[:, compared] >= fewest)
    same_market[compared, np.arange(len(compared))] = False
    shared = np.zeros_like(gaps)
    shared[rows] = gaps[rows] & (gap[:, compared] @ same_market.T.astype(np.float32) > 0)
    return shared


def _own_calendars(gaps: Mask, yearly: Floats, days: pd.PeriodIndex, prices: bool, known: Mask) -> Mask:
    """The gaps of series that each stand for a market, such as national indices.

    Bridging a price is right even if it was only missing. A return that was only missing would count as zero, so gaps
    in returns must also come back from year to year, on the same date or the same day of the week.
    """
    counts = gaps.sum(axis=0)
    on_their_own = (counts >= 2) & (yearly >= HOLIDAYS_A_YEAR[0]) & (yearly <= HOLIDAYS_A_YEAR[1]) & ~known
    if on_their_own.sum() + known.any() < 2:
        return np.zeros_like(gaps)
    if not prices:
        stamps = days.to_timestamp()
        table = pd.DataFrame(gaps[:, on_their_own], days.to_timestamp())
        steps = (pd.DateOffset(years=1), pd.DateOffset(years=-1), pd.Timedelta(days=364), pd.Timedelta(days=-364))
        again = np.logical_or.reduce([table.reindex(stamps + step, fill_value=False).to_numpy() for step in steps])
        chance = 1 - (1 - gaps[:, on_their_own].mean()) ** len(steps)
        if counts[on_their_own].sum() < 10 or again[gaps[:, on_their_own]].mean() < chance + 0.25:
            return np.zeros_like(gaps)
    return gaps & on_their_own


def forward_filled(prices: Floats, closed: Mask) -> Floats:
    """The prices, with the last price carried forward over each holiday."""
    prices = prices.copy(order="K")
    for row in 1 + np.flatnonzero(closed[1:].any(axis=1)):
        prices[row, closed[row]] = prices[row - 1, closed[row]]
    return prices


def compound(values: Floats, starts: Indices, panel: Panel) -> Floats:
    """Compound the rows from each of `starts` to the next. The series that `panel` marks as changes are added up."""
    compounded = np.multiply.reduceat(1 + values, starts, axis=0) - 1
    if summed := [at for at, name in enumerate(panel.columns) if name in panel.summed]:
        compounded[:, summed] = np.add.reduceat(values[:, summed], starts, axis=0)
    return np.asarray(compounded)


def compound_into_next(panel: Panel, days: pd.Index, kept: pd.Index, closed: Mask | None = None) -> Panel:
    """Drop `days` from the returns, and compound each one's return into the next of the days `kept`.

    A cell that is `closed` counts as a zero return. If that mask is not given, so does every gap on one of `days`.
    """
    leaving = panel.index.isin(days)
    if not leaving.any() or panel.kind != "returns":
        return panel.take(~leaving)
    still = np.isnan(panel.values) & leaving[:, None] if closed is None else closed
    following = kept.searchsorted(panel.index)
    ticks = np.where(leaving, kept.asi8[np.minimum(following, len(kept) - 1)], panel.index.asi8)
    rows = np.flatnonzero(~leaving | (following < len(kept)))
    rows = rows[np.argsort(ticks[rows], kind="stable")]
    starts = np.flatnonzero(np.diff(ticks[rows], prepend=ticks[rows[:1]] - 1))
    values = panel.values[rows]
    compounded = compound(np.where(still[rows], 0, values), starts, panel)
    alone = np.diff(starts, append=len(rows)) == 1
    compounded[alone] = values[starts[alone]]
    return replace(panel, values=compounded, index=pd.PeriodIndex.from_ordinals(ticks[rows[starts]], freq="D"))
