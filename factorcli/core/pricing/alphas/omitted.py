"""Omitted factors: the leading principal components of the residuals from the observed factors."""

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.pricing.alphas.fit import Alphas, estimate_alphas
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.ols import with_intercept
from factorcli.core.stats.unbalanced_ols import solve_normal_equations

LONG_ENOUGH = 24
"""The degrees of freedom from which an asset helps to estimate the factors.

A rule of thumb, two years of months: a shorter history adds an asset, but with noisy loadings.
"""
MOST_ROUNDS = 200
"""The cap on the rounds of alternating least squares."""
TOLERANCE = 1e-4
"""The rounds stop once the factors, of unit variance, move by less than this root mean square."""
RIDGE = 1e-8
"""Keeps the loadings finite if the factors are collinear over an asset's periods. The factors have unit variance."""


def informative_assets(fit: Alphas) -> Mask:
    """The assets from which the factors are estimated: all but those with short histories, and at least half."""
    return fit.usable & (fit.df >= min(LONG_ENOUGH, np.median(fit.df[fit.usable])))


def omitted_factors(returns: Floats, factors: Floats, fit: Alphas, rank: int, *, standardise: bool) -> Floats:
    """(T, rank), of zero mean and unit variance, and uncorrelated with one another and with the `factors`.

    `fit` is the regression on `factors`. With `standardise`, a volatile asset counts for no more than a calm one.
    Given gaps the factors are added one at a time, since the later components of residuals with zeros in their gaps
    can be the first factor again, in another era.
    """
    assets = informative_assets(fit)
    variances = np.einsum("ti,ti->i", fit.residuals, fit.residuals)[assets] / fit.df[assets]
    scales = np.sqrt(variances if standardise else variances.mean())
    scaled = returns[:, assets] / scales
    if not np.isnan(scaled).any():
        return truncated_svd(fit.residuals[:, assets] / scales, rank).left * np.sqrt(len(returns))
    latent = np.empty((len(returns), 0))
    for _ in range(rank):
        start = truncated_svd(estimate_alphas(scaled, np.hstack([factors, latent]), 0).residuals, 1).left
        latent = _alternate(scaled, factors, np.hstack([latent, start]))
    return latent


def _alternate(returns: Floats, factors: Floats, start: Floats) -> Floats:
    """Regress each asset on [1, factors, latent], then each period on the latent loadings, until they settle."""
    from scipy import sparse

    cells = np.nonzero(~np.isnan(returns.T))
    values = sparse.csr_array((returns.T[cells], cells), shape=returns.T.shape)
    observed = sparse.csr_array((np.ones(values.nnz), values.indices, values.indptr), shape=values.shape)
    n_periods, rank = start.shape
    known = np.linalg.qr(with_intercept(factors, first=True))[0] * np.sqrt(n_periods)
    latent = _orthonormal(start, known)
    for _ in range(MOST_ROUNDS):
        design = np.hstack([known, latent])
        width = design.shape[1]
        grams = (observed @ _outer(design, design)).reshape(-1, width, width)
        coefficients = solve_normal_equations(grams, (values @ design)[:, :, None], RIDGE)[:, :, 0]
        loadings = coefficients[:, -rank:]
        moments = (observed.T @ _outer(loadings, coefficients)).reshape(n_periods, rank, width)
        unexplained = (values.T @ loadings)[:, :, None] - moments[:, :, :-rank] @ known[:, :, None]
        # The ridge is the factors' prior, which holds them near zero in a period with few assets.
        updated = _orthonormal(solve_normal_equations(moments[:, :, -rank:], unexplained, ridge=1)[:, :, 0], known)
        moved = updated - latent @ (latent.T @ updated) / n_periods
        latent = updated
        if np.sqrt(np.mean(moved**2)) < TOLERANCE:
            break
    return latent


def _outer(left: Floats, right: Floats) -> Floats:
    """The outer product of each row of `left` with that of `right`, flattened."""
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), -1)


def _orthonormal(latent: Floats, known: Floats) -> Floats:
    basis, triangle = np.linalg.qr(latent - known @ (known.T @ latent) / len(known))
    return basis * np.where(np.diag(triangle) < 0, -1, 1) * np.sqrt(len(known))
