"""Tables 1 and 2 of Beyhum and Gautier (2020)."""

from functools import partial

import numpy as np

from factorcli.core.distributions import normal_critical
from factorcli.core.regression.augmented import (
    estimate_spaces,
    fit_augmented,
    fit_factor_only,
    fit_least_squares,
    usual_max_rank,
)
from factorcli.core.regression.slopes import standard_errors
from factorcli.studies.designs.bg import SLOPE, draw_bg
from factorcli.studies.study import Cell, Experiment, Statistic, Study

FIGURES: dict[str, tuple[str, Statistic]] = {
    "mse": ("square", "mean"),
    "bias": ("error", "mean"),
    "std": ("error", "std"),
    "coverage": ("covers", "rate"),
}

PRINTED = {
    50: {
        "ols": ("0.884", "0.939", "0.055"),
        "factor": ("0.004", "-0.011", "0.191", "0.75"),
        "augmented": ("0.004", "0.012", "0.063", "0.90"),
    },
    150: {
        "ols": ("0.887", "0.9414", "0.031"),
        "factor": ("0.0001", "-0.007", "0.007", "0.79"),
        "augmented": ("0.00004", "-0.00005", "0.007", "0.95"),
    },
}
"""By N = T and estimator, in the order of FIGURES. Text keeps the number of digits."""

GAPS = {
    (50, "factor", "std"): "The printed 0.191 contradicts the printed MSE of 0.004, which allows at most 0.067.",
}


def replicate(size: int, rng: np.random.Generator) -> dict[str, float]:
    variables, observed = draw_bg(rng, size, size).variables, np.ones((size, size), dtype=bool)
    spaces = estimate_spaces(variables, observed, "none", (None, None), usual_max_rank(size, size))
    fits = {
        "ols": fit_least_squares(variables, observed, "none", intercept=False),
        "factor": fit_factor_only(variables, observed, "none", spaces),
        "augmented": fit_augmented(variables, observed, "none", spaces),
    }
    figures: dict[str, float] = {}
    for method, slopes in fits.items():
        error = float(slopes.coefficients[0] - SLOPE)
        covers = abs(error) <= normal_critical(0.05) * standard_errors(slopes, "asymptotic").values[0]
        figures |= {f"{method} error": error, f"{method} square": error**2, f"{method} covers": float(covers)}
    return figures


def _study(number: int, size: int) -> Study:
    cells = [
        Cell(
            f"{method} {figure}",
            f"{method} {key}",
            statistic,
            float(text),
            len(text.partition(".")[2]),
            gap=GAPS.get((size, method, figure)),
        )
        for method, printed in PRINTED[size].items()
        for (figure, (key, statistic)), text in zip(FIGURES.items(), printed, strict=False)
    ]
    return Study(
        f"bg-table-{number}",
        f"Beyhum and Gautier (2020), Table {number}: panel regression at N = T = {size}",
        [Experiment(f"N=T={size}", partial(replicate, size), cells)],
        draws=7300,
        published_draws=7300,
        notes="Least squares has no intercept, as in the paper. Both ranks are chosen by the eigenvalue ratio. The two "
        "columns whose first step is a nuclear-norm estimator are left out: factorcli does not have it.",
    )


STUDIES = [_study(1, 50), _study(2, 150)]
