"""The two-stage estimators of Beyhum and Gautier (2019), whose first step is penalised by the nuclear norm.

docs/methods/panel-regress.md states them, and what in that statement is our reading.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from factorcli.core.arrays import Floats
from factorcli.core.regression.augmented import Spaces, leading_vectors, within_variables
from factorcli.core.regression.sweep import Effects, additive
from factorcli.core.stats.tolerances import ROUNDING_SINGULAR_VALUE

MARGIN = 1.01
"""The penalty is this times sqrt(N) + sqrt(T). It is just above 1, so that the penalty exceeds the operator norm of
independent noise of unit variance, which is about sqrt(N) + sqrt(T)."""
TOLERANCE = 1e-7
"""The gradient at which BFGS stops. The objective is scaled by the outcome's norm."""


@dataclass(frozen=True)
class Penalised:
    common: Floats  # (T, N): Gamma
    sigma: float  # the root mean square of the residuals
    rank: int  # the singular values of Gamma above the hard threshold, 2 lambda sigma
    converged: bool


def penalty_of(matrix: Floats) -> float:
    """The penalty lambda for a (T, N) matrix."""
    return MARGIN * float(np.sqrt(matrix.shape).sum())


def fit_penalised(variables: Floats) -> Penalised:
    """Minimise |Y - X beta - Gamma| / sqrt(NT) + lambda |Gamma|_* / (NT), for complete (1 + K, T, N) variables.

    Gamma has a closed form given beta, and what is left is convex. It is searched in orthonormal regressors.
    """
    outcome = variables[0]
    regressors = variables[1:].reshape(-1, variables[0].size).T
    basis = leading_vectors(regressors / np.linalg.norm(regressors, axis=0), len(variables) - 1)
    size = np.linalg.norm(outcome)

    def unexplained(point: Floats) -> Floats:
        return outcome - size * (basis @ point).reshape(outcome.shape)

    def objective(point: Floats) -> tuple[float, Floats]:
        common, values, sigma = _shrink(matrix := unexplained(point))
        root = np.sqrt(outcome.size)
        value = (root * sigma + penalty_of(outcome) * values.sum() / root) / size
        return value, -basis.T @ (matrix - common).ravel() / (root * sigma or 1)

    point = basis.T @ outcome.ravel() / size
    converged = True
    if len(point):
        found = minimize(objective, point, jac=True, method="BFGS", tol=TOLERANCE)
        point = found.x
        converged = bool(np.abs(found.jac).max() <= 100 * TOLERANCE)
    common, values, sigma = _shrink(unexplained(point))
    rank = int(np.count_nonzero(values > max(2 * penalty_of(outcome) * sigma, ROUNDING_SINGULAR_VALUE * size)))
    return Penalised(common, sigma, rank, converged)


def _shrink(matrix: Floats) -> tuple[Floats, Floats, float]:
    """Lower each singular value by lambda sigma, where sigma is the root mean square of what that removes.

    If k values stay positive, NT sigma^2 = k (lambda sigma)^2 + the sum of the other values' squares. The solution
    has the least k at which the next value is not above lambda sigma. Returns Gamma, its values and sigma.
    """
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    penalty = penalty_of(matrix)
    sigma = 0.0
    for kept, value in enumerate(values):
        sigma = float(np.sqrt(np.sum(values[kept:] ** 2) / (matrix.size - kept * penalty**2)))
        if value <= penalty * sigma:
            break
    shrunk = values[:kept] - penalty * sigma
    return (left[:, :kept] * shrunk) @ right[:kept], shrunk, sigma


def nuclear_spaces(variables: Floats, effects: Effects) -> Spaces:
    """The factors and loadings that span the thresholded low-rank parts of the error and of every regressor."""
    shape = variables[0].shape
    within = within_variables(variables, np.ones(shape, dtype=bool), additive(effects, *shape))
    parts = [fit_penalised(within), *(fit_penalised(regressor[None]) for regressor in within[1:])]

    def span(matrices: list[Floats]) -> Floats:
        vectors = np.hstack([leading_vectors(matrix, part.rank) for matrix, part in zip(matrices, parts, strict=True)])
        return leading_vectors(vectors, vectors.shape[1])

    factors, loadings = span([part.common for part in parts]), span([part.common.T for part in parts])
    return Spaces(factors, loadings, parts[0].converged)
