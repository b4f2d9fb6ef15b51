"""Risk premia of observed factors by any of the eight estimators (Zhang 2024, chapter 2)."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.market import Market, Neutraliser, covariances
from factorcli.core.pricing.premia.cross_section import four_split, two_pass
from factorcli.core.pricing.premia.debias import debias
from factorcli.core.pricing.sdf.estimators import Estimator, Portfolios, Tuning, build_portfolios
from factorcli.core.stats.hac import long_run_variance
from factorcli.core.stats.ols import demean


@dataclass(frozen=True)
class Premia:
    premia: Floats  # (K,)
    se: Floats  # (K,): NaN where the method has no valid one
    hedges: Floats | None  # (N + C, K): portfolios whose mean returns are the premia
    zero_beta_rate: float = np.nan
    zero_beta_se: float = np.nan
    portfolios: Portfolios | None = None
    factors: Floats | None = None  # (T, C + p): the controls and the latent factors, demeaned, with F'F/T = I
    beta_strength: Floats | None = None  # (K,)


def estimate_premia(estimator: Estimator, market: Market, tuning: Tuning, lags: int) -> Premia:
    """A premium is the covariance of a factor with the SDF's portfolio, and so the mean return of its hedge."""
    if estimator.method in ("two-pass", "four-split"):
        regress = two_pass if estimator.method == "two-pass" else four_split
        fit = regress(market.returns, market.targets, lags, zero_beta=estimator.zero_beta)
        return Premia(
            fit.premia, fit.se, fit.weights, fit.zero_beta_rate, fit.zero_beta_se, beta_strength=fit.beta_strength
        )
    neutraliser = Neutraliser.fitted(market, estimator.zero_beta)
    returns, targets = neutraliser.apply(market)
    portfolios = build_portfolios(estimator, returns, targets, tuning)
    earned = returns @ portfolios.sdf
    average = market.returns.mean(axis=1)
    premia = covariances(targets, earned) + neutraliser.target_betas @ market.controls.mean(axis=0)
    rate = float(average.mean() - covariances(average, earned)) if estimator.zero_beta else np.nan
    hedges = None if portfolios.hedges is None else neutraliser.hedges(portfolios.hedges)
    se = np.full(len(premia), np.nan)
    factors = None
    if portfolios.latent is not None:
        traded = np.hstack([_whitened(market.controls), returns @ portfolios.latent])
        factors = demean(traded)
        if estimator.method in ("spca", "pca") and traded.size:
            se = three_pass_se(traded, market.targets, lags)
    if estimator.debias and portfolios.latent is not None and portfolios.latent.size:
        return replace(_debiased(market, neutraliser, portfolios.latent, lags), portfolios=portfolios, factors=factors)
    return Premia(premia, se, hedges, rate, portfolios=portfolios, factors=factors)


def _debiased(market: Market, neutraliser: Neutraliser, latent: Floats, lags: int) -> Premia:
    """The variance is that of `three_pass_se`, less the noise in the factors' means that it would count twice."""
    returns, targets = neutraliser.apply(market)
    fit = debias(returns, targets, latent)
    hedges = neutraliser.hedges(fit.hedges)
    controls = _whitened(market.controls)
    hedged = market.portfolio_returns(hedges)
    earned = demean(returns @ fit.sdfs)
    variances = earned.var(axis=0)
    noise_share = np.divide(fit.sdf_noise, variances, out=np.ones_like(variances), where=variances > fit.sdf_noise)
    priced = earned * np.sqrt(1 - noise_share) + (demean(controls) @ controls.mean(axis=0))[:, None]
    df = max(market.n_periods - fit.n_factors - controls.shape[1] - 1, 1)
    residuals = demean(market.targets - hedged) * np.sqrt(market.n_periods / df)
    se = np.sqrt(long_run_variance(demean(residuals * priced + hedged), lags) / market.n_periods)
    rate = np.nan
    if neutraliser.zero_beta:
        average = market.returns.mean(axis=1, keepdims=True)
        rate = float(np.mean(average - returns @ debias(returns, average, latent).hedges))
    return Premia(hedged.mean(axis=0), se, hedges, rate)


def three_pass_se(traded: Floats, targets: Floats, lags: int) -> Floats:
    """The standard errors of Zhang (2024, Theorem 7), for factor returns that are uncorrelated with unit variance.

    With v their innovations, gamma their means and g = eta v + z, the variance is 1 / T of the long-run variance of z_t
    gamma'v_t + eta v_t.
    """
    innovations = demean(traded)
    hedged = innovations @ covariances(innovations, targets)
    scores = (demean(targets) - hedged) * (innovations @ traded.mean(axis=0))[:, None] + hedged
    return np.sqrt(long_run_variance(scores, lags) / len(scores))


def _whitened(series: Floats) -> Floats:
    """Uncorrelated combinations of unit variance. Unlike `mean_variance.whitened`, they keep their means."""
    return np.linalg.solve(np.linalg.cholesky(covariances(series, series)), series.T).T
