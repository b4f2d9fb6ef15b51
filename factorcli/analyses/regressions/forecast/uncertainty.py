"""How far a direct forecast may be from the conditional mean."""

from dataclasses import dataclass

import numpy as np

from factorcli.analyses.common.lags import plan_long_run
from factorcli.commands.forecast import Forecast
from factorcli.core.arrays import Floats
from factorcli.core.forecasting.direct import DirectFit, DirectMethod, History, corrected_mean_variances, mean_variances
from factorcli.core.latent.supervised import Rule
from factorcli.core.stats.distributions import normal_critical, t_critical
from factorcli.core.stats.hac import interval_lags, newey_west_critical, overlap_lags


@dataclass(frozen=True)
class Uncertainty:
    variances: Floats  # (d,): about the mean; NaN for a method that has none
    in_outcome: Floats  # (d,): the part that the outcome's interval counts, since its folds see the rest
    critical: float
    lags: int


def mean_uncertainty(
    history: History, method: DirectMethod, fit: DirectFit, select: int, horizon: int, settings: Forecast
) -> Uncertainty:
    """`horizon` is the longest that the fit serves."""
    count = len(history.rows)
    overlap = overlap_lags(horizon)
    if method == "pls":
        return Uncertainty(np.full(len(fit.forecasts), np.nan), np.zeros(len(fit.forecasts)), np.nan, overlap)
    plan = plan_long_run(settings, in_time=True)
    robust = settings.inference == "robust"
    lags = plan.lags(
        lambda: max(overlap, *(interval_lags(fit.influence * own) for own in fit.residuals.T)), count, otherwise=overlap
    )
    if plan.corrected:
        variances, df = corrected_mean_variances(history, method, fit, select, lags, Rule(screen=settings.screen))
        in_outcome = mean_variances(history, fit, overlap, robust=True)
        critical = t_critical(settings.significance, df) if lags else normal_critical(settings.significance)
        return Uncertainty(variances, in_outcome, float(critical), lags)
    variances = mean_variances(history, fit, lags, robust=robust)
    return Uncertainty(variances, variances, newey_west_critical(settings.significance, count, lags * robust), lags)
