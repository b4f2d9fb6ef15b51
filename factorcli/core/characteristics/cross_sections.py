"""The rows of each period, and ranks within them."""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask


def period_rows(starts: Indices) -> list[slice]:
    return [slice(first, last) for first, last in pairwise(starts.tolist())]


def usable_rows(returns: Floats, signals: Sequence[Floats], *, any_signal: bool = False) -> Mask:
    """The rows that have a return and every signal; with `any_signal`, a return and at least one signal."""
    lacking = reduce(np.logical_and if any_signal else np.logical_or, map(np.isnan, signals))
    return ~(np.isnan(returns) | lacking)


def centred_ranks(values: Floats) -> Floats:
    """(rank - 1) / (n - 1) - 1/2 among the n non-missing values. Ties share their mean rank, and NaN becomes 0."""
    present = np.flatnonzero(~np.isnan(values))
    ranks = np.zeros(len(values))
    count = len(present)
    if count < 2:
        return ranks
    order = present[np.argsort(values[present])]
    ordered = values[order]
    positions = np.arange(count, dtype=float)
    if (tied := ordered[1:] == ordered[:-1]).any():
        edges = np.flatnonzero(np.r_[True, ~tied, True])
        positions = np.repeat((edges[:-1] + edges[1:] - 1) / 2, np.diff(edges))
    ranks[order] = positions / (count - 1) - 0.5
    return ranks


def rank_correlation(first: Floats, second: Floats) -> tuple[float, int]:
    """Spearman's correlation over the complete pairs, and their number. NaN if either side is constant."""
    both = ~np.isnan(first + second)
    x, y = centred_ranks(first[both]), centred_ranks(second[both])
    scale = np.sqrt((x @ x) * (y @ y))
    return (float(x @ y / scale) if scale > 0 else np.nan), len(x)
