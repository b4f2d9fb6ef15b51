"""A model's highest squared Sharpe ratio, and whether more factors raise it (Barillas, Kan, Robotti and Shanken 2020).

Every function allows for mimicking portfolios whose weights are estimated. Symbols and the derivation are in
docs/methods/compare-models.md.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.pricing.mean_variance import grs_f_test, require_invertible, tangency_weights
from factorcli.core.pricing.specification.fit import FitMeasure
from factorcli.core.pricing.specification.inference import (
    SmallSampleTest,
    small_sample_test,
    standard_errors,
    wald_test,
)
from factorcli.core.pricing.specification.tradable import Mimicking
from factorcli.core.stats.hypothesis_tests import HypothesisTest


@dataclass(frozen=True)
class Spanning:
    """The regressions of m added factors on a constant and the base factors."""

    alphas: Floats  # (m,)
    se: Floats  # (m,)
    wald: HypothesisTest[float]
    grs: HypothesisTest[float] | None  # only for factors that are returns
    small_sample: SmallSampleTest  # the same null again


def squared_sharpe(model: Mimicking) -> FitMeasure:
    """theta² = mean(p)' Var(p)^-1 mean(p)."""
    require_invertible(model.returns)
    weights = tangency_weights(model.returns)
    value = float(model.premia @ weights)
    u = (model.returns - model.premia) @ weights
    return FitMeasure(value, 2 * u - u**2 + value + 2 * (model.residuals @ weights) * (model.tangency - u))


def unbiased_squared_sharpe(value: float, n_periods: int, n_factors: int) -> float:
    """theta² (T - K - 2) / T - K / T, which is unbiased for normal returns and can be negative."""
    return (value * (n_periods - n_factors - 2) - n_factors) / n_periods


def spanning_regressions(factors: Mimicking, added: list[int], base: list[int], lags: int) -> Spanning:
    """Zero alphas mean that the added factors leave the squared Sharpe ratio as it is. `base` may be empty."""
    new, old = factors.take(added), factors.take(base)
    require_invertible(old.returns)
    weights = tangency_weights(old.returns)
    centred = old.returns - old.premia
    betas = np.linalg.lstsq(centred, new.returns - new.premia)[0]
    alphas = new.premia - old.premia @ betas
    u = centred @ weights
    residuals = new.returns - alphas - old.returns @ betas
    influence = residuals * (1 - u - old.residuals @ weights)[:, None]
    influence += (new.residuals - old.residuals @ betas) * (factors.tangency - u)[:, None]
    grs = None
    if not (new.residuals.any() or old.residuals.any()):
        require_invertible(residuals)
        grs = grs_f_test(alphas, residuals.T @ residuals / len(residuals), old.returns)
    return Spanning(
        alphas,
        standard_errors(influence, lags),
        wald_test(alphas, influence, lags),
        grs,
        small_sample_test(alphas, influence, lags, len(base)),
    )
