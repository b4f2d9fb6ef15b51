"""systematic-risk, where the true rank is unknown, and where volatility clusters."""

from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.calibration.cells import Analyse, Answer, Measure, calibration_cell, size_target
from factorcli.validation.calibration.worlds import World, fit_world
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

    found, recent, length = [], returns.iloc[-LONGEST:], N_BLOCKS * BLOCK_LENGTH
    if (world := fit_world(_some_assets(recent, MOST_ASSETS), RANK)) is not None:
        found.append(experiment(f"{RANK} factors", len(recent), partial(unknown_rank, world, recent.index)))
    values = _some_assets(returns, BLOCK_ASSETS)
    if len(returns) > length and (world := fit_world(values, 1)) is not None:
        replicate = partial(real_blocks, values, world, returns.index[:length])
        found.append(experiment(f"blocks of {BLOCK_LENGTH} periods", length, replicate))
    return found


def unknown_rank(
    world: World, periods: pd.Index, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Figures:
    """Periods are resampled one by one. The warning is that of the rank."""
    answer = analyse(RISK, panel=_frame(world.resampled(rng).panel(rng), periods), significance=significance)
    totals = np.sum(world.loadings**2, axis=1) + np.mean(world.residuals**2, axis=0)
    return _coverage(answer, world, totals) | {"warned": float("rank_criteria_differ" in answer.warnings)}


def real_blocks(
    values: Floats, world: World, periods: pd.Index, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Figures:
    """Runs of real returns, which wrap round the end. The truth is the whole panel's first component, so the rank is
    given. The warning is that of clustered volatility.
    """
    rows = (rng.integers(len(values), size=(N_BLOCKS, 1)) + np.arange(BLOCK_LENGTH)).ravel() % len(values)
    answer = analyse(RISK, panel=_frame(values[rows], periods), rank=1, significance=significance)
    return _coverage(answer, world, values.var(axis=0)) | {"warned": float("volatility_clusters" in answer.warnings)}


def _some_assets(returns: pd.DataFrame, most: int) -> Floats:
    """Of those that vary and have no gap, evenly spread."""
    complete = returns.dropna(axis=1).to_numpy()
    complete = complete[:, np.ptp(complete, axis=0) > 0]
    return complete[:, :: max(-(-complete.shape[1] // most), 1)]


def _frame(values: Floats, periods: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(values, periods, [f"A{number}" for number in range(values.shape[1])])


def _coverage(answer: Answer, world: World, totals: Floats) -> Figures:
    rows, systematic = answer.results, np.sum(world.loadings**2, axis=1)
    shares = systematic / totals
    return {
        "variance": float(np.mean((rows["ci_low"] <= systematic) & (systematic <= rows["ci_high"]))),
        "share": float(np.mean((rows["share_ci_low"] <= shares) & (shares <= rows["share_ci_high"]))),
    }
