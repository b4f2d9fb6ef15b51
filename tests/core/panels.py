"""Small panels whose noise is correlated enough for thresholds to matter."""

import numpy as np

from factorcli.studies.designs.fyz import draw_fyz


def correlated_panel(n_periods=50, n_assets=36, gaps=False, seed=0):
    rng = np.random.default_rng(seed)
    panel = draw_fyz(rng, 4, n_assets, n_periods).panel
    panel[:, 5] = panel[:, 4] + 0.2 * rng.standard_normal(n_periods)
    if gaps:
        panel[: n_periods // 2, 2] = panel[n_periods // 2 :, 3] = np.nan
        panel[rng.random(panel.shape) < 0.03] = np.nan
    return 0.02 * panel
