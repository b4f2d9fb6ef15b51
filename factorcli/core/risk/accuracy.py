"""Volatility forecasts against the returns that followed."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import t_critical, t_p_value
from factorcli.core.stats.hac import long_run_variance, small_sample_correction

MIN_RETURNS = 12
"""A bias statistic or a correction needs this many returns. A rule of thumb: its relative error, about 1 / sqrt(2 T),
is then 20%."""
MIN_PERIODS_TO_COMPARE = 24
"""Two volatilities are tested only over this many periods or more. A rule of thumb: two years of months."""
ROUNDING = 1e-9
"""If the scores vary by less than this, the two series are proportional, and there is nothing to test."""


@dataclass(frozen=True)
class VolatilityRatio:
    """NaN where a figure does not exist."""

    ratio: float
    ci_low: float
    ci_high: float
    p_value: float  # of equal volatilities, two-sided


def bias_statistic(standardised: Floats) -> float:
    """The standard deviation of returns divided by their forecast volatilities. Above 1, risk was understated."""
    known = standardised[~np.isnan(standardised)]
    return float(known.std(ddof=1)) if len(known) >= MIN_RETURNS else np.nan


def qlike(returns: Floats, volatilities: Floats) -> float:
    """The mean of ln σ² + r² / σ², a loss that the true variance minimises (Patton 2011)."""
    return float(np.mean(2 * np.log(volatilities) + (returns / volatilities) ** 2))


def bias_corrections(standardised: Floats, weights: Floats) -> Floats:
    """The factor by which to scale each period's forecast, and the next period's, (T + 1,).

    It is the root mean square of the returns before that period, each divided by its forecast. The last M of them
    count, with the (M,) `weights`, oldest first.
    """
    found = np.full(len(standardised) + 1, np.nan)
    for period in range(MIN_RETURNS, len(found)):
        squares = standardised[max(period - len(weights), 0) : period] ** 2
        used = weights[-len(squares) :]
        found[period] = np.sqrt(used @ squares / used.sum())
    return np.where(found > 0, found, np.nan)


def volatility_ratio(returns: Floats, others: Floats, significance: float) -> VolatilityRatio:
    """The volatility of (T,) `returns` over that of `others` in the same periods.

    The log of the ratio has a Newey-West standard error by the delta method (Ledoit and Wolf 2011). It spans a
    quarter of the periods, because a difference in volatility fades too slowly and faintly for lags chosen from data.
    """
    squares = np.column_stack([returns - returns.mean(), others - others.mean()]) ** 2
    variances = squares.mean(axis=0)
    if not variances.all():
        return VolatilityRatio(np.nan, np.nan, np.nan, np.nan)
    estimate = np.log(variances[0] / variances[1]) / 2
    scores = (squares[:, 0] / variances[0] - squares[:, 1] / variances[1]) / 2
    if len(scores) < MIN_PERIODS_TO_COMPARE or scores.std() < ROUNDING:
        return VolatilityRatio(float(np.exp(estimate)), np.nan, np.nan, np.nan)
    lags = len(scores) // 4
    correction = small_sample_correction(scores, lags)
    se = np.sqrt(long_run_variance(scores, lags) * correction.multiplier / len(scores))
    half_width = t_critical(significance, correction.df) * se
    ratio, low, high = np.exp([estimate, estimate - half_width, estimate + half_width]).tolist()
    return VolatilityRatio(ratio, low, high, float(t_p_value(estimate / se, correction.df)))
