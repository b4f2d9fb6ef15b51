"""Assets that listed late, stopped trading or have gaps. Arrays are (T, N), with NaN for a gap."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.latent.fit import centre
from factorcli.core.latent.imputation import fill_em
from factorcli.core.stats.decomposition import truncated_svd

MAX_FACTORS = 5
"""The principal components on which an asset with gaps is regressed. A rule of thumb: more would fit a short history's
noise."""
ENOUGH_COMPLETE = 50
"""With fewer complete assets, the components also use assets with gaps. A rule of thumb."""
ASSETS_PER_FACTOR = 4
"""Where gaps are filled by EM, each component needs this many assets. A rule of thumb against overfitting."""
MIN_NOISE_SHARE = 1e-8
"""Lower bound on a residual variance, as a share of the asset's variance, to keep the prior in force."""


@dataclass(frozen=True)
class GapRegressions:
    """The n assets that have gaps, each regressed over its own periods on the factors of the others."""

    assets: Indices  # (n,)
    common: Floats  # (T, n), in every period
    residuals: Floats  # (T, n), zero in the gaps
    observed: Mask  # (T, n)
    inflation: Floats  # (n,): the degrees-of-freedom correction of the residual variance

    def completed(self, returns: Floats, weights: Floats) -> Floats:
        """Returns without gaps: the common part in every period, plus the residuals scaled up to make up for the gaps.

        Filling with the common part alone would make a new listing look like a riskless hedge.
        """
        seen = np.maximum(weights @ self.observed, np.finfo(float).tiny ** 0.5)
        complete = returns.copy()
        complete[:, self.assets] = self.common + self.residuals * np.sqrt(1 + self.inflation * (1 / seen - 1))
        return complete


def fit_gap_regressions(returns: Floats) -> GapRegressions:
    """Regress each asset with gaps on the other assets' principal components.

    This follows Stambaugh (1997), with the loadings shrunk as by Vasicek (1973).
    """
    observed = ~np.isnan(returns)
    references, rank = _references(returns, observed)
    svd = truncated_svd(references, rank).nonzero()
    root = np.sqrt(len(returns))
    factors = root * svd.left
    loadings = svd.right * svd.values / root
    prior_mean = loadings.mean(axis=0)
    prior_variance = loadings.var(axis=0) + 1 / len(loadings)
    period_variances = np.mean(references**2, axis=1)

    assets = np.flatnonzero(~observed.all(axis=0))
    common = np.empty((len(returns), len(assets)))
    residuals = np.zeros((len(returns), len(assets)))
    inflation = np.empty(len(assets))
    for at, asset in enumerate(assets):
        seen = observed[:, asset]
        own = centre(returns[seen, asset, None]).data[:, 0]
        regressors = centre(factors[seen]).data
        # The prior is for standardised returns, and the asset's life may have been calmer than the whole window.
        scale = own.std() / np.sqrt(period_variances[seen].mean())
        slopes, n_fitted = _shrunk_slopes(own, regressors, scale * prior_mean, scale**2 * prior_variance)
        common[:, at] = factors @ slopes
        residuals[seen, at] = own - regressors @ slopes
        inflation[at] = len(own) / (len(own) - 1 - n_fitted)
    return GapRegressions(assets, common, residuals, observed[:, assets], inflation)


def _references(returns: Floats, observed: Mask) -> tuple[Floats, int]:
    """The standardised assets that supply the factors, and the number of factors.

    They are the complete assets or, if those are few, the half of the assets with the most returns.
    """
    counts = observed.sum(axis=0)
    chosen = counts == len(returns)
    if chosen.sum() < ENOUGH_COMPLETE:
        chosen = counts >= np.median(counts)
    references = returns[:, chosen]
    rank = min(MAX_FACTORS, references.shape[1], int(counts.min()) // 2)
    if not observed[:, chosen].all():
        rank = max(1, min(rank, references.shape[1] // ASSETS_PER_FACTOR))
        references = fill_em(references, rank, standardize=True).values
    return centre(references, standardize=True).data, rank


def _shrunk_slopes(
    returns: Floats, factors: Floats, prior_mean: Floats, prior_variance: Floats
) -> tuple[Floats, float]:
    """The posterior mean under independent normal priors, and the effective number of slopes fitted."""
    errors = returns - factors @ np.linalg.lstsq(factors, returns)[0]
    noise = max(errors @ errors / (len(returns) - 1 - factors.shape[1]), MIN_NOISE_SHARE * returns.var())
    products = factors.T @ factors
    penalties = noise / prior_variance
    inverse = np.linalg.inv(products + np.diag(penalties))
    return inverse @ (factors.T @ returns + penalties * prior_mean), float(np.sum(inverse * products))


def still_trading(observed: Mask, holiday: int) -> Mask:
    """(N,): assets whose final gap is no longer than `holiday` periods, or than an earlier gap of their own."""
    trading = observed[-1].copy()
    for asset in np.flatnonzero(~trading & observed.any(axis=0)):
        periods = np.flatnonzero(observed[:, asset])
        trading[asset] = len(observed) - periods[-1] <= np.diff(periods).max(initial=holiday + 1)
    return trading


def portfolio_history(returns: Floats, weights: Floats) -> Floats:
    """The returns of today's (N,) weights, in those periods in which at least half of the gross weight had one.

    In a gap, a holding earns its beta times the average return of the assets.
    """
    observed = ~np.isnan(returns)
    filled = np.where(observed, returns, 0)
    if len(assets := np.flatnonzero((weights != 0) & ~observed.all(axis=0))):
        average = filled.sum(axis=1) / np.maximum(observed.sum(axis=1), 1)
        squares = average**2 @ observed[:, assets]
        betas = average @ filled[:, assets] / np.where(squares > 0, squares, np.inf)
        filled[:, assets] += ~observed[:, assets] * np.outer(average, betas)
    return (filled @ weights)[observed @ np.abs(weights) >= np.abs(weights).sum() / 2]
