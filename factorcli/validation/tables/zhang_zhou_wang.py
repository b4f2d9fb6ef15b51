"""Zhang, Zhou and Wang: choosing the rank (Figure 2), the factor ACF (Figures 3 and 4), and direction sets."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from factorcli.core.latent import directions
from factorcli.core.latent.dynamics import autocorrelations, partial_autocorrelations
from factorcli.core.latent.fit import FactorFit, fit_factors
from factorcli.core.latent.rank import apply_criteria
from factorcli.validation.designs.zhang_zhou_wang import PROCESSES, draw_zzw
from factorcli.validation.study import Cell, Experiment, Study

Strengths = tuple[float, ...]

EASIEST, HARDER = (16, 4, 2), ((16, 4, 1), (32, 4, 2))
RANK_SHAPES = ((100, 500), (300, 500), (500, 100), (500, 300))
SIZES, OTHER_SIZE = (100, 200, 400, 700, 1000), 200
LAGS = (1, 5, 25)
FUNCTIONS = {"ACF": autocorrelations, "PACF": partial_autocorrelations}
BOOTSTRAP_DRAWS = 99


def _is_right(rng: np.random.Generator, shape: tuple[int, int], strengths: Strengths, noise_variance: float) -> float:
    panel = draw_zzw(rng, *shape, strengths, noise_variance).panel
    return float(apply_criteria(panel).ranks["er"] == len(strengths))


def right_rank(shape: tuple[int, int], rng: np.random.Generator) -> dict[str, float]:
    right = {strengths: _is_right(rng, shape, strengths, 25) for strengths in (EASIEST, *HARDER)}
    leads = {f"lead {strengths}": right[EASIEST] - right[strengths] for strengths in HARDER}
    return {str(strengths): found for strengths, found in right.items()} | leads


def right_rank_in_little_noise(rng: np.random.Generator) -> dict[str, float]:
    return {"right": _is_right(rng, (100, 100), EASIEST, 1)}


def _rank_experiment(shape: tuple[int, int]) -> Experiment:
    name = f"N={shape[0]}, T={shape[1]}"
    rates = [Cell(f"right rank, {each}, {name}", str(each), "rate") for each in (EASIEST, *HARDER)]
    leads = [Cell(f"{EASIEST} less {each}, {name}", f"lead {each}", target=(0, 1)) for each in HARDER]
    return Experiment(name, partial(right_rank, shape), rates + leads)


def error_slopes(process: str, growing: str, rng: np.random.Generator) -> dict[str, float]:
    """The slope of ln |estimated factor's correlation - true factor's| on ln N or ln T."""
    errors = []
    for size in SIZES:
        shape = (size, OTHER_SIZE) if growing == "N" else (OTHER_SIZE, size)
        sample = draw_zzw(rng, *shape, (1,), 0.01, process)
        both = np.hstack([fit_factors(sample.panel, 1, demean=False).factors, sample.factors])
        errors.append([np.diff(function(both, max(LAGS)))[lag, 0] for function in FUNCTIONS.values() for lag in LAGS])
    slopes = np.polyfit(np.log(SIZES), np.log(np.abs(errors)), 1)[0]
    return {f"{name} at lag {lag}": slope for (name, lag), slope in zip(product(FUNCTIONS, LAGS), slopes, strict=True)}


def _slope_experiment(process: str, growing: str) -> Experiment:
    keys = [f"{name} at lag {lag}" for name, lag in product(FUNCTIONS, LAGS)]
    cells = [Cell(f"slope in {growing}, {key}, {process}", key, published=-0.5, decimals=1) for key in keys]
    return Experiment(f"{process}, growing {growing}", partial(error_slopes, process, growing), cells)


def direction_coverage(
    process: str,
    n_periods: int,
    rng: np.random.Generator,
    block_length: Callable[[FactorFit], int] = directions.plug_in_block_length,
) -> dict[str, float]:
    sample = draw_zzw(rng, 30, n_periods, (16, 4, 1), 1, process)
    fit = fit_factors(sample.panel, 3)
    problem = directions.direction_problem(fit, block_length(fit))
    drawn = np.array([directions.draw_distances(problem, rng) for _ in range(BOOTSTRAP_DRAWS)])
    truth = sample.loadings / np.linalg.norm(sample.loadings, axis=0)
    covered = directions.squared_distances(fit.directions, truth) <= directions.squared_radii(drawn, 0.05)
    return {"covered": float(covered.mean())}


def _coverage_experiment(process: str, n_periods: int) -> Experiment:
    name = f"{process}, T={n_periods}"
    cell = Cell(f"coverage, {name}", "covered", "rate", target=(0.92, 0.98))
    return Experiment(name, partial(direction_coverage, process, n_periods), [cell])


STUDIES = [
    Study(
        "zzw-rank",
        "Zhang, Zhou and Wang, Figure 2: how often the eigenvalue ratio finds three factors",
        [
            *map(_rank_experiment, RANK_SHAPES),
            Experiment(
                "little noise",
                right_rank_in_little_noise,
                [Cell(f"right rank, {EASIEST}, N=100, T=100, noise variance 1", "right", "rate", target=(0.95, 1))],
            ),
        ],
        draws=200,
        theory=True,
        notes="The paper plots these probabilities and prints none, so we check its claims: strengths (16, 4, 2) are "
        "easier than a weaker last or a stronger first factor, and with a noise variance of 1 in place of 25 the rank "
        "is found even in a small panel. Ratios are searched up to rank 15.",
    ),
    Study(
        "zzw-acf",
        "Zhang, Zhou and Wang, Figures 3 and 4: the rate at which the factor ACF and PACF converge",
        [_slope_experiment(process, growing) for growing, process in product("TN", PROCESSES)],
        draws=200,
        theory=True,
        notes=f"The paper's slope is -1/2. Ours is fitted over the sizes {SIZES}, with the other size at {OTHER_SIZE}.",
    ),
    Study(
        "zzw-direction-sets",
        "Coverage of 95% direction sets with autocorrelated factors",
        [_coverage_experiment(process, length) for process, length in product(("ar", "arma"), (120, 500))],
        draws=200,
        theory=True,
        notes="The paper proposes this bootstrap and does not simulate it. We use its factor processes, 30 assets, "
        f"strengths (16, 4, 1), unit noise and {BOOTSTRAP_DRAWS} draws, and average over the three directions.",
    ),
]
