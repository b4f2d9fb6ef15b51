"""Remove the two biases that tuning for the best hedge leaves in a premium.

Omitted factors: the best hedge of a noisy factor leaves out priced factors whose loadings are too small to be worth
estimating. Attenuation: the best hedge of a weak factor is shrunk, to limit the idiosyncratic noise of the few assets
exposed to it. docs/methods/risk-premia.md has the derivation.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.market import covariances
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.ols import demean

MOST_COMPONENTS = 10
"""The principal components that join the tuned factors. A rule of thumb: more remove more bias, and add variance."""
ASSETS_PER_COMPONENT = 3
"""A rule of thumb that leaves enough residual variation to estimate each asset's idiosyncratic variance."""
PERIODS_PER_COMPONENT = 12
"""A rule of thumb that keeps the hedge from overfitting a short sample."""
MOST_NOISE = 0.5
"""The largest share of noise that is corrected for. A rule of thumb, by which no slope is more than doubled."""
DEPENDENT = 1e-6
"""A singular value under this share of the first marks a portfolio that the others span.

It is the square root of ROUNDING_VARIANCE, since the singular values may come from a Gram matrix.
"""


@dataclass(frozen=True)
class Debiased:
    hedges: Floats  # (N, K): portfolios whose mean returns are the premia
    sdfs: Floats  # (N, K): for each target, the portfolio whose covariance with it is its premium
    sdf_noise: Floats  # (K,): the variance that this portfolio would have on average if nothing were priced
    n_factors: int


def debias(returns: Floats, targets: Floats, latent: Floats) -> Debiased:
    """Hedge with the leading principal components beside the `latent` portfolios, (N, p), and undo the attenuation."""
    deviations = demean(returns)
    portfolios = _uncorrelated(deviations, np.hstack([_leading_portfolios(deviations), latent]))
    noise = idiosyncratic_variances(deviations, portfolios)
    noise_shares, rotation = np.linalg.eigh(portfolios.T @ (noise[:, None] * portfolios))
    portfolios = portfolios @ rotation
    slopes = covariances(deviations @ portfolios, targets)
    unexplained = np.maximum(targets.var(axis=0) - (slopes**2).sum(axis=0), 0)
    multipliers = _multipliers(slopes, noise_shares, unexplained, *returns.shape)
    premia = returns.mean(axis=0) @ portfolios
    return Debiased(
        hedges=portfolios @ (multipliers * slopes),
        sdfs=portfolios @ (multipliers * premia[:, None]),
        sdf_noise=(multipliers**2).sum(axis=0) / len(returns),
        n_factors=len(premia),
    )


def idiosyncratic_variances(deviations: Floats, portfolios: Floats) -> Floats:
    """Each asset's residual variance, (N,), over the share of its own noise that the regression leaves.

    With W the portfolios, whose returns are uncorrelated with unit variance, and B the assets' betas on them, the
    residuals are (I - BW') times the noise. The share is the squared length of the asset's row of that matrix.
    """
    betas = covariances(deviations, deviations @ portfolios)
    residual = np.einsum("ti,ti->i", deviations, deviations) / len(deviations) - (betas**2).sum(axis=1)
    share = 1 - 2 * np.vecdot(betas, portfolios) + np.vecdot(betas @ (portfolios.T @ portfolios), betas)
    return np.maximum(residual, 0) / np.where(share > DEPENDENT, share, np.inf)


def _leading_portfolios(deviations: Floats) -> Floats:
    """The leading principal components, as portfolios of unit variance."""
    n_periods, n_assets = deviations.shape
    count = min(MOST_COMPONENTS, n_assets // ASSETS_PER_COMPONENT, n_periods // PERIODS_PER_COMPONENT)
    svd = truncated_svd(deviations, max(count, 1)).nonzero(DEPENDENT)
    return svd.right / svd.values * np.sqrt(n_periods)


def _uncorrelated(deviations: Floats, portfolios: Floats) -> Floats:
    """Portfolios with the same span, whose returns are uncorrelated with unit variance."""
    _, values, right = np.linalg.svd(deviations @ portfolios / np.sqrt(len(deviations)), full_matrices=False)
    kept = values > DEPENDENT * values[0]
    return portfolios @ right[kept].T / values[kept]


def _multipliers(slopes: Floats, noise_shares: Floats, unexplained: Floats, n_periods: int, n_assets: int) -> Floats:
    """The correction for attenuation of each of the (p, K) slopes: 1 / (1 - noise share), with two safeguards.

    A slope that selection among N assets could have produced by chance, with t² below 2 ln N, is left alone. And noise
    in the hedge must show in the target's `unexplained` variance, which therefore bounds the correction: a target that
    is a portfolio of the assets gets none.
    """
    shares = np.clip(noise_shares, 0, MOST_NOISE)[:, None]
    squares = slopes**2
    by_chance = 2 * np.log(n_assets) * unexplained / n_periods
    doubt = np.divide(by_chance, squares, out=np.ones_like(squares), where=squares > by_chance)
    excess = shares / (1 - shares) * (1 - doubt**2)
    implied = (excess * squares).sum(axis=0)
    return 1 + excess * np.divide(unexplained, implied, out=np.ones_like(implied), where=implied > unexplained)
