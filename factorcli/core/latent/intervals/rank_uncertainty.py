"""The extra error that arises if the last fitted factors are noise. See docs/methods/factor-error.md."""

from dataclasses import replace

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.intervals.regions import Regions, Uncertainty
from factorcli.core.latent.residuals import coupling_variances, softened_gaps


def allow_for_rank_uncertainty(found: Uncertainty, fit: FactorFit, n_certain: int) -> Uncertainty:
    """Add the variance of each factor's rotation towards later factors that are not among the first `n_certain`.

    A rotation among true factors is no error, but one towards noise is. The loadings' formula is the factors' with
    periods and assets exchanged.
    """
    n_periods = fit.n_periods
    values = fit.singular_values**2
    by_asset = fit.directions**2
    by_period = fit.factors**2
    level = (fit.variances.sum() - values[:n_certain].sum()) / n_periods
    life, breadth = fit.typical_shape
    of_assets = by_asset.T @ by_asset * (fit.n_assets / breadth)
    of_periods = by_period.T @ by_period / life
    factors = coupling_variances(values, values, level, of_assets, of_periods, n_periods)
    loadings = coupling_variances(values, values, 0, of_periods / n_periods, of_assets * n_periods, n_periods)
    return Uncertainty(
        _widened(found.factors, by_period @ _squared_sines(values, factors, n_certain)),
        _widened(found.loadings, by_asset @ _squared_sines(values, loadings, n_certain) * values),
    )


def _squared_sines(values: Floats, couplings: Floats, n_certain: int) -> Floats:
    """The squared sine of the rotation of factor k, the column, towards each later uncertain factor j, (r, r)."""
    squares = np.tril(couplings / softened_gaps(values, values, couplings) ** 2, -1)
    squares[:n_certain] = 0
    return squares


def _widened(regions: Regions, variances: Floats) -> Regions:
    return replace(regions, covariances=regions.covariances + variances[:, :, None] * np.eye(variances.shape[1]))
