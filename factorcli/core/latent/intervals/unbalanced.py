"""The covariances of the factors and loadings of an unbalanced fit. See docs/methods/observed-cells.md."""

from functools import cached_property

import numpy as np

from factorcli.core.arrays import Floats, outer, positive_part
from factorcli.core.latent.factor_error import FactorError, factor_error
from factorcli.core.latent.intervals.regions import Regions, Uncertainty
from factorcli.core.latent.unbalanced.drift import drift_variances
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.latent.unbalanced.model import PRIOR_PERIODS
from factorcli.core.latent.unbalanced.panel import RIDGE, Tile, UnbalancedPanel
from factorcli.core.stats.hac import bartlett_smooth, long_run_covariance

LEAST_ONE_MINUS_LEVERAGE = 1e-2
"""Lower bound on 1 - h. A rule of thumb, far above rounding error, so that no one cell dominates a sandwich."""
SAMPLED_ASSETS = 500
"""The assets whose correlations with all others are measured. A rule of thumb: precision against time."""
MODEL_PERIODS = 10
"""An asset's sandwich is shrunk towards its posterior covariance, which counts as this many periods. Tuned by
simulation, as are the other constants of these intervals.
"""


class UnbalancedErrors:
    """Covariances in the units of the fit. `constant` sets the threshold for correlations between assets."""

    def __init__(self, fit: UnbalancedFit, constant: float = 1.0, lags: int = 0) -> None:
        self.fit = fit
        self.lags = lags
        error = factor_error(fit)
        self.components = error.components  # (T, m)
        self.regression = period_covariances(fit, constant)  # (T, r, r)
        self.rotation_covariances = _rotation_covariances(fit, error, lags)  # (m, r, r)
        self.drift = drift_variances(fit)  # (p, r)
        self.loading_df = fit.panel.periods_per_asset / (1 + 2 * lags / 3) + PRIOR_PERIODS + MODEL_PERIODS  # (N,)

    def of_factors(self) -> Floats:
        """The covariance of the factors in each period, (T, r, r)."""
        drift = (self.fit.model.regressors**2 @ self.drift)[:, :, None] * np.eye(self.fit.rank)
        return self.regression + np.tensordot(self.components**2, self.rotation_covariances, 1) + drift

    def of_loadings(self) -> Floats:
        """The covariance of each asset's loadings, (N, r, r)."""
        return self.own + self.from_factors(self.fit.loadings, self.fit.residual_components.loadings, self.attenuation)

    def from_factors(self, loadings: Floats, component_loadings: Floats, attenuation: Floats) -> Floats:
        """What the factors' error adds, (n, r, r), for n assets or portfolios."""
        drift = (loadings**2 @ self.drift[: self.fit.rank].T)[:, :, None] * np.eye(self.fit.rank)
        rotation = np.tensordot(component_loadings**2, self.rotation_covariances, 1) / self.fit.n_periods
        return rotation + drift + outer(attenuation)

    @cached_property
    def own(self) -> Floats:
        return own_covariances(self.fit, self.lags)

    @cached_property
    def attenuation(self) -> Floats:
        """The bias of each asset's loadings from the error in its regressors, (N, r).

        Scaling the factors to unit variance offsets half of the median period's error variance.
        """
        fit = self.fit
        model = self.fit.model
        inverses = model.covariances[:, : fit.rank, : fit.rank] / model.noise[:, None, None]
        shares = (
            inverses @ fit.panel.sum_over_periods(self.regression / model.levels[:, None, None])
            - np.median(self.regression, axis=0) / 2
        )
        return np.einsum("nkl,nl->nk", shares, fit.loadings)

    def uncertainty(self) -> Uncertainty:
        """A loading's region is for an asset drawn from the panel: it covers on average over the assets."""
        fit = self.fit
        panel = self.fit.panel
        return Uncertainty(
            Regions(fit.factors, self.of_factors(), np.maximum(panel.assets_per_period - fit.rank, 1)),
            Regions(fit.loadings, self.of_loadings(), self.loading_df),
        )


def _rotation_covariances(fit: UnbalancedFit, error: FactorError, lags: int) -> Floats:
    """The covariance of the factors' rotation towards each residual component, (m, r, r).

    The rotation can differ between parts of the sample, so its variance is multiplied by T over the typical life. The
    periods' sandwiches already hold the part that would remain if the component were far weaker, which is left out.
    """
    by_period = error.influence.transpose(1, 0, 2)
    n_lives = fit.n_periods / fit.panel.typical_life
    in_sandwiches = (
        np.maximum(1 - fit.strengths(fit.residual_components.loadings)[:, None] / fit.strengths(fit.loadings), 0) ** 2
    )
    by_asset = (error.asset_variances * (1 - in_sandwiches))[:, :, None] * np.eye(fit.rank)
    return n_lives * len(by_period) * long_run_covariance(by_period, lags) + by_asset


def period_covariances(fit: UnbalancedFit, constant: float = 1.0) -> Floats:
    """The sandwich of each period's weighted regression on the loadings, (T, r, r).

    Each cell's information is multiplied by one less its leverage in its own asset's regression. The variance that
    correlation between assets adds is proportional to the period's noise and to its number of pairs.
    """
    model = fit.model
    panel = fit.panel
    scaled = model.residuals(panel).divided_by(np.sqrt(model.noise))
    products = outer(fit.loadings).reshape(fit.n_assets, -1) / model.noise[:, None]
    information = panel.each_period(
        lambda tile: (tile.non_missing * _one_minus_leverages(fit, tile)).T @ products[tile.assets]
    )
    inverses = np.linalg.inv(information.reshape(-1, fit.rank, fit.rank) * (1 + RIDGE * np.eye(fit.rank)))

    def meat(tile: Tile) -> Floats:
        leverage = products[tile.assets] @ inverses[tile.periods].reshape(-1, fit.rank**2).T
        squares = tile.values**2 / np.maximum(1 - leverage, LEAST_ONE_MINUS_LEVERAGE) ** 2
        return squares.T @ products[tile.assets]

    sizes = scaled.each_period(lambda tile: np.sum(tile.values**2, axis=0)) * panel.assets_per_period
    correlated = _added_by_correlation(scaled, fit.loadings / np.sqrt(model.noise)[:, None], constant)
    meats = scaled.each_period(meat).reshape(inverses.shape) + np.multiply.outer(sizes / (sizes.sum() or 1), correlated)
    return inverses @ meats @ inverses


def _added_by_correlation(residuals: UnbalancedPanel, loadings: Floats, constant: float) -> Floats:
    """The positive part of the sum of b_i b_h' e_ti e_th over periods, and over pairs that are clearly correlated.

    Residuals and loadings are divided by the noise's standard deviation.
    The first of each pair comes from an evenly spaced sample of the assets.
    """
    chosen = np.zeros(residuals.n_assets, bool)
    chosen[:: -(-residuals.n_assets // SAMPLED_ASSETS)] = True
    sample = np.flatnonzero(chosen)
    values = np.zeros((len(sample), residuals.n_periods))
    for tile in residuals.tiles:
        rows = chosen[tile.assets]
        values[np.searchsorted(sample, tile.assets[rows]), tile.periods] = tile.values[rows]
    total = np.zeros((loadings.shape[1],) * 2)
    level = constant**2 * np.log(residuals.n_assets)
    for tile in residuals.tiles:
        alive = np.flatnonzero(values[:, tile.periods].any(axis=1))
        own = values[alive, tile.periods]
        sums = own @ tile.values.T
        clear = (sums**2 > level * (own**2 @ tile.values.T**2)) & (sample[alive, None] != tile.assets)
        total += loadings[sample[alive]].T @ (sums * clear) @ loadings[tile.assets]
    return positive_part((total + total.T) / 2 * residuals.n_assets / len(sample))


def own_covariances(fit: UnbalancedFit, lags: int = 0) -> Floats:
    """The covariance of each asset's loadings if the factors were known, (N, r, r).

    It is the posterior covariance C, with the part that is due to noise replaced by an HC2 sandwich.
    """
    model = fit.model
    counts = fit.panel.periods_per_asset[:, None, None]
    weighted = model.regressors / model.levels[:, None]

    def meat(tile: Tile) -> Floats:
        scores = (tile.values / np.sqrt(_one_minus_leverages(fit, tile))).T[:, :, None] * weighted[tile.periods, None]
        return scores.transpose(1, 2, 0) @ bartlett_smooth(scores, lags).transpose(1, 0, 2)

    halves = model.covariances[:, : fit.rank] / model.noise[:, None, None]
    robust = halves @ model.residuals(fit.panel).each_asset(meat) @ halves.swapaxes(1, 2) + prior_covariances(fit)
    return (counts * robust + MODEL_PERIODS * model.covariances[:, : fit.rank, : fit.rank]) / (counts + MODEL_PERIODS)


def prior_covariances(fit: UnbalancedFit) -> Floats:
    """C S^-1 C, (N, r, r): the error of the loadings that comes from shrinking them."""
    halves = fit.model.covariances[:, : fit.rank]
    return halves @ np.linalg.inv(fit.model.prior_covariance) @ halves.swapaxes(1, 2)


def _one_minus_leverages(fit: UnbalancedFit, tile: Tile) -> Floats:
    """One less each cell's leverage in its asset's regression, (n, t)."""
    model = fit.model
    size = fit.model.regressors.shape[1] ** 2
    weights = model.covariances[tile.assets].reshape(-1, size) / model.noise[tile.assets, None]
    leverage = weights @ outer(model.regressors[tile.periods]).reshape(-1, size).T / model.levels[tile.periods]
    return np.maximum(1 - leverage, LEAST_ONE_MINUS_LEVERAGE)
