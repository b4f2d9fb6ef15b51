"""The fit on observed cells, in the form of any other fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, outer
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.unbalanced.model import MOST_ROUNDS, Model, Path, refined
from factorcli.core.latent.unbalanced.panel import Cells, observed_cells
from factorcli.core.latent.unbalanced.residual_components import Later, later_components
from factorcli.core.stats.decomposition import positive_signs
from factorcli.errors import MethodError

COMPARING_ROUNDS = 10
"""For a fit that is only compared with the main one. More would go on its factors of noise, which settle slowly."""
NO_NOISE = 1e-9
"""A residual sum of squares this small beside the total is rounding error."""


@dataclass(frozen=True, kw_only=True)
class ObservedFit(FactorFit):
    """Loadings and means are shrunk, so residuals are not quite orthogonal to the factors.

    `data` is the panel as it came, with NaN in its gaps: read it through `centred` or `residuals`.
    """

    cells: Cells  # over `scales`, with their means
    model: Model

    @property
    def n_observed(self) -> Indices:
        return self.cells.counts.astype(np.intp)

    @property
    def typical_shape(self) -> tuple[int, int]:
        return self.cells.typical_shape

    def centred(self, assets: Any = slice(None), periods: slice = slice(None)) -> Floats:
        return np.nan_to_num((self.data[periods, assets] - self.means[assets]) / self.scales[assets], copy=False)

    @cached_property
    def later(self) -> Later:
        return later_components(self.cells, self.model)

    @cached_property
    def remaining_squares(self) -> Floats:
        """Each asset's squared residuals over its observed cells, after its mean and 0, 1, ... factors, (N, r + 1)."""
        model, cells = self.model, self.cells
        grams, sums = cells.over_lives(outer(model.regressors)), cells.times_series(model.regressors)
        columns, remaining = np.arange(grams.shape[1]), []
        for rank in range(self.rank + 1):
            kept = model.coefficients * ((columns < rank) | (columns >= self.rank))
            remaining.append(cells.squares + np.sum(kept * (np.einsum("nkl,nl->nk", grams, kept) - 2 * sums), axis=1))
        return np.maximum(np.column_stack(remaining), 0)

    @property
    def variances(self) -> Floats:
        return self.remaining_squares[:, 0] / self.cells.counts

    @property
    def variance_shares(self) -> Floats:
        """Of the variance of the observed cells, what each factor takes from what those before it leave, (r,)."""
        remaining = self.remaining_squares.sum(axis=0)
        return -np.diff(remaining) / remaining[0]

    def strengths(self, loadings: Floats) -> Floats:
        """For each column of the (N, k) `loadings`, the sum of b^2 / s over the assets of an average period."""
        return self.cells.counts / self.n_periods / self.model.noise @ loadings**2

    def signal_to_noise(self) -> Floats:
        """As in `core.strength`, with each asset over its noise, and for the assets of an average period, (r,)."""
        first, *_, last = self.remaining_squares.sum(axis=0)
        if last <= NO_NOISE * first:
            return np.full(self.rank, np.inf)
        return np.sqrt(self.strengths(self.loadings) / (1 + self.strengths(self.later.loadings).max()))


class ObservedPanel:
    """A (T, N) panel with NaN in its gaps, ready to be fitted at any rank. Every asset and period has some value."""

    def __init__(self, values: Floats, *, demean: bool = True, standardize: bool = False) -> None:
        self.values, self.demean = values, demean
        self.observed: Mask = ~np.isnan(values)
        cells = observed_cells(values, self.observed)
        self.scales = own_deviations(cells) if standardize else np.ones(cells.n_assets)
        self.cells = cells.over(self.scales) if standardize else cells
        self.path = Path(self.cells, demean)

    def fit(self, rank: int, most_rounds: int = MOST_ROUNDS) -> ObservedFit:
        model = _as_principal_components(refined(self.cells, self.path.at(rank), most_rounds=most_rounds))
        return ObservedFit(
            self.values,
            model.factors,
            model.loadings,
            np.linalg.norm(model.loadings, axis=0),
            model.coefficients[:, rank:].sum(axis=1) * self.scales,
            self.scales,
            self.demean,
            self.observed,
            cells=self.cells,
            model=model,
        )


def own_deviations(cells: Cells) -> Floats:
    """Each asset's standard deviation over its observed cells, or 1 if it has only one, (N,)."""
    squares = cells.own_residuals(np.ones((cells.n_periods, 1))).squares
    return np.where(cells.counts > 1, np.sqrt(squares / cells.counts), 1)


def _as_principal_components(model: Model) -> Model:
    """With centred and orthonormal factors, and orthogonal loadings whose columns shorten and have positive sums."""
    rank, matrix = model.rank, np.eye(model.regressors.shape[1])
    matrix[rank:, :rank] = -model.factors.mean(axis=0)
    factors = model.regressors @ matrix[:, :rank]
    variances, axes = np.linalg.eigh(factors.T @ factors / len(factors))
    if variances[0] <= NO_NOISE * variances[-1]:
        raise MethodError(f"The observed cells vary in too few directions for {rank} factors. Lower --rank.")
    loadings = model.loadings @ axes * np.sqrt(variances)
    turn = np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]
    matrix[:, :rank] = matrix[:, :rank] @ (axes / np.sqrt(variances)) @ turn * positive_signs(loadings @ turn)
    return model.transformed(matrix)
