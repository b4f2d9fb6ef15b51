"""Leading eigenpairs of a symmetric matrix that is known only through its products with vectors.

SciPy's `eigsh` cannot stop after a fixed number of steps with its best answer so far, and it starts from one vector,
so it can miss a repeated eigenvalue. Callers that need neither use `eigsh`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats

EXHAUSTED = 1e-13
"""A new block that keeps only this share of its length after orthogonalisation is rounding error."""
ATTAINABLE = 1e-14
"""Double precision cannot bring a residual much below this share of the largest eigenvalue."""


@dataclass(frozen=True)
class Eigenpairs:
    values: Floats  # (k,), descending
    vectors: Floats  # (n, k), orthonormal
    converged: bool


def lanczos(
    times: Callable[[Floats], Floats], start: Floats, most_steps: int, count: int = 1, tolerance: float | None = None
) -> Eigenpairs:
    """The `count` leading eigenpairs, by block Lanczos with full reorthogonalisation.

    `start` is a (w, n) block of row vectors, with w at least `count`, and `times` multiplies such a block by the
    matrix. The iteration ends once each residual is within `tolerance` times its eigenvalue. Without a tolerance it
    takes all of `most_steps`, unless the Krylov space runs out first.
    """
    width, size = start.shape
    basis, images = np.empty((2, most_steps * width, size))
    block = start
    for used in range(width, len(basis) + 1, width):
        earlier = basis[: used - width]
        for _ in range(2):  # One pass of Gram-Schmidt loses orthogonality as the eigenvectors converge.
            block = np.linalg.qr((block - block @ earlier.T @ earlier).T)[0].T
        basis[used - width : used] = block
        block = images[used - width : used] = times(block)
        if tolerance is not None and (found := _ritz_pairs(basis[:used], images[:used], count, tolerance)).converged:
            return found
        new_part = block - block @ basis[:used].T @ basis[:used]
        if np.linalg.norm(new_part) <= EXHAUSTED * np.linalg.norm(block):
            break
    return _ritz_pairs(basis[:used], images[:used], count, tolerance or 0)


def _ritz_pairs(basis: Floats, images: Floats, count: int, tolerance: float) -> Eigenpairs:
    """The best approximations within the span of the rows of `basis`, whose products with the matrix are `images`."""
    values, coordinates = np.linalg.eigh(basis @ images.T)
    values = values[::-1][:count]
    coordinates = coordinates[:, ::-1][:, :count].T
    vectors = coordinates @ basis
    residuals = np.linalg.norm(coordinates @ images - values[:, None] * vectors, axis=1)
    converged = bool(np.all(residuals <= tolerance * values + ATTAINABLE * values[0]))
    return Eigenpairs(values, np.ascontiguousarray(vectors.T), converged)
