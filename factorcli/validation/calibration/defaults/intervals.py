"""The intervals of estimate, at whatever rank it chooses."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from factorcli.validation.calibration.cells import Analyse, calibration_cell, coverage_target
from factorcli.validation.calibration.dgp import DGP, FitDGP, Noise, fit_dominant_dgp, pick, spread_dgps
from factorcli.validation.calibration.intervals import factor_target
from factorcli.validation.calibration.reordering import latest_years
from factorcli.validation.study import Experiment

RANK, LENGTH = 3, 120
DESIGNS: tuple[Noise, ...] = ("shuffled", "period-flips")
FLIPPED_YEARS = "flipped years"


def experiments(
    returns: pd.DataFrame, analyse: Analyse, significance: float, fit: FitDGP = fit_dominant_dgp
) -> list[Experiment]:
    dgps = spread_dgps(returns.to_numpy(), list(map(str, returns.index)), RANK, LENGTH, fit=fit)
    found = []
    for design in DESIGNS if dgps else ():
        targets = {"factor": factor_target(design, significance), "loading": coverage_target(significance)}
        cells = [
            calibration_cell(noun, f"estimate {noun}s", "coverage", design, "defaults", LENGTH, target)
            for noun, target in targets.items()
        ]
        replicate = partial(coverage, dgps, design, returns.index[:LENGTH], analyse, significance)
        found.append(Experiment(f"estimate by default, {design}", replicate, cells))
    if (years := latest_years(returns)) is not None and (dgp := fit(years.to_numpy(), RANK, "")):
        target = coverage_target(significance)
        cells = [
            calibration_cell(noun, f"estimate {noun}s", "coverage", FLIPPED_YEARS, "defaults", len(years), target)
            for noun in ("loading", "first loading")
        ]
        replicate = partial(coverage_with_wandering, dgp, years.index, analyse, significance)
        found.append(Experiment(f"estimate by default, {FLIPPED_YEARS}", replicate, cells))
    return found


def coverage(
    dgps: Sequence[DGP],
    design: Noise,
    dates: pd.Index,
    analyse: Analyse,
    significance: float,
    rng: np.random.Generator,
) -> dict[str, float]:
    dgp = pick(dgps, rng)
    return _covered(dgp, pd.DataFrame(dgp.panel(rng, design), dates), analyse, significance)


def coverage_with_wandering(
    dgp: DGP, dates: pd.Index, analyse: Analyse, significance: float, rng: np.random.Generator
) -> dict[str, float]:
    return _covered(dgp, pd.DataFrame(dgp.panel_with_flipped_years(rng, dates), dates), analyse, significance)


def _covered(dgp: DGP, panel: pd.DataFrame, analyse: Analyse, significance: float) -> dict[str, float]:
    """Coverage for the leading factors that both the truth and the estimate have, after rotating the truth to match."""
    answer = analyse("estimate", panel=panel.add_prefix("A"), units="decimal", significance=significance)
    rank = answer.summary["rank"]
    shared = min(rank, dgp.rank)
    estimated = answer.tables["factors"].iloc[:, 1 : shared + 1].to_numpy()
    left, _, right = np.linalg.svd(dgp.factors.T @ estimated, full_matrices=False)
    shares: dict[str, float] = {}
    for noun, truth in (("factor", dgp.factors @ left @ right), ("loading", dgp.loadings @ left @ right)):
        table = answer.tables[f"{noun}_intervals"]
        low, high = (table[end].to_numpy().reshape(-1, rank)[:, :shared] for end in ("ci_low", "ci_high"))
        covered = (low <= truth) & (truth <= high)
        shares |= {noun: float(covered.mean()), f"first {noun}": float(covered[:, 0].mean())}
    return shares
