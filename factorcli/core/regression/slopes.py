"""The last step of every panel estimator: least squares on swept variables, and its standard errors."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.regression.sweep import Swept
from factorcli.core.stats.ols import independent_columns
from factorcli.core.stats.tolerances import ROUNDING_LENGTH
from factorcli.errors import MethodError

Errors = Literal["asymptotic", "classical", "clustered"]


@dataclass(frozen=True)
class Slopes:
    """Figures are NaN for a regressor that is not `kept`."""

    coefficients: Floats  # (K,)
    kept: Mask  # (K,): neither wiped out nor a combination of those before it
    wiped_out: Mask  # (K,)
    inverse: Floats  # (k, k): the inverse Gram matrix of the swept regressors that are kept
    residuals: Floats  # (T, N)
    swept: Swept

    @property
    def residual_df(self) -> int:
        absorbed = self.swept.unit_parameters + self.swept.period_parameters
        return self.swept.n_observed - absorbed - len(self.inverse)

    def among_all(self, values: Floats) -> Floats:
        """Place the kept regressors' values among all K, with NaN for the others."""
        placed = np.full(len(self.kept), np.nan)
        placed[self.kept] = values
        return placed


@dataclass(frozen=True)
class StandardErrors:
    values: Floats  # (K,); NaN where the fit is exact, or the scores cancel within every cluster
    df: float  # of Student's t; infinite for the normal distribution


def norms(variables: Floats) -> Floats:
    """The Frobenius norm of each of (V, T, N) variables."""
    return np.sqrt(np.einsum("vti,vti->v", variables, variables))


def not_collinear(regressors: Floats, sizes: Floats) -> Mask:
    """Which of the swept regressors are not collinear with earlier ones. `sizes` are their norms before the sweep."""
    return independent_columns(regressors.reshape(len(regressors), -1).T, ROUNDING_LENGTH, sizes)


def fit_slopes(swept: Swept, sizes: Floats) -> Slopes:
    """Regress the first swept variable on the others. `sizes` (V,) are their norms before the sweep."""
    outcome, regressors = swept.variables[0], swept.variables[1:]
    kept = not_collinear(regressors, sizes[1:])
    basis, triangle = np.linalg.qr(regressors[kept].reshape(-1, outcome.size).T)
    root = np.linalg.inv(triangle)
    projections = basis.T @ outcome.ravel()
    coefficients = np.full(len(kept), np.nan)
    coefficients[kept] = root @ projections
    residuals = outcome - (basis @ projections).reshape(outcome.shape)
    return Slopes(coefficients, kept, norms(regressors) <= ROUNDING_LENGTH * sizes[1:], root @ root.T, residuals, swept)


def standard_errors(slopes: Slopes, errors: Errors) -> StandardErrors:
    """With Z the swept regressors, e the residuals and n the observed cells:

    - asymptotic: e'e / n (Z'Z)^-1 (Beyhum and Gautier 2020, Theorem 3.1);
    - classical: the same with the residual degrees of freedom in place of n;
    - clustered: the sandwich over G units, times G / (G - 1) (n - 1) / (n - p). Coefficients that belong to one unit
      cost its score nothing, so together they count as one among the p parameters.
    """
    swept = slopes.swept
    if slopes.residual_df < 1:
        raise MethodError(
            f"The {swept.n_observed} observations leave no degrees of freedom beside the effects, factors and "
            "regressors. Lower --rank, or use fewer --effects or regressors."
        )
    if errors != "clustered":
        divisor = swept.n_observed if errors == "asymptotic" else slopes.residual_df
        variances = np.sum(slopes.residuals**2) / divisor * np.diag(slopes.inverse)
        return StandardErrors(_errors_from_variances(variances, slopes), np.inf if errors == "asymptotic" else divisor)
    if swept.n_clusters <= 1 + (swept.period_parameters > 0):
        raise MethodError(
            f"Errors cannot be clustered over {swept.n_clusters} units. Add units, or use --inference published."
        )
    influence = slopes.inverse @ np.einsum("kti,ti->ki", swept.variables[1:][slopes.kept], slopes.residuals)
    parameters = len(slopes.inverse) + swept.period_parameters + (swept.unit_parameters > 0)
    scale = cluster_correction(swept.n_clusters, swept.n_observed, parameters)
    return StandardErrors(_errors_from_variances(scale * np.sum(influence**2, axis=1), slopes), swept.n_clusters - 1)


def _errors_from_variances(variances: Floats, slopes: Slopes) -> Floats:
    rounding = ROUNDING_LENGTH**2 * np.mean(slopes.swept.variables[0] ** 2) * np.diag(slopes.inverse)
    return slopes.among_all(np.sqrt(np.where(variances > rounding, variances, np.nan)))


def cluster_correction(n_clusters: int, n_observed: int, parameters: int) -> float:
    """The usual small-sample factor of a clustered variance."""
    return n_clusters / (n_clusters - 1) * (n_observed - 1) / (n_observed - parameters)
