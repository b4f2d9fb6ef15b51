"""Cross-validation of the rank and the selection size (Zhang 2024, sections 1.3.6, 2.2.2.5 and 2.5.5)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, blocks
from factorcli.core.latent.supervised.fit import kept_size
from factorcli.core.latent.supervised.loop import Loop
from factorcli.core.latent.supervised.rule import SPCA, Rule
from factorcli.core.stats.ols import demean

DEFAULT_MOST_FACTORS = 10
"""The highest rank in the default grid. A rule of thumb: each further rank adds to the time of every fit."""
DEFAULT_SIZES = 10
"""The default grid has this many evenly spaced selection sizes. A rule of thumb: resolution against time."""
SMALLEST_SIZE = 5
"""The fewest assets that the default grid selects. A rule of thumb: a factor of fewer is mostly their noise."""
TIED = 1e-10
"""Values of R² this close differ only by rounding error."""


@dataclass(frozen=True)
class Grid:
    """The candidates, each ascending. For `pca` and `pls` the one selection size is the number of assets."""

    ranks: tuple[int, ...]
    selects: tuple[int, ...]

    def best(self, r2: Floats) -> tuple[int, int]:
        """The rank and size with the highest R², (ranks, selects). Ties go to fewer factors, then to more assets."""
        scores = np.nan_to_num(r2, nan=-np.inf)[:, ::-1]
        row, column = np.argwhere(scores >= scores.max() - TIED)[0]
        return self.ranks[row], self.selects[-1 - column]


def default_grid(n_assets: int, n_periods: int, rule: Rule = SPCA) -> Grid:
    """Ranks from 1 to 10, or to what `n_periods` of training can bear, and each tenth of the assets from five up."""
    ranks = tuple(range(1, max(1, min(DEFAULT_MOST_FACTORS, n_assets, n_periods // 3)) + 1))
    tenths = (round(n_assets * tenth / DEFAULT_SIZES) for tenth in range(1, DEFAULT_SIZES + 1))
    return Grid(ranks, tuple(sorted({kept_size(max(size, SMALLEST_SIZE), n_assets, rule) for size in tenths})))


def score_fold(
    panel: Floats, targets: Floats, held_out: Indices, grid: Grid, rule: Rule = SPCA, *, one_at_a_time: bool = False
) -> Floats:
    """Each target's R² on the periods held out, (d, ranks, selects), with each part demeaned by its own means.

    It is NaN for a target that is constant in the periods held out.
    """
    training = np.delete(np.arange(len(panel)), held_out)
    held_targets = demean(targets[held_out])
    errors = held_out_errors(
        (demean(panel[training]), demean(targets[training])),
        (demean(panel[held_out]), held_targets),
        grid,
        rule,
        one_at_a_time=one_at_a_time,
    )
    totals = (held_targets**2).sum(axis=0)
    return 1 - errors / np.where(totals > 0, totals, np.nan)[:, None, None]


def held_out_errors(
    training: tuple[Floats, Floats],
    held_out: tuple[Floats, Floats],
    grid: Grid,
    rule: Rule = SPCA,
    *,
    one_at_a_time: bool = False,
) -> Floats:
    """Each target's sum of squared errors, (d, ranks, selects). Both parts are (panel, targets), already centred.

    A fit that stops early keeps its last error at the higher ranks.
    """
    panel, targets = _shorten(*training)
    held_panel, held_targets = held_out
    n_assets = panel.shape[1]
    n_targets = targets.shape[1]
    sets = np.arange(n_targets).reshape((-1, 1) if one_at_a_time else (1, -1))
    members = np.tile(sets, (len(grid.selects), 1))
    selects = np.repeat([kept_size(select, n_assets, rule) for select in grid.selects], len(sets))
    most = max(grid.ranks)
    errors = np.empty((*members.shape, most + 1))
    cells = (n_assets + len(panel) + len(held_panel)) * (most + sets.shape[1])
    for batch in blocks(len(selects), cells, 2**23):
        loop = Loop(panel, targets.T[members[batch]], selects[batch], rule)
        errors[batch] = _errors_by_rank(loop, most, held_panel, held_targets.T[members[batch]])
    return errors.reshape(len(grid.selects), n_targets, -1)[:, :, grid.ranks].transpose(1, 2, 0)


def _shorten(panel: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """Replace a long sample by one with as many periods as series. The second moments, and so the fit, are the same."""
    n_periods = len(panel)
    n_series = panel.shape[1] + targets.shape[1]
    if n_periods < 2 * n_series:
        return panel, targets
    short = np.linalg.qr(np.hstack([panel, targets]), mode="r") * np.sqrt(n_series / n_periods)
    return np.ascontiguousarray(short[:, : panel.shape[1]]), short[:, panel.shape[1] :]


def _errors_by_rank(loop: Loop, rank: int, panel: Floats, targets: Floats) -> Floats:
    """Sums of squared errors, (P, d, rank + 1), of held-out targets, (P, d, T), deflated as the loop goes."""
    errors = np.repeat((targets**2).sum(axis=2)[:, :, None], rank + 1, axis=2)
    factors = np.empty((len(targets), rank, len(panel)))
    loadings = np.empty((len(targets), rank, panel.shape[1]))
    for index, step in enumerate(loop.steps(rank)):
        overlaps = (loadings[:, :index] @ step.directions[:, :, None]).transpose(0, 2, 1)
        factors[:, index] = step.directions @ panel.T - (overlaps @ factors[:, :index])[:, 0]
        loadings[:, index] = step.loadings
        targets = targets - step.coefficients[:, :, None] * factors[:, index, None]
        errors[:, :, index + 1 :] = (targets**2).sum(axis=2)[:, :, None]
    return errors
