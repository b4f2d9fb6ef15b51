"""The fit to an unbalanced panel, with the interface and the normalisation of a principal-component fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, outer
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.unbalanced.model import MOST_ROUNDS, Model, RankPath, refined
from factorcli.core.latent.unbalanced.panel import UnbalancedPanel, unbalanced_panel
from factorcli.core.latent.unbalanced.residual_components import ResidualComponents, fit_residual_components
from factorcli.core.stats.decomposition import positive_signs
from factorcli.errors import MethodError

COMPARING_ROUNDS = 10
"""Caps the iterations of a fit that is only compared with the main one: surplus factors converge slowly."""
NO_NOISE = 1e-9
"""A residual sum of squares this small beside the total is rounding error."""


@dataclass(frozen=True, kw_only=True)
class UnbalancedFit(FactorFit):
    """Loadings and means are shrunk, so residuals are not quite orthogonal to the factors.

    `data` is the panel as it came, with NaN in its gaps: read it through `centred` or `residuals`.
    """

    panel: UnbalancedPanel  # divided by `scales`, but not demeaned
    model: Model

    @property
    def n_observed(self) -> Indices:
        return self.panel.periods_per_asset.astype(np.intp)

    @property
    def typical_shape(self) -> tuple[int, int]:
        return self.panel.typical_shape

    def centred(self, assets: Any = slice(None), periods: slice = slice(None)) -> Floats:
        return np.nan_to_num((self.data[periods, assets] - self.means[assets]) / self.scales[assets], copy=False)

    @cached_property
    def residual_components(self) -> ResidualComponents:
        return fit_residual_components(self.panel, self.model)

    @cached_property
    def remaining_squares(self) -> Floats:
        """Each asset's residual sum of squares after its mean and the first 0, 1, ... factors, (N, r + 1)."""
        model = self.model
        panel = self.panel
        grams = panel.sum_over_periods(outer(model.regressors))
        sums = panel.times_series(model.regressors)
        columns = np.arange(grams.shape[1])
        remaining = []
        for rank in range(self.rank + 1):
            kept = np.where((columns < rank) | (columns >= self.rank), model.coefficients, 0)
            remaining.append(panel.squares + np.sum(kept * (np.einsum("nkl,nl->nk", grams, kept) - 2 * sums), axis=1))
        return np.maximum(np.column_stack(remaining), 0)

    @property
    def variances(self) -> Floats:
        return self.remaining_squares[:, 0] / self.panel.periods_per_asset

    @property
    def variance_shares(self) -> Floats:
        """The fall in the residual sum of squares as each factor is added, as a share of the total, (r,)."""
        remaining = self.remaining_squares.sum(axis=0)
        return -np.diff(remaining) / remaining[0]

    def strengths(self, loadings: Floats) -> Floats:
        """For each column of the (N, k) `loadings`, the sum of b^2 / s over the assets of an average period."""
        return self.panel.periods_per_asset / self.n_periods / self.model.noise @ loadings**2

    def signal_to_noise(self) -> Floats:
        """The ratio of `core.latent.strength`, with `strengths` in place of eigenvalues, (r,)."""
        first, *_, last = self.remaining_squares.sum(axis=0)
        if last <= NO_NOISE * first:
            return np.full(self.rank, np.inf)
        return np.sqrt(self.strengths(self.loadings) / (1 + self.strengths(self.residual_components.loadings).max()))


class UnbalancedFitter:
    """A (T, N) panel with NaN in its gaps, ready to be fitted at any rank. Every asset and period has some value."""

    def __init__(self, values: Floats, *, demean: bool = True, standardize: bool = False) -> None:
        self.values = values
        self.demean = demean
        self.non_missing: Mask = ~np.isnan(values)
        panel = unbalanced_panel(values, self.non_missing)
        self.scales = own_deviations(panel) if standardize else np.ones(panel.n_assets)
        self.panel = panel.divided_by(self.scales) if standardize else panel
        self.path = RankPath(self.panel, demean)

    def fit(self, rank: int, most_rounds: int = MOST_ROUNDS) -> UnbalancedFit:
        model = _as_principal_components(refined(self.panel, self.path.at(rank), most_rounds=most_rounds))
        return UnbalancedFit(
            self.values,
            model.factors,
            model.loadings,
            np.linalg.norm(model.loadings, axis=0),
            model.coefficients[:, rank:].sum(axis=1) * self.scales,
            self.scales,
            self.demean,
            self.non_missing,
            panel=self.panel,
            model=model,
        )


def own_deviations(panel: UnbalancedPanel) -> Floats:
    """Each asset's standard deviation over its non-missing cells, or 1 if it has only one, (N,)."""
    squares = panel.own_residuals(np.ones((panel.n_periods, 1))).squares
    return np.where(panel.periods_per_asset > 1, np.sqrt(squares / panel.periods_per_asset), 1)


def _as_principal_components(model: Model) -> Model:
    """Rotate the model so that the factors are centred and orthonormal, and the loadings are orthogonal.

    The columns of the loadings are in descending order of length, and each has a positive sum.
    """
    rank = model.rank
    matrix = np.eye(model.regressors.shape[1])
    matrix[rank:, :rank] = -model.factors.mean(axis=0)
    factors = model.regressors @ matrix[:, :rank]
    variances, axes = np.linalg.eigh(factors.T @ factors / len(factors))
    if variances[0] <= NO_NOISE * variances[-1]:
        raise MethodError(f"The observed cells vary in too few directions for {rank} factors. Lower --rank.")
    loadings = model.loadings @ axes * np.sqrt(variances)
    rotation = np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]
    matrix[:, :rank] = matrix[:, :rank] @ (axes / np.sqrt(variances)) @ rotation * positive_signs(loadings @ rotation)
    return model.transformed(matrix)
