"""Tables 1, 2 and 3 of Liao, Tong, Wang and Xiu (2026): the t-ratio of a treatment effect that is zero."""

from functools import partial

import numpy as np

from factorcli.core.latent.fit import fit_factors
from factorcli.core.regression.fixed_order import ErrorRule, estimate_effect, partial_out
from factorcli.validation.designs.liao_tong_wang_xiu import draw_ltwx
from factorcli.validation.study import Cell, Experiment, Study

N_CONTROLS = 200
TAIL = 0.025

Printed = dict[int, tuple[float, float, float, float]]
"""By the number of components R: the mean, the standard deviation, and the 0.025 and 0.975 quantiles."""

TABLE_1: dict[int, Printed] = {
    100: {
        1: (-0.11, 5.19, -10.09, 10.25),
        2: (-0.21, 4.25, -9.50, 9.17),
        3: (-0.02, 1.06, -2.09, 2.12),
        6: (-0.02, 1.09, -2.18, 2.21),
        12: (-0.02, 1.12, -2.26, 2.16),
        30: (-0.01, 1.28, -2.68, 2.52),
    },
    400: {
        1: (0.07, 9.72, -20.06, 18.15),
        2: (-0.05, 8.62, -19.42, 18.14),
        3: (0.00, 1.01, -2.06, 1.96),
        6: (0.00, 1.01, -2.08, 1.95),
        12: (0.00, 1.02, -2.06, 1.97),
        30: (0.00, 1.05, -2.02, 2.02),
    },
    800: {
        1: (0.29, 13.07, -26.75, 24.60),
        2: (0.47, 12.05, -24.92, 25.19),
        3: (0.01, 1.07, -2.24, 2.09),
        6: (0.01, 1.07, -2.20, 2.08),
        12: (0.01, 1.07, -2.25, 2.11),
        30: (0.01, 1.08, -2.21, 2.11),
    },
}
TABLE_2: dict[float, Printed] = {
    0.0: {
        1: (-0.04, 9.66, -18.24, 19.42),
        2: (-0.06, 8.49, -18.47, 17.09),
        3: (0.00, 1.07, -2.10, 2.10),
        6: (0.00, 1.07, -2.03, 2.14),
        12: (0.01, 1.08, -2.09, 2.13),
    },
    0.1: {
        1: (0.10, 9.66, -20.06, 18.72),
        2: (0.35, 8.55, -16.75, 18.48),
        3: (0.04, 1.07, -2.00, 2.17),
        6: (0.04, 1.07, -2.01, 2.20),
        12: (0.04, 1.07, -2.04, 2.13),
    },
    0.2: {
        1: (0.21, 9.69, -18.65, 19.64),
        2: (0.25, 8.33, -15.62, 18.41),
        3: (-0.02, 1.19, -2.42, 2.27),
        6: (-0.02, 1.20, -2.40, 2.30),
        12: (-0.02, 1.20, -2.47, 2.23),
    },
    0.3: {
        1: (-0.04, 9.31, -18.85, 17.78),
        2: (0.17, 8.02, -17.29, 15.20),
        3: (0.04, 1.31, -2.66, 2.45),
        6: (0.03, 1.31, -2.71, 2.51),
        12: (0.03, 1.31, -2.76, 2.54),
    },
    0.4: {
        1: (-0.54, 9.52, -19.34, 19.33),
        2: (-0.16, 8.31, -17.13, 17.06),
        3: (-0.06, 1.83, -3.69, 3.70),
        6: (-0.06, 1.83, -3.66, 3.71),
        12: (-0.06, 1.82, -3.65, 3.70),
    },
}
TABLE_3: dict[int, Printed] = {
    100: {
        0: (0.02, 1.06, -1.90, 2.14),
        3: (0.02, 1.09, -1.97, 2.17),
        6: (0.01, 1.11, -1.94, 2.23),
        12: (0.01, 1.13, -2.02, 2.34),
        30: (-0.02, 1.28, -2.47, 2.73),
    },
    400: {
        0: (-0.02, 1.05, -2.14, 2.06),
        3: (-0.02, 1.05, -2.16, 2.10),
        6: (-0.02, 1.06, -2.17, 2.10),
        12: (-0.02, 1.07, -2.18, 2.09),
        30: (-0.02, 1.10, -2.22, 2.19),
    },
    800: {
        0: (-0.01, 1.02, -2.08, 1.98),
        3: (-0.01, 1.02, -2.07, 2.00),
        6: (-0.01, 1.03, -2.09, 2.01),
        12: (-0.01, 1.04, -2.12, 2.02),
        30: (-0.01, 1.05, -2.16, 2.08),
    },
}

NOTES = (
    "Everything is drawn anew in each replication. The components are those of the controls as drawn, neither demeaned "
    "nor standardised. A printed quantile is checked by the share of t-ratios beyond it, which should be 0.025. The "
    "Kolmogorov-Smirnov p-values are left out, since each is a single random draw with no value to converge to."
)


def replicate(n_periods: int, rank: int, alpha: float, printed: Printed, rng: np.random.Generator) -> dict[str, float]:
    sample = draw_ltwx(rng, N_CONTROLS, n_periods, rank, alpha)
    components = fit_factors(sample.controls, max(printed), demean=False).factors
    figures: dict[str, float] = {}
    for partialled in partial_out(np.column_stack([sample.outcome, sample.treatment]), components, list(printed)):
        effect = estimate_effect(partialled, (0, 1, 1), ErrorRule())
        ratio = effect.coefficient / effect.se if effect else np.nan
        order = partialled.rank
        low, high = printed[order][2:]
        figures |= {f"t {order}": ratio, f"low {order}": float(ratio < low), f"high {order}": float(ratio > high)}
    return figures


def _experiment(name: str, n_periods: int, rank: int, alpha: float, printed: Printed) -> Experiment:
    cells = []
    for order, (mean, sd, low, high) in printed.items():
        cells += [
            Cell(f"{name} R={order} mean", f"t {order}", "mean", mean),
            Cell(f"{name} R={order} sd", f"t {order}", "std", sd),
            Cell(f"{name} R={order} share below {low:.2f}", f"low {order}", "rate", TAIL, decimals=3),
            Cell(f"{name} R={order} share above {high:.2f}", f"high {order}", "rate", TAIL, decimals=3),
        ]
    return Experiment(name, partial(replicate, n_periods, rank, alpha, printed), cells)


def _study(number: int, about: str, experiments: list[Experiment]) -> Study:
    title = f"Liao, Tong, Wang and Xiu (2026), Table {number}: {about}"
    return Study(f"ltwx-table-{number}", title, experiments, draws=1000, published_draws=1000, notes=NOTES)


STUDIES = [
    _study(1, "three strong factors", [_experiment(f"T={n}", n, 3, 0.0, rows) for n, rows in TABLE_1.items()]),
    _study(2, "ever sparser loadings", [_experiment(f"alpha={a}", 400, 3, a, rows) for a, rows in TABLE_2.items()]),
    _study(3, "no factors", [_experiment(f"T={n}", n, 0, 0.0, rows) for n, rows in TABLE_3.items()]),
]
