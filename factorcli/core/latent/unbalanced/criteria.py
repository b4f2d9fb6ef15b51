"""The number of factors in an unbalanced panel, by cross-validation on its non-missing cells."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.latent.rank import CLEAR_OF_NOISE, default_max_rank
from factorcli.core.latent.unbalanced.model import Model, RankPath, without_factors
from factorcli.core.latent.unbalanced.panel import UnbalancedPanel

FOLDS = 10
"""The cells are dealt at random into this many folds, as is conventional."""
ENOUGH_CELLS = 20_000
"""No further fold is fitted once this many cells have been held out. A rule of thumb: precision against time."""
MOST_FOLDS = 4
"""At most this many folds are fitted, however small the panel. A rule of thumb: precision against time."""
LEAST_GAIN = 0.0025
"""A factor is detectable if it lowers the held-out error by this share. A rule of thumb: a lower value admits factors
of noise, and a higher one misses weak factors.
"""
PATIENCE = 2
"""The search ends this many ranks after the best so far. A rule of thumb: each further rank costs a fit."""
EXACT = 1e-5
"""The search also ends once the median noise variance is this share of the total, since the fit is then exact."""


@dataclass(frozen=True)
class UnbalancedCriteria:
    """The held-out errors, and the ranks that follow from them. See docs/methods/observed-cells.md."""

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
            raise ValueError(f"{name} does not exist on an unbalanced panel")
        return max(1, _best(self.held_out, 0))


def most_factors(panel: UnbalancedPanel) -> tuple[int, int]:
    """The default and the limit of --max-rank, which are those of a balanced panel of `typical_shape`."""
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
    """Raise the rank until the held-out error stops falling by `LEAST_GAIN`, or with `for_cv` stops falling at all."""
    usual, most = most_factors(panel)
    limit = min(max_rank or usual, most)
    folds = _folds(panel, demean)
    errors = [sum(fold.error(0) for fold in folds)]
    for rank in range(1, limit + 1):
        errors.append(sum(fold.error(rank) for fold in folds))
        advance(1)
        is_exact = np.median(folds[0].path.at(rank).noise / folds[0].variances) < EXACT
        if is_exact or rank >= _best(np.array(errors), 0 if for_cv else LEAST_GAIN) + PATIENCE:
            break
    held_out = np.array(errors) / errors[0]
    path = folds[0].path
    last = path.at(max(_best(held_out, LEAST_GAIN), 1) + 1)
    return UnbalancedCriteria(held_out, _strengths(last, path.panel), limit)


@dataclass(frozen=True)
class _Fold:
    path: RankPath
    held_out: UnbalancedPanel
    variances: Floats  # (N,)

    def error(self, rank: int) -> float:
        """The held-out sum of squared errors. Each asset's is divided by its variance, so that all count alike."""
        return float(np.sum(self.path.at(rank).residuals(self.held_out).squares / self.variances))


def _folds(panel: UnbalancedPanel, demean: bool) -> list[_Fold]:
    rng = np.random.default_rng(0)
    variances = without_factors(panel, demean).noise
    folds = []
    numbered = panel.with_values(
        lambda tile: rng.integers(FOLDS, size=tile.non_missing.shape, dtype=np.int8).astype(float)
    )
    for fold in range(min(int(np.ceil(ENOUGH_CELLS * FOLDS / panel.periods_per_asset.sum())), MOST_FOLDS)):
        held = _held_out(numbered, fold)
        folds.append(_Fold(RankPath(_only(panel, [~mask for mask in held]), demean), _only(panel, held), variances))
    return folds


def _held_out(numbered: UnbalancedPanel, number: int) -> list[Mask]:
    """For each tile, the cells of fold `number`.

    None is held out of a period that has under half the median number of assets, or that would be left empty.
    """
    assets_per_period = numbered.assets_per_period
    counts = numbered.each_period(lambda tile: np.sum(tile.non_missing * (tile.values == number), axis=0))
    can_hold_out = (assets_per_period >= np.median(assets_per_period) / 2) & (counts < assets_per_period)
    return [(tile.values == number) & can_hold_out[tile.periods] for tile in numbered.tiles]


def _only(panel: UnbalancedPanel, masks: list[Mask]) -> UnbalancedPanel:
    pairs = zip(panel.tiles, masks, strict=True)
    tiles = [replace(tile, values=tile.values * mask, non_missing=tile.non_missing * mask) for tile, mask in pairs]
    return replace(panel, tiles=tiles)


def _best(errors: Floats, cost: float) -> int:
    """The rank with the least error, after a penalty of the share `cost` for each factor."""
    return int(np.argmin(errors * (1 + cost) ** np.arange(len(errors))))


def _strengths(model: Model, panel: UnbalancedPanel) -> Floats:
    """The eigenvalues of `Model.strengths` once the factors are made orthonormal, descending."""
    has_intercept = model.regressors.shape[1] > model.rank
    factors = model.factors - model.factors.mean(axis=0) if has_intercept else model.factors
    root = np.asarray(np.linalg.qr(factors / np.sqrt(len(factors)), mode="r"))
    return np.linalg.eigvalsh(root @ model.strengths(panel) @ root.T)[::-1]
