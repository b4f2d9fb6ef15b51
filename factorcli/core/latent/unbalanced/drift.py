"""How far the meaning of the factors may drift from era to era, since only overlapping lives tie the eras together."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.unbalanced.fit import ObservedFit
from factorcli.core.latent.unbalanced.model import refined
from factorcli.core.latent.unbalanced.panel import Cells

MOST_DRAWS, CELL_BUDGET = 4, 4e6
"""As many refits are made as reading this many cells allows, and at least one."""
TOLERANCE, MOST_ROUNDS = 1e-3, 30
WAVES_PER_LIFE, PERIODS_PER_COEFFICIENT = 2, 4


def drift_variances(fit: ObservedFit) -> Floats:
    """(p, r): the mean square of a_lk(t), if factor k is off by the sum of a_lk(t) times regressor l, for slow a.

    The factors are refitted after each asset's residuals have been given one random sign. What each period's own
    error lends to a by chance is taken out.
    """
    model, cells, rng = fit.model, fit.cells, np.random.default_rng(0)
    waves, size = _waves(cells, model.regressors.shape[1]), model.regressors.shape[1]
    design = (waves[:, :, None] * model.regressors[:, None, :]).reshape(fit.n_periods, -1)
    roots, residuals, squares = np.sqrt(cells.breadths), model.residuals(cells), []
    solver = np.linalg.pinv(design * roots[:, None]) * roots
    for _ in range(int(np.clip(CELL_BUDGET // cells.counts.sum(), 1, MOST_DRAWS))):
        flipped = residuals.over(rng.choice([-1.0, 1.0], fit.n_assets)).less(model.regressors, -model.coefficients)
        factors = refined(flipped, model, TOLERANCE, MOST_ROUNDS).factors
        known = np.hstack([factors, model.regressors[:, fit.rank :]])
        errors = known @ np.linalg.lstsq(known, fit.factors)[0] - fit.factors
        slopes = solver @ errors
        chance = solver**2 @ (errors - design @ slopes) ** 2
        squares.append((slopes**2 - chance).reshape(-1, size, fit.rank)[1:].sum(axis=0))
    return np.maximum(np.mean(squares, axis=0), 0)


def _waves(cells: Cells, n_regressors: int) -> Floats:
    """A constant, and cosines of unit mean square down to a half-period of half a typical life, (T, K)."""
    most = cells.n_periods // (PERIODS_PER_COEFFICIENT * n_regressors)
    count = min(round(WAVES_PER_LIFE * cells.n_periods / cells.typical_life), most)
    times = (np.arange(cells.n_periods) + 0.5) / cells.n_periods
    return np.column_stack(
        [np.ones(cells.n_periods), np.sqrt(2) * np.cos(np.pi * np.outer(times, np.arange(1, count + 1)))]
    )
