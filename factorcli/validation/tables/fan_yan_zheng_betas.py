"""Table 4 of Fan, Yan and Zheng (2024): size and power of the published tests of loadings."""

from functools import partial

import numpy as np

from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.loadings.breaks import PublishedBreak
from factorcli.core.latent.loadings.pairs import PublishedPairs
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.validation.designs.fan_yan_zheng import draw_fyz
from factorcli.validation.designs.loadings import with_break
from factorcli.validation.study import Cell, Experiment, Study

SIGNIFICANCE = 0.05
SIZES = (0, 0.25, 0.5, 0.75, 1)
COLUMNS = (*(f"break, delta={size}" for size in SIZES), "two-sample, j=2", "two-sample, j=3")
PRINTED = {
    5.5: (0.030, 0.510, 0.990, 1.000, 1.000, 0.045, 1.000),
    5.0: (0.030, 0.445, 0.970, 1.000, 1.000, 0.050, 1.000),
    4.5: (0.035, 0.355, 0.945, 1.000, 1.000, 0.050, 1.000),
}
GAPS = {
    COLUMNS[1]: "Power depends on the length of the first asset's loadings. The paper seems to fix one unpublished "
    "draw of them, and its figures fit a length about half the usual; we average over draws."
}


def rejections(theta: float, rng: np.random.Generator) -> dict[str, float]:
    sample = draw_fyz(rng, theta)
    split = len(sample.factors) // 2
    rank = sample.factors.shape[1]
    panels = (with_break(sample, [0], size, split)[0] for size in SIZES)
    noises = [NoiseCovariance(fit_factors(panel, rank, demean=False)) for panel in panels]
    p_values = [PublishedBreak(noise).at(split).p_value[0] for noise in noises]
    p_values += list(PublishedPairs(noises[0]).pairs(np.array([0, 0]), np.array([1, 2])).p_value)
    return {column: float(p_value < SIGNIFICANCE) for column, p_value in zip(COLUMNS, p_values, strict=True)}


def _experiment(theta: float) -> Experiment:
    cells = [
        Cell(f"{column}, theta={theta}", column, "rate", printed, decimals=3, gap=GAPS.get(column))
        for column, printed in zip(COLUMNS, PRINTED[theta], strict=True)
    ]
    return Experiment(f"theta={theta}", partial(rejections, theta), cells)


STUDIES = [
    Study(
        "fyz-table-4",
        "Fan, Yan and Zheng (2024), Table 4: rejection rates of the break and two-sample tests",
        [_experiment(theta) for theta in PRINTED],
        draws=200,
        published_draws=200,
        notes="Each replication draws new loadings, factors and block correlations. The paper does not say how it "
        "thresholds; here the rule is soft, with C = 1.",
    )
]
