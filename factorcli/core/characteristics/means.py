"""The mean of a series of returns or of slopes, and its standard error. See docs/methods/fama-macbeth.md."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.hac import MOST_PERSISTENT, long_run_variance, prewhitened_lags, small_sample_correction


@dataclass(frozen=True)
class Mean:
    value: float
    se: float
    df: float
    lags: int


def newey_west_mean(series: Floats, lags: int, *, corrected: bool = False) -> Mean:
    """The mean of T >= 2 values, with a Newey-West standard error.

    Without lags the variance has the divisor T - 1, as in Fama and MacBeth (1973). With lags, `corrected` applies
    `small_sample_correction`.
    """
    n_periods = len(series)
    errors = series - series.mean()
    lags = min(lags, n_periods - 1)
    df = n_periods - 1.0
    variance = float(long_run_variance(errors, lags)) / (n_periods if lags else df)
    if corrected and lags:
        correction = small_sample_correction(errors, lags)
        variance = variance * float(correction.multiplier)
        df = min(df, correction.df)
    return Mean(float(series.mean()), float(np.sqrt(variance)), df, lags)


def prewhitened_mean(series: Floats, lags: int | None) -> Mean:
    """Newey-West on the residuals of an AR(1), recoloured (Andrews and Monahan 1992). None chooses the lags."""
    n_periods = len(series)
    errors = series - series.mean()
    rho = min(errors[1:] @ errors[:-1] / (errors[:-1] @ errors[:-1]), MOST_PERSISTENT)
    residuals = errors[1:] - rho * errors[:-1]
    lags = min(prewhitened_lags(residuals, n_periods) if lags is None else lags, n_periods - 2)
    variance = long_run_variance(residuals, lags) * len(residuals) / (n_periods * (1 - rho)) ** 2
    return Mean(float(series.mean()), float(np.sqrt(variance)), n_periods - 1.0, lags)
