"""The leading components of the residuals of an unbalanced fit."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.residuals import N_COMPONENTS
from factorcli.core.latent.unbalanced.model import Model, with_another_factor, without_factors
from factorcli.core.latent.unbalanced.panel import UnbalancedPanel

ROUNDS = 3
"""The rounds of EM for each. A rule of thumb: they only enter variances, and components of noise converge slowly."""


@dataclass(frozen=True)
class ResidualComponents:
    series: Floats  # (T, m), each with a unit mean square, and nearly orthogonal
    loadings: Floats  # (N, m), shrunk


def fit_residual_components(panel: UnbalancedPanel, fitted: Model) -> ResidualComponents:
    """Each component is a rough one-factor fit to the residuals of those before it.

    Principal components with zeros in the gaps would find the same factor repeatedly, once in each part of the sample.
    """
    residuals = fitted.residuals(panel)
    start = replace(without_factors(residuals, demean=False), noise=fitted.noise, levels=fitted.levels)
    series = np.empty((residuals.n_periods, N_COMPONENTS))
    loadings = np.empty((residuals.n_assets, N_COMPONENTS))
    for component in range(N_COMPONENTS):
        model = with_another_factor(residuals, start, ROUNDS)
        size = np.sqrt(np.mean(model.factors**2))
        series[:, component] = model.factors[:, 0] / size
        loadings[:, component] = model.loadings[:, 0] * size
        residuals = model.residuals(residuals)
    return ResidualComponents(series, loadings)
