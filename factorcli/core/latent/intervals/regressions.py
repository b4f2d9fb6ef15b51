"""Loadings are regressions of assets on the factors, and factors are regressions of periods on the loadings.

Each regression uses only its non-missing cells.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from factorcli.core.arrays import Floats, Mask, blocks, outer
from factorcli.core.latent.fit import FactorFit
from factorcli.core.stats.hac import long_run_covariance
from factorcli.core.stats.ols import one_minus_leverage, with_intercept
from factorcli.core.stats.unbalanced_ols import invert_grams

CACHED_CELLS = 2**18
"""The cells handled at once, few enough to stay in the processor's cache."""


@dataclass(frozen=True)
class Regressions:
    """n regressions on one design of m rows and p columns, each with its own gaps."""

    design: Floats  # (m, p), with orthogonal columns of equal length
    residuals: Floats  # (m, n), zero in the gaps
    non_missing: Mask | None  # (m, n)

    @cached_property
    def df(self) -> Floats:
        """Observations less coefficients, (n,)."""
        counts = len(self.design) if self.non_missing is None else self.non_missing.sum(axis=0)
        return np.zeros(self.residuals.shape[1]) + counts - self.design.shape[1]

    @cached_property
    def inverses(self) -> Floats:
        """(Z'Z)^-1 over the non-missing rows, (n, p, p); NaN where they leave no residual or are collinear."""
        return invert_grams(self.non_missing_sums(np.ones(len(self.design))), self.df > 0)

    def non_missing_sums(self, weights: Floats) -> Floats:
        """The sum of weight z z' over each regression's non-missing rows, (n, p, p)."""
        terms = weights[:, None, None] * outer(self.design)
        if self.non_missing is None:
            return np.repeat(terms.sum(axis=0)[None], self.residuals.shape[1], axis=0)
        return np.concatenate([np.tensordot(self.non_missing[:, part].T, terms, 1) for part in self._parts()])

    def filling_errors(self) -> Floats:
        """d d', (n, p, p), where d is how far filled cells moved the coefficients: zero for EM, but not for medians."""
        return outer(np.einsum("nkl,nl->nk", self.inverses, self.residuals.T @ self.design))

    def sandwiches(self, lags: int = 0, *, jackknife: bool = True) -> Floats:
        """HC3 covariances, or else HC2 (MacKinnon and White 1985), with Bartlett weights over `lags`, (n, p, p)."""
        products = outer(self.design)
        middles = []
        for part in self._parts():
            inverses = self.inverses[:1] if self.non_missing is None else self.inverses[part]
            leverage = np.tensordot(products, inverses, ([1, 2], [1, 2]))
            divisors = one_minus_leverage(leverage)
            left_out = self.residuals[:, part] / (divisors if jackknife else np.sqrt(divisors))
            if lags:
                middles.append(len(left_out) * long_run_covariance(left_out[..., None] * self.design[:, None], lags))
            else:
                middles.append(np.tensordot(left_out.T**2, products, 1))
        return self.inverses @ np.concatenate(middles) @ self.inverses

    def _parts(self) -> list[slice]:
        return list(blocks(self.residuals.shape[1], len(self.design), CACHED_CELLS))


def asset_regressions(fit: FactorFit, residuals: Floats) -> Regressions:
    """Each asset on the factors, and on a last column of ones if the means were estimated."""
    return Regressions(with_intercept(fit.factors, fit.demeaned), residuals, fit.non_missing)


def period_regressions(fit: FactorFit, residuals: Floats) -> Regressions:
    """Each period on U. The coefficients are the factors times their singular values."""
    return Regressions(fit.directions, residuals.T, None if fit.non_missing is None else fit.non_missing.T)
