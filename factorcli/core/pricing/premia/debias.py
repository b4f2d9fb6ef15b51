"""Take out the two biases that tuning for the best hedge leaves in a premium.

The best hedge of a noisy factor omits priced factors that are too faint in it to repay their estimation. The best hedge
of a weak factor holds too little of it, to hold less of its few assets' own noise. docs/methods/risk-premia.md has the
derivation.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.market import centred, covariances
from factorcli.core.stats.decomposition import truncated_svd

MOST_COMPONENTS, ASSETS_PER_COMPONENT, PERIODS_PER_COMPONENT = 10, 3, 12
MOST_NOISE = 0.5
"""The largest share of noise that is corrected for, so that no slope is more than doubled."""
DEPENDENT = 1e-6
"""A singular value this small beside the first marks a portfolio that the others span."""


@dataclass(frozen=True)
class Debiased:
    hedges: Floats  # (N, K): portfolios whose mean returns are the premia
    sdfs: Floats  # (N, K): for each target, the portfolio whose covariance with it is its premium
    sdf_noise: Floats  # (K,): the variance that this portfolio would have on average if nothing were priced
    n_factors: int


def debias(returns: Floats, targets: Floats, latent: Floats) -> Debiased:
    """Hedge with the leading principal components beside the `latent` portfolios, (N, p), and undo the attenuation."""
    deviations = centred(returns)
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
    svd = truncated_svd(deviations, max(count, 1))
    kept = svd.values > DEPENDENT * svd.values[0]
    return svd.right[:, kept] / svd.values[kept] * np.sqrt(n_periods)


def _uncorrelated(deviations: Floats, portfolios: Floats) -> Floats:
    """Portfolios with the same span, whose returns are uncorrelated with unit variance."""
    _, values, right = np.linalg.svd(deviations @ portfolios / np.sqrt(len(deviations)), full_matrices=False)
    kept = values > DEPENDENT * values[0]
    return portfolios @ right[kept].T / values[kept]


def _multipliers(slopes: Floats, noise_shares: Floats, unexplained: Floats, n_periods: int, n_assets: int) -> Floats:
    """1 / (1 - noise share) for each of the (p, K) slopes, drawn towards 1 where that would do harm.

    A slope that selection among N assets could have produced by chance is left alone. And noise in the hedge must show
    in the target's `unexplained` variance, which so bounds the correction: a portfolio of the assets needs none.
    """
    shares, squares = np.clip(noise_shares, 0, MOST_NOISE)[:, None], slopes**2
    by_chance = 2 * np.log(n_assets) * unexplained / n_periods
    doubt = np.divide(by_chance, squares, out=np.ones_like(squares), where=squares > by_chance)
    excess = shares / (1 - shares) * (1 - doubt**2)
    implied = (excess * squares).sum(axis=0)
    return 1 + excess * np.divide(unexplained, implied, out=np.ones_like(implied), where=implied > unexplained)
