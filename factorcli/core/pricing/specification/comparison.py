"""Do two models differ in their squared Sharpe ratio, or in their cross-sectional R²?

The normal test of a difference fails where the two models have the same SDF, as its variance is then zero. So it is
preceded by a test that the factors which they do not share matter at all. For nested models that is the whole test.
"""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification.fit import FitMeasure, cross_sectional_r2
from factorcli.core.pricing.specification.inference import (
    SmallSampleTest,
    small_sample_test,
    standard_errors,
    wald_test,
)
from factorcli.core.pricing.specification.nesting import Overlap
from factorcli.core.pricing.specification.squared_sharpe import (
    spanning_regressions,
    squared_sharpe,
    unbiased_squared_sharpe,
)
from factorcli.core.pricing.specification.tradable import Mimicking
from factorcli.core.pricing.two_pass import Weighting, fit_two_pass
from factorcli.core.stats.distributions import normal_p_value
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.ols import independent_of


@dataclass(frozen=True)
class Comparison:
    """Model A less model B. Nested models have no `se`, and two with the same span have no test at all."""

    difference: float
    unshared: HypothesisTest[float] | None = None  # Wald's test that the factors not shared add nothing
    grs: HypothesisTest[float] | None = None  # the same null, for normal returns
    se: float = np.nan
    small_sample: tuple[SmallSampleTest, ...] = ()  # of `unshared`'s null, then of a difference with an `se`
    raw_difference: float = np.nan  # without any correction for bias

    @property
    def normal_p_value(self) -> float:
        return float(normal_p_value(self.difference / self.se))

    def detectable(self, significance: float) -> float:
        """The true difference that the last test finds with 80% power.

        What a larger model gains is quadratic in the alphas or slopes of its added factors.
        """
        multiple = self.small_sample[-1].detectable_multiple(significance)
        return abs(self.raw_difference) * multiple**2 if np.isnan(self.se) else abs(self.difference) * multiple


def compare_squared_sharpe(factors: Mimicking, parts: Overlap, lags: int) -> Comparison:
    """The difference is that of the unbiased values, unless a factor is mimicked."""
    models = [factors.take(parts.shared + own) for own in (parts.only_a, parts.only_b)]
    a, b = map(squared_sharpe, models)
    raw_difference = a.value - b.value
    if not any(model.residuals.any() for model in models):
        a, b = (
            FitMeasure(unbiased_squared_sharpe(measure.value, *model.returns.shape), measure.influence)
            for measure, model in zip((a, b), models, strict=True)
        )
    if not (unshared := independent_of(factors.returns, parts.only_a + parts.only_b, parts.shared)):
        return Comparison(0.0)
    spanning = spanning_regressions(factors, unshared, parts.shared, lags)
    tested = Comparison(
        a.value - b.value, spanning.wald, spanning.grs, np.nan, (spanning.small_sample,), raw_difference
    )
    return _with_normal_test(tested, a.influence - b.influence, parts, lags)


def compare_r2(
    returns: Floats, factors: Floats, parts: Overlap, weighting: Weighting, lags: int, *, null_variance: bool = True
) -> Comparison:
    """Kan, Robotti and Shanken (2013), with a zero-beta rate. As in Kan's programs, c is 1 for nested models.

    With `null_variance`, the slopes are first tested with the variance that the SDF of the shared factors gives. The
    fitted SDF can come near zero in just the period that made a slope large, and so hide that period's noise.
    """
    if not (parts.only_a or parts.only_b):
        return Comparison(0.0)
    fits = [
        fit_two_pass(returns, factors[:, parts.shared + own], weighting, zero_beta=True)
        for own in (parts.only_a, parts.only_b)
    ]
    own = slice(len(parts.shared), None)
    shrinkage = 1.0 if parts.relation == "nested" else None
    slopes = np.concatenate([fit.sdf_slopes[own] for fit in fits])

    def influence(sdf: Floats | None) -> Floats:
        return np.hstack([fit.slope_influence(shrinkage, sdf)[:, own] for fit in fits])

    sdfs = [_sdf(returns, factors[:, parts.shared], weighting), None] if null_variance else [None]
    small_sample = tuple(small_sample_test(slopes, influence(sdf), lags, len(parts.shared)) for sdf in sdfs)
    a, b = map(cross_sectional_r2, fits)
    difference = a.value - b.value
    tested = Comparison(difference, wald_test(slopes, influence(None), lags), None, np.nan, small_sample, difference)
    return _with_normal_test(tested, a.influence - b.influence, parts, lags)


def _sdf(returns: Floats, factors: Floats, weighting: Weighting) -> Floats:
    """That of a model with a zero-beta rate, and perhaps with no factor."""
    return fit_two_pass(returns, factors, weighting, zero_beta=True).sdf if factors.size else np.ones(len(returns))


def _with_normal_test(tested: Comparison, influence: Floats, parts: Overlap, lags: int) -> Comparison:
    if parts.relation == "nested":
        return tested
    small_sample = small_sample_test(np.array([tested.difference]), influence[:, None], lags, len(parts.shared))
    se = float(standard_errors(influence, lags))
    return replace(tested, se=se, small_sample=(*tested.small_sample, small_sample))
