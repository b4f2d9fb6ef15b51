"""Each asset's regression design over its own periods, in batches whose cost follows the observed cells."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, blocks
from factorcli.core.stats.tolerances import COLLINEAR_LENGTH

FEWEST_DF = 5
"""A squared t-ratio has a variance only from this many degrees of freedom."""
BATCH_CELLS = 2**16


@dataclass(frozen=True)
class Lives:
    """n assets, each with its observed periods moved to the front of L places and zeros behind them.

    The design [factors, 1] is `basis @ triangle`. Its first axis has length m = n, or m = 1 if all share their periods.
    """

    assets: Indices  # (n,)
    returns: Floats  # (n, L)
    periods: Indices  # (m, L): the row of the panel that each place holds
    observed: Mask  # (m, L)
    basis: Floats  # (m, L, K + 1), orthonormal
    triangle: Floats  # (m, K + 1, K + 1), upper

    @property
    def lengths(self) -> Indices:
        """(m,)"""
        return self.observed.sum(axis=1)

    @property
    def alpha_weights(self) -> Floats:
        """(m, L): an alpha is the sum of these times the returns."""
        return self.basis[:, :, -1] / self.triangle[:, -1:, -1]

    def regress(self) -> tuple[Floats, Floats]:
        """The (n, K + 1) coefficients, with the alpha last, and the (n, L) residuals."""
        coordinates = self.returns[:, None] @ self.basis
        coefficients = coordinates @ np.linalg.inv(self.triangle).swapaxes(1, 2)
        return coefficients[:, 0], self.returns - (coordinates @ self.basis.swapaxes(1, 2))[:, 0]


def own_lives(returns: Floats, factors: Floats, wanted: Mask | None = None) -> Iterator[Lives]:
    """Batches of the `wanted` assets, less those whose periods are too few or leave the factors collinear."""
    n_periods, n_factors = factors.shape
    design, observed = np.column_stack([factors, np.ones(n_periods)]), ~np.isnan(returns)
    lengths = observed.sum(axis=0)
    fewest = 0 if observed.all() else n_factors + 1 + FEWEST_DF
    eligible = (lengths >= fewest) & (True if wanted is None else wanted)

    complete = np.flatnonzero(eligible & (lengths == n_periods))
    basis, triangle = np.linalg.qr(design[None])
    if _has_full_rank(triangle)[0]:
        periods, everywhere = np.arange(n_periods)[None], np.ones((1, n_periods), bool)
        for part in blocks(len(complete), n_periods, BATCH_CELLS):
            yield Lives(complete[part], returns.T[complete[part]], periods, everywhere, basis, triangle)

    gapped = np.flatnonzero(eligible & (lengths < n_periods))
    gapped = gapped[np.argsort(-lengths[gapped], kind="stable")]
    while len(gapped):
        assets, gapped = np.split(gapped, [max(1, BATCH_CELLS // lengths[gapped[0]])])
        if len((batch := _packed(returns, design, assets, observed.T[assets])).assets):
            yield batch


def spare_shares(basis: Floats) -> Floats:
    """(m, L): one less each period's leverage in an (m, L, k) orthonormal basis, kept above zero."""
    return np.maximum(1 - np.einsum("mlk,mlk->ml", basis, basis), 1e-8)


def _packed(returns: Floats, design: Floats, assets: Indices, alive: Mask) -> Lives:
    lengths = alive.sum(axis=1)
    observed = np.arange(lengths.max()) < lengths[:, None]
    periods = np.zeros(observed.shape, np.intp)
    periods[observed] = np.nonzero(alive)[1]
    basis, triangle = np.linalg.qr(design[periods] * observed[:, :, None])
    values, kept = np.where(observed, returns[periods, assets[:, None]], 0), _has_full_rank(triangle)
    return Lives(assets[kept], values[kept], periods[kept], observed[kept], basis[kept], triangle[kept])


def _has_full_rank(triangle: Floats) -> Mask:
    novelty = np.abs(np.diagonal(triangle, axis1=1, axis2=2))
    return np.all(novelty > COLLINEAR_LENGTH * np.linalg.norm(triangle, axis=1), axis=1)
