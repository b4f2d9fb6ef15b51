"""Moments and regressions of each of n stocks over its own non-missing periods, from (L, n) returns."""

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.stats.ols import demean, with_intercept
from factorcli.core.stats.tolerances import ROUNDING_VARIANCE
from factorcli.core.stats.unbalanced_ols import invert_grams, weighted_grams


def count(values: Floats) -> Indices:
    return len(values) - np.isnan(values).sum(axis=0)


def ratio(top: Floats, bottom: Floats | Indices) -> Floats:
    """NaN where `bottom` is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def filled(values: Floats, value: float = 0) -> Floats:
    return np.where(np.isnan(values), value, values)


def centred(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The means, the deviations from them with 0 for a gap, and the standard deviations with the divisor n - 1."""
    n = count(values)
    means = ratio(filled(values).sum(axis=0), n)
    deviations = filled(values - means)
    variances = ratio(_squares(deviations), n - 1)
    return means, deviations, np.sqrt(np.where(variances < ROUNDING_VARIANCE * means**2, 0, variances))


def regress(returns: Floats, factors: Floats, fewest: int, periods: slice = slice(None)) -> tuple[Floats, Floats]:
    """The (K, n) slopes on (L, K) factors and a constant, and the residuals of `periods`.

    They are NaN for a stock that has under `fewest` periods, none to spare, or collinear factors in its periods.
    """
    known = ~np.isnan(factors.sum(axis=1))
    seen = ~np.isnan(returns) & known[:, None]
    n = seen.sum(axis=0)
    enough = n >= max(fewest, factors.shape[1] + 2)
    if not enough.any():
        return np.full((factors.shape[1], len(n)), np.nan), np.full(returns[periods].shape, np.nan)
    design = np.zeros(factors.shape)
    design[known] = demean(factors[known])
    scales = np.sqrt(np.mean(design**2, axis=0))
    design = with_intercept(design / np.where(scales > 0, scales, 1))
    values = np.where(seen, returns, 0)
    moments = design.T @ values
    # The stocks without a gap, which are most, share the first inverse.
    gapped = enough & (n < known.sum())
    grams = weighted_grams(design, np.column_stack([known, seen[:, gapped]]))
    inverses = invert_grams(grams, np.ones(len(grams), bool))
    coefficients = inverses[0] @ moments
    coefficients[:, gapped] = np.einsum("ipq,qi->pi", inverses[1:], moments[:, gapped])
    coefficients[:, ~enough] = np.nan
    residuals = np.where(seen[periods], returns[periods] - design[periods] @ coefficients, 0)
    # An exact fit leaves only rounding, whose mean over its deviation would look like a signal.
    residuals *= _squares(residuals) > ROUNDING_VARIANCE * _squares(values[periods])
    return ratio(coefficients[:-1], scales[:, None]), np.where(seen[periods], residuals, np.nan)


def _squares(values: Floats) -> Floats:
    return np.asarray(np.einsum("ti,ti->i", values, values))
