"""What it adds to the errors that the last of the fitted factors may be noise. See docs/methods/factor-error.md."""

from dataclasses import replace

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.intervals.regions import Regions, Uncertainty
from factorcli.core.latent.residuals import coupling_variances, softened_gaps


def allow_for_rank_uncertainty(found: Uncertainty, fit: FactorFit, n_certain: int) -> Uncertainty:
    """Count it as error that a factor has turned towards a later one, if that is not among the first `n_certain`.

    Among true factors such a turn is a rotation, and no error. For the loadings, periods and assets change places.
    """
    n_periods, values = fit.n_periods, fit.singular_values**2
    by_asset, by_period = fit.directions**2, fit.factors**2
    level = (fit.variances.sum() - values[:n_certain].sum()) / n_periods
    life, breadth = fit.typical_shape
    of_assets, of_periods = by_asset.T @ by_asset * (fit.n_assets / breadth), by_period.T @ by_period / life
    factors = coupling_variances(values, values, level, of_assets, of_periods, n_periods)
    loadings = coupling_variances(values, values, 0, of_periods / n_periods, of_assets * n_periods, n_periods)
    return Uncertainty(
        _widened(found.factors, by_period @ _squared_sines(values, factors, n_certain)),
        _widened(found.loadings, by_asset @ _squared_sines(values, loadings, n_certain) * values),
    )


def _squared_sines(values: Floats, couplings: Floats, n_certain: int) -> Floats:
    """(r, r): of the turn of factor k, the column, towards each later and doubtful factor j, the row."""
    squares = np.tril(couplings / softened_gaps(values, values, couplings) ** 2, -1)
    squares[:n_certain] = 0
    return squares


def _widened(regions: Regions, variances: Floats) -> Regions:
    return replace(regions, covariances=regions.covariances + variances[:, :, None] * np.eye(variances.shape[1]))
