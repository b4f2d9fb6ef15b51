"""Least squares for many series on one design, each over its own non-missing periods.

`asset_batches` uses QR, and suits coefficients that are reported with their errors. The normal equations
(`weighted_grams`, then `solve_normal_equations` or `invert_grams`) are faster, and suit well-scaled regressors such as
principal components.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, blocks, outer
from factorcli.core.stats.ols import is_invertible, with_intercept
from factorcli.core.stats.tolerances import COLLINEAR_LENGTH
from factorcli.errors import MethodError

FEWEST_DF = 5
"""A squared t-ratio has a finite variance only from this many degrees of freedom."""
BATCH_CELLS = 2**16
"""The returns in one batch, few enough to stay in the processor's cache. It affects only speed."""


@dataclass(frozen=True)
class AssetBatch:
    """n assets. Each one's non-missing periods are moved to the front of a row of length L, which is padded with zeros.

    The design [factors, 1] is `basis @ triangle`. Its first axis has length m = n, or m = 1 if no asset has a gap.
    """

    assets: Indices  # (n,)
    returns: Floats  # (n, L)
    periods: Indices  # (m, L): the row of the panel from which each entry came
    non_missing: Mask  # (m, L)
    basis: Floats  # (m, L, K + 1), orthonormal
    triangle: Floats  # (m, K + 1, K + 1), upper

    @property
    def lengths(self) -> Indices:
        """The numbers of non-missing periods, (m,)."""
        return self.non_missing.sum(axis=1)

    @property
    def alpha_weights(self) -> Floats:
        """(m, L): an alpha is the sum of these times the returns."""
        return self.basis[:, :, -1] / self.triangle[:, -1:, -1]

    def regress(self) -> tuple[Floats, Floats]:
        """The (n, K + 1) coefficients, with the alpha last, and the (n, L) residuals."""
        coordinates = self.returns[:, None] @ self.basis
        coefficients = coordinates @ np.linalg.inv(self.triangle).swapaxes(1, 2)
        return coefficients[:, 0], self.returns - (coordinates @ self.basis.swapaxes(1, 2))[:, 0]


@dataclass(frozen=True)
class GappedRegressions:
    """n series of length T, each regressed on the same p regressors over its own non-missing rows."""

    coefficients: Floats  # (n, p)
    residuals: Floats  # (T, n), zero in the gaps
    inverses: Floats  # (n, p, p): each series' (X'X)^-1
    lengths: Indices  # (n,)

    def classical_variances(self) -> Floats:
        """The coefficients' variances under homoskedasticity, (n, p)."""
        variances = np.sum(self.residuals**2, axis=0) / (self.lengths - self.coefficients.shape[1])
        return variances[:, None] * self.inverses.diagonal(axis1=1, axis2=2)


def regress_with_gaps(series: Floats, regressors: Floats, complaint: str) -> GappedRegressions:
    """By the normal equations. Regressors that are collinear over any series' rows raise MethodError(complaint)."""
    non_missing = ~np.isnan(series)
    scales = np.maximum(np.linalg.norm(regressors, axis=0), np.finfo(float).tiny)
    inverses = invert_grams(weighted_grams(regressors / scales, non_missing), np.ones(series.shape[1], bool))
    if np.isnan(inverses).any():
        raise MethodError(complaint)
    inverses /= np.outer(scales, scales)
    coefficients = np.einsum("npq,qn->np", inverses, regressors.T @ np.nan_to_num(series))
    residuals = np.nan_to_num(series - regressors @ coefficients.T)
    return GappedRegressions(coefficients, residuals, inverses, non_missing.sum(axis=0))


def asset_batches(returns: Floats, factors: Floats, wanted: Mask | None = None) -> Iterator[AssetBatch]:
    """Batches of the `wanted` assets, at a cost in proportion to the non-missing returns.

    An asset is left out if the factors are collinear over its periods or, in a panel with gaps, if it has too few.
    """
    n_periods, n_factors = factors.shape
    if n_periods <= n_factors:
        return
    design = with_intercept(factors)
    non_missing = ~np.isnan(returns)
    lengths = non_missing.sum(axis=0)
    fewest = 0 if non_missing.all() else n_factors + 1 + FEWEST_DF
    eligible = (lengths >= fewest) & (True if wanted is None else wanted)

    complete = np.flatnonzero(eligible & (lengths == n_periods))
    basis, triangle = np.linalg.qr(design[None])
    if _has_full_rank(triangle)[0]:
        periods = np.arange(n_periods)[None]
        everywhere = np.ones((1, n_periods), bool)
        for part in blocks(len(complete), n_periods, BATCH_CELLS):
            yield AssetBatch(complete[part], returns.T[complete[part]], periods, everywhere, basis, triangle)

    gapped = np.flatnonzero(eligible & (lengths < n_periods))
    gapped = gapped[np.argsort(-lengths[gapped], kind="stable")]
    while len(gapped):
        assets, gapped = np.split(gapped, [max(1, BATCH_CELLS // lengths[gapped[0]])])
        if len((batch := _packed(returns, design, assets, non_missing.T[assets])).assets):
            yield batch


def weighted_grams(regressors: Floats, weights: Floats | Mask) -> Floats:
    """The sum over t of weights[t, i] x_t x_t', from (T, p) and (T, n) to (n, p, p). A mask gives each series' X'X."""
    return np.tensordot(np.asarray(weights, float).T, outer(regressors), 1)


def solve_normal_equations(grams: Floats, moments: Floats, ridge: float) -> Floats:
    """(X'X + ridge I)^-1 X'Y, from (n, p, p) and (n, p, d) to (n, p, d).

    The ridge keeps the coefficients finite for a series with too few periods. It should be negligible beside X'X.
    """
    return np.asarray(np.linalg.solve(grams + ridge * np.eye(grams.shape[-1]), moments), float)


def invert_grams(grams: Floats, wanted: Mask) -> Floats:
    """(X'X)^-1 for the `wanted` of n series, (n, p, p). It is NaN for the others, and where X is collinear."""
    usable = wanted & is_invertible(grams)
    inverses = np.full(grams.shape, np.nan)
    inverses[usable] = np.linalg.inv(grams[usable])
    return inverses


def _packed(returns: Floats, design: Floats, assets: Indices, non_missing: Mask) -> AssetBatch:
    lengths = non_missing.sum(axis=1)
    filled = np.arange(lengths.max()) < lengths[:, None]
    periods = np.zeros(filled.shape, np.intp)
    periods[filled] = np.nonzero(non_missing)[1]
    basis, triangle = np.linalg.qr(design[periods] * filled[:, :, None])
    values = np.where(filled, returns[periods, assets[:, None]], 0)
    kept = _has_full_rank(triangle)
    return AssetBatch(assets[kept], values[kept], periods[kept], filled[kept], basis[kept], triangle[kept])


def _has_full_rank(triangles: Floats) -> Mask:
    """Whether `independent_columns` would keep every column, for a stack of designs given by their QR triangles."""
    outside = np.abs(np.diagonal(triangles, axis1=1, axis2=2))
    return np.all(outside > COLLINEAR_LENGTH * np.linalg.norm(triangles, axis=1), axis=1)
