"""Tail probabilities and critical values. scipy.special is imported on first use, and scipy.stats never."""

from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def _special() -> Any:
    import scipy.special

    return scipy.special


def normal_critical(significance: float) -> float:
    """The two-sided critical value: 1.96 at 0.05."""
    return -NormalDist().inv_cdf(significance / 2)


def normal_p_value(statistic: ArrayLike) -> Any:
    """Two-sided."""
    return 2 * _special().ndtr(-np.abs(statistic))


def t_critical(significance: float, df: ArrayLike) -> Any:
    """Two-sided."""
    return -_special().stdtrit(df, significance / 2)


def t_p_value(statistic: ArrayLike, df: ArrayLike) -> Any:
    """Two-sided."""
    return 2 * _special().stdtr(df, -np.abs(statistic))


def chi_square_critical(significance: ArrayLike, df: ArrayLike) -> Any:
    return _special().chdtri(df, significance)


def chi_square_p_value(statistic: ArrayLike, df: ArrayLike) -> Any:
    return _special().chdtrc(df, np.maximum(statistic, 0))


def f_critical(significance: float, df1: ArrayLike, df2: ArrayLike) -> Any:
    return _special().fdtri(df1, df2, 1 - significance)


def f_p_value(statistic: ArrayLike, df1: ArrayLike, df2: ArrayLike) -> Any:
    return _special().fdtrc(df1, df2, np.maximum(statistic, 0))
