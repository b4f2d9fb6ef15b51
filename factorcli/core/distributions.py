"""Tail probabilities and critical values. scipy.special is imported on first use, and scipy.stats never."""

from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from factorcli.core.f_quantile import f_quantile

FEW, MOST_DF = 4, 100_000


def _special() -> Any:
    import scipy.special

    return scipy.special


def _are_few(df: ArrayLike) -> bool:
    """A few critical values are found without scipy.special, whose import would be a third of a small run."""
    distinct = np.unique(df)
    return len(distinct) <= FEW and bool(np.all((distinct >= 1) & (distinct <= MOST_DF)))


def normal_critical(significance: float) -> float:
    """The two-sided critical value: 1.96 at 0.05."""
    return -NormalDist().inv_cdf(significance / 2)


def normal_p_value(statistic: ArrayLike) -> Any:
    """Two-sided."""
    return 2 * _special().ndtr(-np.abs(statistic))


def t_critical(significance: float, df: ArrayLike) -> Any:
    """Two-sided."""
    return np.sqrt(f_critical(significance, 1, df)) if _are_few(df) else -_special().stdtrit(df, significance / 2)


def t_p_value(statistic: ArrayLike, df: ArrayLike) -> Any:
    """Two-sided."""
    return 2 * _special().stdtr(df, -np.abs(statistic))


def chi_square_critical(significance: ArrayLike, df: ArrayLike) -> Any:
    return _special().chdtri(df, significance)


def chi_square_p_value(statistic: ArrayLike, df: ArrayLike) -> Any:
    return _special().chdtrc(df, np.maximum(statistic, 0))


def f_critical(significance: float, df1: float, df2: ArrayLike) -> Any:
    if not _are_few(df2):
        return 1 / _special().fdtri(df2, df1, significance)
    distinct, places = np.unique(df2, return_inverse=True)
    return np.array([f_quantile(significance, df1, float(df)) for df in distinct])[places]


def f_p_value(statistic: ArrayLike, df1: ArrayLike, df2: ArrayLike) -> Any:
    return _special().fdtrc(df1, df2, np.maximum(statistic, 0))
