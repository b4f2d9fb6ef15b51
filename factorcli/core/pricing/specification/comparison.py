"""Do two models differ in their squared Sharpe ratio, or in their cross-sectional R²?

The normal test of a difference fails where the two models have the same SDF, as its variance is then zero. So it is
preceded by a test that the factors which they do not share matter at all. For nested models that is the whole test.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification.fit import FitMeasure, cross_sectional_r2
from factorcli.core.pricing.specification.inference import standard_errors, wald_test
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

    @property
    def normal_p_value(self) -> float:
        return float(normal_p_value(self.difference / self.se))


def compare_squared_sharpe(factors: Mimicking, parts: Overlap, lags: int) -> Comparison:
    """The difference is that of the unbiased values, unless a factor is mimicked."""
    models = [factors.take(parts.shared + own) for own in (parts.only_a, parts.only_b)]
    a, b = map(squared_sharpe, models)
    if not any(model.residuals.any() for model in models):
        a, b = (
            FitMeasure(unbiased_squared_sharpe(measure.value, *model.returns.shape), measure.influence)
            for measure, model in zip((a, b), models, strict=True)
        )
    if not (unshared := independent_of(factors.returns, parts.only_a + parts.only_b, parts.shared)):
        return Comparison(0.0)
    spanning = spanning_regressions(factors, unshared, parts.shared, lags)
    return Comparison(a.value - b.value, spanning.wald, spanning.grs, _se(a, b, parts, lags))


def compare_r2(returns: Floats, factors: Floats, parts: Overlap, weighting: Weighting, lags: int) -> Comparison:
    """Kan, Robotti and Shanken (2013), with a zero-beta rate. As in Kan's programs, c is 1 for nested models."""
    if not (parts.only_a or parts.only_b):
        return Comparison(0.0)
    fits = [
        fit_two_pass(returns, factors[:, parts.shared + own], weighting, zero_beta=True)
        for own in (parts.only_a, parts.only_b)
    ]
    own = slice(len(parts.shared), None)
    shrinkage = 1.0 if parts.relation == "nested" else None
    slopes = np.concatenate([fit.sdf_slopes[own] for fit in fits])
    influence = np.hstack([fit.slope_influence(shrinkage)[:, own] for fit in fits])
    a, b = map(cross_sectional_r2, fits)
    return Comparison(a.value - b.value, wald_test(slopes, influence, lags), se=_se(a, b, parts, lags))


def _se(a: FitMeasure, b: FitMeasure, parts: Overlap, lags: int) -> float:
    return np.nan if parts.relation == "nested" else float(standard_errors(a.influence - b.influence, lags))
