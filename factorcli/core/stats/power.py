"""The smallest effect that a test finds with 80% power."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from factorcli.core.stats.distributions import chi_square_critical, f_critical, t_critical

POWER = 0.8
"""The convention of Cohen (1988)."""

NORMAL_DF = 1e6
"""Beyond these degrees of freedom the normal takes the place of Student's t, from which it differs by about 1e-6."""
MOST_SEARCHED = 5000
"""SciPy's search for a noncentrality stops at 10,000. Long before that, only an F ratio's denominator is uncertain."""


def detectable_effect(se: ArrayLike, significance: float, df: ArrayLike = np.inf, *, two_sided: bool = True) -> Any:
    """The true value at which a t test of zero rejects with 80% probability: 2.80 standard errors for a normal test
    at 5%. It takes the standard error to be the same under the alternative. `se` and `df` may be arrays.

    For one test among many, pass `multiple_testing.lone_test_level` as the significance.
    """
    df = np.minimum(df, NORMAL_DF)
    unit = 10 ** np.floor(np.log10(np.maximum(df, 1)) - 2)  # three digits, so that many tests share one search
    distinct, positions = np.unique(np.round(df / unit) * unit, return_inverse=True)
    multiples = np.array([_standard_errors(significance, each, two_sided) for each in distinct])
    return np.asarray(se, dtype=float) * multiples[positions].reshape(np.shape(df))


def _standard_errors(significance: float, df: float, two_sided: bool) -> float:
    if not df > 0:
        return np.nan
    if two_sided or significance >= POWER:
        return float(np.sqrt(detectable_noncentrality(significance, 1, df)))
    if df >= NORMAL_DF:
        return float(special.ndtri(POWER) - special.ndtri(significance))
    if (critical := t_critical(2 * significance, df)) > np.sqrt(MOST_SEARCHED):
        return _standard_errors(2 * significance, df, two_sided=True)  # the other tail is empty
    return float(special.nctdtrinc(df, 1 - POWER, critical))


def detectable_noncentrality(significance: float, df: float, denominator_df: float = np.inf) -> float:
    """The noncentrality at which a chi-square test, or an F test, rejects with 80% probability.

    For a Wald test that a vector a is zero, where its estimate has covariance V, the noncentrality is a' V^-1 a.
    """
    if significance >= POWER:
        return 0.0
    if denominator_df >= NORMAL_DF:
        return float(special.chndtrinc(chi_square_critical(significance, df), df, 1 - POWER))
    critical = f_critical(significance, df, denominator_df)
    limit = df * critical * chi_square_critical(1 - POWER, denominator_df) / denominator_df - df
    return float(limit if limit > MOST_SEARCHED else special.ncfdtrinc(df, denominator_df, 1 - POWER, critical))
