"""The thresholded covariance of the noise (Fan, Yan and Zheng 2024, section 5.1.1), without an N by N array."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from factorcli.core.arrays import Floats, Indices, blocks
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.unbalanced.fit import UnbalancedFit

SCAD_SHAPE = 3.7
"""The value that Fan and Li (2001) recommend."""
TILE = 768
"""The side of the squares in which the matrix is visited."""


def threshold(values: Floats, level: Any, rule: str) -> Floats:
    """Set to zero what is no larger than `level`, and keep (hard) or shrink (soft, scad) the rest."""
    if rule == "hard":
        return np.where(np.abs(values) > level, values, 0)
    soft = values - np.clip(values, -level, level)
    if rule == "soft":
        return soft
    size = np.abs(values)
    between = ((SCAD_SHAPE - 1) * values - np.sign(values) * SCAD_SHAPE * level) / (SCAD_SHAPE - 2)
    return np.where(size <= 2 * level, soft, np.where(size <= SCAD_SHAPE * level, between, values))


def residual_variances(fit: FactorFit) -> Floats:
    """Each asset's mean squared residual over its non-missing periods, (N,). An unbalanced fit's is shrunk."""
    if isinstance(fit, UnbalancedFit):
        return fit.model.noise
    parts = (fit.residuals(assets) for assets in blocks(fit.n_assets, fit.n_periods, 2**18))
    return np.concatenate([np.einsum("ti,ti->i", part, part) for part in parts]) / fit.n_observed


class NoiseCovariance:
    """E'E / T, with each correlation thresholded at `constant` sqrt(ln N / T), in the units of `fit.data`.

    With gaps, T is the number of periods in which both assets were observed. `rule` is hard, soft or scad.
    """

    def __init__(self, fit: FactorFit, rule: str = "soft", constant: float = 1.0) -> None:
        self.fit = fit
        self.rule = rule
        self.constant = constant

    @cached_property
    def variances(self) -> Floats:
        """The diagonal, (N,)."""
        return residual_variances(self.fit)

    def times(self, matrix: Floats) -> Floats:
        """The covariance times an (N,) or (N, k) array."""
        deviations = self._deviations[:, None]
        scaled = deviations * matrix.reshape(self.fit.n_assets, -1)
        product = np.zeros(scaled.shape)
        for rows, columns in self._upper_tiles():
            tile = self._correlations(rows, columns)
            product[rows] += tile @ scaled[columns]
            if rows != columns:
                product[columns] += tile.T @ scaled[rows]
        return (deviations * product).reshape(matrix.shape)

    def entries(self, first: Indices, second: Indices) -> Floats:
        """The entries (first[k], second[k]), (n,)."""
        first = np.asarray(first)
        second = np.asarray(second)
        correlations = np.empty(len(first))
        for part in blocks(len(first), self.fit.n_periods):
            one = first[part]
            other = second[part]
            sums = np.einsum("it,it->i", self._scaled[one], self._scaled[other])
            counts = (
                None
                if self.fit.non_missing is None
                else np.einsum("it,it->i", self._non_missing[one], self._non_missing[other])
            )
            correlations[part] = self._thresholded(sums, counts)
        correlations[first == second] = 1
        return correlations * self._deviations[first] * self._deviations[second]

    def block(self, rows: slice | Indices, columns: slice | Indices) -> Floats:
        """The submatrix of some rows and some columns."""
        return self._correlations(rows, columns) * np.outer(self._deviations[rows], self._deviations[columns])

    def correlations(self) -> Floats:
        """The whole (N, N) matrix of correlations. Thresholding does not make it positive definite."""
        matrix = np.empty((self.fit.n_assets, self.fit.n_assets))
        for rows, columns in self._upper_tiles():
            matrix[rows, columns] = tile = self._correlations(rows, columns)
            matrix[columns, rows] = tile.T
        return matrix

    @cached_property
    def _deviations(self) -> Floats:
        return np.sqrt(self.variances)

    @cached_property
    def _scaled(self) -> Floats:
        """The residuals over their standard deviations, (N, T)."""
        fit = self.fit
        scaled = fit.loadings @ fit.factors.T
        np.subtract(fit.centred().T, scaled, out=scaled)
        if fit.non_missing is not None:
            scaled *= fit.non_missing.T
        scaled /= np.where(self._deviations > 0, self._deviations, 1)[:, None]
        return scaled

    @cached_property
    def _non_missing(self) -> Any:
        """One in each non-missing cell, (N, T). Single precision counts exactly, and twice as fast."""
        return np.ascontiguousarray(np.asarray(self.fit.non_missing).T, dtype=np.float32)

    def _upper_tiles(self) -> Iterator[tuple[slice, slice]]:
        sides = list(blocks(self.fit.n_assets, 1, TILE))
        return ((rows, columns) for place, rows in enumerate(sides) for columns in sides[place:])

    def _correlations(self, rows: slice | Indices, columns: slice | Indices) -> Floats:
        counts = None if self.fit.non_missing is None else self._non_missing[rows] @ self._non_missing[columns].T
        correlations = self._thresholded(self._scaled[rows] @ self._scaled[columns].T, counts)
        assets = np.arange(self.fit.n_assets)
        correlations[assets[rows, None] == assets[columns]] = 1
        return correlations

    def _thresholded(self, sums: Floats, counts: Any) -> Floats:
        """Over a short overlap, a mean product of scaled residuals can pass 1, so it is clipped."""
        periods = self.fit.n_periods if counts is None else np.maximum(counts, 1).astype(np.float64)
        sums /= periods
        level = self.constant * np.sqrt(np.log(self.fit.n_assets) / periods)
        return threshold(np.clip(sums, -1, 1, out=sums), level, self.rule)
