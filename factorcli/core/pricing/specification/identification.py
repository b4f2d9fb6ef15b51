"""Do the betas have full rank? In each test the null is that they do not, so a rejection means identified."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.mean_variance import inverse_root, whitened
from factorcli.core.pricing.specification.inference import wald_test
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.distributions import normal_critical
from factorcli.core.stats.hac import automatic_lags
from factorcli.core.stats.hypothesis_tests import HypothesisTest, f_test
from factorcli.core.stats.ols import FactorRegressions, demean, first_redundant
from factorcli.core.stats.tolerances import COLLINEAR_LENGTH
from factorcli.errors import MethodError

PERIODS_PER_PORTFOLIO = 10
"""The score statistic cannot exceed T, and less with lags, so it has power only if the portfolios are far fewer than
the periods.

Ten is a rule of thumb: fewer portfolios keep less of the assets' information.
"""


@dataclass(frozen=True)
class RankF:
    correlations: Floats  # (K,): canonical, descending
    test: HypothesisTest[float]


@dataclass(frozen=True)
class RankScores:
    joint: HypothesisTest[float]
    by_factor: list[HypothesisTest[float]]  # that this factor's betas are zero, or a combination of the others'
    n_portfolios: int  # the most that any of the tests could use


@dataclass(frozen=True)
class Strengths:
    counts: Floats  # (K,): assets with a significant beta
    exponents: Floats  # (K,): ln count / ln N
    se: Floats  # (K,)


def without_zero_beta_rate(returns: Floats) -> Floats:
    """(T, N - 1): each asset less the last, in which a common intercept cancels."""
    return returns[:, :-1] - returns[:, -1:]


def rank_f_test(returns: Floats, factors: Floats) -> RankF:
    """Cragg and Donald's (1997) test in its F form, which assumes conditional homoskedasticity."""
    n_periods, n_assets = returns.shape
    n_factors = factors.shape[1]
    correlations = np.minimum(np.linalg.svd(whitened(returns).T @ whitened(factors) / n_periods)[1], 1)
    df = n_assets - n_factors + 1
    denominator_df = n_periods - n_assets - 1
    least = correlations[-1] ** 2
    value = least / max(1 - least, np.finfo(float).eps) * denominator_df / df
    return RankF(correlations, f_test(value, df, denominator_df))


def rank_score_tests(returns: Floats, factors: Floats, lags: int | None, *, zero_beta: bool) -> RankScores:
    """Kleibergen and Paap's (2006) test in its score form, and one for each factor (Sanderson and Windmeijer 2016).

    With `lags` of None each test chooses them from its own scores. A lag costs much power here, so it should be spent
    only where those scores are serially correlated. The returns may have gaps.
    """
    n_periods, n_factors = factors.shape

    @cache
    def portfolios_for(lags: int) -> Floats:
        most = max(int(n_periods / (1 + 2 * lags / 3) / PERIODS_PER_PORTFOLIO), n_factors + 1)
        return _few_portfolios(returns, most, zero_beta)

    def score_test(factor: int | None) -> HypothesisTest[float]:
        chosen = automatic_lags(demean(_scores(portfolios_for(0), factors, factor))) if lags is None else lags
        scores = _scores(portfolios_for(chosen), factors, factor)
        return wald_test(scores.mean(axis=0), scores, chosen)

    by_factor = [score_test(factor) for factor in range(n_factors)]
    return RankScores(score_test(None), by_factor, portfolios_for(lags or 0).shape[1])


def _scores(portfolios: Floats, factors: Floats, factor: int | None) -> Floats:
    """(T, d): a combination of the factors, times the portfolios that the other K - 1 combinations leave unexplained.

    Their mean is zero if the betas lack full rank. The combination is the weakest of all, or else the one whose betas
    are the residuals of this `factor`'s betas on the others'.
    """
    n_periods, n_factors = factors.shape
    standard = whitened(factors)
    if portfolios.shape[1] < n_factors:
        raise MethodError("The assets span fewer portfolios than there are factors. Add assets, or name fewer factors.")
    if factor is None:
        left, _, right = np.linalg.svd(portfolios.T @ standard / n_periods, full_matrices=False)
        combination = standard @ right[-1]
        explained = left[:, :-1]
    else:
        duals = standard @ inverse_root(factors).T  # Cov(f)^-1 (f - mean f): its covariances with returns are the betas
        duals /= duals.std(axis=0)
        betas = portfolios.T @ duals / n_periods
        others = np.arange(n_factors) != factor
        explained = betas[:, others]
        combination = duals[:, factor] - duals[:, others] @ np.linalg.lstsq(explained, betas[:, factor])[0]
    unexplained = np.linalg.qr(explained, mode="complete")[0][:, n_factors - 1 :]
    return portfolios @ unexplained * combination[:, None]


def classical_t_ratios(first: FactorRegressions) -> Floats:
    """The betas' t-ratios under homoskedasticity, (N, K)."""
    n_periods, n_factors = first.slope_weights.T.shape
    variances = np.sum(first.residuals**2, axis=0) / (n_periods - n_factors - 1)
    se = np.sqrt(np.outer(variances, np.sum(first.slope_weights**2, axis=1)))
    return first.betas / np.maximum(se, COLLINEAR_LENGTH * np.abs(first.betas).max(axis=0))


def factor_strengths(t_ratios: Floats, size: float, exponent: float) -> Strengths:
    """Bailey, Kapetanios and Pesaran (2021): N^strength assets have a beta significant at `size` / N^`exponent`."""
    n_assets = len(t_ratios)
    level = size / n_assets**exponent
    counts = np.sum(np.abs(t_ratios) > normal_critical(level), axis=0)
    found = np.maximum(counts, 1)
    se = np.sqrt(level * (1 - level) * (n_assets - found)) / found / np.log(n_assets)
    return Strengths(counts, np.log(found) / np.log(n_assets), se)


def _few_portfolios(returns: Floats, most: int, zero_beta: bool) -> Floats:
    """Uncorrelated portfolios of unit variance that span the assets, or else their `most` leading principal components.

    The factors have no say in the choice. If these portfolios' betas have full rank, so have the assets'. A missing
    return is given its asset's mean, after any common intercept is removed, and so adds nothing to a covariance.
    """
    if np.isnan(returns).any():
        spreads = returns - np.nanmean(returns, axis=1, keepdims=True) if zero_beta else returns
        return _few_portfolios(np.nan_to_num(spreads - np.nanmean(spreads, axis=0)), most, zero_beta)
    spanning = without_zero_beta_rate(returns) if zero_beta else returns
    if spanning.shape[1] <= most and np.ptp(spanning, axis=0).all() and first_redundant(spanning) is None:
        return whitened(spanning)
    spreads = returns - returns.mean(axis=1, keepdims=True) if zero_beta else returns
    svd = truncated_svd(spreads - spreads.mean(axis=0), min(most, spanning.shape[1], len(returns) - 2))
    return np.sqrt(len(returns)) * svd.left[:, svd.values > COLLINEAR_LENGTH * svd.values[0]]
