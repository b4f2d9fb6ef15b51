"""The number of factors, by how well each rank predicts observed cells that had no part in the fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.latent.rank import CLEAR_OF_NOISE, default_max_rank
from factorcli.core.latent.unbalanced.model import Model, RankPath, without_factors
from factorcli.core.latent.unbalanced.panel import UnbalancedPanel

FOLDS = 10
ENOUGH_CELLS, MOST_FOLDS = 20_000, 4
"""Tenths of the cells are held out in turn, until there have been so many cells or so many folds."""
LEAST_GAIN = 0.0025
"""The share by which a detectable factor lowers the held-out error."""
PATIENCE = 2
"""The search ends this many ranks after the best."""
EXACT = 1e-5
"""It also ends once the noise is this small beside the variance, since nothing is then left to find."""


@dataclass(frozen=True)
class UnbalancedCriteria:
    """See docs/methods/observed-cells.md."""

    held_out: Floats  # (k + 1,): the error at each rank tried, as a share of that at rank 0
    strengths: Floats  # (k,): of the factors at the last rank tried, descending
    max_rank: int

    @property
    def finds_none(self) -> bool:
        return not _best(self.held_out, LEAST_GAIN)

    @property
    def detectable(self) -> int:
        return max(1, _best(self.held_out, LEAST_GAIN))

    @property
    def dominant(self) -> int:
        """The last detectable factor that is at least twice as strong as the next."""
        clear = (self.strengths[:-1] >= CLEAR_OF_NOISE * self.strengths[1:])[: self.detectable]
        return 1 + int(np.flatnonzero(clear).max(initial=0))

    @property
    def recommended(self) -> int:
        return self.detectable

    @property
    def common(self) -> int:
        return self.detectable

    @property
    def shared(self) -> int:
        return self.dominant

    def named(self, name: str) -> int:
        """`cv` is the only criterion of select-rank that needs no complete panel."""
        if name != "cv":
            raise ValueError(f"{name} does not exist on observed cells")
        return max(1, _best(self.held_out, 0))


def most_factors(panel: UnbalancedPanel) -> tuple[int, int]:
    """The default and the limit of --max-rank: as for a complete panel of a typical life by a typical period."""
    size = min(panel.typical_shape)
    return default_max_rank(size), max(size - 2, 1)


def unbalanced_criteria(
    panel: UnbalancedPanel,
    demean: bool,
    max_rank: int | None = None,
    *,
    for_cv: bool = False,
    advance: Callable[[int], None] = lambda done: None,
) -> UnbalancedCriteria:
    """Try ranks upwards until they stop paying, or with `for_cv` until they stop helping at all."""
    usual, most = most_factors(panel)
    limit, folds = min(max_rank or usual, most), _folds(panel, demean)
    errors = [sum(fold.error(0) for fold in folds)]
    for rank in range(1, limit + 1):
        errors.append(sum(fold.error(rank) for fold in folds))
        advance(1)
        is_exact = np.median(folds[0].path.at(rank).noise / folds[0].variances) < EXACT
        if is_exact or rank >= _best(np.array(errors), 0 if for_cv else LEAST_GAIN) + PATIENCE:
            break
    held_out, path = np.array(errors) / errors[0], folds[0].path
    last = path.at(max(_best(held_out, LEAST_GAIN), 1) + 1)
    return UnbalancedCriteria(held_out, _strengths(last, path.panel), limit)


@dataclass(frozen=True)
class _Fold:
    path: RankPath
    held_out: UnbalancedPanel
    variances: Floats  # (N,)

    def error(self, rank: int) -> float:
        """Each asset counts over its variance, so that all count alike."""
        return float(np.sum(self.path.at(rank).residuals(self.held_out).squares / self.variances))


def _folds(panel: UnbalancedPanel, demean: bool) -> list[_Fold]:
    rng, variances, folds = np.random.default_rng(0), without_factors(panel, demean).noise, []
    numbered = panel.with_values(
        lambda tile: rng.integers(FOLDS, size=tile.non_missing.shape, dtype=np.int8).astype(float)
    )
    for fold in range(min(int(np.ceil(ENOUGH_CELLS * FOLDS / panel.periods_per_asset.sum())), MOST_FOLDS)):
        held = _held_out(numbered, fold)
        folds.append(_Fold(RankPath(_only(panel, [~mask for mask in held]), demean), _only(panel, held), variances))
    return folds


def _held_out(numbered: UnbalancedPanel, number: int) -> list[Mask]:
    """For each tile, the cells with this number. A period keeps them if it has few assets, or would have none left."""
    assets_per_period = numbered.assets_per_period
    counts = numbered.each_period(lambda tile: np.sum(tile.non_missing * (tile.values == number), axis=0))
    spare = (assets_per_period >= np.median(assets_per_period) / 2) & (counts < assets_per_period)
    return [(tile.values == number) & spare[tile.periods] for tile in numbered.tiles]


def _only(panel: UnbalancedPanel, masks: list[Mask]) -> UnbalancedPanel:
    pairs = zip(panel.tiles, masks, strict=True)
    tiles = [replace(tile, values=tile.values * mask, non_missing=tile.non_missing * mask) for tile, mask in pairs]
    return replace(panel, tiles=tiles)


def _best(errors: Floats, cost: float) -> int:
    return int(np.argmin(errors * (1 + cost) ** np.arange(len(errors))))


def _strengths(model: Model, panel: UnbalancedPanel) -> Floats:
    """For orthonormal factors."""
    factors = model.factors - model.factors.mean(axis=0) * (model.regressors.shape[1] > model.rank)
    root = np.asarray(np.linalg.qr(factors / np.sqrt(len(factors)), mode="r"))
    return np.linalg.eigvalsh(root @ model.strengths(panel) @ root.T)[::-1]
