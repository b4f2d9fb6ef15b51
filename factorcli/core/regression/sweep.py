"""Removing additive effects, factors and loadings from the variables of a panel regression.

Variables are stacked as (V, T, N), the outcome first. Cells that were not observed hold zero.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.stats.tolerances import ROUNDING_LENGTH
from factorcli.errors import MethodError

Effects = Literal["none", "unit", "time", "two-way"]

SWEEP_TOLERANCE = 1e-14
"""LSQR's tolerance, near machine precision, so that a regressor that the effects absorb is seen to vanish."""
SWEEP_MAX_STEPS = 20_000
"""The cap on LSQR's iterations. It is reached only where the units barely overlap."""


@dataclass(frozen=True)
class Nuisance:
    """The terms l_i' f_t + lambda_i' phi_t, with f and lambda known and l and phi free.

    A unit effect is a factor of ones, and a time effect a loading of ones.
    """

    factors: Floats  # (T, a)
    loadings: Floats  # (N, b)

    def plus(self, factors: Floats | None = None, loadings: Floats | None = None) -> "Nuisance":
        return Nuisance(
            self.factors if factors is None else np.hstack([self.factors, factors]),
            self.loadings if loadings is None else np.hstack([self.loadings, loadings]),
        )


@dataclass(frozen=True)
class Swept:
    variables: Floats  # (V, T, N)
    n_observed: int
    n_clusters: int  # units with more cells than coefficients of their own
    unit_parameters: int
    period_parameters: int  # beyond those that the units' coefficients already span


def has_unit_effects(effects: Effects) -> bool:
    return effects in ("unit", "two-way")


def additive(effects: Effects, n_periods: int, n_units: int) -> Nuisance:
    by_unit = has_unit_effects(effects)
    by_period = effects in ("time", "two-way")
    return Nuisance(np.ones((n_periods, int(by_unit))), np.ones((n_units, int(by_period))))


def remove(variables: Floats, nuisance: Nuisance) -> Floats:
    """M_F V M_Lambda for complete (..., T, N) variables, as two low-rank updates."""
    factors, loadings = (np.linalg.qr(known)[0] for known in (nuisance.factors, nuisance.loadings))
    rest = variables - factors @ (factors.T @ variables)
    rest -= (rest @ loadings) @ loadings.T
    return rest


def sweep(variables: Floats, observed: Mask, nuisance: Nuisance) -> Swept:
    """The residuals of each variable from least squares on the nuisance terms, over the observed cells.

    On a balanced panel this is the two projections (Beyhum and Gautier 2020, Lemma 2.1).
    """
    n_periods, n_units = observed.shape
    n_observed = int(observed.sum())
    n_factors, n_loadings = nuisance.factors.shape[1], nuisance.loadings.shape[1]
    if observed.all():
        counts = n_units * n_factors, (n_periods - n_factors) * n_loadings
        return Swept(remove(variables, nuisance), n_observed, n_units, *counts)
    by_unit, by_period = _local_bases(nuisance.factors, observed.T), _local_bases(nuisance.loadings, observed)
    unit_ranks, period_ranks = (bases.any(axis=1).sum(axis=1) for bases in (by_unit, by_period))
    rest = np.stack([_sweep_with_gaps(variable, by_unit, by_period) for variable in variables])
    n_clusters = int(np.count_nonzero(observed.sum(axis=0) > unit_ranks))
    period_parameters = max(int(period_ranks.sum()) - n_factors * n_loadings, 0)
    return Swept(rest * observed, n_observed, n_clusters, int(unit_ranks.sum()), period_parameters)


def _local_bases(known: Floats, observed: Mask) -> Floats:
    """For each of the m rows of `observed`, an orthonormal basis of `known` (n, k) on its cells: (m, n, k)."""
    masked = observed[:, :, None] * np.linalg.qr(known)[0]
    if not known.shape[1]:
        return masked
    bases, values, _ = np.linalg.svd(masked, full_matrices=False)
    return bases * (values > ROUNDING_LENGTH)[:, None, :]


def _sweep_with_gaps(variable: Floats, by_unit: Floats, by_period: Floats) -> Floats:
    """Remove each unit's terms exactly, and solve for the periods' terms by LSQR."""

    def within_units(values: Floats) -> Floats:
        return values - np.einsum("itk,ik->ti", by_unit, np.einsum("itk,ti->ik", by_unit, values))

    def fitted(coefficients: Floats) -> Floats:
        return within_units(np.einsum("tik,tk->ti", by_period, coefficients.reshape(len(variable), -1))).ravel()

    def transposed(values: Floats) -> Floats:
        return np.einsum("tik,ti->tk", by_period, within_units(values.reshape(variable.shape))).ravel()

    rest = within_units(variable)
    size = np.linalg.norm(rest)
    if not by_period.shape[2] or size == 0:
        return rest
    from scipy.sparse.linalg import LinearOperator, lsqr

    design = LinearOperator((rest.size, len(variable) * by_period.shape[2]), fitted, transposed, dtype=float)
    solution, _, steps, *_ = lsqr(
        design, rest.ravel() / size, atol=SWEEP_TOLERANCE, btol=SWEEP_TOLERANCE, iter_lim=SWEEP_MAX_STEPS
    )
    if steps >= SWEEP_MAX_STEPS:
        raise MethodError(
            "The units overlap in too few periods for their effects to be told apart. Balance the panel with "
            "--missing drop-assets or --missing drop-periods."
        )
    return rest - size * fitted(solution).reshape(rest.shape)
