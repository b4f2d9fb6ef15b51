"""The tests of means in `describe`, on whole years of the user's demeaned returns that are drawn with replacement."""

import numpy as np
import pandas as pd

from factorcli.validation.calibration.cells import Analyse
from factorcli.validation.calibration.priced_population import (
    N_ASSETS,
    N_PERIODS,
    SHARPE,
    Figures,
    Rows,
    dated,
    design_experiment,
    full_or_recent_window,
)
from factorcli.validation.calibration.reordering import resampled_rows
from factorcli.validation.study import Experiment

ZERO = "zero means, resampled years"
POSITIVE = f"Sharpe ratios of {SHARPE}, resampled years"
ROWS: Rows = {"size": [ZERO], "any-rejection": [ZERO], "power": [POSITIVE]}


def mean_tests(rng: np.random.Generator, window: pd.DataFrame, analyse: Analyse, level: float) -> Figures:
    assets = window.iloc[:, rng.permutation(window.shape[1])[:N_ASSETS]]
    drawn = (assets - assets.mean()).iloc[resampled_rows(window.index, N_PERIODS, rng)]
    returns = dated({str(name): series.to_numpy() for name, series in drawn.items()})
    null, shifted = (
        analyse("describe", panel=panel, units="decimal", significance=level).results
        for panel in (returns, returns + SHARPE * returns.std())
    )
    return {
        ("size", ZERO): (null["p_value"] < level).mean(),
        ("any-rejection", ZERO): (null["p_adjusted"] < level).any(),
        ("power", POSITIVE): (shifted["p_adjusted"] < level).mean(),
    }


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    if (window := full_or_recent_window(returns, fewest_assets=2)) is None:
        return []
    return [design_experiment("describe", "means, resampled years", mean_tests, ROWS, (window, analyse, significance))]
