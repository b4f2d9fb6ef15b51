"""The diagnosis of `sdf`, on whole years of the user's panel that are drawn with replacement.

The model's traded factors are the first two principal components, which price every asset. For power the third is
priced too, and the model lacks it.
"""

import numpy as np
import pandas as pd

from factorcli.validation.calibration.cells import Analyse
from factorcli.validation.calibration.priced_population import (
    N_ASSETS,
    N_PERIODS,
    SHARPE,
    VOLATILITY,
    Figures,
    Population,
    Rows,
    dated,
    dated_array,
    design_experiment,
    full_or_recent_window,
)
from factorcli.validation.calibration.reordering import resampled_rows
from factorcli.validation.study import Experiment

TUNING_DRAWS = 1
"""Fewer repeats of the cross-validation than the default, to save time."""
COMPLETE = "a complete model is said to miss a factor"
INCOMPLETE = "a missing factor is found"
ROWS: Rows = {"size": [COMPLETE], "power": [INCOMPLETE]}


def diagnoses(rng: np.random.Generator, window: pd.DataFrame, analyse: Analyse, level: float) -> Figures:
    population = Population.of(window.to_numpy(), N_ASSETS)
    rows = resampled_rows(window.index, N_PERIODS, rng)
    factors = dated({f"F{k}": population.components[rows, k] + SHARPE for k in range(2)}, VOLATILITY)

    def misses_a_factor(third_ratio: float) -> bool:
        returns = population.deviations[rows] + population.priced_by([SHARPE, SHARPE, third_ratio])
        answer = analyse("sdf", panel=dated_array(returns), factors=factors, draws=TUNING_DRAWS, significance=level)
        return bool(answer.summary["diagnosis"] == "missing-factor")

    return {("size", COMPLETE): misses_a_factor(0), ("power", INCOMPLETE): misses_a_factor(2 * SHARPE)}


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    if (window := full_or_recent_window(returns)) is None:
        return []
    return [design_experiment("sdf", "diagnosis, resampled years", diagnoses, ROWS, (window, analyse, significance))]
