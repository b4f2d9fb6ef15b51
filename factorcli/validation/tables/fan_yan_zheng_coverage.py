"""Table 2 of Fan, Yan and Zheng (2024): coverage of the published regions and intervals."""

from functools import partial

import numpy as np

from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.intervals.published import published_uncertainty
from factorcli.core.latent.intervals.regions import rotated_truth
from factorcli.core.latent.systematic_risk.published import published_systematic
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from factorcli.validation.study import Cell, Experiment, Study

SIGNIFICANCE = 0.05
COLUMNS = ("factor", "beta", "systematic risk")
PRINTED = {4.5: (0.9383, 0.9325, 0.9071), 3.5: (0.9298, 0.9264, 0.9192), 2.5: (0.9045, 0.9103, 0.9244)}
FACTOR_VARIANCE = (
    "Theorem 5 leaves out the sampling error of the factors' own variance, which grows with theta. On the stated "
    "design its coverage of |b|^2 is lower than printed."
)
ONE_DRAW = (
    "The paper seems to hold one unpublished draw of the loadings and block correlations fixed. At this theta, "
    "coverage moves by 0.01 to 0.02 from one such draw to another."
)
GAPS = {(theta, "systematic risk"): FACTOR_VARIANCE for theta in PRINTED} | {
    (2.5, "factor"): ONE_DRAW,
    (2.5, "beta"): ONE_DRAW,
}


def coverage(theta: float, rng: np.random.Generator) -> dict[str, float]:
    sample = draw_fyz(rng, theta)
    fit = fit_factors(sample.panel, sample.factors.shape[1], demean=False)
    factors, loadings = rotated_truth(fit.factors, sample.factors, sample.loadings)
    found = published_uncertainty(fit)
    risk = published_systematic(fit, SIGNIFICANCE)
    true_risk = np.sum(sample.loadings**2, axis=1)
    covered = (
        found.factors.regions_cover(factors, SIGNIFICANCE),
        found.loadings.regions_cover(loadings, SIGNIFICANCE),
        (risk.low <= true_risk) & (true_risk <= risk.high),
    )
    return {column: float(rows.mean()) for column, rows in zip(COLUMNS, covered, strict=True)}


def _experiment(theta: float) -> Experiment:
    cells = [
        Cell(f"{column}, theta={theta}", column, "rate", printed, decimals=4, gap=GAPS.get((theta, column)))
        for column, printed in zip(COLUMNS, PRINTED[theta], strict=True)
    ]
    return Experiment(f"theta={theta}", partial(coverage, theta), cells)


STUDIES = [
    Study(
        "fyz-table-2",
        "Fan, Yan and Zheng (2024), Table 2: coverage of 95% regions",
        [_experiment(theta) for theta in PRINTED],
        draws=200,
        published_draws=200,
        notes="Loadings, factors and block correlations are drawn afresh in each replication. The threshold, which the "
        "paper leaves open, is soft with C = 1. The Std columns are left out: they are the spread over the rows of a "
        "fixed draw of the loadings, and the paper gives none.",
    )
]
