"""p-values adjusted for many tests."""

from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats

Method = Literal["bh", "by", "holm", "none"]


def adjust_p_values(p_values: Floats, method: Method) -> Floats:
    """Benjamini-Hochberg, Benjamini-Yekutieli or Holm. A NaN stays NaN, and does not count as a test."""
    adjusted = np.array(p_values, dtype=float)
    count = int(np.count_nonzero(~np.isnan(adjusted)))
    if method == "none" or count == 0:
        return adjusted
    order = np.argsort(adjusted)[:count]
    ranked = adjusted[order]
    if method == "holm":
        ranked *= np.arange(count, 0, -1)
        np.maximum.accumulate(ranked, out=ranked)
    else:
        inverse_ranks = 1 / np.arange(1, count + 1)
        ranked *= inverse_ranks
        ranked *= count * (inverse_ranks.sum() if method == "by" else 1)
        np.minimum.accumulate(ranked[::-1], out=ranked[::-1])
    adjusted[order] = np.minimum(ranked, 1, out=ranked)
    return adjusted


def lone_test_level(significance: float, n_tests: int, method: Method) -> float:
    """The p-value below which one of `n_tests` tests is significant after adjustment, whatever the others show."""
    if method == "none" or n_tests <= 1:
        return significance
    if method == "by":
        return significance / n_tests / float(np.sum(1 / np.arange(1, n_tests + 1)))
    return significance / n_tests
