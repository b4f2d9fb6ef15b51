"""Coverage of the intervals and regions of `estimate`, after rotating the truth to match the estimate."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np

from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.intervals.published import published_uncertainty
from factorcli.core.latent.intervals.regions import rotated_truth
from factorcli.core.latent.intervals.robust import robust_uncertainty
from factorcli.core.stats.hac import default_lags
from factorcli.validation.calibration.cells import calibration_cell, coverage_target, size_target
from factorcli.validation.calibration.dgp import DGP, Noise, pick
from factorcli.validation.study import Experiment

DESIGNS: tuple[Noise, ...] = ("period-flips", "shuffled", "ar1")
"""Period flips keep the noise orthogonal to the true loadings, which understates the factors' error.

Shuffling does not.
"""
METHODS = ("loadings", "loading-regions", "factors", "factor-regions")


def factor_target(design: Noise, significance: float) -> tuple[float, float]:
    """93% to 98% for a 95% interval. No upper limit is set where the design leaves the factors almost no error."""
    fewest_misses, most_misses = size_target(significance, least=0.02)
    return 1 - most_misses, 1 - fewest_misses if design == "shuffled" else 1


def coverage(
    dgps: Sequence[DGP], design: Noise, significance: float, rng: np.random.Generator, *, wide: bool = False
) -> dict[str, float]:
    """The share of entries that their intervals cover, and of rows that their regions cover."""
    dgp = pick(dgps, rng)
    fit = fit_factors(dgp.panel(rng, design), dgp.rank)
    factors, loadings = rotated_truth(fit.factors, dgp.factors, dgp.loadings)
    lags = default_lags(dgp.n_periods) if design == "ar1" else 0
    shares = {}
    robust = robust_uncertainty(fit, lags=lags, wide=wide)
    for inference, found in (("published", published_uncertainty(fit)), ("robust", robust)):
        for noun, regions, truth in (("loading", found.loadings, loadings), ("factor", found.factors, factors)):
            shares[f"{noun}s {inference}"] = float(regions.intervals_cover(truth, significance).mean())
            shares[f"{noun}-regions {inference}"] = float(regions.regions_cover(truth, significance).mean())
    return shares


def panel_experiments(dgps: Sequence[DGP], significance: float) -> list[Experiment]:
    length = dgps[0].n_periods
    experiments = []
    for design in DESIGNS:
        targets = dict.fromkeys(METHODS, coverage_target(significance))
        targets["factors"] = factor_target(design, significance)
        cells = [
            calibration_cell(f"{method} {inference}", method, "coverage", design, inference, length, targets[method])
            for method, inference in product(METHODS, ("published", "robust"))
        ]
        replicate = partial(coverage, dgps, design, significance)
        experiments.append(Experiment(f"intervals, {design}, T={length}", replicate, cells))
    return experiments
