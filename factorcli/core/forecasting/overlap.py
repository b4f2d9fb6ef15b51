"""Inference from Newey-West standard errors when forecast errors overlap, so that the lags are not few."""

import numpy as np

from factorcli.core.stats.distributions import normal_critical, t_critical, t_p_value
from factorcli.core.stats.hac import fixed_b_moments


def overlap_lags(horizon: int) -> int:
    """Newey-West lags for errors that overlap by horizon - 1 periods. Bartlett weights need twice that to cover it."""
    return 2 * (horizon - 1)


def newey_west_critical(significance: float, n_periods: int, lags: int) -> float:
    """The two-sided fixed-b critical value of a Newey-West t-ratio. Without lags it is the normal one."""
    if lags == 0:
        return normal_critical(significance)
    share, df = fixed_b_moments(n_periods, lags)
    return float(t_critical(significance, df) / np.sqrt(share))


def newey_west_p_value(statistic: float, n_periods: int, lags: int) -> float:
    """The two-sided fixed-b p-value of a Newey-West t-ratio. Without lags it is that of Student's test of a mean."""
    share, df = fixed_b_moments(n_periods, lags)
    return float(t_p_value(statistic * np.sqrt(share), df))
