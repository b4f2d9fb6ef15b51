"""What the signals need of one month's days. Each function takes (D, n) arrays, and gives (n,)."""

import numpy as np

from factorcli.core.arrays import Floats, starts_and_stops
from factorcli.core.characteristics.signals.moments import centred, count, filled, ratio, regress

FEWEST_DAYS = 15


def volatility(returns: Floats) -> Floats:
    return _if_enough(centred(returns)[2], returns)


def max_return(returns: Floats) -> Floats:
    return _if_enough(np.fmax.reduce(returns, axis=0), returns)


def skewness(returns: Floats) -> Floats:
    """n / ((n - 1)(n - 2)) times the sum of the cubed standard scores, as in SAS and pandas."""
    n = count(returns)
    _, deviations, scale = centred(returns)
    cubes = np.einsum("ti,ti,ti->i", deviations, deviations, deviations)
    return _if_enough(ratio(n * cubes, (n - 1) * (n - 2) * scale**3), returns)


def idiosyncratic_volatility(excess: Floats, factors: Floats) -> Floats:
    return volatility(regress(excess, factors, FEWEST_DAYS)[1])


def price_impact(returns: Floats, dollar_volume: Floats) -> tuple[Floats, Floats]:
    """The sum of |return| / dollar volume, and the number of days that have both."""
    impacts = ratio(np.abs(returns), dollar_volume)
    return filled(impacts).sum(axis=0), count(impacts).astype(float)


def return_index(returns: Floats) -> tuple[Floats, Floats]:
    """The last and the highest value of an index that begins the month at 1. A gap leaves it where it was."""
    index = np.cumprod(1 + filled(returns), axis=0)
    return index[-1], np.fmax.reduce(np.where(np.isnan(returns), np.nan, index), axis=0)


def last_value(values: Floats) -> Floats:
    """The last that is not missing."""
    _, stops = starts_and_stops(~np.isnan(values))
    return values[stops - 1, np.arange(values.shape[1])]


def _if_enough(values: Floats, returns: Floats) -> Floats:
    return np.where(count(returns) >= FEWEST_DAYS, values, np.nan)
