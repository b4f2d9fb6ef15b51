"""The components that follow the fitted factors, found on observed cells."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.unbalanced.model import Model, with_another_factor, without_factors
from factorcli.core.latent.unbalanced.panel import UnbalancedPanel

N_LATER = 5
LATER_ROUNDS = 3


@dataclass(frozen=True)
class ResidualComponents:
    series: Floats  # (T, m), each with a unit mean square, and nearly orthogonal
    loadings: Floats  # (N, m), shrunk


def fit_residual_components(panel: UnbalancedPanel, fitted: Model) -> ResidualComponents:
    """Each is a rough one-factor fit to what the earlier ones leave.

    Principal components with zeros in the gaps would not do: they find one factor again and again, once in each era.
    """
    residuals = fitted.residuals(panel)
    start = replace(without_factors(residuals, demean=False), noise=fitted.noise, levels=fitted.levels)
    series, loadings = np.empty((residuals.n_periods, N_LATER)), np.empty((residuals.n_assets, N_LATER))
    for component in range(N_LATER):
        model = with_another_factor(residuals, start, LATER_ROUNDS)
        size = np.sqrt(np.mean(model.factors**2))
        series[:, component], loadings[:, component] = model.factors[:, 0] / size, model.loadings[:, 0] * size
        residuals = model.residuals(residuals)
    return ResidualComponents(series, loadings)
