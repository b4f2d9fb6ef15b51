"""Premia from the cross-section of intercepts, and the alphas that they leave (Giglio, Liao and Xiu 2021)."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.pricing.alphas.fit import Alphas, estimate_alphas
from factorcli.core.stats.ols import least_squares_weights
from factorcli.core.stats.unbalanced_ols import asset_batches
from factorcli.errors import MethodError

PRIOR_PERIODS = 4
"""An asset's residual variance is drawn towards the median by this many periods' worth before it serves as a weight."""
LEAST_RELIABILITY = 0.25
"""Betas that are nearly all noise are corrected as if this share of their spread were real."""
NO_SPREAD = "The assets' betas do not differ enough to give the factors' premia. Use more assets, or lower --latent."


@dataclass(frozen=True)
class EstimatedPremia:
    """The regression of the assets' intercepts on a constant and the betas of the factors whose premia are free."""

    factors: Floats  # (T, K): each moved so that its mean is its premium
    intercept: float
    covariance: Floats  # (K, K): of the premia less the factors' means; zero where a premium is not free


def price_factors(returns: Floats, factors: Floats, free: Mask, *, robust: bool) -> EstimatedPremia:
    """If `robust`, assets are weighted by their precision, and the noise in their betas is taken out of the moments."""
    fit = estimate_alphas(returns, factors, 0)
    usable, n_free = fit.usable, int(free.sum())
    if usable.sum() < n_free + 2:
        raise MethodError(NO_SPREAD)
    betas, intercepts = fit.betas[usable][:, free], fit.alphas[usable]
    least_squares_weights(np.column_stack([np.ones(len(betas)), betas]), NO_SPREAD)
    if robust:
        weights, noise = _weights_and_noise(returns, factors, fit, free)
    else:
        weights, noise = np.full(len(betas), 1 / len(betas)), np.zeros((n_free + 1, n_free + 1))

    centred = betas - weights @ betas
    inverse = _corrected_inverse(centred.T * weights @ centred, noise[:-1, :-1])
    slopes = inverse @ (centred.T @ (weights * intercepts) - noise[:-1, -1])
    alphas = intercepts - betas @ slopes
    influence = (weights * (alphas - weights @ alphas))[:, None] * centred @ inverse
    moved, covariance = factors.copy(), np.zeros((len(free), len(free)))
    moved[:, free] += slopes
    covariance[np.ix_(free, free)] = influence.T @ influence * len(betas) / (len(betas) - n_free - 1)
    return EstimatedPremia(moved, float(weights @ alphas), covariance)


def with_error_of_premia(fit: Alphas, pricing: EstimatedPremia) -> Alphas:
    """`fit` is on `pricing.factors`. Each alpha's variance gains beta' Cov(premia) beta."""
    variance = np.einsum("ik,kl,il->i", fit.betas, pricing.covariance, fit.betas)
    return replace(fit, se=np.sqrt(fit.se**2 + variance))


def published_se(fit: Alphas, factors: Floats) -> Floats:
    """sqrt(sum_t e_it^2 (1 - v_t' Var(v)^-1 premia)^2) / T_i, for v the factors less their means, the premia."""
    premia = factors.mean(axis=0)
    centred = factors - premia
    discount = 1 - centred @ np.linalg.solve(centred.T @ centred / len(factors), premia)
    return np.sqrt(np.einsum("t,ti,ti->i", discount**2, fit.residuals, fit.residuals)) / fit.lengths


def _weights_and_noise(returns: Floats, factors: Floats, fit: Alphas, free: Mask) -> tuple[Floats, Floats]:
    """The usable assets' weights, and the weighted mean covariance of the errors in their free betas and intercept."""
    kept = np.append(free, True)
    inverse_grams = np.zeros((len(fit.df), kept.sum(), kept.sum()))
    for batch in asset_batches(returns, factors, fit.usable):
        roots = np.linalg.inv(batch.triangle)[:, kept]
        inverse_grams[batch.assets] = roots @ roots.swapaxes(1, 2)
    inverse_grams, df = inverse_grams[fit.usable], fit.df[fit.usable]
    variances = fit.classical_se[fit.usable] ** 2 / inverse_grams[:, -1, -1]
    steadied = (df * variances + PRIOR_PERIODS * np.median(variances)) / (df + PRIOR_PERIODS)
    weights = 1 / (steadied * inverse_grams[:, -1, -1])
    weights /= weights.sum()
    return weights, np.einsum("i,ikl->kl", weights * variances, inverse_grams)


def _corrected_inverse(spread: Floats, noise: Floats) -> Floats:
    """(spread - noise)^-1, with no direction's share of signal taken to be below LEAST_RELIABILITY."""
    whiten = np.linalg.inv(np.linalg.cholesky(spread))
    noise_shares, directions = np.linalg.eigh(whiten @ noise @ whiten.T)
    directions = whiten.T @ directions
    return directions / np.maximum(1 - noise_shares, LEAST_RELIABILITY) @ directions.T
