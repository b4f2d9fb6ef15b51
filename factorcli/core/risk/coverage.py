"""Was a value at risk exceeded as often as it should be, and at independent times?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from factorcli.core.arrays import Mask
from factorcli.core.stats.distributions import chi_square_p_value


@dataclass(frozen=True)
class Coverage:
    """Likelihood ratios and their chi-square p-values."""

    n_periods: int
    exceedances: int
    kupiec: float  # the rate is right (Kupiec 1995)
    kupiec_p_value: float
    independence: float  # an exceedance does not make the next more likely
    independence_p_value: float
    christoffersen: float  # both (Christoffersen 1998)
    christoffersen_p_value: float


def coverage(hits: Mask, tail: float) -> Coverage:
    """`hits`, (T,), marks the periods whose loss exceeded the value at risk."""
    n_hits, n_misses = int(hits.sum()), int((~hits).sum())
    kupiec = 2 * (_max_log_likelihood(n_hits, n_misses) - n_hits * np.log(tail) - n_misses * np.log1p(-tail))
    n00, n01, n10, n11 = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).tolist()
    independence = 2 * (
        _max_log_likelihood(n00, n01) + _max_log_likelihood(n10, n11) - _max_log_likelihood(n00 + n10, n01 + n11)
    )
    kupiec, independence = max(float(kupiec), 0.0), max(independence, 0.0)
    both = kupiec + independence
    p_values = chi_square_p_value([kupiec, independence, both], [1, 1, 2]).tolist()
    return Coverage(len(hits), n_hits, kupiec, p_values[0], independence, p_values[1], both, p_values[2])


def _max_log_likelihood(one: int, other: int) -> float:
    """The maximised Bernoulli log likelihood, given the counts of the two outcomes."""
    total = max(one + other, 1)
    return float(xlogy(one, one / total) + xlogy(other, other / total))
