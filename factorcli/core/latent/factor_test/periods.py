"""The latent factors in the periods that are tested, and an observed factor made ready to be regressed on them."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.latent.fit import FactorFit
from factorcli.core.stats.ols import with_intercept

SINGULAR = 1e-8
"""A period is left out if U'U over its non-missing assets has an eigenvalue this small. It is 1 without gaps."""


@dataclass(frozen=True)
class Periods:
    """In period t the factors are `weights[t].T @ returns`, so that their error is `weights[t].T @ noise`."""

    rows: Indices  # (n,)
    factors: Floats  # (n, r)
    weights: Floats  # (n, N, r), zero for an asset that is missing; (1, N, r) if none is


@dataclass(frozen=True)
class Regression:
    """An observed factor and the latent ones, in the tested periods where both exist."""

    kept: Mask  # (n,): which of the tested periods these are
    observed: Floats  # (m,)
    factors: Floats  # (m, r)
    intercept: bool
    window_variance: float
    """The observed factor's mean square over the whole window; infinite if it does not exist throughout."""

    @property
    def regressors(self) -> Floats:
        return with_intercept(self.factors, self.intercept)

    @property
    def df(self) -> int:
        return len(self.observed) - self.regressors.shape[1]

    @property
    def variation(self) -> float:
        """The observed factor's sum of squares, about its own mean if there is an intercept."""
        centre = self.observed.mean() if self.intercept else 0
        return float(np.sum((self.observed - centre) ** 2))

    @property
    def misfit(self) -> float:
        """The residual sum of squares."""
        return (1 - self.r2()) * self.variation

    def coefficients(self) -> Floats:
        """Least squares, with any intercept last."""
        return np.asarray(np.linalg.lstsq(self.regressors, self.observed)[0])

    def r2(self) -> float:
        residuals = self.observed - self.regressors @ self.coefficients()
        return max(1 - float(residuals @ residuals) / self.variation, 0.0)


def tested_periods(fit: FactorFit, rows: Indices) -> Periods:
    """Regress each period's non-missing returns on the loadings. A period with too few is left out."""
    if fit.non_missing is None or fit.non_missing[rows].all():
        return Periods(rows, fit.factors[rows], (fit.directions / fit.singular_values)[None])
    seen = fit.non_missing[rows, :, None] * fit.directions
    moments = seen.transpose(0, 2, 1) @ seen
    usable = (np.linalg.eigvalsh(moments)[:, 0] > SINGULAR) & (fit.non_missing[rows].sum(axis=1) > fit.rank)
    weights = seen[usable] @ np.linalg.inv(moments[usable]) / fit.singular_values
    return Periods(rows[usable], np.einsum("ti,tik->tk", fit.data[rows[usable]], weights), weights)


def regression(fit: FactorFit, observed: Floats, rows: Indices, factors: Floats) -> Regression:
    """Set up a (T,) series, NaN where it is missing, against the (n, r) `factors` of `rows`.

    The factors of a demeaned panel have lost their means over the whole window. A series that exists throughout loses
    its own; for any other that mean is unknown, and an intercept stands in for it.
    """
    complete = not np.isnan(observed).any()
    values = observed - (observed.mean() if fit.demeaned and complete else 0)
    kept = ~np.isnan(values[rows])
    variance = float(np.mean(values**2)) if complete else np.inf
    return Regression(kept, values[rows][kept], factors[kept], fit.demeaned and not complete, variance)
