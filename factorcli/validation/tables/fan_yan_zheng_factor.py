"""Table 3 of Fan, Yan and Zheng (2024): size and power of the published factor test."""

from functools import partial

import numpy as np

from factorcli.core.latent.factor_test.specification import spanning_tests
from factorcli.core.latent.fit import fit_factors
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from factorcli.validation.designs.fan_yan_zheng_factor import WEIGHTS, middle_rows, observed_factors
from factorcli.validation.study import Cell, Experiment, Study

SIGNIFICANCE = 0.05
DELTAS = (0, 0.25, 0.5, 0.75, 1)
PRINTED = {5.5: (0, 0, 0.745, 0.990, 1), 5.0: (0, 0, 0.505, 0.945, 0.995), 4.5: (0, 0, 0.250, 0.895, 0.980)}
SIZE = (
    "Theorem 2 puts the size at 5%. On the stated design it is about 9%, since the thresholded covariance understates "
    "the noise along the loadings (6% with the true one). Neither gives the printed 0."
)
POWER = (
    "In the stated design the misfit at delta = 0.25 is already many times the factors' error, so power is 1. The "
    "printed rates, like the size of 0, are those of Theorem 2's statistic divided by about 500."
)


def rejections(theta: float, rng: np.random.Generator) -> dict[str, float]:
    sample = draw_fyz(rng, theta)
    rows = middle_rows(len(sample.factors))
    observed = observed_factors(rng, sample.factors, rows, np.array(DELTAS))
    tests = spanning_tests(fit_factors(sample.panel, len(WEIGHTS), demean=False), observed, rows, "published")
    return {str(delta): float(test.p_value < SIGNIFICANCE) for delta, test in zip(DELTAS, tests, strict=True)}


def _gap(theta: float, delta: float) -> str | None:
    if delta == 0:
        return SIZE
    return POWER if delta <= 0.5 or (theta, delta) == (4.5, 0.75) else None


def _experiment(theta: float) -> Experiment:
    cells = [
        Cell(f"theta={theta}, delta={delta}", str(delta), "rate", printed, decimals=3, gap=_gap(theta, delta))
        for delta, printed in zip(DELTAS, PRINTED[theta], strict=True)
    ]
    return Experiment(f"theta={theta}", partial(rejections, theta), cells)


STUDIES = [
    Study(
        "fyz-table-3",
        "Fan, Yan and Zheng (2024), Table 3: rejection rates of the factor test at 5%",
        [_experiment(theta) for theta in PRINTED],
        draws=200,
        published_draws=200,
        notes="Loadings, factors, block correlations and the direction of the misfit are drawn afresh in each "
        "replication. The threshold, which the paper leaves open, is soft with C = 1.",
    )
]
