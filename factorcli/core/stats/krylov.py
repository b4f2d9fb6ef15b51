"""Lanczos and conjugate gradients for a batch of masked Gram matrices. Each problem is retired as it converges.

Unlike `core.stats.lanczos`, these solve many problems with each matrix product, and work in the precision of the
operator, which may be single. They guarantee no accuracy, so their caller checks what they return.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from factorcli.core.arrays import Floats, Indices, Mask

Reals = NDArray[np.floating[Any]]
MOST_STEPS = 120
"""Caps the steps of either solver. A problem that reaches it is returned as it stands."""
TINY = 1e-30
"""Lower bound on a divisor, within the range of single precision."""


def project_out(vectors: Reals, bases: Reals) -> Any:
    """Each of the (P, T) vectors, less its projection on its own orthonormal basis, (P, k, T)."""
    return vectors - ((bases @ vectors[:, :, None]).transpose(0, 2, 1) @ bases)[:, 0]


def unit(vectors: Reals) -> Any:
    """Rows scaled to length one. A row of zeros stays so."""
    lengths = np.sqrt(np.vecdot(vectors, vectors))
    return vectors / np.where(lengths > 0, lengths, 1)[:, None]


@dataclass(frozen=True)
class MaskedGrams:
    """For each problem, X diag(mask) X' on the complement of its basis. None of these matrices is ever formed."""

    panel: Reals  # (T, N)
    masks: Reals  # (P, N), zero or one
    bases: Reals  # (P, k, T)

    def times(self, vectors: Reals) -> Any:
        """Two matrix products for the whole batch. The result has yet to be projected."""
        products = vectors @ self.panel
        products *= self.masks
        return products @ self.panel.T

    def only(self, problems: Mask | Indices) -> "MaskedGrams":
        return MaskedGrams(self.panel, self.masks[problems], self.bases[problems])


def batched_lanczos(grams: MaskedGrams, starts: Reals, tolerance: float) -> Reals:
    """Leading eigenvectors, (P, T), to a residual of `tolerance` times the eigenvalue.

    The Lanczos vectors stay orthogonal until an eigenvector converges (Paige 1980), so they are not reorthogonalised.
    """
    n_problems = len(starts)
    active = np.arange(n_problems)
    results = np.empty_like(starts)
    history = np.empty((MOST_STEPS, *starts.shape), starts.dtype)
    diagonals, offsets = np.empty((2, MOST_STEPS, n_problems))
    vectors = unit(project_out(starts, grams.bases))
    behind = np.zeros_like(starts)
    values = np.zeros(n_problems)
    for size in range(1, MOST_STEPS + 1):
        history[size - 1, active] = vectors
        images = grams.times(vectors) - behind
        diagonal = np.vecdot(images, vectors)
        images = project_out(images - diagonal[:, None] * vectors, grams.bases)
        offset = np.sqrt(np.vecdot(images, images))
        diagonals[size - 1, active] = diagonal
        offsets[size - 1, active] = offset
        values, mixes, residuals = _leading_ritz_pairs(diagonals[:size, active], offsets[:size, active], values)
        behind = offset[:, None] * vectors
        vectors = images / (offset[:, None] + TINY)
        done = (residuals <= tolerance * values) | (offset <= TINY) | (size == MOST_STEPS)
        if done.any():
            mix = mixes[:, done].astype(starts.dtype)
            results[active[done]] = np.einsum("jp,jpt->pt", mix, history[:size, active[done]])
            if done.all():
                break
            grams = grams.only(~done)
            active = active[~done]
            vectors = vectors[~done]
            behind = behind[~done]
            values = values[~done]
    return results


def _leading_ritz_pairs(diagonals: Floats, offsets: Floats, guesses: Floats) -> tuple[Floats, Floats, Floats]:
    """The leading eigenvalues, (P,), and eigenvectors, (m, P), of Lanczos matrices, and the residuals they imply.

    One Newton step from the last eigenvalue costs far less than a decomposition. It factors guess - matrix from the
    bottom up, and positive pivots prove by interlacing that it heads for the leading eigenvalue and no other.
    Where they fail, the eigenvalue is still moving fast, so it is enough to decompose at every third step.
    """
    pivots = guesses - diagonals
    squares = offsets**2
    with np.errstate(all="ignore"):
        for row in range(len(pivots) - 2, -1, -1):
            pivots[row] -= squares[row] / pivots[row + 1]
        mixes = np.ones_like(pivots)
        np.cumprod(offsets[:-1] / pivots[1:], axis=0, out=mixes[1:])
        lengths = np.sqrt((mixes**2).sum(axis=0))
        mixes /= lengths
        misfits = pivots[0] / lengths
        values = guesses - misfits / lengths
        residuals = np.hypot(misfits, offsets[-1] * mixes[-1])
    lost = ~((pivots[1:].min(axis=0, initial=1) > 0) & np.isfinite(lengths))
    if len(pivots) % 3 and offsets[-1].min() > TINY:
        values[lost] = guesses[lost]
        residuals[lost] = np.inf
    elif lost.any():
        rows = np.arange(len(pivots))
        matrices = np.zeros((np.count_nonzero(lost), len(rows), len(rows)))
        matrices[:, rows, rows] = diagonals[:, lost].T
        matrices[:, rows[1:], rows[:-1]] = offsets[:-1, lost].T
        eigenvalues, eigenvectors = np.linalg.eigh(matrices)
        values[lost] = eigenvalues[:, -1]
        mixes[:, lost] = eigenvectors[:, :, -1].T
        residuals[lost] = np.abs(offsets[-1, lost] * mixes[-1, lost])
    return values, mixes, residuals


def conjugate_gradients(grams: MaskedGrams, shifts: Reals, sides: Reals, tolerances: Floats) -> Reals:
    """Solve (shift - Gram) x = side for each problem, until its residual is shorter than its tolerance.

    A problem whose matrix proves not to be positive definite gets NaN.
    """
    active = np.arange(len(sides))
    results = np.empty_like(sides)
    solutions = np.zeros_like(sides)
    residuals = sides
    searches = sides
    squares = np.vecdot(sides, sides)
    for step in range(1, MOST_STEPS + 1):
        images = shifts[:, None] * searches - grams.times(searches)
        curvatures = np.vecdot(searches, images)
        strides = (squares / np.where(curvatures > TINY, curvatures, np.nan))[:, None]
        solutions = solutions + strides * searches
        residuals = project_out(residuals - strides * images, grams.bases)
        before = squares
        squares = np.vecdot(residuals, residuals)
        searches = residuals + (squares / before)[:, None] * searches
        going = (squares > tolerances**2) & (step < MOST_STEPS)
        if not going.all():
            results[active[~going]] = solutions[~going]
            if not going.any():
                break
            grams = grams.only(going)
            active = active[going]
            shifts = shifts[going]
            tolerances = tolerances[going]
            squares = squares[going]
            solutions = solutions[going]
            residuals = residuals[going]
            searches = searches[going]
    return results
