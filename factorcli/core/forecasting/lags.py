"""Leads and lags of a target, and the autoregression that is the benchmark (Zhang 2024, section 3.2.3)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from factorcli.core.arrays import Floats
from factorcli.core.stats.ols import demean
from factorcli.core.stats.tolerances import ROUNDING_LENGTH, ROUNDING_VARIANCE

MAX_LAGS = 12
"""The benchmark's highest order: a year of monthly data."""
PERIODS_PER_LAG = 8
"""An order is tried only with this many periods for each lag. A rule of thumb against overfitting short windows."""


def lead(series: Floats, horizon: int, *, cumulate: bool = False) -> Floats:
    """At t, the value at t + horizon, or the sum from t + 1 to then. NaN where that is not known."""
    ahead = sliding_window_view(np.concatenate([series[1:], np.full(horizon, np.nan)]), horizon)
    return ahead.sum(axis=1) if cumulate else ahead[:, -1].copy()


def latest_values(series: Floats, count: int) -> Floats:
    """At t, the values at t, t - 1, ..., (T, count). NaN before the start."""
    return sliding_window_view(np.concatenate([np.full(count, np.nan), series]), count)[1:, ::-1]


@dataclass(frozen=True)
class Benchmark:
    order: int
    forecast: float  # NaN if no outcome is known


def autoregress(series: Floats, outcomes: Floats) -> Benchmark:
    """Forecast from the last period by regressing `outcomes`, a `lead` of the series, on its latest values.

    The order, from 0 to 12, minimises n ln(RSS) + order ln(n) on the n periods that every order can use. That order is
    then fitted to all the periods that it can use.
    """
    known = ~np.isnan(outcomes)
    if not known.any():
        return Benchmark(0, np.nan)
    lagged = latest_values(series, MAX_LAGS)
    usable = np.column_stack([known, known[:, None] & ~np.isnan(lagged.cumsum(axis=1))])
    orders = np.arange(1, MAX_LAGS + 1)
    most = np.count_nonzero((usable[:, 1:].sum(axis=0) >= PERIODS_PER_LAG * orders) & ~np.isnan(lagged[-1].cumsum()))
    order = _bic_order(demean(lagged[usable[:, most], :most]), demean(outcomes[usable[:, most]]))
    past, future = lagged[usable[:, order], :order], outcomes[usable[:, order]]
    slopes = np.linalg.lstsq(demean(past), demean(future))[0]
    return Benchmark(order, float(future.mean() + (lagged[-1, :order] - past.mean(axis=0)) @ slopes))


def _bic_order(lagged: Floats, outcomes: Floats) -> int:
    """One QR decomposition gives the residuals of every order. Both arguments are centred."""
    total = outcomes @ outcomes
    n_periods = len(outcomes)
    if total == 0 or lagged.size == 0:
        return 0
    basis, triangle = np.linalg.qr(lagged)
    independent = np.logical_and.accumulate(
        np.abs(triangle.diagonal()) > ROUNDING_LENGTH * np.linalg.norm(lagged, axis=0)
    )
    left = 1 - np.cumsum(np.append(0, (outcomes @ basis[:, independent]) ** 2)) / total
    return int(
        np.argmin(n_periods * np.log(np.maximum(left, ROUNDING_VARIANCE)) + np.arange(len(left)) * np.log(n_periods))
    )
