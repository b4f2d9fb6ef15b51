"""Tuning of a direct forecast on three consecutive folds (Zhang 2024, section 1.3.6)."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.forecasting.direct import DirectMethod, History
from factorcli.core.latent.supervised import Grid, Rule, held_out_errors
from factorcli.core.latent.supervised.rule import SPCA
from factorcli.core.stats.folds import make_folds
from factorcli.core.stats.ols import demean, project_on

FOLDS = 3
"""As in Zhang (2024, section 1.3.6)."""


@dataclass(frozen=True)
class Tuning:
    grid: Grid
    r2: Floats  # (ranks, selects): the mean over folds and outcomes, of those that vary
    mean_squares: Floats  # (d, ranks, selects): of the errors in all three folds
    rule: Rule

    @property
    def best(self) -> tuple[int, int]:
        return self.grid.best(self.r2)

    @property
    def best_mean_squares(self) -> Floats:
        rank, select = self.best
        return self.mean_squares[:, self.grid.ranks.index(rank), self.grid.selects.index(select)]


def training_df(history: History) -> int:
    """The degrees of freedom left for factors: a fold's training periods, less the constant and the regressors."""
    return len(history.rows) * (FOLDS - 1) // FOLDS - history.regressors.shape[1] - 1


def max_tunable_rank(history: History) -> int:
    """The highest rank that leaves each fold's regression a degree of freedom."""
    return max(1, min(history.predictors.shape[1], training_df(history) - 1))


def tune(history: History, method: DirectMethod, grid: Grid, rule: Rule = SPCA) -> Tuning:
    """Forecast each fold from a fit to the other two. R² compares the errors with the fold's own variance."""
    rows = history.rows
    folds = [(np.delete(rows, fold), rows[fold]) for fold in make_folds(len(rows), FOLDS)]
    if method == "sw":
        factors = history.predictors @ history.principal_directions(max(grid.ranks))
        errors = np.array([_stock_watson_errors(history, factors, *fold, grid) for fold in folds])
    else:
        errors = np.array([_supervised_errors(history, replace(rule, method=method), *fold, grid) for fold in folds])
    totals = np.array([(demean(history.outcomes[held]) ** 2).sum(axis=0) for _, held in folds])
    shares = errors[totals > 0] / totals[totals > 0, None, None]
    r2 = 1 - shares.mean(axis=0) if len(shares) else np.full(errors.shape[2:], np.nan)
    return Tuning(grid, r2, errors.sum(axis=0) / len(rows), rule)


def _supervised_errors(history: History, rule: Rule, training: Indices, held: Indices, grid: Grid) -> Floats:
    observed = project_on(history.regressors[training])

    def surprises(series: Floats) -> Floats:
        return series[held] - observed.predict(series[training], history.regressors[held])

    fitted = observed.residuals(history.predictors[training]), observed.residuals(history.outcomes[training])
    return held_out_errors(fitted, (surprises(history.predictors), surprises(history.outcomes)), grid, rule)


def _stock_watson_errors(history: History, factors: Floats, training: Indices, held: Indices, grid: Grid) -> Floats:
    """The factors come from every period, as they do in the forecast. Only the regression leaves the fold out."""
    errors = []
    for rank in grid.ranks:
        design = np.hstack([history.regressors, factors[:, :rank]])
        forecasts = project_on(design[training]).predict(history.outcomes[training], design[held])
        errors.append(((history.outcomes[held] - forecasts) ** 2).sum(axis=0))
    return np.array(errors).T[:, :, None]
