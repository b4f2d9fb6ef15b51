"""Tables 2.1 to 2.3 and Figure 2.2 of Zhang (2024): risk premia and SDFs when a factor is weak and mismeasured."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.market import Market, covariances
from factorcli.core.pricing.premia.cross_section import four_split, two_pass
from factorcli.core.pricing.premia.estimate import estimate_premia
from factorcli.core.pricing.sdf.estimators import Estimator, Method, Tuning, build_portfolios
from factorcli.core.pricing.sdf.spectral import ridge_sdf, rppca_portfolios, spectrum_of
from factorcli.core.pricing.tuning import Candidates, default_penalties, score_candidates
from factorcli.core.stats.distributions import normal_critical
from factorcli.core.stats.folds import make_folds
from factorcli.core.stats.lasso import lasso_path
from factorcli.core.stats.ols import demean
from factorcli.validation.designs.spca_pricing import (
    FACTORS,
    FIVE_FACTOR_FILE,
    PREMIA,
    SCENARIOS,
    Economy,
    draw_economy,
)
from factorcli.validation.study import Cell, Experiment, Study

N_ASSETS, TRUE_RANK, LAGS = 1000, 4, 2
GRID = Candidates((1, 2, 3, 4, 5, 6), (100, 200, 400))
RPPCA_PENALTIES = range(-1, 11)
SDF_METHODS = ("spca", "pca", "rppca", "pls", "lasso", "ridge")
METHODS = (*SDF_METHODS, "four-split", "two-pass")

# Bias and RMSE in basis points for each of METHODS in turn; a row for each of FACTORS.
TABLE_2_1: dict[int, list[tuple[float | None, ...]]] = {
    120: [
        (0.2, 39.2, 0.4, 38.9, 1.8, 66.4, 0.2, 39.1, -27.6, 37.0, -8.1, 32.4, 12.4, 52.0, 11.5, 48.1),
        (0.0, 29.0, 0.6, 28.4, 1.7, 65.1, 0.4, 28.7, -12.6, 16.5, -5.1, 16.9, 4.9, 47.2, 5.4, 41.8),
        (-6.7, 29.3, -38.0, 43.9, 114.6, 205.8, -15.7, 30.6, -30.6, 31.6, -33.4, 36.2, 12.9, 50.5, -6.1, 40.1),
        (-6.6, 20.9, -37.0, 38.9, 109.9, 195.8, -15.7, 22.6, -38.3, 38.6, -36.0, 36.8, 32.3, 58.6, 9.1, 32.6),
    ],
    240: [
        (0.7, 29.7, 0.6, 29.6, 1.3, 36.4, 0.7, 29.7, -31.6, 37.4, -4.2, 25.8, 13.4, 40.1, 12.4, 37.9),
        (0.2, 20.1, 0.6, 19.5, 1.2, 27.8, 0.4, 19.8, -14.0, 16.3, -3.0, 13.9, 6.1, 33.3, 5.9, 29.5),
        (-3.3, 19.7, -36.3, 39.3, 64.1, 111.9, -8.0, 20.1, -29.9, 30.7, -31.5, 33.7, 16.2, 37.3, 2.5, 27.4),
        (-3.4, 14.6, -35.5, 36.5, 63.0, 109.0, -8.2, 15.4, -37.6, 37.9, -32.7, 33.4, 38.8, 51.2, 20.7, 32.1),
    ],
    480: [
        (-0.1, 20.2, 0.0, 20.2, 0.2, 20.7, 0.0, 20.2, -18.5, 24.7, -1.7, 19.1, 12.6, 29.5, 11.9, 27.3),
        (-0.3, 14.2, -0.2, 14.0, -0.2, 14.7, -0.2, 14.1, -9.0, 11.9, -1.5, 12.0, 4.3, 24.0, 4.7, 20.9),
        (-2.6, 14.6, -13.4, 18.6, 22.3, 34.6, -4.1, 14.5, -32.8, 33.5, -29.1, 30.9, 16.6, 29.4, 8.3, 22.1),
        (-3.1, 10.3, -13.7, 16.1, 20.7, 32.7, -4.7, 10.6, *[None] * 8),
    ],
}
# Means, then standard deviations: the rank that SPCA chose, and the MSE of each of SDF_METHODS.
TABLE_2_2 = {
    120: [(4.186, 0.044, 0.074, 9.200, 0.050, 0.056, 0.054), (0.389, 0.030, 0.026, 11.332, 0.026, 0.010, 0.013)],
    240: [(4.011, 0.021, 0.058, 1.901, 0.025, 0.055, 0.045), (0.104, 0.014, 0.013, 3.313, 0.013, 0.009, 0.010)],
    480: [(4.004, 0.010, 0.018, 0.087, 0.012, 0.050, 0.036), (0.063, 0.007, 0.007, 0.083, 0.007, 0.007, 0.008)],
}
# Means, then standard deviations: the true Sharpe ratio of each of SDF_METHODS, and the best possible.
TABLE_2_3 = {
    120: [(0.193, 0.084, 0.134, 0.164, 0.113, 0.109, 0.256), (0.049, 0.046, 0.035, 0.051, 0.024, 0.046)],
    240: [(0.226, 0.110, 0.192, 0.214, 0.122, 0.137, 0.256), (0.026, 0.036, 0.033, 0.031, 0.019, 0.032)],
    480: [(0.241, 0.227, 0.242, 0.238, 0.127, 0.162, 0.256), (0.012, 0.019, 0.008, 0.015, 0.021, 0.019)],
}

NOTES = (
    "Scenario f. The text leaves open the factors' correlations, the size of the measurement error, and whether the "
    "loadings are redrawn. The authors' script draws them once. We cannot repeat that draw, so we redraw them each "
    "time. The correlation of SMB and HML, -0.04, and the variances of V and of the measurement error are the "
    "script's. SPCA is tuned by one three-fold cross-validation, over ranks to 6 and 100, 200 or 400 assets."
)
# A pattern of cell names, and why those cells may differ.
GAPS = {
    r"480 pca (HML|V|mse|sharpe)|(240|480) rppca (HML|V|mse)|240 rppca SMB rmse": (
        "This cell turns on how far V stands above the noise. The authors' script draws the loadings once, and we "
        "average over draws. Eight single draws put the bias of PCA for V at T = 480 from -8 to -22; -13.7 is printed."
    ),
    r"(spca|pls|best) sharpe mean|(240|480) rppca sharpe mean": (
        "The paper does not give the factors' covariance. Ours allows a best Sharpe ratio of 0.245, where 0.256 is "
        "printed, and the estimated ratios are lower with it."
    ),
    r"480 (four-split|two-pass) HML": "This bias comes from the measurement error, whose size the paper does not give.",
    r"(lasso|ridge) mse|lasso sharpe|240 lasso (RmRf|SMB|V)|480 lasso (RmRf|HML)|120 ridge (RmRf|SMB|HML)"
    r"|240 ridge RmRf|480 ridge HML": "The paper does not give the grid from which it sets this penalty.",
    r"120 spca rank": "The paper does not say how often it repeats its cross-validation. One pass is less steady.",
    r"(240|480) spca rank": "The rank is other than 4 about once in 100 draws, so a short run shows no spread at all.",
}


def _gap(cell: str) -> str | None:
    return next((reason for pattern, reason in GAPS.items() if re.search(pattern, cell)), None)


def tuned_spca(market: Market, rng: np.random.Generator) -> Tuning:
    parts = (market.split(held_out) for held_out in make_folds(market.n_periods, 3, rng))
    return GRID.best(np.mean([score_candidates(Estimator("spca"), part, GRID, "r2") for part in parts], axis=(0, 1)))


def sdf_weights(economy: Economy, spca: Tuning) -> dict[str, Floats]:
    """As in the paper, every method but SPCA is told the true rank, and has its penalty set by the true moments."""
    returns = economy.returns
    spectrum = spectrum_of(economy.returns)

    def closest(candidates: Floats) -> Floats:
        return candidates[:, np.nanargmax(2 * economy.means @ candidates - economy.variances(candidates))]

    latent = (rppca_portfolios(spectrum, TRUE_RANK, penalty) for penalty in RPPCA_PENALTIES)
    rppca = np.column_stack([portfolios @ (returns.mean(axis=0) @ portfolios) for portfolios in latent])
    return {
        "spca": build_portfolios(Estimator("spca"), returns, economy.proxies, spca).sdf,
        "pca": rppca[:, 0],  # rpPCA with a penalty of -1
        "rppca": rppca[:, np.argmax(economy.sharpe_ratios(rppca))],
        "pls": build_portfolios(Estimator("pls"), returns, economy.proxies, Tuning(TRUE_RANK)).sdf,
        "lasso": closest(lasso_path(returns, np.abs(returns.mean(axis=0)).max() * np.linspace(0.35, 0.95, 13))),
        "ridge": closest(ridge_sdf(spectrum, np.array(default_penalties("ridge", returns)))),
    }


def replicate(rng: np.random.Generator, n_periods: int, moments: Floats = FIVE_FACTOR_FILE) -> dict[str, float]:
    economy = draw_economy(rng, N_ASSETS, n_periods, SCENARIOS["f"], moments)
    returns, proxies = economy.returns, economy.proxies
    spca = tuned_spca(Market.of(returns, proxies), rng)
    true_sdf = (returns - economy.means) @ economy.sdf_weights
    figures = {"spca rank": float(spca.rank), "best sharpe": float(economy.sharpe_ratios(economy.sdf_weights))}
    premia = {"four-split": four_split(returns, proxies, 0).premia, "two-pass": two_pass(returns, proxies, 0).premia}
    for method, weights in sdf_weights(economy, spca).items():
        earned = returns @ weights
        premia[method] = covariances(proxies, earned)
        figures[f"{method} mse"] = float(np.mean((demean(earned) - true_sdf) ** 2))
        figures[f"{method} sharpe"] = float(economy.sharpe_ratios(weights))
    errors = {method: zip(FACTORS, estimates - PREMIA, strict=True) for method, estimates in premia.items()}
    return figures | {f"{method} {factor}": error for method, pairs in errors.items() for factor, error in pairs}


def replicate_t_tests(rng: np.random.Generator, moments: Floats = FIVE_FACTOR_FILE) -> dict[str, float]:
    economy = draw_economy(rng, N_ASSETS, 240, SCENARIOS["f"], moments)
    market = Market.of(economy.returns, economy.proxies)
    figures: dict[str, float] = {}
    tunings: dict[Method, Tuning] = {"spca": tuned_spca(market, rng), "pca": Tuning(TRUE_RANK)}
    for method, tuning in tunings.items():
        fit = estimate_premia(Estimator(method), market, tuning, LAGS)
        rejected = np.abs(fit.premia - PREMIA) > normal_critical(0.05) * fit.se
        figures |= {f"{method} {name}": float(flag) for name, flag in zip(FACTORS, rejected, strict=True)}
    return figures


def _premium_cells(n_periods: int) -> Iterator[Cell]:
    for factor, row in zip(FACTORS, TABLE_2_1[n_periods], strict=True):
        for method, bias, rmse in zip(METHODS, row[::2], row[1::2], strict=True):
            key, name = f"{method} {factor}", f"T={n_periods} {method} {factor}"
            yield Cell(f"{name} bias", key, "mean", bias, 1, 1e4, gap=_gap(f"{name} bias"))
            yield Cell(f"{name} rmse", key, "rmse", rmse, 1, 1e4, gap=_gap(f"{name} rmse"))


def _moment_cells(keys: list[str], table: Mapping[int, Sequence[tuple[float, ...]]], n_periods: int) -> Iterator[Cell]:
    rows = table[n_periods]
    for key, mean in zip(keys, rows[0], strict=True):
        yield Cell(name := f"T={n_periods} {key} mean", key, "mean", mean, 3, gap=_gap(name))
    for key, spread in zip(keys, rows[1], strict=False):
        yield Cell(name := f"T={n_periods} {key} std", key, "std", spread, 3, gap=_gap(name))


def _size_cells() -> Iterator[Cell]:
    for method in ("spca", "pca"):
        for factor in FACTORS:
            target = (0.07, 1) if method == "pca" and factor in ("HML", "V") else (0.03, 0.07)
            yield Cell(f"{method} {factor} size", f"{method} {factor}", "rate", target=target)


def _table(number: str, title: str, cells: Callable[[int], Iterator[Cell]], draws: int, notes: str = NOTES) -> Study:
    experiments = [Experiment(f"T={size}", partial(replicate, n_periods=size), list(cells(size))) for size in TABLE_2_1]
    title = f"{title} (Zhang 2024, Table {number})"
    return Study(f"spca-table-{number}", title, experiments, draws, 1000, notes, draws_of="spca-table-2.1")


MSE_KEYS = ["spca rank", *[f"{method} mse" for method in SDF_METHODS]]
SHARPE_KEYS = [*[f"{method} sharpe" for method in SDF_METHODS], "best sharpe"]

STUDIES = [
    _table(
        "2.1",
        "Bias and RMSE of eight estimators of risk premia, in basis points",
        _premium_cells,
        250,
        f"{NOTES} Eight figures for V at T = 480 are illegible in our copy, and are not compared.",
    ),
    _table("2.2", "Mean squared error of six estimators of the SDF", partial(_moment_cells, MSE_KEYS, TABLE_2_2), 200),
    _table("2.3", "True Sharpe ratios of six estimated SDFs", partial(_moment_cells, SHARPE_KEYS, TABLE_2_3), 200),
    Study(
        "spca-figure-2.2",
        "Size of 5% t-tests of risk premia (Zhang 2024, Figure 2.2)",
        [Experiment("T=240", replicate_t_tests, list(_size_cells()))],
        draws=500,
        theory=True,
        notes=f"{NOTES} The targets stand for the text: tests near 5%, except those of PCA for HML and V.",
    ),
]
