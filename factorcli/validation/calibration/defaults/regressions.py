"""treatment-effect, panel-regress and forecast, where the data are persistent and the rank is unknown."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.calibration.cells import Analyse, Answer, calibration_cell, size_target
from factorcli.validation.calibration.dgp import DGP, fit_dgp
from factorcli.validation.design import autoregress
from factorcli.validation.study import Experiment

TREATMENT, PANEL, FORECAST = "treatment-effect", "panel-regress", "forecast"
ROWS, N_CONTROLS, RANK, REAL_RANK = 300, 60, 3, 5
N_UNITS, PANEL_PERIODS = 100, 30
FORECAST_PERIODS, N_PREDICTORS = 200, 40
SLOPE, MOST_MISSES = 1.0, 0.10

Figures = dict[str, float]


def experiments(returns: pd.DataFrame, analyse: Analyse, significance: float) -> list[Experiment]:
    designs: list[tuple[str, str, int, Callable[..., Figures]]] = [
        (TREATMENT, "independent", ROWS, partial(treatment, 0)),
        (TREATMENT, "AR 0.8", ROWS, partial(treatment, 0.8)),
        (PANEL, "AR 0.7", PANEL_PERIODS, partial(panel_slope, 0.7, 1)),
        (PANEL, "AR 0.7, weak factor", PANEL_PERIODS, partial(panel_slope, 0.7, 0.25)),
        (FORECAST, "AR 0.8", FORECAST_PERIODS, partial(forecast_mean, 0.8)),
    ]
    if (dgp := fit_dgp(returns.to_numpy()[-ROWS:], REAL_RANK)) is not None:
        designs.insert(2, (TREATMENT, "AR 0.8, real controls", dgp.n_periods, partial(real_treatment, dgp, 0.8)))
    target = (1 - size_target(significance, MOST_MISSES)[1], 1)
    return [
        Experiment(
            f"{command}, {design}",
            partial(replicate, analyse, significance),
            [calibration_cell("coverage", command, "coverage", design, "defaults", n_periods, target)],
        )
        for command, design, n_periods, replicate in designs
    ]


def treatment(rho: float, analyse: Analyse, significance: float, rng: np.random.Generator) -> Figures:
    """The factors, the treatment's own part and the error are each AR(1)."""
    factors = _persistent(rng, rho, ROWS, RANK)
    controls = factors @ rng.standard_normal((RANK, N_CONTROLS)) + rng.standard_normal((ROWS, N_CONTROLS))
    return _confounded(controls, factors, rho, analyse, significance, rng)


def real_treatment(dgp: DGP, rho: float, analyse: Analyse, significance: float, rng: np.random.Generator) -> Figures:
    """The controls have real factors, most of them weak, and real noise."""
    return _confounded(dgp.panel(rng), dgp.factors, rho, analyse, significance, rng)


def _confounded(
    controls: Floats, factors: Floats, rho: float, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Figures:
    confounder = factors.sum(axis=1) / 2
    own, error = _persistent(rng, rho, len(factors), 2).T
    treated = confounder + own
    frame = _monthly(controls).assign(g=treated, y=SLOPE * treated + confounder + error)
    summary = analyse(TREATMENT, panel=frame, outcome="y", treatment="g", significance=significance).summary
    return {"coverage": float(summary["ci_low"] <= SLOPE <= summary["ci_high"])}


def panel_slope(
    rho: float, strength: float, analyse: Analyse, significance: float, rng: np.random.Generator
) -> Figures:
    """Beyhum and Gautier's design with AR(1) noise in both variables, and the second loadings times `strength`."""
    factors = 0.5 + rng.standard_normal((PANEL_PERIODS, 2))
    loadings = (1 + rng.standard_normal((N_UNITS, 2))) * [1, strength]
    regressor = factors @ (loadings * [0.5, 1]).T + _persistent(rng, rho, PANEL_PERIODS, N_UNITS)
    outcome = SLOPE * regressor + factors @ loadings.T + _persistent(rng, rho, PANEL_PERIODS, N_UNITS)
    periods, units = np.indices(outcome.shape).reshape(2, -1)
    frame = pd.DataFrame({"id": units, "year": 1980 + periods, "y": outcome.ravel(), "x": regressor.ravel()})
    return _covers(analyse(PANEL, panel=frame, outcome="y", regressor="x", significance=significance), SLOPE)


def forecast_mean(rho: float, analyse: Analyse, significance: float, rng: np.random.Generator) -> Figures:
    """The factors and the predictors' noise are AR(1). The target is half the factors' last sum, plus news."""
    factors = _persistent(rng, rho, FORECAST_PERIODS + 1, RANK)
    noise = _persistent(rng, rho, FORECAST_PERIODS, N_PREDICTORS)
    predictors, means = factors[1:] @ rng.standard_normal((RANK, N_PREDICTORS)) + noise, factors.sum(axis=1) / 2
    frame = _monthly(predictors).assign(y=means[:-1] + rng.standard_normal(FORECAST_PERIODS))
    answer = analyse(FORECAST, panel=frame, target="y", exclude="y", units="decimal", significance=significance)
    return _covers(answer, means[-1])


def _persistent(rng: np.random.Generator, rho: float, n_periods: int, n_series: int) -> Floats:
    return autoregress(rng.standard_normal((n_periods, n_series)), rho)


def _monthly(values: Floats) -> pd.DataFrame:
    periods = pd.period_range("1990-01", periods=len(values), freq="M")
    return pd.DataFrame(values, periods, [f"X{number}" for number in range(values.shape[1])])


def _covers(answer: Answer, truth: float) -> Figures:
    row = answer.results.iloc[0]
    return {"coverage": float(row["ci_low"] <= truth <= row["ci_high"])}
