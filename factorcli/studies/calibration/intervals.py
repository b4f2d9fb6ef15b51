"""Coverage of the intervals and regions of `estimate`, for the truth turned to match the estimate."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from factorcli.core.factors import fit_factors
from factorcli.core.intervals.published import published_uncertainty
from factorcli.core.intervals.regions import rotated_truth
from factorcli.core.intervals.robust import robust_uncertainty
from factorcli.core.long_run import default_lags
from factorcli.studies.calibration.cells import calibration_cell, coverage_target
from factorcli.studies.calibration.worlds import Noise, World, pick
from factorcli.studies.study import Experiment

DESIGNS: tuple[Noise, ...] = ("period-flips", "shuffled", "ar1")
"""Period flips keep the noise orthogonal to the true loadings, which flatters the factors. Shuffling does not."""
METHODS = ("loadings", "loading-regions", "factors", "factor-regions")


def coverage(worlds: Sequence[World], design: Noise, significance: float, rng: np.random.Generator) -> dict[str, float]:
    """The share of entries that their intervals cover, and of rows that their regions cover."""
    world = pick(worlds, rng)
    fit = fit_factors(world.panel(rng, design), world.rank)
    factors, loadings = rotated_truth(fit.factors, world.factors, world.loadings)
    lags = default_lags(world.n_periods) if design == "ar1" else 0
    shares = {}
    for inference, found in (("published", published_uncertainty(fit)), ("robust", robust_uncertainty(fit, lags=lags))):
        for noun, regions, truth in (("loading", found.loadings, loadings), ("factor", found.factors, factors)):
            shares[f"{noun}s {inference}"] = float(regions.intervals_cover(truth, significance).mean())
            shares[f"{noun}-regions {inference}"] = float(regions.regions_cover(truth, significance).mean())
    return shares


def panel_experiments(worlds: Sequence[World], significance: float) -> list[Experiment]:
    length, target = worlds[0].n_periods, coverage_target(significance)
    return [
        Experiment(
            f"intervals, {design}, T={length}",
            partial(coverage, worlds, design, significance),
            [
                calibration_cell(f"{method} {inference}", method, "coverage", design, inference, length, target)
                for method, inference in product(METHODS, ("published", "robust"))
            ],
        )
        for design in DESIGNS
    ]
