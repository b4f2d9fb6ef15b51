"""Principal components of a panel with missing cells."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import centre
from factorcli.core.stats.decomposition import truncated_svd

TOLERANCE = 1e-6
"""McCracken and Ng's (2016) bound on the squared change of the common component, as a share of its own square. Where
the squared residuals are smaller, it is a share of those."""
LEAST_NOISE = 1e-8
"""A panel without noise is held to this share of the common component instead."""
PLAIN_STEPS = 150
"""The steps of plain EM before it starts again with shrinkage. A rule of thumb: a slower fill is often diverging."""
SHRUNK_STEPS = 500
"""The steps of EM with shrinkage before it is reported as not settled."""
INFLATION = 1.5
"""A fill that multiplies a series' volatility by more than this is taken to diverge. A rule of thumb."""
WARM_FROM = 300
"""From this length of the shorter side, each step refines the last decomposition instead of starting again."""
SPARE_DIRECTIONS = 8
"""The extra vectors carried between those steps, which speed up the convergence of the last factor."""


@dataclass(frozen=True)
class Filling:
    values: Floats  # (T, N), in the panel's own units
    steps: int
    settled: bool
    shrunk: bool


def fill_median(panel: Floats) -> Floats:
    """Put each asset's median in its gaps."""
    filled = panel.copy()
    gappy = np.isnan(panel).any(axis=0)
    filled[:, gappy] = np.where(np.isnan(panel[:, gappy]), np.nanmedian(panel[:, gappy], axis=0), panel[:, gappy])
    return filled


def fill_em(panel: Floats, rank: int, *, demean: bool = True, standardize: bool = False) -> Filling:
    """Refit the factors and refill the gaps with the common component until it settles (Stock and Watson 2002).

    With long gaps and a weak factor, the filled cells can grow without end. If they do, or are slow to settle, start
    again and fill with each component shrunk by its share of noise (Josse and Husson 2012), which stops that.
    """
    plain = _iterate(panel, rank, demean, standardize, shrunk=False)
    return plain if plain.settled else _iterate(panel, rank, demean, standardize, shrunk=True)


def _iterate(panel: Floats, rank: int, demean: bool, standardize: bool, *, shrunk: bool) -> Filling:
    gaps = np.isnan(panel)
    filled = np.where(gaps, np.nanmean(panel, axis=0) if demean else 0, panel)
    decompose = _decomposer(panel.shape, rank)
    previous = None
    highest = INFLATION**2 * len(panel) * (np.nanvar(panel, axis=0) if demean else np.nanmean(panel**2, axis=0))
    for step in range(1 + (SHRUNK_STEPS if shrunk else PLAIN_STEPS)):
        centred = centre(filled, demean=demean, standardize=standardize)
        squares = np.einsum("ti,ti->i", centred.data, centred.data)
        if step and not shrunk and np.any(squares * centred.scales**2 > highest):
            break
        scores, directions = decompose(centred.data)
        eigenvalues = np.einsum("tk,tk->k", scores, scores)
        unexplained = max(float(squares.sum() - eigenvalues.sum()), 0)
        if shrunk:
            noise = unexplained / max(min(panel.shape) - rank, 1) / (1 - gaps.mean())
            scores = scores * (1 - noise / np.maximum(eigenvalues, max(noise, 1e-300)))
        if previous is not None:
            size = np.sum(previous[0] ** 2)
            yardstick = min(size, max(unexplained, LEAST_NOISE * size))
            if _squared_distance(previous, (scores, directions)) <= TOLERANCE * yardstick:
                return Filling(filled, step, True, shrunk)
        previous = scores, directions
        common = np.matmul(scores, directions.T * centred.scales)
        np.add(common, centred.means, out=filled, where=gaps)
    return Filling(filled, step, False, shrunk)


def _squared_distance(one: tuple[Floats, Floats], other: tuple[Floats, Floats]) -> float:
    """Between two products of scores and directions, without forming either or subtracting their squares."""
    triangle = np.asarray(np.linalg.qr(np.hstack([one[1], other[1]]), mode="r"))
    return float(np.sum((np.hstack([one[0], -other[0]]) @ triangle.T) ** 2))


def _decomposer(shape: tuple[int, ...], rank: int) -> Callable[[Floats], tuple[Floats, Floats]]:
    """A function from data to scores (T, r) and unit directions (N, r). On a large panel it refines its last answer."""
    basis: Floats | None = None

    def decompose(data: Floats) -> tuple[Floats, Floats]:
        nonlocal basis
        if min(shape) < max(WARM_FROM, 4 * rank):
            svd = truncated_svd(data, rank)
            return svd.left * svd.values, svd.right
        if basis is None:
            spare = np.random.default_rng(0).standard_normal((shape[1], SPARE_DIRECTIONS))
            basis = np.column_stack([truncated_svd(data, rank).right, spare])
        span = np.linalg.qr(data @ basis)[0]
        svd = truncated_svd(span.T @ data, basis.shape[1])
        basis = svd.right
        return span @ svd.left[:, :rank] * svd.values[:rank], basis[:, :rank]

    return decompose


def settled_rank(panel: Floats, choose: Callable[[Floats], int], *, demean: bool, standardize: bool) -> int:
    """The least rank that `choose`, given the centred panel, does not exceed once EM has filled it at that rank.

    Counting upwards matters: a crude fill makes the assets that share a gap look like factors of their own.
    """
    for rank in range(1, min(panel.shape)):
        filled = fill_em(panel, rank, demean=demean, standardize=standardize).values
        if choose(centre(filled, demean=demean, standardize=standardize, overwrite=True).data) <= rank:
            return rank
    return 1
