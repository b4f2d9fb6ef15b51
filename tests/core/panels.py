"""Small panels whose noise is correlated enough for thresholds to matter."""

from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit, centre, fit_centred, fit_factors
from factorcli.core.latent.imputation import fill_em, fill_median
from factorcli.validation.designs.fan_yan_zheng import draw_fyz


def correlated_panel(n_periods=50, n_assets=36, gaps=False, seed=0):
    rng = np.random.default_rng(seed)
    panel = draw_fyz(rng, 4, n_assets, n_periods).panel
    panel[:, 5] = panel[:, 4] + 0.2 * rng.standard_normal(n_periods)
    if gaps:
        panel[: n_periods // 2, 2] = panel[n_periods // 2 :, 3] = np.nan
        panel[rng.random(panel.shape) < 0.03] = np.nan
    return 0.02 * panel


def fit_with_gaps(
    panel: Floats, rank: int, *, fill: Literal["em", "median"] = "em", demean: bool = True, standardize: bool = False
) -> FactorFit:
    """Fit `rank` factors to a (T, N) panel in which NaN is a missing cell."""
    observed = ~np.isnan(panel)
    if observed.all():
        return fit_factors(panel, rank, demean=demean, standardize=standardize)
    filled = fill_em(panel, rank, demean=demean, standardize=standardize).values if fill == "em" else fill_median(panel)
    return fit_centred(centre(filled, demean=demean, standardize=standardize, overwrite=True), rank, observed)
