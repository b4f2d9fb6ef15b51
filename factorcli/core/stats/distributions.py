"""Tail probabilities and critical values, from scipy.special, which is quicker to import than scipy.stats."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special


def normal_critical(significance: float) -> float:
    """The two-sided critical value: 1.96 at 0.05."""
    return -float(special.ndtri(significance / 2))


def normal_p_value(statistic: ArrayLike) -> Any:
    """The two-sided p-value."""
    return 2 * special.ndtr(-np.abs(statistic))


def normal_upper_tail(statistic: ArrayLike) -> Any:
    """The one-sided p-value."""
    return special.ndtr(np.negative(statistic))


def t_critical(significance: float, df: ArrayLike) -> Any:
    """The two-sided critical value."""
    return -special.stdtrit(df, significance / 2)


def t_p_value(statistic: ArrayLike, df: ArrayLike) -> Any:
    """The two-sided p-value."""
    return 2 * special.stdtr(df, -np.abs(statistic))


def chi_square_critical(significance: ArrayLike, df: ArrayLike) -> Any:
    return special.chdtri(df, significance)


def chi_square_p_value(statistic: ArrayLike, df: ArrayLike) -> Any:
    return special.chdtrc(df, np.maximum(statistic, 0))


def f_critical(significance: float, df1: float, df2: ArrayLike) -> Any:
    return 1 / special.fdtri(df2, df1, significance)


def f_p_value(statistic: ArrayLike, df1: ArrayLike, df2: ArrayLike) -> Any:
    return special.fdtrc(df1, df2, np.maximum(statistic, 0))
