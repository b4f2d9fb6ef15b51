"""p-values adjusted for many tests."""

from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats


def adjust_p_values(p_values: Floats, method: Literal["bh", "by", "holm", "none"]) -> Floats:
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
