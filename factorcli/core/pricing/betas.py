"""Time-series regressions of returns on observed factors."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.errors import MethodError

COLLINEAR = 1e-7
"""Columns of unit length with a singular value below this are taken to be dependent."""


@dataclass(frozen=True)
class Regressions:
    """returns = alphas + factors @ betas.T + residuals."""

    alphas: Floats  # (N,)
    betas: Floats  # (N, K)
    residuals: Floats  # (T, N)
    slope_weights: Floats  # (K, T): betas.T = slope_weights @ returns


def least_squares_weights(design: Floats, complaint: str) -> Floats:
    """(X'X)^-1 X', whatever the units of X's columns. Dependent columns raise MethodError(complaint)."""
    lengths = np.linalg.norm(design, axis=0)
    if len(design) < design.shape[1] or not lengths.all():
        raise MethodError(complaint)
    left, values, right = np.linalg.svd(design / lengths, full_matrices=False)
    if values[-1] < COLLINEAR:
        raise MethodError(complaint)
    return (right.T / values / lengths[:, None]) @ left.T


def first_redundant(factors: Floats) -> int | None:
    """The first column that is a constant plus a combination of those before it. No column may be constant."""
    centred = factors - factors.mean(axis=0)
    novelty = np.abs(np.diag(np.linalg.qr(centred / np.linalg.norm(centred, axis=0), mode="r")))
    return next((column for column, size in enumerate(novelty) if size < COLLINEAR), None)


def regress_on_factors(returns: Floats, factors: Floats) -> Regressions:
    """Least squares with an intercept, for every asset at once."""
    n_periods, n_factors = factors.shape
    if n_periods < n_factors + 2:
        raise MethodError(
            f"{n_periods} periods are too few to estimate betas on {n_factors} factors. Name fewer factors, or use a "
            "longer sample."
        )
    design = np.column_stack([np.ones(n_periods), factors])
    weights = least_squares_weights(
        design, "One of the observed factors is a combination of the others, so betas are not defined. Leave it out."
    )
    coefficients = weights @ returns
    residuals = design @ coefficients
    np.subtract(returns, residuals, out=residuals)
    return Regressions(coefficients[0], coefficients[1:].T, residuals, weights[1:])
