"""Supervised PCA tuning, beside plain NumPy with a thin SVD at each step.

`ours` and `peer` take what `make_data` returns and give the mean held-out R², (factors, ranks, selection sizes).
Every repeat costs the same, so a harness in a hurry can pass fewer.
"""

import numpy as np
import scipy.linalg

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.supervised import Grid, score_fold
from factorcli.core.stats.folds import make_folds

GRID = Grid(ranks=tuple(range(1, 12)), selects=tuple(range(100, 951, 50)))
FOLDS = 3
REPEATS = 10


def make_data(n_assets: int = 950, n_periods: int = 270, n_factors: int = 8, seed: int = 0) -> tuple[Floats, Floats]:
    """Monthly returns, with three strong latent factors and five that reach a tenth of the assets; observed factors."""
    rng = np.random.default_rng(seed)
    latent = rng.standard_normal((n_periods, 8))
    loadings = rng.standard_normal((8, n_assets)) * 0.012
    loadings[0] += 0.045
    loadings[3:] *= rng.random((5, n_assets)) < 0.1
    noise = rng.standard_normal((n_periods, n_assets)) * rng.uniform(0.01, 0.03, n_assets)
    observed = latent[:, np.arange(n_factors) % 8] + 0.5 * rng.standard_normal((n_periods, n_factors))
    return 0.006 + latent @ loadings + noise, 0.03 * observed


def ours(returns: Floats, factors: Floats, repeats: int = REPEATS, grid: Grid = GRID) -> Floats:
    folds = _folds(len(returns), repeats)
    return np.mean([score_fold(returns, factors, fold, grid, one_at_a_time=True) for fold in folds], axis=0)


def peer(returns: Floats, factors: Floats, repeats: int = REPEATS, grid: Grid = GRID) -> Floats:
    folds = _folds(len(returns), repeats)
    r2 = [
        [[_plain_path(returns, g, fold, size, max(grid.ranks)) for size in grid.selects] for g in factors.T]
        for fold in folds
    ]
    return np.mean(r2, axis=0).transpose(0, 2, 1)[:, np.array(grid.ranks) - 1]


def _folds(n_periods: int, repeats: int) -> list[Indices]:
    return [fold for one in range(repeats) for fold in make_folds(n_periods, FOLDS, np.random.default_rng([0, one]))]


def _plain_path(returns: Floats, factor: Floats, held_out: Indices, select: int, rank: int) -> list[float]:
    """One factor's held-out R² after each step of Algorithm 7."""
    training = np.delete(np.arange(len(returns)), held_out)
    panel, target, held_panel, held_target = (
        series[periods] - series[periods].mean(axis=0)
        for periods in (training, held_out)
        for series in (returns, factor)
    )
    total, r2 = held_target @ held_target, []
    for _ in range(rank):
        kept = np.argsort(-np.abs(target @ panel) / np.linalg.norm(panel, axis=0))[:select]
        left, values, right = _thin_svd(panel[:, kept])
        latent, held_latent = left[:, 0], held_panel[:, kept] @ right[0] / values[0]
        betas, eta = latent @ panel, latent @ target
        panel, target = panel - np.outer(latent, betas), target - eta * latent
        held_panel, held_target = held_panel - np.outer(held_latent, betas), held_target - eta * held_latent
        r2.append(1 - held_target @ held_target / total)
    return r2


def _thin_svd(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """NumPy's driver now and then fails to converge on a deflated matrix; the older one then takes over."""
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
