"""One step of IPCA's alternating least squares, for S problems at once that share their instruments.

`packed` is `Moments.packed`, `managed` is (S, T, L), `gammas` is (S, L, M) and `given` is (T, J). W_t and h_t h_t' are
symmetric, so the two large products run over their upper triangles alone.
"""

from functools import cache

import numpy as np
from scipy.linalg import lapack

from factorcli.core.arrays import Floats, Indices
from factorcli.core.characteristics.ipca.moments import triangle


def solve_factors(packed: Floats, managed: Floats, gammas: Floats, given: Floats) -> Floats:
    """(S, T, M): h_t, with f_t = (B'W_t B)^-1 B'(x_t - W_t D g_t)."""
    rank = gammas.shape[2] - given.shape[1]
    grams = _factor_grams(packed, gammas)
    targets = (managed @ gammas[..., :rank])[..., None] - grams[..., :rank, rank:] @ given[..., None]
    latent = np.linalg.solve(grams[..., :rank, :rank], targets)[..., 0]
    return np.concatenate([latent, np.broadcast_to(given, (len(gammas), *given.shape))], axis=2)


def _factor_grams(packed: Floats, gammas: Floats) -> Floats:
    """(S, T, M, M): Gamma' W_t Gamma."""
    (i, j, _), (a, b, positions) = triangle(gammas.shape[1]), triangle(gammas.shape[2])
    columns = gammas.transpose(2, 0, 1)
    left = columns.take(i, axis=2) * np.where(i == j, 0.5, 1)
    right = columns.take(j, axis=2)
    pairs = np.array([left[k] * right[m] + left[m] * right[k] for k, m in zip(a, b, strict=True)])
    grams = (pairs.reshape(-1, len(i)) @ packed.T).reshape(len(a), len(gammas), -1)
    return grams[positions].transpose(2, 3, 0, 1)


def solve_gammas(packed: Floats, managed: Floats, factors: Floats) -> Floats:
    """Solve [sum of W_t (x) h_t h_t'] gamma = sum of x_t (x) h_t, for gamma the rows of Gamma end to end."""
    n_problems, n_periods, n_factors = factors.shape
    n_instruments = managed.shape[2]
    a, b, _ = triangle(n_factors)
    series = factors.transpose(0, 2, 1)
    sums = ((series.take(a, axis=1) * series.take(b, axis=1)).reshape(-1, n_periods) @ packed).reshape(n_problems, -1)
    gammas = managed.transpose(0, 2, 1) @ factors
    positions = _kronecker_positions(n_instruments, n_factors)
    for gamma, own in zip(gammas, sums, strict=True):
        _, solution, failed = lapack.dposv(own.take(positions).T, gamma.ravel(), lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("The instruments or the factors are collinear.")
        gamma[:] = solution.reshape(gamma.shape)
    return gammas


@cache
def _kronecker_positions(n_instruments: int, n_factors: int) -> Indices:
    """(L M, L M): where each entry of W (x) h h' is among the products of the two triangles."""
    of_grams, of_factors = triangle(n_instruments)[2], triangle(n_factors)[2]
    positions = of_factors[None, :, None, :] * (of_grams.max() + 1) + of_grams[:, None, :, None]
    return positions.reshape(n_instruments * n_factors, -1)


def orthonormal(gammas: Floats, rank: int) -> Floats:
    """(..., L, M): Gamma with B'B = I and B'D = 0, in any rotation."""
    basis, rest = np.linalg.qr(gammas[..., :rank])[0], gammas[..., rank:]
    return np.concatenate([basis, rest - basis @ (basis.swapaxes(-1, -2) @ rest)], axis=-1)
