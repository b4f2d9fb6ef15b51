"""Premia from the cross-section of intercepts, and the alphas that they leave (Giglio, Liao and Xiu 2021)."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.pricing.alphas.fit import Alphas, estimate_alphas
from factorcli.core.stats.ols import least_squares_weights, with_intercept
from factorcli.core.stats.unbalanced_ols import asset_batches
from factorcli.errors import MethodError

PRIOR_PERIODS = 4
"""Before it serves as a weight, an asset's residual variance is shrunk towards the median by this many periods' worth.

A rule of thumb, so that a short history that happens to be calm cannot dominate.
"""
LEAST_RELIABILITY = 0.25
"""The least share of the betas' variance that is taken to be signal.

A rule of thumb, which limits the correction for errors in variables to a factor of 4 and so trades some bias for a
finite variance.
"""
NO_SPREAD = "The assets' betas do not differ enough to give the factors' premia. Use more assets, or lower --latent."


@dataclass(frozen=True)
class EstimatedPremia:
    """The regression of the assets' intercepts on a constant and the betas of the factors whose premia are free."""

    factors: Floats  # (T, K): each shifted so that its mean is its premium
    intercept: float
    covariance: Floats  # (K, K): of the premia less the factors' means; zero where a premium is not free


def price_factors(returns: Floats, factors: Floats, free: Mask, *, robust: bool) -> EstimatedPremia:
    """Estimate the premia of the `free` factors from the cross-section of time-series intercepts.

    If `robust`, assets are weighted by their precision, and the moments are corrected for the errors in the betas.
    """
    fit = estimate_alphas(returns, factors, 0)
    usable = fit.usable
    n_free = int(free.sum())
    if usable.sum() < n_free + 2:
        raise MethodError(NO_SPREAD)
    betas = fit.betas[usable][:, free]
    intercepts = fit.alphas[usable]
    least_squares_weights(with_intercept(betas, first=True), NO_SPREAD)
    if robust:
        weights, noise = _weights_and_noise(returns, factors, fit, free)
    else:
        weights = np.full(len(betas), 1 / len(betas))
        noise = np.zeros((n_free + 1, n_free + 1))

    centred = betas - weights @ betas
    inverse = _corrected_inverse(centred.T * weights @ centred, noise[:-1, :-1])
    slopes = inverse @ (centred.T @ (weights * intercepts) - noise[:-1, -1])
    alphas = intercepts - betas @ slopes
    influence = (weights * (alphas - weights @ alphas))[:, None] * centred @ inverse
    shifted = factors.copy()
    covariance = np.zeros((len(free), len(free)))
    shifted[:, free] += slopes
    covariance[np.ix_(free, free)] = influence.T @ influence * len(betas) / (len(betas) - n_free - 1)
    return EstimatedPremia(shifted, float(weights @ alphas), covariance)


def with_error_of_premia(fit: Alphas, pricing: EstimatedPremia) -> Alphas:
    """Add beta' Cov(premia) beta to each alpha's variance. `fit` must be the regression on `pricing.factors`."""
    variance = np.einsum("ik,kl,il->i", fit.betas, pricing.covariance, fit.betas)
    return replace(fit, se=np.sqrt(fit.se**2 + variance))


def with_published_se(fit: Alphas, pricing: EstimatedPremia) -> Alphas:
    """Normal t-ratios, with the standard errors sqrt(sum_t e_it^2 (1 - v_t' Var(v)^-1 premia)^2) / T_i.

    The factors' means are the premia, and v is the demeaned factors.
    """
    factors = pricing.factors
    premia = factors.mean(axis=0)
    centred = factors - premia
    discount = 1 - centred @ np.linalg.solve(centred.T @ centred / len(factors), premia)
    se = np.sqrt(np.einsum("t,ti,ti->i", discount**2, fit.residuals, fit.residuals)) / fit.lengths
    return replace(fit, se=se, t_df=np.full(len(se), np.inf))


def _weights_and_noise(returns: Floats, factors: Floats, fit: Alphas, free: Mask) -> tuple[Floats, Floats]:
    """The usable assets' weights, and the weighted mean covariance of the errors in their free betas and intercept."""
    kept = np.append(free, True)
    inverse_grams = np.zeros((len(fit.df), kept.sum(), kept.sum()))
    for batch in asset_batches(returns, factors, fit.usable):
        roots = np.linalg.inv(batch.triangle)[:, kept]
        inverse_grams[batch.assets] = roots @ roots.swapaxes(1, 2)
    inverse_grams = inverse_grams[fit.usable]
    df = fit.df[fit.usable]
    variances = fit.classical_se[fit.usable] ** 2 / inverse_grams[:, -1, -1]
    shrunk = (df * variances + PRIOR_PERIODS * np.median(variances)) / (df + PRIOR_PERIODS)
    weights = 1 / (shrunk * inverse_grams[:, -1, -1])
    weights /= weights.sum()
    return weights, np.einsum("i,ikl->kl", weights * variances, inverse_grams)


def _corrected_inverse(spread: Floats, noise: Floats) -> Floats:
    """(spread - noise)^-1, with no direction's share of signal taken to be below LEAST_RELIABILITY."""
    whiten = np.linalg.inv(np.linalg.cholesky(spread))
    noise_shares, directions = np.linalg.eigh(whiten @ noise @ whiten.T)
    directions = whiten.T @ directions
    return directions / np.maximum(1 - noise_shares, LEAST_RELIABILITY) @ directions.T
