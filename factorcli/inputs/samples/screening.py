"""Series and cells that deserve a second look. Arrays are periods by series, with NaN for a gap."""

import numpy as np

from factorcli.inputs.arrays import Floats, Mask

ROUNDING = 1e-13


def constant_series(values: Floats) -> Mask:
    """Series whose values are all the same, to rounding. The first rows clear most series."""
    suspects = np.flatnonzero(~_varies(values[:8]))
    constant = np.zeros(values.shape[1], bool)
    constant[suspects] = ~_varies(values[:, suspects]) & ~np.isnan(values[:, suspects]).all(axis=0)
    return constant


def _varies(values: Floats) -> Mask:
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    return high - low > ROUNDING * np.maximum(np.abs(low), np.abs(high))


def duplicated_series(values: Floats, sums: Floats | None = None) -> list[tuple[int, int]]:
    """Pairs of a series and a later copy of it. Only series with equal `sums` are compared."""
    sums = np.sum(values, axis=0, where=~np.isnan(values)) if sums is None else sums
    _, group, sizes = np.unique(sums, return_inverse=True, return_counts=True)
    seen: dict[bytes, int] = {}
    pairs = []
    for at in np.flatnonzero(sizes[group] > 1).tolist():
        first = seen.setdefault(np.nan_to_num(values[:, at] + 0.0, nan=np.inf).tobytes(), at)
        if first != at:
            pairs.append((first, at))
    return pairs


def quartiles(values: Floats) -> Floats:
    """(3, N): the quartiles of each series, with the k-th of n values at (k - 1/2) / n, as in MATLAB's prctile."""
    ordered = np.sort(values, axis=0)
    counts = np.maximum((~np.isnan(values)).sum(axis=0), 1)
    at = np.clip(np.array([[0.25], [0.5], [0.75]]) * counts - 0.5, 0, counts - 1)
    below, above = (np.take_along_axis(ordered, side(at).astype(int), axis=0) for side in (np.floor, np.ceil))
    return below + (at % 1) * (above - below)


def distances(values: Floats) -> Floats:
    """How many interquartile ranges each value lies from its series' median. NaN where that range is zero."""
    low, median, high = quartiles(values)
    return (values - median) / np.where(high > low, high - low, np.nan)


def outlying_cells(values: Floats, ranges: float) -> Mask:
    """The rule of McCracken and Ng (2016)."""
    return np.abs(distances(values)) > ranges
