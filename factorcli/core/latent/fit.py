"""Principal-component factors and loadings (Fan, Yan and Zheng 2024, Algorithm 1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.errors import MethodError


@dataclass(frozen=True)
class FactorFit:
    """data = factors @ loadings.T + noise, with factors.T @ factors / T the identity."""

    data: Floats  # (T, N): the panel less `means`, over `scales`, with any gaps filled
    factors: Floats  # (T, r)
    loadings: Floats  # (N, r), orthogonal columns
    singular_values: Floats  # (r,): of data / sqrt(T), and the lengths of the columns of `loadings`
    means: Floats  # (N,): zeros unless `demeaned`
    scales: Floats  # (N,): ones unless standardised
    demeaned: bool
    non_missing: Mask | None = None  # (T, N); None if there are no gaps

    @property
    def n_periods(self) -> int:
        return int(self.data.shape[0])

    @property
    def n_assets(self) -> int:
        return int(self.data.shape[1])

    @property
    def typical_shape(self) -> tuple[int, int]:
        """The periods behind a typical loading, and the assets behind a typical value of a factor."""
        return self.n_periods, self.n_assets

    @property
    def rank(self) -> int:
        return len(self.singular_values)

    @property
    def directions(self) -> Floats:
        """U: the loadings with columns of unit length, (N, r)."""
        return self.loadings / self.singular_values

    @property
    def n_observed(self) -> Indices:
        """Each asset's number of non-missing periods, (N,)."""
        return np.full(self.n_assets, self.n_periods) if self.non_missing is None else self.non_missing.sum(axis=0)

    @property
    def variances(self) -> Floats:
        """Each asset's mean square, (N,)."""
        return np.einsum("ti,ti->i", self.data, self.data) / self.n_periods

    @property
    def variance_shares(self) -> Floats:
        """Each factor's share of the total variance, (r,)."""
        return self.singular_values**2 / self.variances.sum()

    def centred(self, assets: Any = slice(None), periods: slice = slice(None)) -> Floats:
        """Some assets, demeaned and scaled, (T, n). A missing cell holds a finite value that is not data."""
        return self.data[periods, assets]

    def common(self, assets: Any = slice(None)) -> Floats:
        """The common component of some assets, (T, n)."""
        return self.factors @ self.loadings[assets].T

    def residuals(self, assets: Any = slice(None)) -> Floats:
        """The residuals of some assets, (T, n), zero in missing cells."""
        residuals = self.common(assets)
        np.subtract(self.centred(assets), residuals, out=residuals)
        if self.non_missing is not None:
            residuals *= self.non_missing[:, assets]
        return residuals


@dataclass(frozen=True)
class Centred:
    """A complete panel, made ready for principal components."""

    data: Floats  # (T, N)
    means: Floats  # (N,)
    scales: Floats  # (N,)
    demeaned: bool


def centre(panel: Floats, *, demean: bool = True, standardize: bool = False, overwrite: bool = False) -> Centred:
    """Subtract means and divide by standard deviations (divisor T), in place if `overwrite`."""
    n_assets = panel.shape[1]
    means = panel.mean(axis=0) if demean else np.zeros(n_assets)
    scales = panel.std(axis=0) if standardize else np.ones(n_assets)
    scales[scales == 0] = 1
    data = np.subtract(panel, means, out=panel if overwrite else None) if demean or standardize else panel
    if standardize:
        data /= scales
    return Centred(data, means, scales, demean)


def fit_centred(centred: Centred, rank: int, non_missing: Mask | None = None) -> FactorFit:
    """With U S V' the truncated SVD of X' / sqrt(T), the factors are sqrt(T) V and the loadings are U S."""
    root = np.sqrt(len(centred.data))
    svd = truncated_svd(centred.data, rank)
    if (found := len(svd.nonzero().values)) < len(svd.values):
        raise MethodError(
            f"The panel varies in only {found} independent directions, too few for {rank} factors. Lower --rank, or "
            "remove series that are combinations of others."
        )
    values = svd.values / root
    factors = root * svd.left
    loadings = svd.right * values
    return FactorFit(
        centred.data, factors, loadings, values, centred.means, centred.scales, centred.demeaned, non_missing
    )


def fit_factors(panel: Floats, rank: int, *, demean: bool = True, standardize: bool = False) -> FactorFit:
    """Fit `rank` factors to a complete (T, N) panel."""
    return fit_centred(centre(panel, demean=demean, standardize=standardize), rank)
