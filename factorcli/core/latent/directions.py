"""Confidence sets for eigenvectors, by the block multiplier bootstrap of Zhang, Zhou and Wang (Remark 4.1)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.noise_covariance import residual_variances
from factorcli.core.stats.hac import MOST_PERSISTENT

DENSE_UP_TO = 100
"""On no more coordinates than this, a whole eigendecomposition is faster than Lanczos."""
TOLERANCE = 1e-11
"""The relative accuracy asked of Lanczos."""
FEWEST_CHOSEN_BLOCKS = 10
"""An automatic block length leaves at least this many blocks. A rule of thumb: fewer make the draws too coarse."""


@dataclass(frozen=True)
class DirectionProblem:
    """The panel in at most min(T, N) orthonormal coordinates, in which all distances are the same."""

    data: Floats  # (T, m)
    directions: Floats  # (m, r)
    block_length: int
    gap_inflation: float  # the share by which gaps raise the error outside the factor space


def cube_root_block_length(fit: FactorFit) -> int:
    """The cube root of T, rounded up."""
    return int(np.ceil(fit.n_periods ** (1 / 3) - 1e-9))


def plug_in_block_length(fit: FactorFit) -> int:
    """Twice the length of least mean squared error for an AR(1), which is (2 rho / (1 - rho^2))^(2/3) T^(1/3).

    It is doubled because a downward bias in the variance costs more coverage than noise in it does. rho is the largest
    `influence_persistence`. The length leaves at least ten blocks, and one for each factor.
    """
    rho = min(np.abs(influence_persistence(fit)).max(), MOST_PERSISTENT)
    length = np.ceil(2 * (2 * rho / (1 - rho**2)) ** (2 / 3) * fit.n_periods ** (1 / 3))
    return max(1, min(int(length), fit.n_periods // max(FEWEST_CHOSEN_BLOCKS, fit.rank)))


def influence_persistence(fit: FactorFit) -> Floats:
    """The first autocorrelation of each direction's influence, sum_t psi_t' psi_(t-1) / sum_t psi_t' psi_t, (r,).

    With y_tj the j-th principal component and l_j its eigenvalue, period t moves direction k towards direction j by
    psi_tj = y_tk y_tj / (l_k - l_j). The directions beyond the rank are taken together, with l_j = 0.
    """
    components = fit.data @ fit.directions
    noise = fit.data - components @ fit.directions.T
    eigenvalues = np.sum(components**2, axis=0)
    gaps = eigenvalues[:, None] - eigenvalues
    weights = np.divide(1, gaps**2, out=np.zeros_like(gaps), where=gaps != 0)

    def autocovariance(later: slice, earlier: slice) -> Floats:
        products = components[later] * components[earlier]
        outside = np.einsum("ti,ti->t", noise[later], noise[earlier])
        return np.sum(products * (products @ weights + outside[:, None] / eigenvalues**2), axis=0)

    variances = autocovariance(slice(None), slice(None))
    return autocovariance(slice(1, None), slice(-1)) / np.where(variances > 0, variances, np.inf)


def direction_problem(fit: FactorFit, block_length: int) -> DirectionProblem:
    data = fit.data
    directions = fit.directions
    if fit.n_assets > fit.n_periods:
        squares, vectors = np.linalg.eigh(data @ data.T)
        data = vectors * np.sqrt(np.maximum(squares, 0))
        directions = data.T @ fit.factors / (fit.n_periods * fit.singular_values)
    return DirectionProblem(data, directions, block_length, _gap_inflation(fit))


def _gap_inflation(fit: FactorFit) -> float:
    """The share by which the draws understate the error because of gaps.

    The variance of a loading from n of T periods is proportional to 1 / n. Filled cells have no noise, so that of its
    draws is proportional to n / T^2.
    """
    if fit.non_missing is None or not (variances := residual_variances(fit)).any():
        return 0
    shares = fit.n_observed / fit.n_periods
    return float(variances @ (1 / shares) / (variances @ shares) - 1)


def draw_distances(problem: DirectionProblem, rng: np.random.Generator) -> Floats:
    """One draw's squared distance from each direction, whichever sign is nearer, (r,).

    The draw's directions are the leading eigenvectors of sum_t e_t x_t x_t', where e_t is N(1, 1) and the same
    throughout a block. The last block may be short.
    """
    n_periods = len(problem.data)
    length = problem.block_length
    weights = np.repeat(rng.normal(1, 1, -(-n_periods // length)), length)[:n_periods]
    drawn = _leading_eigenvectors(problem, weights)
    outside = 1 - np.sum((problem.directions.T @ drawn) ** 2, axis=0)
    return squared_distances(drawn, problem.directions) + problem.gap_inflation * outside


def squared_distances(first: Floats, second: Floats) -> Floats:
    """Between matching columns of unit length, up to sign: from 0 to 2."""
    return np.maximum(2 - 2 * np.abs(np.sum(first * second, axis=0)), 0)


def squared_radii(distances: Floats, significance: float) -> Floats:
    """(draws, r) to (r,): the quantile that a further draw stays within with probability 1 - significance."""
    return np.minimum(np.quantile(distances, 1 - significance, axis=0, method="weibull"), 2)


def _leading_eigenvectors(problem: DirectionProblem, weights: Floats) -> Floats:
    """Weights can be negative, so this is no singular value decomposition."""
    data = problem.data
    size, rank = problem.directions.shape
    if size <= max(DENSE_UP_TO, 8 * rank):
        return np.linalg.eigh(data.T * weights @ data)[1][:, ::-1][:, :rank]
    operator = LinearOperator((size, size), lambda vector: (weights * (data @ vector)) @ data, dtype=np.float64)
    values, vectors = eigsh(operator, rank, which="LA", v0=problem.directions.sum(axis=1), tol=TOLERANCE)
    return vectors[:, np.argsort(-values)]
