"""The variance of slow drift in the factors' rotation.

Only assets with overlapping lives tie the factors of one part of the sample to those of another, so the rotation that
is estimated can change slowly over time. This is term 4 of the factors' covariance in docs/methods/observed-cells.md.
"""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.latent.unbalanced.model import refined
from factorcli.core.latent.unbalanced.panel import UnbalancedPanel

MOST_DRAWS = 4
"""The most refits with random signs. A rule of thumb: precision against time."""
CELL_BUDGET = 4e6
"""Large panels get fewer refits: as many as cover this many cells in all, and at least one."""
TOLERANCE = 1e-3
"""The refits' `model.TOLERANCE`. It is looser than the main fit's, since only their mean square is needed."""
MOST_ROUNDS = 30
"""The cap on each refit's iterations, for speed."""
COSINES_PER_LIFE = 2
"""The fastest cosine has this many half-cycles in a typical life. A rule of thumb: within one life, the asset itself
holds the rotation fixed.
"""
PERIODS_PER_COEFFICIENT = 4
"""The regression on the cosines keeps about this many periods for each coefficient. A rule of thumb against
overfitting.
"""


def drift_variances(fit: UnbalancedFit) -> Floats:
    """The variance of each factor's slowly changing coefficient on each regressor, (p, r).

    The error of factor k is modelled as the sum over l of a_lk(t) times regressor l. A wild bootstrap gives each
    asset's residuals one random sign and refits the factors. Their change is regressed on the regressors times slow
    cosines, and the squared slopes, less their sampling variances, estimate the mean square of a_lk(t).
    """
    model = fit.model
    panel = fit.panel
    rng = np.random.default_rng(0)
    cosines = _cosines(panel, model.regressors.shape[1])
    size = model.regressors.shape[1]
    design = (cosines[:, :, None] * model.regressors[:, None, :]).reshape(fit.n_periods, -1)
    roots = np.sqrt(panel.assets_per_period)
    residuals = model.residuals(panel)
    squares = []
    solver = np.linalg.pinv(design * roots[:, None]) * roots
    for _ in range(int(np.clip(CELL_BUDGET // panel.periods_per_asset.sum(), 1, MOST_DRAWS))):
        flipped = residuals.divided_by(rng.choice([-1.0, 1.0], fit.n_assets)).minus_fitted(
            model.regressors, -model.coefficients
        )
        factors = refined(flipped, model, TOLERANCE, MOST_ROUNDS).factors
        known = np.hstack([factors, model.regressors[:, fit.rank :]])
        errors = known @ np.linalg.lstsq(known, fit.factors)[0] - fit.factors
        slopes = solver @ errors
        sampling_variances = solver**2 @ (errors - design @ slopes) ** 2
        squares.append((slopes**2 - sampling_variances).reshape(-1, size, fit.rank)[1:].sum(axis=0))
    return np.maximum(np.mean(squares, axis=0), 0)


def _cosines(panel: UnbalancedPanel, n_regressors: int) -> Floats:
    """A constant, and cosines of unit mean square down to a half-period of half a typical life, (T, K)."""
    most = panel.n_periods // (PERIODS_PER_COEFFICIENT * n_regressors)
    count = min(round(COSINES_PER_LIFE * panel.n_periods / panel.typical_life), most)
    times = (np.arange(panel.n_periods) + 0.5) / panel.n_periods
    return np.column_stack(
        [np.ones(panel.n_periods), np.sqrt(2) * np.cos(np.pi * np.outer(times, np.arange(1, count + 1)))]
    )
