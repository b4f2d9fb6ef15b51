"""Sharpe ratios, and whether those of latent-factor SDFs differ from an observed model's."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.distributions import normal_p_value
from factorcli.core.long_run import long_run_covariance

Diagnosis = Literal["missing-factor", "poor-test-assets", "inconclusive"]

MAXIMUM_DRAWS = 100_000
SAME_PORTFOLIO = 1e-8
"""A standard error this small means that two portfolios are one, but for rounding."""


@dataclass(frozen=True)
class SharpeComparison:
    """Each of M candidates against one benchmark. The p-values are two-sided."""

    differences: Floats  # (M,)
    se: Floats  # (M,)
    p_values: Floats  # (M,)
    p_adjusted: Floats  # (M,): for having looked at M candidates

    def diagnosis(self, significance: float) -> Diagnosis:
        """One candidate that beats the benchmark shows a missing factor; the benchmark must beat every candidate."""
        if np.any((self.differences > 0) & (self.p_adjusted < significance)):
            return "missing-factor"
        if np.all((self.differences < 0) & (self.p_values < significance)):
            return "poor-test-assets"
        return "inconclusive"


def sharpe_ratios(returns: Floats) -> Floats:
    """Mean over standard deviation along the first axis, per period. NaN for a portfolio that holds nothing."""
    spread = returns.std(axis=0)
    return np.divide(returns.mean(axis=0), spread, out=np.full_like(spread, np.nan), where=spread > 0)


def compare_sharpe_ratios(candidates: Floats, benchmark: Floats, lags: int, seed: int) -> SharpeComparison:
    """The delta method with a Newey-West variance (Ledoit and Wolf 2008), for returns (T, M) and (T,).

    With x the standardised return, period t moves a Sharpe ratio s by x_t - s (x_t^2 - 1) / 2. The adjusted p-value is
    the chance that the largest of M normals, correlated as the differences are, exceeds the t-ratio in size.
    """
    returns = np.column_stack([benchmark, candidates])
    ratios, standard = sharpe_ratios(returns), (returns - returns.mean(axis=0)) / returns.std(axis=0)
    influence = standard - ratios * (standard**2 - 1) / 2
    covariance = long_run_covariance(influence[:, 1:] - influence[:, :1], lags) / (len(returns) - 1)
    differences, se = ratios[1:] - ratios[0], np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(se > SAME_PORTFOLIO, se, np.inf)
    sizes = np.abs(differences) / scale
    p_values = normal_p_value(sizes)
    beyond = _largest_exceeds(covariance / np.outer(scale, scale), sizes, seed)
    return SharpeComparison(differences, se, p_values, np.clip(beyond, p_values, np.minimum(len(se) * p_values, 1)))


def _largest_exceeds(correlation: Floats, sizes: Floats, seed: int) -> Floats:
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    draws = root @ np.random.default_rng(seed).standard_normal((len(sizes), MAXIMUM_DRAWS))
    largest = np.abs(draws).max(axis=0)
    return (1 + np.count_nonzero(largest >= sizes[:, None], axis=1)) / (1 + MAXIMUM_DRAWS)
