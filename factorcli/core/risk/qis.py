"""Quadratic-inverse shrinkage of the eigenvalues (Ledoit and Wolf 2022)."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.risk.history import History
from factorcli.core.stats.decomposition import truncated_svd

REPEATED = 1e-6
"""A singular value below this share of the largest comes from repeated periods or assets, and counts as zero."""


def qis(history: History) -> Floats:
    """(N, N). The theory needs equal weights, so exponential ones only rescale each asset's volatility."""
    matrix = shrunk_covariance(history.unweighted)
    return scaled(matrix, np.sqrt(history.variances / history.unweighted.var(axis=0, ddof=1)))


def scaled(matrix: Floats, scales: Floats) -> Floats:
    """diag(scales) @ matrix @ diag(scales), in place."""
    for row, scale in zip(matrix, scales, strict=True):
        row *= scale * scales
    return matrix


def shrunk_covariance(rows: Floats) -> Floats:
    """The QIS covariance of demeaned (T, N) rows. It keeps the sample covariance's eigenvectors and trace."""
    n_free = len(rows) - 1
    n_assets = rows.shape[1]
    svd = truncated_svd(rows, min(n_free, n_assets)).nonzero(REPEATED)
    eigenvalues, null_value = _shrunk_eigenvalues(svd.values**2 / n_free, n_free, n_assets)
    excess = eigenvalues - null_value
    parts = svd.right * np.sqrt(np.abs(excess))
    above, below = parts[:, excess > 0], parts[:, excess < 0]
    matrix = above @ above.T
    if below.size:
        matrix -= below @ below.T
    matrix[np.diag_indices(n_assets)] += null_value
    return matrix


def _shrunk_eigenvalues(eigenvalues: Floats, n_free: int, n_assets: int) -> tuple[Floats, float]:
    """The positive sample eigenvalues after shrinkage, and the value that replaces the zero ones.

    The formulas and the bandwidth's exponent are those of the authors' code; see docs/methods/risk-covariances.md.
    """
    rank = len(eigenvalues)
    is_wide = n_assets > n_free
    ratio = n_assets / rank if is_wide else rank / n_free
    bandwidth = (min(ratio, 1 / ratio) ** 2 / n_assets) ** 0.35
    inverses = eigenvalues[0] / eigenvalues
    differences = inverses - inverses[:, None]
    kernel = inverses / (differences**2 + (bandwidth * inverses) ** 2)
    stein, conjugate = np.mean(kernel * differences, axis=1), np.mean(kernel * bandwidth * inverses, axis=1)
    amplitude = stein**2 + conjugate**2
    if is_wide:
        shrunk = eigenvalues / amplitude
        null_value = eigenvalues[0] / ((ratio - 1) * inverses.mean())
    else:
        shrunk = eigenvalues / ((1 - ratio) ** 2 + 2 * ratio * (1 - ratio) * stein + ratio**2 * amplitude)
        null_value = shrunk.min()
    scale = eigenvalues.sum() / (shrunk.sum() + (n_assets - rank) * null_value)
    return scale * shrunk, float(scale * null_value)
