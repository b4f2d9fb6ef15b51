"""Further factors of an unbalanced panel, as controls in a test of breaks. See docs/methods/observed-cells.md."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.loadings.controls import CLEAR_BREAK
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.latent.unbalanced.model import refined, with_another_factor
from factorcli.core.latent.unbalanced.panel import UnbalancedPanel
from factorcli.core.latent.unbalanced.residual_components import ResidualComponents, fit_residual_components
from factorcli.core.stats.distributions import chi_square_critical

GROWING_ROUNDS = 2
"""The rounds of EM after each control is added. Few are needed, since all are then refitted together."""
TOLERANCE = 1e-3
"""The tolerance of that joint fit. It is looser than the main fit's, since only the controls' span is used."""
MOST_ROUNDS = 15
"""Caps the joint fit's iterations: surplus factors converge slowly."""
CLEAR_DESPITE_WANDERING = 1e-6
"""`CLEAR_BREAK` for loadings that wander. A change is judged here before any control is fitted, so the drift of omitted
factors is still in it. If that drift is removed as a break, the controls cannot explain it, and the test finds it.
Tuned on 202 portfolios with gaps and reordered years, where 0.001 gave a false adjusted break in two panels of five."""


@dataclass(frozen=True)
class ControlledFactors:
    factors: Floats  # (T, r): the tested ones
    controls: Floats  # (T, c)
    residual_components: ResidualComponents  # of what the factors and controls leave


def with_unbalanced_controls(
    fit: UnbalancedFit, rank: int, regimes: Indices, *, wanders: bool = False
) -> ControlledFactors:
    """Fit `rank` factors jointly, after removing the clear breaks between the (T,) `regimes`.

    A fit with too few factors absorbs a different mix of the omitted ones in each part of the sample. So the tested
    factors are those of `fit` projected on the larger fit.
    """
    if rank == fit.rank:
        return ControlledFactors(fit.factors, np.empty((fit.n_periods, 0)), fit.residual_components)
    panel = _without_clear_breaks(fit, regimes, CLEAR_DESPITE_WANDERING if wanders else CLEAR_BREAK)
    model = fit.model
    while model.rank < rank:
        model = with_another_factor(panel, model, GROWING_ROUNDS)
    model = refined(panel, model, TOLERANCE, MOST_ROUNDS)
    basis = np.linalg.qr(model.regressors)[0]
    known = basis.T @ fit.model.regressors
    beyond = np.linalg.qr(known, mode="complete")[0][:, known.shape[1] :]
    controls = basis @ beyond * np.sqrt(fit.n_periods)
    return ControlledFactors(basis @ known[:, : fit.rank], controls, fit_residual_components(panel, model))


def _without_clear_breaks(fit: UnbalancedFit, regimes: Indices, level: float) -> UnbalancedPanel:
    """The panel less each asset's change between regimes, where a chi-square test finds it at this `level`.

    The test's noise variance is the mean squared residual within regimes, or that mean weighted by the squared change
    if it is larger.
    """
    regressors = fit.model.regressors
    pooled = within = fit.panel.own_residuals(regressors)
    for regime in np.unique(regimes):
        within = within.own_residuals(regressors * (regimes == regime)[:, None])
    changes = pooled.paired(within, np.subtract)
    n_regimes = np.count_nonzero(fit.panel.sum_over_periods(np.eye(regimes.max() + 1)[regimes]), axis=1)
    critical = chi_square_critical(level, np.maximum(n_regimes - 1, 1) * regressors.shape[1])
    noise = np.maximum(
        changes.paired(within, np.multiply).squares, changes.squares * within.squares / within.periods_per_asset
    )
    clear = changes.squares**2 * (1 - n_regimes * regressors.shape[1] / within.periods_per_asset) > critical * noise
    return fit.panel.paired(changes.with_values(lambda tile: tile.values * clear[tile.assets, None]), np.subtract)
