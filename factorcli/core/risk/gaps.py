"""Assets that listed late, stopped trading or have gaps. Arrays are (T, N), with NaN for a gap."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.latent.fit import NEGLIGIBLE, centre
from factorcli.core.latent.imputation import fill_em
from factorcli.core.stats.decomposition import truncated_svd

MOST_FACTORS = 5
ENOUGH_COMPLETE = 50
ASSETS_PER_FACTOR = 4
LEAST_NOISE = 1e-8
"""As a share of an asset's variance."""


@dataclass(frozen=True)
class Split:
    """The n assets that have gaps, each regressed over its own periods on the factors of the others."""

    assets: Indices  # (n,)
    common: Floats  # (T, n), in every period
    residuals: Floats  # (T, n), zero in the gaps
    observed: Mask  # (T, n)
    inflation: Floats  # (n,): undoes the fit's pull on the residual variance

    def completed(self, returns: Floats, weights: Floats) -> Floats:
        """The common part throughout, and the residuals scaled up to carry the variance of the gaps as well.

        Filling with the common part alone would make a new listing look like a riskless hedge.
        """
        seen = np.maximum(weights @ self.observed, np.finfo(float).tiny ** 0.5)
        complete = returns.copy()
        complete[:, self.assets] = self.common + self.residuals * np.sqrt(1 + self.inflation * (1 / seen - 1))
        return complete


def split_gaps(returns: Floats) -> Split:
    """After Stambaugh (1997), with principal components as the regressors and loadings shrunk as by Vasicek (1973)."""
    observed = ~np.isnan(returns)
    references, rank = _references(returns, observed)
    svd = truncated_svd(references, rank)
    kept, root = svd.values > NEGLIGIBLE * svd.values[0], np.sqrt(len(returns))
    factors, loadings = root * svd.left[:, kept], (svd.right * svd.values / root)[:, kept]
    prior_mean, prior_variance = loadings.mean(axis=0), loadings.var(axis=0) + 1 / len(loadings)
    turbulence = np.mean(references**2, axis=1)

    assets = np.flatnonzero(~observed.all(axis=0))
    common, residuals = np.empty((len(returns), len(assets))), np.zeros((len(returns), len(assets)))
    inflation = np.empty(len(assets))
    for at, asset in enumerate(assets):
        seen = observed[:, asset]
        own, regressors = centre(returns[seen, asset, None]).data[:, 0], centre(factors[seen]).data
        # The prior is for standardised returns, and the asset's life may have been calmer than the whole window.
        scale = own.std() / np.sqrt(turbulence[seen].mean())
        slopes, n_fitted = _shrunk_slopes(own, regressors, scale * prior_mean, scale**2 * prior_variance)
        common[:, at], residuals[seen, at] = factors @ slopes, own - regressors @ slopes
        inflation[at] = len(own) / (len(own) - 1 - n_fitted)
    return Split(assets, common, residuals, observed[:, assets], inflation)


def _references(returns: Floats, observed: Mask) -> tuple[Floats, int]:
    """The standardised assets that supply the factors, and how many: the complete ones, or else the fuller half."""
    counts = observed.sum(axis=0)
    chosen = counts == len(returns)
    if chosen.sum() < ENOUGH_COMPLETE:
        chosen = counts >= np.median(counts)
    references = returns[:, chosen]
    rank = min(MOST_FACTORS, references.shape[1], int(counts.min()) // 2)
    if not observed[:, chosen].all():
        rank = max(1, min(rank, references.shape[1] // ASSETS_PER_FACTOR))
        references = fill_em(references, rank, standardize=True).values
    return centre(references, standardize=True).data, rank


def _shrunk_slopes(
    returns: Floats, factors: Floats, prior_mean: Floats, prior_variance: Floats
) -> tuple[Floats, float]:
    """The posterior mean under independent normal priors, and the effective number of slopes fitted."""
    errors = returns - factors @ np.linalg.lstsq(factors, returns)[0]
    noise = max(errors @ errors / (len(returns) - 1 - factors.shape[1]), LEAST_NOISE * returns.var())
    products, penalties = factors.T @ factors, noise / prior_variance
    inverse = np.linalg.inv(products + np.diag(penalties))
    return inverse @ (factors.T @ returns + penalties * prior_mean), float(np.sum(inverse * products))


def still_trading(observed: Mask, holiday: int) -> Mask:
    """Assets whose last gap is no longer than `holiday` periods, or than one from which they came back, (N,)."""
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
