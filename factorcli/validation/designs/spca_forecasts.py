"""The forecasting design of Zhang (2024, section 1.4), and a sample file in the mould of FRED-MD."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats
from factorcli.validation.design import Design, Simulated, by_asset, dated, numbered

PERSISTENCE = 0.2
NOISE_VARIANCE = 3


@dataclass(frozen=True)
class ForecastSample:
    predictors: Floats  # (T, N)
    targets: Floats  # (T, d)
    factors: Floats  # (T, 3)
    loadings: Floats  # (N, 3)
    exposures: Floats  # (d, 3): the paper's alpha

    @property
    def expected(self) -> Floats:
        """The targets' conditional means one period after the last, (d,)."""
        return self.exposures @ self.factors[-1] + PERSISTENCE * self.targets[-1]


def draw_forecast(
    rng: np.random.Generator, n_assets: int, n_periods: int, share: float, *, multivariate: bool
) -> ForecastSample:
    """x = B f + u and y(t+1) = alpha f(t) + 0.2 y(t) + z, where only `share` of the predictors load much on f3.

    alpha is (0, 0, 1), or the identity if `multivariate`. U = eps S Gamma, for a random diagonal S and rotation Gamma.
    """
    exposures = np.eye(3) if multivariate else np.eye(3)[2:]
    factors, loadings = rng.standard_normal((n_periods, 3)), rng.standard_normal((n_assets, 3))
    loadings[:, 2] *= np.where(rng.random(n_assets) < share, 1, 0.1)
    rotation, triangle = np.linalg.qr(rng.standard_normal((n_periods, n_periods)))
    mixing = rotation * np.sign(triangle.diagonal()) * rng.uniform(0.5, 1.5, n_periods)
    noise = mixing @ rng.normal(0, np.sqrt(NOISE_VARIANCE), (n_periods, n_assets))
    targets = rng.standard_normal((n_periods, len(exposures)))
    targets[0] *= np.sqrt(2 / (1 - PERSISTENCE**2))
    for period in range(1, n_periods):
        targets[period] += exposures @ factors[period - 1] + PERSISTENCE * targets[period - 1]
    return ForecastSample(factors @ loadings.T + noise, targets, factors, loadings, exposures)


def simulate(
    rng: np.random.Generator,
    n_assets: int = 2000,
    n_periods: int = 120,
    share: float = 0.05,
    multivariate: bool = False,
) -> Simulated:
    if not 0 <= share <= 1:
        raise ValueError("share is a probability")
    sample = draw_forecast(rng, n_assets, n_periods, share, multivariate=multivariate)
    predictors, targets, factors = numbered("X", n_assets), numbered("Y", len(sample.exposures)), numbered("F", 3)
    tables = {
        "panel": dated(sample.predictors, predictors),
        "targets": dated(sample.targets, targets),
        "true_factors": dated(sample.factors, factors),
        "true_loadings": by_asset(predictors, sample.loadings, factors),
    }
    truth = {"rank": 3, "conditional_mean": dict(zip(targets, sample.expected.tolist(), strict=True))}
    return Simulated(tables, truth, n_assets, n_periods)


SECTORS = {
    # name: count, transform code, level, drift, scale, and loadings on activity, prices and credit
    "OUTPUT": (10, 5, 80.0, 0.002, 0.004, (1.0, 0.0, 0.0)),
    "JOBS": (8, 5, 9000.0, 0.001, 0.001, (0.9, 0.1, 0.0)),
    "UNEMP": (3, 2, 7.0, 0.0, 0.06, (-0.8, 0.0, 0.0)),
    "HOUSING": (4, 4, 1200.0, 0.0, 0.08, (0.6, -0.3, 0.0)),
    "PRICE": (12, 6, 100.0, 0.0, 0.0002, (0.1, 1.0, 0.0)),
    "RATE": (6, 2, 8.0, 0.0, 0.08, (0.3, 0.6, 0.0)),
    "SPREAD": (5, 1, 2.0, 0.0, 0.25, (0.0, 0.0, 1.2)),
}
TRANSITION = np.array([[0.5, 0.0, -0.6], [0.0, -0.2, 0.0], [0.0, 0.0, 0.8]])


def simulate_macro(rng: np.random.Generator) -> Simulated:
    """Levels under a row of transform codes, with a late start, a wild value and a ragged last row."""
    n_periods = 240
    factors = rng.standard_normal((n_periods, 3)) * [0.6, 1.0, 0.6]
    for period in range(1, n_periods):
        factors[period] += TRANSITION @ factors[period - 1]
    levels, codes = {}, {}
    for sector, (count, code, level, drift, scale, loadings) in SECTORS.items():
        for number in range(1, count + 1):
            changes = drift + scale * (factors @ loadings * rng.uniform(0.7, 1.3) + rng.standard_normal(n_periods))
            levels[f"{sector}{number}"], codes[f"{sector}{number}"] = _to_levels(changes, code, level), code
    frame = pd.DataFrame(levels).round(3)
    frame.loc[:35, "HOUSING4"] = np.nan
    frame.loc[150, "SPREAD5"] = 25.0
    frame.loc[n_periods - 1, ["OUTPUT9", "OUTPUT10", "JOBS8", "HOUSING2"]] = np.nan
    frame = pd.concat([pd.DataFrame([codes]), frame], ignore_index=True)
    months = pd.period_range("2005-01", periods=n_periods, freq="M")
    frame.insert(0, "sasdate", ["Transform:", *(f"{month.month}/1/{month.year}" for month in months)])
    truth = {"rank": 3, "leading_indicators": [name for name in codes if name.startswith("SPREAD")]}
    return Simulated({"macro": frame}, truth, len(codes), n_periods)


def _to_levels(changes: Floats, code: int, level: float) -> Floats:
    """Undo a FRED-MD transform."""
    if code == 6:
        return level * np.exp(np.cumsum(0.002 + np.cumsum(changes)))
    path = np.cumsum(changes) if code in (2, 5) else changes
    return level * np.exp(path) if code in (4, 5) else level + path


DESIGNS = [
    Design(
        "spca-forecast", "Targets that follow a weak factor of many predictors (Zhang 2024, section 1.4).", simulate
    ),
    Design("sample-macro", "The sample of macroeconomic series, in which credit spreads lead output.", simulate_macro),
]
