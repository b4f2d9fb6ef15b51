"""Forecasts of any series from a Yule-Walker fit to the panel's factors (Zhang, Zhou and Wang, section 4.2)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.forecasting.lags import lead
from factorcli.core.latent.dynamics import Autoregression, choose_autoregression, yule_walker
from factorcli.core.latent.fit import fit_factors
from factorcli.core.stats.ols import project_on


@dataclass(frozen=True)
class FactorDynamics:
    factors: Floats  # (T, r), NaN in periods without predictors
    autoregression: Autoregression

    def forecast_moments(self, horizon: int, *, cumulate: bool) -> tuple[Floats, Floats]:
        """The mean, (r,), and covariance, (r, r), of the factors `horizon` periods on, or of their sum until then."""
        model = self.autoregression
        path = model.forecast(np.nan_to_num(self.factors), horizon)
        responses = model.responses(horizon)
        if cumulate:
            path, responses = path.cumsum(axis=0), responses.cumsum(axis=0)
        return path[-1], (responses @ model.innovation_covariance @ responses.transpose(0, 2, 1)).sum(axis=0)


def fit_dynamics(predictors: Floats, rank: int, order: int | None = None) -> FactorDynamics:
    """Principal components of (T, N) predictors, and their VAR. If `order` is None, BIC chooses it, from 1 up.

    In a period without predictors the factors are taken at their mean, which keeps the other periods in step.
    """
    known = ~np.isnan(predictors).any(axis=1)
    factors = np.full((len(predictors), rank), np.nan)
    factors[known] = fit_factors(predictors[known], rank).factors
    series = np.nan_to_num(factors)
    model = choose_autoregression(series, min_order=1) if order is None else yule_walker(series, order)
    return FactorDynamics(factors, model)


@dataclass(frozen=True)
class Exposure:
    """series = intercept + factors @ loadings + noise."""

    intercept: float
    loadings: Floats  # (r,)
    noise: Floats  # (T,), NaN where it is not known

    def forecast(self, factor_moments: tuple[Floats, Floats], horizon: int, *, cumulate: bool) -> tuple[float, float]:
        """The forecast, and the variance of its error. The noise is forecast as zero, but adds to that variance."""
        means, covariance = factor_moments
        noise = lead(self.noise, horizon, cumulate=True) if cumulate else self.noise
        noise = noise[~np.isnan(noise)]
        variance = self.loadings @ covariance @ self.loadings + (np.mean(noise**2) if len(noise) else np.nan)
        return float(self.intercept * (horizon if cumulate else 1) + means @ self.loadings), float(variance)


def fit_exposure(factors: Floats, series: Floats) -> Exposure:
    """Least squares on the periods in which both are known. For a series of the panel it gives the PCA's loadings."""
    known = ~np.isnan(series + factors[:, 0])
    projection = project_on(factors[known])
    loadings = projection.slopes(series[known, None])[:, 0]
    intercept = series[known].mean() - projection.means @ loadings
    return Exposure(intercept, loadings, series - intercept - factors @ loadings)
