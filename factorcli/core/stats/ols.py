"""Least squares on complete data, and the checks of collinearity. `unbalanced_ols.py` is for data with gaps.

Every fit scales its regressors to unit length, so that a market value in dollars can stand beside a ratio. The fits
differ in what they do about collinear regressors: `least_squares_weights` and `regress_on_factors` refuse them,
`weighted_least_squares` returns None, and `project_on` keeps their span.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.tolerances import (
    COLLINEAR_EIGENVALUE,
    COLLINEAR_LENGTH,
    MIN_ONE_MINUS_LEVERAGE,
    ROUNDING_LENGTH,
    ROUNDING_VARIANCE,
)
from factorcli.errors import MethodError


@dataclass(frozen=True)
class FactorRegressions:
    """returns = alphas + factors @ betas.T + residuals."""

    alphas: Floats  # (N,)
    betas: Floats  # (N, K)
    residuals: Floats  # (T, N)
    slope_weights: Floats  # (K, T): betas.T = slope_weights @ returns


@dataclass(frozen=True)
class Projection:
    """The projection on a constant and M regressors of rank m, ready to be applied to any series."""

    means: Floats  # (M,)
    basis: Floats  # (T, m): orthonormal, and equal to (regressors - means) @ to_basis
    to_basis: Floats  # (M, m)

    @property
    def n_coefficients(self) -> int:
        return 1 + int(self.basis.shape[1])

    @property
    def leverages(self) -> Floats:
        return 1 / len(self.basis) + leverages(self.basis)

    def slopes(self, series: Floats) -> Floats:
        """The (M, d) slopes of (T, d) series."""
        return self.to_basis @ (self.basis.T @ demean(series))

    def predict(self, series: Floats, regressors: Floats) -> Floats:
        """The fitted values of the series at other regressors, (M,) or (n, M)."""
        return series.mean(axis=0) + (regressors - self.means) @ self.slopes(series)

    def influence(self, regressors: Floats) -> Floats:
        """The weight of each period in the prediction at (M,) regressors, (T,)."""
        return 1 / len(self.basis) + self.basis @ ((regressors - self.means) @ self.to_basis)

    def residuals(self, series: Floats) -> Floats:
        """They are exactly zero for a series that the regressors span, so that rounding cannot pass for a predictor."""
        residuals = demean(series)
        floor = ROUNDING_VARIANCE * np.vecdot(residuals.T, residuals.T)
        residuals -= self.basis @ (self.basis.T @ residuals)
        residuals *= np.vecdot(residuals.T, residuals.T) > floor
        return residuals


def demean(series: Floats) -> Floats:
    """Columns less their means. A constant column becomes exactly zero, so rounding cannot pass for variation."""
    shifted = series - series[0]
    shifted -= shifted.mean(axis=0)
    return shifted


def with_intercept(regressors: Floats, wanted: bool = True, *, first: bool = False) -> Floats:
    """(T, k) to (T, k + 1), if `wanted`. The ones come last, or `first`."""
    if not wanted:
        return regressors
    ones = np.ones(len(regressors))
    return np.column_stack([ones, regressors] if first else [regressors, ones])


def leverages(basis: Floats) -> Floats:
    """The diagonal of the hat matrix, from a (..., T, k) orthonormal basis of the regressors to (..., T)."""
    return np.einsum("...k,...k->...", basis, basis)


def one_minus_leverage(leverage: Floats) -> Floats:
    """1 - h, kept above zero. A residual over it is the residual of the fit that leaves that observation out."""
    return np.maximum(1 - leverage, MIN_ONE_MINUS_LEVERAGE)


def project_on(regressors: Floats) -> Projection:
    """The projection on a constant and (T, M) regressors, which may be collinear."""
    return Projection(regressors.mean(axis=0), *_orthonormalise(demean(regressors), ROUNDING_LENGTH))


def least_squares_weights(design: Floats, complaint: str) -> Floats:
    """(X'X)^-1 X'. Collinear columns raise MethodError(complaint)."""
    basis, to_basis = _orthonormalise(design, COLLINEAR_LENGTH)
    if basis.shape[1] < design.shape[1]:
        raise MethodError(complaint)
    return to_basis @ basis.T


def regress_on_factors(returns: Floats, factors: Floats) -> FactorRegressions:
    """The time-series regression of every asset on a constant and the factors."""
    n_periods, n_factors = factors.shape
    if n_periods < n_factors + 2:
        raise MethodError(
            f"{n_periods} periods are too few to estimate betas on {n_factors} factors. Name fewer factors, or use a "
            "longer sample."
        )
    design = with_intercept(factors, first=True)
    weights = least_squares_weights(
        design, "One of the observed factors is a combination of the others, so betas are not defined. Leave it out."
    )
    coefficients = weights @ returns
    residuals = design @ coefficients
    np.subtract(returns, residuals, out=residuals)
    return FactorRegressions(coefficients[0], coefficients[1:].T, residuals, weights[1:])


def weighted_least_squares(outcome: Floats, regressors: Floats, weights: Floats) -> tuple[Floats, float] | None:
    """The coefficients of an (n,) outcome on a constant and (n, L) regressors, and the R² about the weighted mean.

    It needs n > L + 1, and returns None if the regressors are collinear.
    """
    if not np.ptp(regressors, axis=0).all():
        return None
    shares = weights / weights.sum()
    means = shares @ regressors
    design = (regressors - means) * np.sqrt(shares)[:, None]
    target = (outcome - shares @ outcome) * np.sqrt(shares)
    lengths = np.linalg.norm(design, axis=0)
    # With one outcome, lstsq is faster than `_orthonormalise`, as it never forms the basis.
    scaled, unexplained, rank, _ = np.linalg.lstsq(design / lengths, target, rcond=COLLINEAR_LENGTH)
    if rank < len(means):
        return None
    slopes = scaled / lengths
    r2 = 1 - unexplained[0] / (target @ target) if np.ptp(outcome) else np.nan
    return np.append(shares @ outcome - means @ slopes, slopes), r2


def independent_columns(columns: Floats, tolerance: float = COLLINEAR_LENGTH, lengths: Floats | None = None) -> Mask:
    """Which columns have over `tolerance` of their length outside the span of the columns before them.

    For columns from which something was already projected out, `lengths` gives their original lengths.
    """
    triangle = np.asarray(np.linalg.qr(columns, mode="r"))
    floors = tolerance * (np.linalg.norm(triangle, axis=0) if lengths is None else lengths)
    if len(triangle) == len(floors) and np.all(np.abs(triangle.diagonal()) > floors):
        return np.ones(len(floors), bool)
    # After a dependent column the diagonal no longer gives those lengths, so Gram-Schmidt takes over.
    independent = np.zeros(len(floors), bool)
    basis = np.empty((0, len(triangle)))
    for position, rest in enumerate(triangle.T):
        for _ in range(2):  # The second pass removes the rounding error of the first.
            rest = rest - basis @ rest @ basis
        if (length := np.linalg.norm(rest)) > floors[position]:
            independent[position] = True
            basis = np.vstack([basis, rest / length])
    return independent


def independent_of(values: Floats, candidates: Sequence[int], given: Sequence[int] = ()) -> list[int]:
    """The candidate columns that are no combination of the `given` columns and of the candidates before them."""
    independent = independent_columns(values[:, [*given, *candidates]])[len(given) :]
    return [column for column, kept in zip(candidates, independent, strict=True) if kept]


def first_redundant(columns: Floats) -> int | None:
    """The first column that is a constant plus a combination of those before it."""
    independent = independent_columns(demean(columns))
    return None if independent.all() else int(independent.argmin())


def is_invertible(grams: Floats) -> Mask:
    """The check for when only X'X is at hand, (..., p, p) to (...). X's columns must be on like scales."""
    eigenvalues = np.linalg.eigvalsh(grams)
    return np.asarray(eigenvalues[..., 0] > COLLINEAR_EIGENVALUE * eigenvalues[..., -1])


def _orthonormalise(design: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """An orthonormal basis of the columns' span, and the matrix M for which that basis is design @ M."""
    lengths = np.linalg.norm(design, axis=0)
    lengths[lengths == 0] = np.inf
    left, values, right = np.linalg.svd(design / lengths, full_matrices=False)
    kept = values > tolerance
    return left[:, kept], right[kept].T / values[kept] / lengths[:, None]
