"""The three lassos of double selection, and their penalties, by cross-validation over periods.

Each minimises SSR / (2 rows) + tau |b|_1, exactly. Symbols are those of docs/methods/test-new-factor.md.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.stats.folds import fold_numbers
from factorcli.core.stats.lasso import regression_lasso

FOLDS = 10
"""Ten-fold cross-validation, the conventional choice."""
GRID_SIZE = 100
"""Feng, Giglio and Xiu's (2020) grid has 100 values of ln tau, from 0 to -35."""
GRID_STEP = 35 / 99
"""The step of that grid. Ours keeps its points, and starts where the data need."""


@dataclass(frozen=True)
class FactorZoo:
    """The test assets, the controls and the new factors. Factors may have gaps, as NaN.

    Covariances have divisor T - 1, as in the authors' code.
    """

    returns: Floats  # (T, N)
    controls: Floats  # (T, p)
    new: Floats  # (T, M)
    column_weights: Floats  # (p,): omega

    @classmethod
    def of(cls, returns: Floats, controls: Floats, new: Floats) -> "FactorZoo":
        """A control's weight is the mean of the assets' squared betas on it, scaled to average 1."""
        varies = np.nanmax(controls, axis=0) > np.nanmin(controls, axis=0)
        variances = np.where(varies, np.nanvar(controls, axis=0, ddof=1), np.inf)
        squares = np.mean((covariances(returns, controls) / variances) ** 2, axis=0)
        return cls(returns, controls, new, squares / squares.mean())

    def cross_section(self, rows: Mask | slice = slice(None)) -> tuple[Floats, Floats]:
        """Over these periods: the design X, (N, p), and the targets, (N, 1 + M), which are the means and each C_g."""
        returns = self.returns[rows]
        own = [covariances(returns, factor[:, None]) for factor in self.new[rows].T]
        design = covariances(returns, self.controls[rows]) * self.column_weights
        return design, np.column_stack([returns.mean(axis=0), *own])


def complete_periods(factors: Floats) -> Mask:
    return np.asarray(~np.isnan(factors).any(axis=1))


def covariances(returns: Floats, factors: Floats) -> Floats:
    """The (N, K) covariances over the periods that have all of these factors. NaN with fewer than two such periods."""
    rows = complete_periods(factors)
    if rows.sum() < 2:
        return np.full((returns.shape[1], factors.shape[1]), np.nan)
    deviations = np.where(rows[:, None], factors - factors[rows].mean(axis=0), 0)
    return returns.T @ deviations / (rows.sum() - 1)


def selections(design: Floats, target: Floats, penalties: Floats) -> list[Indices]:
    """For each penalty, the columns with a slope, beside a free intercept. A penalty of zero keeps them all."""
    slopes = np.ones((design.shape[1], len(penalties)))
    slopes[:, penalties > 0] = regression_lasso(design - design.mean(axis=0), target, penalties[penalties > 0])
    return [np.flatnonzero(column) for column in slopes.T]


def candidate_penalties(design: Floats, target: Floats, n_periods: int) -> Floats:
    """A descending grid. It ends where the lasso keeps every column, or half of the available degrees of freedom.

    Beyond that, the union of the two selections could leave no residual.
    """
    grid = _grid(design - design.mean(axis=0), target)
    sizes = np.array([len(kept) for kept in selections(design, target, grid)])
    too_many = sizes > (min(len(design), n_periods) - 3) // 2
    all_kept = sizes == design.shape[1]
    return grid[: max(1, np.sum(~np.logical_or.accumulate(too_many | np.append(False, all_kept[:-1]))))]


def fold_errors(zoo: FactorZoo, held_out: Mask, grids: dict[int, Floats], *, own_intercept: bool) -> dict[int, Floats]:
    """For each target, by its column in `FactorZoo.cross_section`: the mean squared error at each penalty of its grid.

    The lasso is fitted to the moments of the other periods. A target that the fold lacks has errors of NaN. In a few
    periods the market moves every asset's moments together, which swamps the errors unless the fold has its
    `own_intercept`. The authors' code gives it none.
    """
    design, targets = zoo.cross_section(~held_out)
    test_design, test_targets = zoo.cross_section(held_out)
    centre = design.mean(axis=0)
    design -= centre
    test_design -= centre
    gram = design.T @ design / len(design)
    errors = {}
    for column, grid in grids.items():
        target = targets[:, column]
        slopes = regression_lasso(design, target, grid, gram)
        misses = test_targets[:, [column]] - target.mean() - test_design @ slopes
        errors[column] = misses.var(axis=0) if own_intercept else np.mean(misses**2, axis=0)
    return errors


def tuned_penalty(grid: Floats, errors: Floats) -> float:
    """The geometric mean, over the draws, of the penalty with the least of the `errors`, (draws, folds, grid)."""
    scored = ~np.isnan(errors).all(axis=2, keepdims=True)
    totals = np.where(scored, np.nan_to_num(errors, nan=np.inf), 0).sum(axis=1)
    return float(np.exp(np.log(grid[totals.argmin(axis=1)]).mean()))


def time_series_selection(factor: Floats, controls: Floats) -> Indices:
    """The controls that explain a factor over time, with no intercept, at a penalty one standard error from the best.

    Period t is in fold t modulo 10, and is left out if any series lacks it.
    """
    rows = complete_periods(np.column_stack([factor, controls]))
    factor = factor[rows]
    controls = controls[rows]
    folds = fold_numbers(len(rows), FOLDS, layout="interleaved")[rows]
    grid = _grid(_scaled(controls)[0], factor)
    errors = []
    for held_out in (folds == fold for fold in np.unique(folds)):
        design, scale = _scaled(controls[~held_out])
        slopes = regression_lasso(design, factor[~held_out], grid)
        errors.append(np.mean((factor[held_out, None] - controls[held_out] / scale @ slopes) ** 2, axis=0))
    chosen = grid[[one_standard_error_choice(np.array(errors))]]
    return np.flatnonzero(regression_lasso(_scaled(controls)[0], factor, chosen))


def one_standard_error_choice(errors: Floats) -> int:
    """For (folds, grid) errors on a descending grid: the nearest larger penalty that is a standard error worse.

    If there is none, it is the best one.
    """
    means = errors.mean(axis=0)
    se = errors.std(axis=0, ddof=1) / np.sqrt(len(errors))
    best = int(np.nanargmin(means))
    worse = np.flatnonzero(means[:best] >= means[best] + se[best])
    return int(worse[-1]) if len(worse) else best


def _scaled(controls: Floats) -> tuple[Floats, Floats]:
    """The controls scaled to unit variance, and their scales. A constant one becomes zero."""
    spread = controls.std(axis=0)
    scale = np.where(spread > 0, spread, np.inf)
    return controls / scale, scale


def _grid(design: Floats, target: Floats) -> Floats:
    """A descending grid that starts a few steps above the least penalty at which nothing is selected."""
    largest = max(np.abs(target @ design).max() / len(design), np.finfo(float).tiny)
    return np.exp(GRID_STEP * (np.ceil(np.log(largest) / GRID_STEP) + 2 - np.arange(GRID_SIZE)))
