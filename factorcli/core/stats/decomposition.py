"""The one truncated singular value decomposition, with its solver chosen by the shape of the matrix."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.lanczos import lanczos
from factorcli.core.stats.tolerances import ROUNDING_SINGULAR_VALUE

LANCZOS_FROM = 400
"""The shorter side from which Lanczos is tried before the Gram matrix."""
LANCZOS_TOLERANCE = 1e-12
"""The largest residual accepted, as a share of the eigenvalue."""
NARROWEST_BLOCK = 4
"""The fewest vectors in a Lanczos block. They share each pass over the matrix, so the spare ones cost little."""
GRAM_CONDITION = 1e-6
"""Below this ratio of the last eigenvalue kept to the first, squaring loses too many digits."""


@dataclass(frozen=True)
class Decomposition:
    """matrix is about `left @ diag(values) @ right.T`. Each column of `right` sums to a positive number."""

    left: Floats  # (rows, rank), orthonormal
    values: Floats  # (rank,), descending
    right: Floats  # (columns, rank), orthonormal

    def nonzero(self, tolerance: float = ROUNDING_SINGULAR_VALUE) -> "Decomposition":
        """Without the singular values that are at most `tolerance` times the first."""
        kept = self.values > tolerance * self.values[:1]
        return Decomposition(self.left[:, kept], self.values[kept], self.right[:, kept])


def truncated_svd(matrix: Floats, rank: int) -> Decomposition:
    """The `rank` leading singular triples, for 0 <= rank <= min(matrix.shape)."""
    if rank == 0:
        return Decomposition(np.empty((matrix.shape[0], 0)), np.empty(0), np.empty((matrix.shape[1], 0)))
    is_tall = matrix.shape[0] > matrix.shape[1]
    wide = matrix.T if is_tall else matrix
    pairs = _block_lanczos(wide, rank) if len(wide) >= max(LANCZOS_FROM, 40 * rank) else None
    eigenvalues, short = pairs or _gram_eigenpairs(wide, rank)
    if eigenvalues[-1] > GRAM_CONDITION * eigenvalues[0]:
        values = np.sqrt(eigenvalues)
        long = (short.T @ wide).T / values
    else:
        short, values, long = _full_svd(wide)
        short = short[:, :rank]
        values = values[:rank]
        long = long[:rank].T
    left, right = (long, short) if is_tall else (short, long)
    signs = positive_signs(right)
    return Decomposition(left * signs, values, right * signs)


def gram_eigenvalues(matrix: Floats) -> Floats:
    """All min(rows, columns) squared singular values, descending."""
    wide = matrix.T if matrix.shape[0] > matrix.shape[1] else matrix
    return np.maximum(np.linalg.eigvalsh(wide @ wide.T)[::-1], 0)


def positive_signs(vectors: Floats) -> Floats:
    """The sign that makes each column sum to a positive number, or, where it sums to zero, its cubes."""
    sums = vectors.sum(axis=0)
    tied = np.abs(sums) <= 1e-10 * np.abs(vectors).sum(axis=0)
    if tied.any():
        sums = np.where(tied, (vectors**3).sum(axis=0), sums)
    return np.where(sums < 0, -1.0, 1.0)


def _full_svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """NumPy's driver can fail to converge on the nearly singular matrices that come here. The slower one does not."""
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        import scipy.linalg

        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")


def _gram_eigenpairs(wide: Floats, rank: int) -> tuple[Floats, Floats]:
    eigenvalues, vectors = np.linalg.eigh(wide @ wide.T)
    return eigenvalues[::-1][:rank], np.ascontiguousarray(vectors[:, ::-1][:, :rank])


def _block_lanczos(wide: Floats, rank: int) -> tuple[Floats, Floats] | None:
    """The leading eigenpairs of wide @ wide.T, or None once the Gram matrix would have been cheaper.

    A block as wide as the rank finds repeated eigenvalues, which a single vector cannot.
    """
    width = max(rank, NARROWEST_BLOCK)
    most_steps = max(len(wide) // 4 // width, 8)
    start = np.random.default_rng(0).standard_normal((width, len(wide)))
    found = lanczos(lambda block: block @ wide @ wide.T, start, most_steps, rank, LANCZOS_TOLERANCE)
    return (found.values, found.vectors) if found.converged else None
