"""How far the meaning of the factors may drift from era to era, since only overlapping lives tie the eras together."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.latent.unbalanced.model import refined
from factorcli.core.latent.unbalanced.panel import UnbalancedPanel

MOST_DRAWS, CELL_BUDGET = 4, 4e6
"""As many refits are made as reading this many cells allows, and at least one."""
TOLERANCE, MOST_ROUNDS = 1e-3, 30
WAVES_PER_LIFE, PERIODS_PER_COEFFICIENT = 2, 4


def drift_variances(fit: UnbalancedFit) -> Floats:
    """(p, r): the mean square of a_lk(t), if factor k is off by the sum of a_lk(t) times regressor l, for slow a.

    The factors are refitted after each asset's residuals have been given one random sign. What each period's own
    error lends to a by chance is taken out.
    """
    model, panel, rng = fit.model, fit.panel, np.random.default_rng(0)
    waves, size = _waves(panel, model.regressors.shape[1]), model.regressors.shape[1]
    design = (waves[:, :, None] * model.regressors[:, None, :]).reshape(fit.n_periods, -1)
    roots, residuals, squares = np.sqrt(panel.assets_per_period), model.residuals(panel), []
    solver = np.linalg.pinv(design * roots[:, None]) * roots
    for _ in range(int(np.clip(CELL_BUDGET // panel.periods_per_asset.sum(), 1, MOST_DRAWS))):
        flipped = residuals.divided_by(rng.choice([-1.0, 1.0], fit.n_assets)).minus_fitted(
            model.regressors, -model.coefficients
        )
        factors = refined(flipped, model, TOLERANCE, MOST_ROUNDS).factors
        known = np.hstack([factors, model.regressors[:, fit.rank :]])
        errors = known @ np.linalg.lstsq(known, fit.factors)[0] - fit.factors
        slopes = solver @ errors
        chance = solver**2 @ (errors - design @ slopes) ** 2
        squares.append((slopes**2 - chance).reshape(-1, size, fit.rank)[1:].sum(axis=0))
    return np.maximum(np.mean(squares, axis=0), 0)


def _waves(panel: UnbalancedPanel, n_regressors: int) -> Floats:
    """A constant, and cosines of unit mean square down to a half-period of half a typical life, (T, K)."""
    most = panel.n_periods // (PERIODS_PER_COEFFICIENT * n_regressors)
    count = min(round(WAVES_PER_LIFE * panel.n_periods / panel.typical_life), most)
    times = (np.arange(panel.n_periods) + 0.5) / panel.n_periods
    return np.column_stack(
        [np.ones(panel.n_periods), np.sqrt(2) * np.cos(np.pi * np.outer(times, np.arange(1, count + 1)))]
    )
