"""Signals over several months. Each function takes (L, n) arrays whose last row is month t, and gives (n,)."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.characteristics.signals.moments import centred, filled, ratio, regress


def momentum(returns: Floats) -> Floats:
    """The return of t - 11 to t - 1."""
    return np.prod(1 + returns[-12:-1], axis=0) - 1


def long_reversal(returns: Floats) -> Floats:
    """The return of t - 59 to t - 12."""
    return np.prod(1 + returns[-60:-12], axis=0) - 1


def beta(market: Floats, excess: Floats) -> Floats:
    return regress(excess[-60:], market[-60:], fewest=36, periods=slice(0))[0][0]


def residual_momentum(factors: Floats, excess: Floats) -> Floats:
    """The mean over the standard deviation of the residuals of t - 11 to t - 1, from a fit of 36 months."""
    residuals = regress(excess[-36:], factors[-36:], fewest=24, periods=slice(-12, -1))[1]
    means, _, deviations = centred(residuals)
    return ratio(means, deviations)


def amihud(impacts: Floats, n_days: Floats) -> Floats:
    """The mean of |return| / dollar volume in six months, times a million, from each month's sum and count."""
    total = filled(n_days[-6:]).sum(axis=0)
    return np.where(total >= 60, 1e6 * ratio(filled(impacts[-6:]).sum(axis=0), total), np.nan)


def high_52_week(growth: Floats, peak: Floats, n_days: Floats) -> Floats:
    """The return index over its highest in twelve months, from each month's last and highest value over its start."""
    ends = np.cumprod(filled(growth[-12:], 1), axis=0)
    starts = np.vstack([np.ones(ends.shape[1]), ends[:-1]])
    highest = np.fmax.reduce(starts * peak[-12:], axis=0)
    return np.where(filled(n_days[-12:]).sum(axis=0) >= 120, ratio(ends[-1], highest), np.nan)
