"""Ridge and risk-premium PCA. Both start from one eigendecomposition of the returns' covariance matrix S."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dlasd4

from factorcli.core.arrays import Floats
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.tolerances import ROUNDING_SINGULAR_VALUE

WELL_POSED = 1e-12
"""The secular equation is used only if the eigenvalues differ, and the mean has a part along each eigenvector, by more
than this share.
"""


@dataclass(frozen=True)
class Spectrum:
    """S = vectors @ diag(values) @ vectors.T, and the mean returns are vectors @ means.

    Where the mean returns lie outside the range of S, the last vector is that part of them, and its value is zero.
    """

    vectors: Floats  # (N, m), orthonormal
    values: Floats  # (m,), descending
    means: Floats  # (m,)


def spectrum_of(returns: Floats) -> Spectrum:
    n_periods, n_assets = returns.shape
    means = returns.mean(axis=0)
    svd = truncated_svd(returns - means, min(n_periods - 1, n_assets)).nonzero()
    vectors = svd.right
    values = svd.values**2 / n_periods
    outside = means - vectors @ (means @ vectors)
    if len(values) < n_assets and np.linalg.norm(outside) > ROUNDING_SINGULAR_VALUE * np.linalg.norm(means):
        outside -= vectors @ (outside @ vectors)
        vectors = np.column_stack([vectors, outside / np.linalg.norm(outside)])
        values = np.append(values, 0)
    return Spectrum(vectors, values, means @ vectors)


def ridge_sdf(spectrum: Spectrum, penalties: Floats) -> Floats:
    """b = (S + penalty I)^-1 mean for each penalty: (N, len(penalties))."""
    return spectrum.vectors @ (spectrum.means[:, None] / (spectrum.values[:, None] + penalties))


def ridge_hedges(spectrum: Spectrum, covariances: Floats, penalties: Floats) -> Floats:
    """(S + penalty I)^-1 Cov(r, g) for each penalty: (len(penalties), N, K)."""
    shrinkage = 1 / (spectrum.values + penalties[:, None])
    return spectrum.vectors @ (shrinkage[:, :, None] * (spectrum.vectors.T @ covariances))


def rppca_portfolios(spectrum: Spectrum, rank: int, penalty: float) -> Floats:
    """Risk-premium PCA (Lettau and Pelger 2020): the leading eigenvectors of R'R / T + penalty * mean mean'.

    They are returned as portfolios, (N, at most `rank`), mixed so that their returns are uncorrelated with unit
    variance and the first k span the first k eigenvectors. A penalty of -1 is PCA.
    """
    rank = min(rank, int(np.count_nonzero(spectrum.values)))
    leading = _leading_after_update(spectrum.values, np.sqrt(1 + penalty) * spectrum.means, rank)
    triangle = np.linalg.qr(np.sqrt(spectrum.values)[:, None] * leading).R
    sizes = np.abs(np.diag(triangle))
    found = int(np.cumprod(sizes > ROUNDING_SINGULAR_VALUE * np.sqrt(spectrum.values[0])).sum())
    return spectrum.vectors @ np.linalg.solve(triangle[:found, :found].T, leading[:, :found].T).T


def _leading_after_update(values: Floats, update: Floats, rank: int) -> Floats:
    """The leading eigenvectors of diag(values) + update update', from LAPACK's secular equation where it applies."""
    size = len(values)
    length = np.linalg.norm(update)
    if length == 0:
        return np.eye(size, rank)
    if size > 2 and np.abs(update).min() > WELL_POSED * length and np.all(-np.diff(values) > WELL_POSED * values[:-1]):
        roots = np.sqrt(values[::-1])
        direction = update[::-1] / length
        solved = [dlasd4(size - 1 - k, roots, direction, length**2) for k in range(rank)]
        if not any(failed for *_, failed in solved):
            vectors = np.column_stack([direction / (below * above) for below, _, above, _ in solved])[::-1]
            return vectors / np.linalg.norm(vectors, axis=0)
    return np.linalg.eigh(np.diag(values) + np.outer(update, update))[1][:, ::-1][:, :rank]
