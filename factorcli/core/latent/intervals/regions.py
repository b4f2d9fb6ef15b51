"""Estimates with their covariances, and the intervals and ellipsoids that follow."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.distributions import chi_square_critical, f_critical, normal_critical, t_critical


@dataclass(frozen=True)
class Regions:
    """One r-vector for each period or asset. A row that cannot be judged has NaN for its covariance."""

    estimates: Floats  # (n, r)
    covariances: Floats  # (n, r, r)
    df: Floats | None = None  # (n,); None for the normal limit

    @property
    def exists(self) -> Mask:
        return np.isfinite(self.covariances.sum(axis=(1, 2)))

    @property
    def standard_errors(self) -> Floats:
        return np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2))

    def margins(self, significance: float) -> Floats:
        """Half the width of each entry's interval, (n, r)."""
        if self.df is None:
            return self.standard_errors * normal_critical(significance)
        distinct, places = np.unique(self.df, return_inverse=True)
        return self.standard_errors * t_critical(significance, distinct)[places, None]

    def critical_values(self, significance: float) -> Floats:
        """A row's region is every v with (v - estimate)' covariance^-1 (v - estimate) up to this, (n,)."""
        rank = self.estimates.shape[1]
        if self.df is None:
            return np.where(self.exists, chi_square_critical(significance, rank), np.nan)
        denominator_df = np.maximum(self.df - rank + 1, 1)
        hotelling = rank * (denominator_df + rank - 1) / denominator_df * f_critical(significance, rank, denominator_df)
        return np.where(self.exists, hotelling, np.nan)

    def intervals_cover(self, truth: Floats, significance: float) -> Mask:
        """Whether each entry's interval contains the truth, (n, r)."""
        return np.abs(truth - self.estimates) <= self.margins(significance)

    def regions_cover(self, truth: Floats, significance: float) -> Mask:
        """Whether each row's ellipsoid contains the truth, (n,)."""
        errors = truth - self.estimates
        distances = np.einsum("nk,nk->n", errors, np.linalg.solve(self.covariances, errors[..., None])[..., 0])
        return distances <= self.critical_values(significance)


@dataclass(frozen=True)
class Uncertainty:
    """In the units of the fit's data."""

    factors: Regions
    loadings: Regions


def rotated_truth(estimated: Floats, factors: Floats, loadings: Floats) -> tuple[Floats, Floats]:
    """F R_F and B R_B of Fan, Yan and Zheng (2024, section 3.2): what the regions of `estimated` factors aim at.

    The true factors are made orthonormal and rotated towards the estimated ones; their product with B is unchanged.
    """
    basis, triangle = np.linalg.qr(factors / np.sqrt(len(factors)))
    left, _, right = np.linalg.svd(basis.T @ estimated)
    rotation = left @ right
    return np.sqrt(len(factors)) * basis @ rotation, loadings @ triangle.T @ rotation
