"""Real data with its years, or for daily data its months, put in random order.

No date is then special, and a series that keeps its order is unrelated to one that does not. Unlike flipping or
reordering single periods, this keeps what happens within a year: spells of volatility, and loadings that wander.
"""

import numpy as np
import pandas as pd

from factorcli.core.arrays import Indices

UNDATED_BLOCK = 12
"""Rows without dates are taken as months."""
MOST_IN_A_YEAR = 53
"""Data with more periods in a year than there are weeks are daily."""
FEWEST_BLOCKS = 10
"""Fewer years than this have too few orders to stand for a null distribution. A rule of thumb."""
MOST_BLOCKS = 60
"""Bounds the time that a replication takes."""


def calendar_blocks(dates: pd.Index) -> list[Indices]:
    """The rows of each year, or of each month if the data are daily.

    Years count from the first month. Portfolios that are formed each July start in one, and so keep their years whole.
    """
    rows = np.arange(len(dates))
    if isinstance(dates, pd.PeriodIndex | pd.DatetimeIndex):
        years = dates.year.to_numpy()
        months = 12 * years + dates.month.to_numpy()
        is_daily = np.bincount(years).max() > MOST_IN_A_YEAR
        blocks = months if is_daily else (months - months[0]) // 12
    else:
        blocks = rows // UNDATED_BLOCK
    return np.split(rows, np.flatnonzero(np.diff(blocks)) + 1)


def reordered_rows(dates: pd.Index, rng: np.random.Generator) -> Indices:
    """A permutation of the rows, (T,), that keeps each of the `calendar_blocks` whole and in its own order."""
    blocks = calendar_blocks(dates)
    return np.concatenate([blocks[place] for place in rng.permutation(len(blocks))])


def resampled_rows(dates: pd.Index, n_periods: int, rng: np.random.Generator) -> Indices:
    """`n_periods` rows, made of `calendar_blocks` that are drawn with replacement."""
    blocks = calendar_blocks(dates)
    return np.concatenate([blocks[place] for place in rng.integers(len(blocks), size=n_periods)])[:n_periods]


def latest_years(returns: pd.DataFrame) -> pd.DataFrame | None:
    """The last `MOST_BLOCKS` of the `calendar_blocks`, without wholly blank periods. None if there are too few."""
    blocks = calendar_blocks(returns.index)[-MOST_BLOCKS:]
    return returns.iloc[blocks[0][0] :].dropna(how="all") if len(blocks) >= FEWEST_BLOCKS else None
