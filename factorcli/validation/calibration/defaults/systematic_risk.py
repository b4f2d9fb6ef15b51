"""systematic-risk, where the true rank is unknown, and where volatility clusters."""

from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.calibration.cells import Analyse, Answer, Measure, calibration_cell, size_target
from factorcli.validation.calibration.dgp import DGP, complete_assets, fit_dgp
from factorcli.validation.study import Experiment

RISK = "systematic-risk"
LONGEST, MOST_ASSETS, RANK = 240, 100, 5
N_BLOCKS, BLOCK_LENGTH, BLOCK_ASSETS = 12, 60, 30
MOST_MISSES = 0.12

Figures = dict[str, float]


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    def experiment(design: str, n_periods: int, replicate: partial[Figures]) -> Experiment:
        cells: list[tuple[str, str, Measure, tuple[float, float] | None]] = [
            ("variance", RISK, "coverage", (1 - size_target(significance, MOST_MISSES)[1], 1)),
            ("share", "systematic-share", "coverage", None),
            ("warned", RISK, "warned", None),
        ]
        return Experiment(
            f"{RISK}, {design}",
            partial(replicate, analyse, significance),
            [
                calibration_cell(key, method, measure, design, "defaults", n_periods, target)
                for key, method, measure, target in cells
            ],
        )

    found = []
    recent = returns.iloc[-LONGEST:]
    length = N_BLOCKS * BLOCK_LENGTH
    if (dgp := fit_dgp(_some_assets(recent, MOST_ASSETS), RANK)) is not None:
        found.append(experiment(f"{RANK} factors", len(recent), partial(unknown_rank, dgp, recent.index)))
    values = _some_assets(returns, BLOCK_ASSETS)
    if len(returns) > length and (dgp := fit_dgp(values, 1)) is not None:
        replicate = partial(real_blocks, values, dgp, returns.index[:length])
        found.append(experiment(f"blocks of {BLOCK_LENGTH} periods", length, replicate))
    return found


def unknown_rank(
    dgp: DGP, periods: pd.Index, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Figures:
    """Coverage under an i.i.d. bootstrap of the periods, and how often the command warns about the rank."""
    answer = analyse(RISK, panel=_frame(dgp.resampled(rng).panel(rng), periods), significance=significance)
    totals = np.sum(dgp.loadings**2, axis=1) + np.mean(dgp.residuals**2, axis=0)
    return _coverage(answer, dgp, totals) | {"warned": float("rank_criteria_differ" in answer.warnings)}


def real_blocks(
    values: Floats, dgp: DGP, periods: pd.Index, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Figures:
    """Coverage under a circular block bootstrap of real returns, and how often the command warns of volatility
    clustering.

    The truth is the whole panel's first principal component, so the rank is given.
    """
    rows = (rng.integers(len(values), size=(N_BLOCKS, 1)) + np.arange(BLOCK_LENGTH)).ravel() % len(values)
    answer = analyse(RISK, panel=_frame(values[rows], periods), rank=1, significance=significance)
    return _coverage(answer, dgp, values.var(axis=0)) | {"warned": float("volatility_clusters" in answer.warnings)}


def _some_assets(returns: pd.DataFrame, most: int) -> Floats:
    """An evenly spaced subset of the assets that vary and have no missing value."""
    complete = complete_assets(returns.to_numpy())
    return complete[:, :: max(-(-complete.shape[1] // most), 1)]


def _frame(values: Floats, periods: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(values, periods).add_prefix("A")


def _coverage(answer: Answer, dgp: DGP, totals: Floats) -> Figures:
    rows = answer.results
    systematic = np.sum(dgp.loadings**2, axis=1)
    shares = systematic / totals
    return {
        "variance": float(np.mean((rows["ci_low"] <= systematic) & (systematic <= rows["ci_high"]))),
        "share": float(np.mean((rows["share_ci_low"] <= shares) & (shares <= rows["share_ci_high"]))),
    }
