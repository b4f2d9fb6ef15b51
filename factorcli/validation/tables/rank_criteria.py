"""How often each criterion, and the recommendation of select-rank, finds three factors."""

from collections.abc import Callable
from functools import partial

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.rank import Criteria, apply_criteria, recommended
from factorcli.settings.shared import CRITERIA
from factorcli.validation.design import autoregress
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from factorcli.validation.study import Cell, Experiment, Study

RANK, N_ASSETS, N_PERIODS = 3, 150, 120
STRONG = (1, 1, 1)

Draw = Callable[[np.random.Generator], Floats]


def white(rng: np.random.Generator) -> Floats:
    return rng.standard_normal((N_PERIODS, N_ASSETS))


def uneven(rng: np.random.Generator) -> Floats:
    """Volatility that differs among assets and swings over time, both log-normal."""
    swings = autoregress(rng.standard_normal((N_PERIODS, 1)), 0.9)
    return white(rng) * np.exp(0.3 * swings + 0.3 * rng.standard_normal(N_ASSETS))


def serial(rng: np.random.Generator) -> Floats:
    return autoregress(white(rng), 0.5)


def planted(strengths: tuple[float, ...], noise: Draw, rng: np.random.Generator) -> Floats:
    """A factor's strength is the variance that it adds to the average asset."""
    loadings = rng.standard_normal((N_ASSETS, RANK)) * np.sqrt(strengths)
    return rng.standard_normal((N_PERIODS, RANK)) @ loadings.T + noise(rng)


def blocked(theta: float, rng: np.random.Generator) -> Floats:
    return draw_fyz(rng, theta, N_ASSETS, N_PERIODS, RANK).panel


PANELS: dict[str, Draw] = {
    "strong": partial(planted, STRONG, white),
    "strong, one dominant": partial(planted, (5, 0.2, 0.2), white),
    "one weak": partial(planted, (1, 1, 0.04), white),
    "all weak": partial(planted, (0.04, 0.04, 0.04), white),
    "cross-correlated, theta=4.5": partial(blocked, 4.5),
    "cross-correlated, theta=2": partial(blocked, 2),
    "serially correlated": partial(planted, STRONG, serial),
    "uneven volatility": partial(planted, (1, 0.2, 0.2), uneven),
}


def right_ranks(
    design: str, rng: np.random.Generator, auto: Callable[[Criteria], int] = recommended
) -> dict[str, float]:
    panel = PANELS[design](rng)
    data = panel - panel.mean(axis=0)
    criteria = apply_criteria(data)
    ranks = {**criteria.ranks, "act": criteria.named("act"), "cv": criteria.named("cv"), "auto": auto(criteria)}
    return {name: float(rank == RANK) for name, rank in ranks.items()}


def _experiment(design: str) -> Experiment:
    promise = (0.9, 1) if design.startswith("strong") else None
    cells = [
        Cell(f"{name}, {design}", name, "rate", target=promise if name == "auto" else None)
        for name in (*CRITERIA, "auto")
    ]
    return Experiment(design, partial(right_ranks, design), cells)


STUDIES = [
    Study(
        "rank-criteria",
        "How often each criterion finds three factors",
        [_experiment(design) for design in PANELS],
        draws=500,
        theory=True,
        notes=f"Designs of our own, with {N_ASSETS} assets and {N_PERIODS} periods. A weak factor adds 4% of the noise "
        "variance to the average asset. The cross-correlated designs are that of Fan, Yan and Zheng (2024).",
    )
]
