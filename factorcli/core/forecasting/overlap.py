"""Inference from Newey-West standard errors when forecast errors overlap, so that the lags are not few."""

import numpy as np

from factorcli.core.distributions import normal_critical, t_critical, t_p_value
from factorcli.core.long_run import bartlett_smooth


def overlap_lags(horizon: int) -> int:
    """Newey-West lags for errors that overlap by horizon - 1 periods. Bartlett weights need twice that to cover it."""
    return 2 * (horizon - 1)


def newey_west_critical(significance: float, n_periods: int, lags: int) -> float:
    """Two-sided. Without lags it is the normal one."""
    if lags == 0:
        return normal_critical(significance)
    share, df = _scaled_chi_square(n_periods, lags)
    return float(t_critical(significance, df) / np.sqrt(share))


def newey_west_p_value(statistic: float, n_periods: int, lags: int) -> float:
    """Two-sided. Without lags it is that of Student's test of a mean."""
    share, df = _scaled_chi_square(n_periods, lags)
    return float(t_p_value(statistic * np.sqrt(share), df))


def _scaled_chi_square(n_periods: int, lags: int) -> tuple[float, float]:
    """The mean and the degrees of freedom of the estimated variance over the true one.

    With W the Bartlett weights and M the demeaning matrix, that ratio is about e'MWMe / n for standard normal e.
    Matching its first two moments (Satterthwaite) approximates the fixed-b limit of Kiefer and Vogelsang (2005).
    """
    sums, distances = bartlett_smooth(np.ones(n_periods), lags), np.arange(1, min(lags + 1, n_periods))
    squares = n_periods + 2 * (n_periods - distances) @ (1 - distances / (lags + 1)) ** 2
    mean, spread = n_periods - sums.mean(), squares - 2 * np.mean(sums**2) + sums.mean() ** 2
    return mean / n_periods, mean**2 / spread
