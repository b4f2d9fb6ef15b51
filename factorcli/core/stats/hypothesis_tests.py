"""The result of a test, and the tests that follow from a statistic and its degrees of freedom."""

from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import chi_square_p_value, f_p_value

Value = TypeVar("Value", float, Floats)


@dataclass(frozen=True)
class HypothesisTest(Generic[Value]):
    """One test as floats, or n tests as (n,) arrays with NaN where a test does not exist."""

    statistic: Value
    p_value: Value
    df: int | None = field(default=None, kw_only=True)
    """The degrees of freedom of a chi-square, or of an F ratio's numerator, where they are reported."""


def chi_square_test(statistic: float, df: int) -> HypothesisTest[float]:
    return HypothesisTest(float(statistic), float(chi_square_p_value(statistic, df)), df=df)


def f_test(statistic: float, df: int, denominator_df: int) -> HypothesisTest[float]:
    return HypothesisTest(float(statistic), float(f_p_value(statistic, df, denominator_df)), df=df)


def confirmed_p_value(p_value: Value, second: Value, significance: float) -> Floats:
    """For a rejection that a second test must confirm: where only the first rejects, the p-value is the second's."""
    return np.where((p_value < significance) & (second >= significance), second, p_value)
