"""Sharpe ratios, and whether those of latent-factor SDFs differ from an observed model's."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.alphas import estimate_alphas
from factorcli.core.stats.distributions import normal_p_value, t_p_value
from factorcli.core.stats.hac import long_run_covariance
from factorcli.core.stats.hypothesis_tests import HypothesisTest

Diagnosis = Literal["missing-factor", "poor-test-assets", "inconclusive"]

MAXIMUM_DRAWS = 100_000
"""Draws of the largest of M normals. They put the simulation error of a p-value of 0.05 at 0.0007."""
SAME_PORTFOLIO = 1e-8
"""A standard error this small means that two portfolios are one, but for rounding."""


@dataclass(frozen=True)
class SharpeComparison:
    """Each of M candidates against one benchmark. The p-values are two-sided."""

    differences: Floats  # (M,)
    se: Floats  # (M,)
    p_values: Floats  # (M,)
    p_adjusted: Floats  # (M,): for having looked at M candidates

    def diagnosis(self, significance: float, spanning: HypothesisTest[Floats] | None = None) -> Diagnosis:
        """One candidate that beats the benchmark shows a missing factor; the benchmark must beat every candidate.

        With `spanning`, a higher Sharpe ratio counts if the candidate's alpha is significant, and not otherwise.
        """
        if spanning is None:
            clear = self.p_adjusted < significance
        else:
            clear = (spanning.statistic > 0) & (spanning.p_value < significance)
        if np.any((self.differences > 0) & clear):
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

    With x the standardised return, period t moves a Sharpe ratio s by x_t - s (x_t^2 - 1) / 2.
    """
    returns = np.column_stack([benchmark, candidates])
    ratios = sharpe_ratios(returns)
    standard = (returns - returns.mean(axis=0)) / returns.std(axis=0)
    influence = standard - ratios * (standard**2 - 1) / 2
    covariance = long_run_covariance(influence[:, 1:] - influence[:, :1], lags) / (len(returns) - 1)
    differences = ratios[1:] - ratios[0]
    se = np.sqrt(np.maximum(np.diag(covariance), 0))
    scale = np.where(se > SAME_PORTFOLIO, se, np.inf)
    p_values = normal_p_value(differences / scale)
    return SharpeComparison(differences, se, p_values, _adjusted(p_values, covariance / np.outer(scale, scale), seed))


def spanning_test(candidates: Floats, factors: Floats, lags: int, seed: int) -> HypothesisTest[Floats]:
    """Would a candidate, (T, M), raise the best Sharpe ratio that the factors, (T, K), can reach?

    It adds alpha^2 / Var(residual) to the square of that ratio (Gibbons, Ross and Shanken 1989). If the model lacks
    nothing, every portfolio has a zero alpha, however badly its weights or the model's were estimated.

    The statistics are the alphas' t-ratios, which are 0 for a combination of the factors. The p-values are two-sided,
    and adjusted for testing M candidates.
    """
    fit = estimate_alphas(candidates, factors, lags)
    t_stats = fit.alphas / np.where(fit.usable, fit.se, np.inf)
    residuals = fit.residuals / np.where(fit.usable, np.linalg.norm(fit.residuals, axis=0), np.inf)
    p_values = t_p_value(t_stats, fit.t_df)
    return HypothesisTest(t_stats, _adjusted(p_values, residuals.T @ residuals, seed))


def _adjusted(p_values: Floats, correlation: Floats, seed: int) -> Floats:
    """The chance that the least p-value of M normals with this correlation lies below each of `p_values`."""
    values, vectors = np.linalg.eigh(correlation)
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    draws = root @ np.random.default_rng(seed).standard_normal((len(p_values), MAXIMUM_DRAWS))
    least = normal_p_value(np.abs(draws).max(axis=0))
    chances = (1 + np.count_nonzero(least <= p_values[:, None], axis=1)) / (1 + MAXIMUM_DRAWS)
    return np.clip(chances, p_values, np.minimum(len(p_values) * p_values, 1))
