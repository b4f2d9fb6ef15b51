"""Columns that are updated less often than the file has rows, such as a yearly item in a monthly file."""

import numpy as np

from factorcli.analyses.common.wording import PERIODS
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.english import counted
from factorcli.inputs.stocks.file import StockFile
from factorcli.inputs.stocks.rows import ABSENT
from factorcli.inputs.tables.periods import steps_of

REGULAR_SHARE = 2 / 3
TOLERANCE = 0.15
"""Updates are regular if that share of the gaps between them is this close to the median gap. Both are rules of thumb:
months have 19 to 23 trading days, and some firms move their fiscal year or skip a report."""


def usual_gap(updated: Mask) -> tuple[int, int] | None:
    """The median and the longest usual number of periods between a stock's updates, if they are regular and above one.

    `updated` is periods by stocks.
    """
    stocks, periods = np.nonzero(updated.T)
    gaps = np.diff(periods)[np.diff(stocks) == 0]
    if not len(gaps) or (median := int(np.quantile(gaps, 0.5, method="lower"))) == 1:
        return None
    usual = gaps[np.abs(gaps - median) <= TOLERANCE * median]
    return (median, int(np.quantile(usual, 0.9, method="higher"))) if len(usual) >= REGULAR_SHARE * len(gaps) else None


def carry_forward(file: StockFile, name: str, context: Context) -> Floats:
    """Take a column out of `file`. If it is blank between regular updates, each value stands until the next is due."""
    values = file.numbers.pop(name)
    layout = file.layout
    clock = np.arange(layout.n_periods)
    if layout.frequency in PERIODS and layout.frequency != "daily":
        clock = np.append(0, np.cumsum(steps_of(layout.index)))
    updated = np.zeros((clock[-1] + 1, len(file.sampled_columns.stocks)), bool)
    updated[clock] = ~np.isnan(file.sampled_columns.columns[name])
    if (gap := usual_gap(updated)) is None:
        return values
    median, longest = gap
    latest = np.full(len(layout.columns), np.nan)
    expiry = np.zeros(len(layout.columns), int)
    n_blank = np.isnan(values).sum()
    for now, rows in zip(clock, file.rows, strict=True):
        present = rows != ABSENT
        is_new = present & ~np.isnan(values[rows])
        latest[is_new] = values[rows[is_new]]
        expiry[is_new] = now + longest
        stands = present & (now < expiry)
        values[rows[stands]] = latest[stands]
    if np.isnan(values).sum() < n_blank:
        unit = PERIODS.get(layout.frequency, "period")
        context.warn(
            "characteristics_carried",
            f"'{name}' of {layout.name} has a value once in {counted(median, unit)}, so each was carried forward until "
            f"the next, for up to {counted(longest, unit)}. If the figures were published later than they are dated, "
            "allow for that with --column-delay.",
        )
    return values
