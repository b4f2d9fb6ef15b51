"""Tables 1 and 2 of Beyhum and Gautier (2020)."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from factorcli.core.regression.augmented import (
    estimate_spaces,
    fit_augmented,
    fit_factor_only,
    fit_least_squares,
    usual_max_rank,
)
from factorcli.core.regression.interactive import fit_interactive
from factorcli.core.regression.nuclear import nuclear_spaces
from factorcli.core.regression.slopes import Slopes, standard_errors
from factorcli.core.stats.distributions import normal_critical
from factorcli.validation.designs.beyhum_gautier import SLOPE, draw_bg
from factorcli.validation.study import Cell, Experiment, Statistic, Study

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
PRINTED_NUCLEAR = {
    50: {"nuclear": ("0.14", "0.321", "0.023", "0.22"), "nuclear-bai": ("0.13", "0.275", "0.234", "0.37")},
    150: {
        "nuclear": ("0.00004", "-0.00005", "0.007", "0.95"),
        "nuclear-bai": ("0.00004", "-0.000008", "0.007", "0.95"),
    },
}

NOTES = "Least squares has no intercept, as in the paper. Both ranks are chosen by the eigenvalue ratio."

THRESHOLD = (
    "At this size the second factor passes the threshold in about a third of the draws, so the figure turns on details "
    "of the first step, which the paper leaves to another."
)
GAPS = {
    (50, "factor", "std"): "The printed 0.191 contradicts the printed MSE of 0.004, which allows at most 0.067.",
    **{(50, method, figure): THRESHOLD for method in PRINTED_NUCLEAR[50] for figure in FIGURES},
    (50, "nuclear", "std"): "The printed 0.023 contradicts the printed MSE and bias, which give 0.19.",
}


def replicate(size: int, rng: np.random.Generator) -> dict[str, float]:
    variables = draw_bg(rng, size, size).variables
    observed = np.ones((size, size), dtype=bool)
    spaces = estimate_spaces(variables, observed, "none", (None, None), usual_max_rank(size, size))
    fits = {
        "ols": fit_least_squares(variables, observed, "none", intercept=False),
        "factor": fit_factor_only(variables, observed, "none", spaces),
        "augmented": fit_augmented(variables, observed, "none", spaces),
    }
    return _figures(fits)


def replicate_nuclear(size: int, rng: np.random.Generator) -> dict[str, float]:
    variables = draw_bg(rng, size, size).variables
    observed = np.ones((size, size), dtype=bool)
    spaces = nuclear_spaces(variables, "none")
    projected = fit_augmented(variables, observed, "none", spaces)
    rank = spaces.factors.shape[1]
    bai = fit_interactive(variables, observed, "none", rank).slopes if rank else projected
    return _figures({"nuclear": projected, "nuclear-bai": bai})


def _figures(fits: Mapping[str, Slopes]) -> dict[str, float]:
    figures: dict[str, float] = {}
    for method, slopes in fits.items():
        error = float(slopes.coefficients[0] - SLOPE)
        covers = abs(error) <= normal_critical(0.05) * standard_errors(slopes, "asymptotic").values[0]
        figures |= {f"{method} error": error, f"{method} square": error**2, f"{method} covers": float(covers)}
    return figures


def _experiment(
    size: int, printed: Mapping[str, tuple[str, ...]], run: Callable[[int, np.random.Generator], dict[str, float]]
) -> Experiment:
    cells = [
        Cell(
            f"{method} {figure}",
            f"{method} {key}",
            statistic,
            float(text),
            len(text.partition(".")[2]),
            gap=GAPS.get((size, method, figure)),
        )
        for method, row in printed.items()
        for (figure, (key, statistic)), text in zip(FIGURES.items(), row, strict=False)
    ]
    return Experiment(f"N=T={size}", partial(run, size), cells)


def _study(number: int, size: int) -> Study:
    return Study(
        f"bg-table-{number}",
        f"Beyhum and Gautier (2020), Table {number}: panel regression at N = T = {size}",
        [_experiment(size, PRINTED[size], replicate)],
        draws=7300,
        published_draws=7300,
        notes=f"{NOTES} The two columns whose first step is a nuclear-norm estimator are in bg-nuclear-{number}.",
    )


def _nuclear_study(number: int, size: int, draws: int) -> Study:
    return Study(
        f"bg-nuclear-{number}",
        f"Beyhum and Gautier (2020), Table {number}: the nuclear-norm comparators at N = T = {size}",
        [_experiment(size, PRINTED_NUCLEAR[size], replicate_nuclear)],
        draws=draws,
        published_draws=7300,
        notes="The paper leaves their definition to Beyhum and Gautier (2019), against whose text ours is not checked. "
        "The penalty is 1.01 (sqrt N + sqrt T), the threshold twice that times sigma, and the regressor is as drawn. "
        "Bai's second stage takes as many factors as the projection removes.",
    )


STUDIES = [_study(1, 50), _study(2, 150), _nuclear_study(1, 50, 500), _nuclear_study(2, 150, 200)]
