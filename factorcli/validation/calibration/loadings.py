"""Size and power of test-break and two-sample, and coverage of systematic-risk."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit, fit_factors
from factorcli.core.latent.loadings.breaks import BreakTest, PublishedBreak, RobustBreak
from factorcli.core.latent.loadings.pairs import PairTest, PublishedPairs, RobustPairs
from factorcli.core.latent.loadings.search import candidate_splits, largest_statistic
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.core.latent.systematic_risk.robust import RiskModel
from factorcli.core.stats.hac import default_lags
from factorcli.validation.calibration.cells import (
    PAPER_DESIGN,
    POWER_GAP,
    Measure,
    calibration_cell,
    coverage_target,
    size_target,
)
from factorcli.validation.calibration.dgp import DGP, Noise, pick
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from factorcli.validation.designs.loadings import with_break
from factorcli.validation.study import Cell, Experiment

INFERENCES = ("published", "robust")
BREAK, SEARCH, PAIRS, RISK, SHARE = (
    "test-break",
    "test-break search",
    "two-sample",
    "systematic-risk",
    "systematic share",
)
DESIGNS: dict[Noise, tuple[str, ...]] = {"period-flips": (BREAK, SEARCH, PAIRS), "ar1": (BREAK, PAIRS)}
PAPER_PERIODS = 200
BREAK_SIZE, PAIR_DISTANCE = 0.25, 0.2
"""The sizes of the alternatives, relative to the norm of the loadings, at which power is near one half."""

Figures = dict[str, float]


def panel_experiments(dgps: Sequence[DGP], significance: float) -> list[Experiment]:
    length = dgps[0].n_periods
    experiments = [
        Experiment(
            f"tests of loadings, {design}, T={length}",
            partial(sizes, dgps, design, significance),
            _cells(methods, "size", design, length, size_target(significance)),
        )
        for design, methods in DESIGNS.items()
    ]
    cells = _cells((RISK, SHARE), "coverage", "resampled", length, coverage_target(significance))
    return [*experiments, Experiment(f"systematic risk, T={length}", partial(coverage, dgps, significance), cells)]


def paper_experiments(significance: float) -> list[Experiment]:
    cells = _cells((BREAK, PAIRS), "power", PAPER_DESIGN, PAPER_PERIODS, None) + [
        calibration_cell(f"{method} gap", method, "power-gap", PAPER_DESIGN, "robust", PAPER_PERIODS, POWER_GAP)
        for method in (BREAK, PAIRS)
    ]
    return [Experiment("tests of loadings, power", partial(powers, significance), cells)]


def _cells(
    methods: Sequence[str], measure: Measure, design: str, length: int, target: tuple[float, float] | None
) -> list[Cell]:
    return [
        calibration_cell(f"{method} {inference}", method, measure, design, inference, length, target)
        for method in methods
        for inference in INFERENCES
    ]


def _break_tests(fit: FactorFit, lags: int = 0) -> dict[str, BreakTest]:
    return {"published": PublishedBreak(NoiseCovariance(fit)), "robust": RobustBreak(fit, lags)}


def _pair_tests(fit: FactorFit, lags: int = 0) -> dict[str, PairTest]:
    return {"published": PublishedPairs(NoiseCovariance(fit)), "robust": RobustPairs(fit, lags=lags)}


def sizes(dgps: Sequence[DGP], design: Noise, significance: float, rng: np.random.Generator) -> Figures:
    """The sizes of test-break at mid-sample with no break, and of two-sample for random pairs with equal loadings."""
    dgp = pick(dgps, rng)
    p_values = {}
    lags = default_lags(dgp.n_periods) if design == "ar1" else 0
    for inference, test in _break_tests(fit_factors(dgp.panel(rng, design), dgp.rank), lags).items():
        p_values[f"{BREAK} {inference}"] = test.at(dgp.n_periods // 2).p_value
        if SEARCH in DESIGNS[design]:
            grid = candidate_splits(test)
            p_values[f"{SEARCH} {inference}"] = largest_statistic(test, grid, list(map(test.at, grid))).p_value
    first, second = rng.permutation(dgp.n_assets)[: dgp.n_assets // 2 * 2].reshape(2, -1)
    loadings = dgp.loadings.copy()
    loadings[second] = loadings[first]
    fit = fit_factors(replace(dgp, loadings=loadings).panel(rng, design), dgp.rank)
    for inference, pair_test in _pair_tests(fit, lags).items():
        p_values[f"{PAIRS} {inference}"] = pair_test.pairs(first, second).p_value
    return {key: float(np.mean(values < significance)) for key, values in p_values.items()}


def coverage(dgps: Sequence[DGP], significance: float, rng: np.random.Generator) -> Figures:
    dgp = pick(dgps, rng)
    figures = {}
    systematic = np.sum(dgp.loadings**2, axis=1)
    share = systematic / (systematic + np.mean(dgp.residuals**2, axis=0))
    fit = fit_factors(dgp.resampled(rng).panel(rng), dgp.rank)
    for inference in INFERENCES:
        risk = RiskModel(fit, inference == "robust", significance).assets()
        figures[f"{RISK} {inference}"] = float(np.mean((risk.low <= systematic) & (systematic <= risk.high)))
        figures[f"{SHARE} {inference}"] = float(np.mean((risk.share_low <= share) & (share <= risk.share_high)))
    return figures


def powers(significance: float, rng: np.random.Generator) -> Figures:
    """Power at equal size: every tenth asset or pair is under the alternative, and the rest set the critical value."""
    sample = draw_fyz(rng, n_periods=PAPER_PERIODS)
    figures = {}
    (n_assets, rank) = sample.loadings.shape
    split = PAPER_PERIODS // 2
    broken = np.arange(n_assets) % 10 == 0
    for inference, test in _break_tests(fit_factors(with_break(sample, broken, BREAK_SIZE, split)[0], rank)).items():
        figures[f"{BREAK} {inference}"] = _power(test.at(split).p_value, broken, significance)
    first, second = np.arange(n_assets).reshape(-1, 2).T
    loadings = sample.loadings.copy()
    apart = broken[: len(first)]
    loadings[second] = loadings[first] * (1 + PAIR_DISTANCE * apart[:, None])
    for inference, pair_test in _pair_tests(fit_factors(sample.factors @ loadings.T + sample.noise, rank)).items():
        figures[f"{PAIRS} {inference}"] = _power(pair_test.pairs(first, second).p_value, apart, significance)
    return figures | {
        f"{name} gap": figures[f"{name} robust"] - figures[f"{name} published"] for name in (BREAK, PAIRS)
    }


def _power(p_values: Floats, is_false: np.ndarray, significance: float) -> float:
    return float(np.mean(p_values[is_false] < np.quantile(p_values[~is_false], significance, method="weibull")))
