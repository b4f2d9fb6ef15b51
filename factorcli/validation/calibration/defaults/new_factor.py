"""`test-new-factor` on the periods of the user's panel. `priced_population.py` describes the population."""

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.calibration.cells import Analyse
from factorcli.validation.calibration.priced_population import (
    N_COMPONENTS,
    SHARPE,
    USELESS,
    VOLATILITY,
    Figures,
    Population,
    Rows,
    dated,
    design_experiment,
    full_window,
    useless_series,
)
from factorcli.validation.study import Experiment

N_ZOO_ASSETS = 100
TUNING_DRAWS = 2
ROWS: Rows = {
    "size": ["redundant factor", *(f"useless factor, {kind}" for kind in USELESS)],
    "power": ["priced factor"],
}


def new_factors(rng: np.random.Generator, dgp: Population, analyse: Analyse, level: float) -> Figures:
    """The zoo is every component but the third, and the first two are priced.

    The assets keep the part of their real means that no component explains. The redundant factor is the sum of the
    second component and the third, which is unpriced. For power the third is priced too, and is the new factor.
    """
    design = np.column_stack([np.ones(len(dgp.means)), dgp.loadings])
    errors = dgp.means - design @ np.linalg.lstsq(design, dgp.means)[0]
    returns, observed = dgp.draw(rng, dgp.priced_by([SHARPE] * 2) + errors)
    zoo = {f"C{k}": observed[:, k] for k in range(N_COMPONENTS) if k != 2}

    def test(panel: pd.DataFrame, new: dict[str, Floats]) -> pd.DataFrame:
        settings = {"factor": list(new), "draws": TUNING_DRAWS, "significance": level}
        return analyse("test-new-factor", panel=panel, factors=dated(zoo | new, VOLATILITY), **settings).results

    useless = {f"useless factor, {kind}": series for kind, series in useless_series(rng, observed[:, 0]).items()}
    nulls = test(returns, {"redundant factor": observed[:, 1] + observed[:, 2], **useless})
    priced = test(returns + dgp.priced_by([0, 0, SHARPE]), {"priced factor": observed[:, 2]})
    figures: Figures = {("size", row.factor): row.p_value < level for row in nulls.itertuples()}
    return figures | {("power", "priced factor"): priced["p_value"][0] < level}


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    if (window := full_window(returns)) is None:
        return []
    arguments = Population.of(window.to_numpy(), N_ZOO_ASSETS), analyse, significance
    return [design_experiment("test-new-factor", "zoo", new_factors, ROWS, arguments)]
