"""Tables 1.1 and 1.2 of Zhang (2024), and the size of the t-tests behind Figure 1.1."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.forecasting.direct import DirectFit, DirectMethod, History, fit_direct, mean_variances
from factorcli.core.forecasting.lags import lead
from factorcli.core.forecasting.tuning import tune
from factorcli.core.latent.supervised import Grid
from factorcli.core.stats.distributions import normal_critical
from factorcli.core.stats.hac import overlap_lags
from factorcli.validation.designs.spca_forecasts import ForecastSample, draw_forecast
from factorcli.validation.study import Cell, Experiment, Study

METHODS: tuple[DirectMethod, ...] = ("spca", "pca", "pls")
RANKS = (1, 2, 3, 4, 5)
SELECTS = (100, 200, 300, 500, 1000, 2000)
EXPOSED = 100
"""aN: the number of predictors expected to load on the third factor."""

# By N and T, a row for each method: the MSE at K = 1 to 5 and at the tuned K, then the same for |gamma beta - alpha|.
TABLE_1 = {
    (200, 60): (
        (0.91, 0.52, 0.15, 0.17, 0.17, 0.16, 0.92, 0.59, 0.24, 0.25, 0.25, 0.25),
        (1.05, 1.08, 0.15, 0.15, 0.15, 0.15, 1.01, 1.02, 0.26, 0.26, 0.25, 0.26),
        (0.34, 0.17, 0.37, 0.51, 0.70, 0.21, 0.50, 0.22, 0.28, 0.27, 0.27, 0.25),
    ),
    (200, 120): (
        (0.89, 0.49, 0.09, 0.11, 0.11, 0.10, 0.92, 0.55, 0.17, 0.17, 0.17, 0.17),
        (1.04, 1.06, 0.09, 0.09, 0.09, 0.09, 1.00, 1.01, 0.17, 0.17, 0.17, 0.17),
        (0.25, 0.10, 0.31, 0.40, 0.66, 0.11, 0.38, 0.16, 0.26, 0.18, 0.19, 0.16),
    ),
    (2000, 60): (
        (0.75, 0.29, 0.41, 0.52, 0.58, 0.36, 0.78, 0.32, 0.42, 0.45, 0.47, 0.36),
        (1.11, 1.14, 0.69, 0.67, 0.65, 0.67, 1.01, 1.03, 0.75, 0.74, 0.73, 0.74),
        (1.14, 0.55, 0.52, 0.67, 0.75, 0.55, 1.00, 0.56, 0.50, 0.49, 0.47, 0.51),
    ),
    (2000, 120): (
        (0.55, 0.13, 0.18, 0.26, 0.27, 0.16, 0.65, 0.19, 0.28, 0.34, 0.35, 0.22),
        (1.05, 1.08, 0.27, 0.27, 0.27, 0.27, 1.01, 1.02, 0.44, 0.44, 0.44, 0.44),
        (0.94, 0.24, 0.26, 0.45, 0.55, 0.23, 0.92, 0.34, 0.30, 0.32, 0.30, 0.29),
    ),
}
COLUMNS_1 = [f"{figure} K={rank}" for figure in ("mse", "error") for rank in (*RANKS, "tuned")]

TABLE_2 = {
    (200, 60): ((0.40, 0.14, 0.16, 0.20), (0.40, 0.14, 0.15, 0.21), (0.41, 0.14, 0.15, 0.19)),
    (1000, 60): ((0.44, 0.13, 0.14, 0.25), (0.55, 0.12, 0.12, 0.55), (0.54, 0.12, 0.13, 0.38)),
    (2000, 60): ((0.45, 0.14, 0.13, 0.27), (0.66, 0.12, 0.11, 0.72), (0.59, 0.12, 0.12, 0.53)),
    (200, 120): ((0.30, 0.07, 0.08, 0.10), (0.30, 0.07, 0.08, 0.10), (0.31, 0.08, 0.08, 0.10)),
    (1000, 120): ((0.31, 0.07, 0.07, 0.12), (0.36, 0.06, 0.06, 0.22), (0.39, 0.07, 0.06, 0.17)),
    (2000, 120): ((0.31, 0.07, 0.07, 0.11), (0.39, 0.06, 0.06, 0.29), (0.44, 0.06, 0.06, 0.22)),
}
COLUMNS_2 = ["distance", "mse y1", "mse y2", "mse y3"]
AT_TRUE_RANK = "distance K=3"
SIZES: dict[DirectMethod, tuple[str, ...]] = {"spca": ("published", "robust"), "pca": ("published",)}

NOTES = (
    "N(0, 3) is read as a variance, and loadings and the noise's rotation are drawn anew in each replication. The "
    "paper gives no grid for these tables. We try 100, 200, 300, 500, 1000 and 2000 predictors, up to N, and ranks 1 "
    "to 5. Predictors are not standardised."
)

OPEN_GRID = (
    "At a fixed K this figure turns on the grid of selection sizes, which the paper does not give. With ours, from 100 "
    "to N, the error at K = 1, N = 200 and T = 120 is 0.78; with 50 to 300 it is 0.36."
)
OPEN_LOADINGS = (
    "The paper does not say if its loadings were drawn once or in each replication. Held fixed, single draws of them "
    "spread the error over a range of 0.15, which takes in the printed figure."
)
OPEN_RANK = (
    "The distance is 1 whenever the tuned rank is not 3, so the printed figures cannot be at the tuned rank as the "
    "paper says. They are close to ours at K = 3, shown beside this cell."
)
GAPS = {
    **{f"N=200 T={t} spca {f} K={k}": OPEN_GRID for t, f, k in product((60, 120), ("mse", "error"), (1, 2))},
    **{f"N=2000 T=60 spca error K={k}": OPEN_GRID for k in (1, 2)},
    **{f"N=2000 T=120 spca {key}": OPEN_GRID for key in ("mse K=4", "mse K=5", "error K=3")},
    **{f"N=200 T={t} {key}": OPEN_LOADINGS for t, key in product((60, 120), ("pca error K=2", "pls error K=1"))},
    **{f"N=2000 T=60 pca error K={k}": OPEN_LOADINGS for k in (3, 4, 5, "tuned")},
    **{f"N={n} T={t} {method} distance": OPEN_RANK for (n, t), method in product(TABLE_2, ("spca", "pca"))},
    "N=2000 T=60 pls distance": OPEN_RANK,
}


def _draw(
    rng: np.random.Generator, n_assets: int, n_periods: int, multivariate: bool
) -> tuple[ForecastSample, History]:
    sample = draw_forecast(rng, n_assets, n_periods, EXPOSED / n_assets, multivariate=multivariate)
    outcomes = np.column_stack([lead(target, 1) for target in sample.targets.T])
    return sample, History(sample.predictors, sample.targets, outcomes)


def _grid(method: DirectMethod, n_assets: int, selects: Sequence[int]) -> Grid:
    return Grid(RANKS, tuple(size for size in selects if size <= n_assets) if method == "spca" else (n_assets,))


def _choice(history: History, method: DirectMethod, selects: Sequence[int]) -> tuple[int, int]:
    return tune(history, method, _grid(method, history.predictors.shape[1], selects)).best


def replicate_univariate(
    n_assets: int, n_periods: int, rng: np.random.Generator, selects: Sequence[int] = SELECTS
) -> dict[str, float]:
    sample, history = _draw(rng, n_assets, n_periods, False)
    figures = {}
    for method in METHODS:
        tuning = tune(history, method, _grid(method, n_assets, selects))
        choices = [Grid((rank,), tuning.grid.selects).best(r2[None]) for rank, r2 in zip(RANKS, tuning.r2, strict=True)]
        fits = {choice: fit_direct(history, method, *choice) for choice in choices}
        for label, choice in zip((*RANKS, "tuned"), (*choices, tuning.best), strict=True):
            fit = fits[choice]
            figures[f"{method} mse K={label}"] = float((fit.forecasts - sample.expected)[0] ** 2)
            misses = fit.predictor_slopes.T @ sample.loadings - sample.exposures
            figures[f"{method} error K={label}"] = float(np.linalg.norm(misses))
    return figures


def replicate_multivariate(
    n_assets: int, n_periods: int, rng: np.random.Generator, selects: Sequence[int] = SELECTS
) -> dict[str, float]:
    sample, history = _draw(rng, n_assets, n_periods, True)
    figures = {}
    for method in METHODS:
        rank, select = _choice(history, method, selects)
        fit = fit_direct(history, method, rank, select)
        true = sample.factors[history.rows]
        values = [_distance(fit, true), *(fit.forecasts - sample.expected) ** 2]
        figures.update({f"{method} {column}": value for column, value in zip(COLUMNS_2, values, strict=True)})
        figures[f"{method} {AT_TRUE_RANK}"] = _distance(
            fit if rank == 3 else fit_direct(history, method, 3, select), true
        )
    return figures


def _distance(fit: DirectFit, true: Floats) -> float:
    """The operator norm of the difference between the projections on the estimated factors and the true ones."""
    assert fit.supervised is not None
    ours = np.linalg.qr(fit.supervised.factors)[0]
    theirs = np.linalg.qr(true)[0]
    return float(np.linalg.norm(ours @ ours.T - theirs @ theirs.T, 2))


def replicate_size(rng: np.random.Generator, selects: Sequence[int] = SELECTS) -> dict[str, float]:
    sample, history = _draw(rng, 2000, 120, True)
    figures = {}
    for method, inferences in SIZES.items():
        fit = fit_direct(history, method, *_choice(history, method, selects))
        for inference in inferences:
            variances = mean_variances(history, fit, overlap_lags(1), robust=inference == "robust")
            for number, ratio in enumerate((fit.forecasts - sample.expected) / np.sqrt(variances), 1):
                figures[f"{method} {inference} y{number}"] = float(abs(ratio) > normal_critical(0.05))
    return figures


def _experiments(
    table: Mapping[tuple[int, int], Sequence[Sequence[float]]],
    columns: Sequence[str],
    replicate: Callable[[int, int, np.random.Generator], dict[str, float]],
    unprinted: Sequence[str] = (),
) -> list[Experiment]:
    experiments = []
    for (n_assets, n_periods), rows in table.items():
        name = f"N={n_assets} T={n_periods}"
        cells = []
        for method, row in zip(METHODS, rows, strict=True):
            for column, value in (dict.fromkeys(unprinted) | dict(zip(columns, row, strict=True))).items():
                key = f"{method} {column}"
                cells.append(Cell(f"{name} {key}", key, published=value, gap=GAPS.get(f"{name} {key}")))
        experiments.append(Experiment(name, partial(replicate, n_assets, n_periods), cells))
    return experiments


def _size_cells() -> list[Cell]:
    keys = [f"{method} {way} y{number}" for method, ways in SIZES.items() for way in ways for number in (1, 2, 3)]
    return [Cell(key, key, "rate", target=(0.1, 1) if key == "pca published y3" else (0.03, 0.07)) for key in keys]


STUDIES = [
    Study(
        "spca-table-1.1",
        "Forecasts of one target, by the number of factors",
        _experiments(TABLE_1, COLUMNS_1, replicate_univariate),
        draws=200,
        published_draws=1000,
        notes=NOTES,
    ),
    Study(
        "spca-table-1.2",
        "Forecasts of three targets, and the distance to the true factors",
        _experiments(TABLE_2, COLUMNS_2, replicate_multivariate, [AT_TRUE_RANK]),
        draws=200,
        published_draws=1000,
        notes=NOTES,
    ),
    Study(
        "spca-figure-1.1",
        "Size of the 5% t-test of a forecast against the conditional mean",
        [Experiment("N=2000 T=120", replicate_size, _size_cells())],
        draws=400,
        theory=True,
        published_draws=1000,
        notes=f"The figure prints no rates. Its errors look standard normal, but for pca on y3. {NOTES}",
    ),
]
