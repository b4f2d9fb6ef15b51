"""A window of returns as the rows from which every covariance is estimated."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.risk.gaps import GapRegressions, fit_gap_regressions


@dataclass(frozen=True)
class History:
    """Demeaned returns without gaps. With Y the `rows`, Y'Y / T is their weighted covariance."""

    rows: Floats  # (T, N): period t times sqrt(T w_t), for weights w that sum to 1
    unweighted: Floats  # (T, N): the same with equal weights
    effective_periods: float  # 1 / sum(w^2)
    divisor: int  # of a sample variance: T - 1, or T under unequal weights
    gaps: GapRegressions | None = None

    @property
    def variances(self) -> Floats:
        """(N,)."""
        return np.einsum("ti,ti->i", self.rows, self.rows) / self.divisor


def exponential_weights(n_periods: int, half_life: float) -> Floats:
    """Oldest first, summing to 1, (T,)."""
    weights = 0.5 ** (np.arange(n_periods)[::-1] / half_life)
    return weights / weights.sum()


def history_of(returns: Floats, weights: Floats | None = None) -> History:
    """Fill, demean and weight (T, N) returns, which have NaN in their gaps. The (T,) weights sum to 1."""
    n_periods = len(returns)
    parts = fit_gap_regressions(returns) if np.isnan(returns).any() else None

    def rows(weights: Floats) -> Floats:
        complete = returns if parts is None else parts.completed(returns, weights)
        return (complete - weights @ complete) * np.sqrt(n_periods * weights)[:, None]

    unweighted = rows(np.full(n_periods, 1 / n_periods))
    if weights is None:
        return History(unweighted, unweighted, n_periods, n_periods - 1, parts)
    return History(rows(weights), unweighted, 1 / float(weights @ weights), n_periods, parts)
