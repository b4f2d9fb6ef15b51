"""Supervised principal components, PCA and PLS as one loop (Zhang 2024, Algorithms 1-3 and 5-9), and their tuning.

Panels are (T, N) and targets (T, d), both complete. They are demeaned here, and never standardised.

    rule = Rule(method="spca", screen="correlation", threshold=None)  # the defaults; or "pca", "pls"
    fit = fit_supervised(panel, targets, rank, select, rule)          # select=None keeps every asset
    fit.factors          # (T, p), equal to (panel - fit.means) @ fit.weights; F'F/T = I
    fit.weights, fit.loadings, fit.coefficients, fit.residuals, fit.selected, fit.scores, fit.strengths
    fit.rank, fit.stopped  # p may fall short of `rank`, and `stopped` says why
    fit.first(k)         # the fit of a lower rank: fits are nested

The factors' risk premia are `fit.means @ fit.weights`, and the targets' are those times `fit.coefficients`. The SDF
loadings of Algorithm 8 are `fit.weights @ (fit.means @ fit.weights)`.

    grid = default_grid(n_assets, n_training_periods, rule)  # or Grid(ranks, selects), both ascending
    folds = make_folds(n_periods, 3, rng)                    # from core/stats/folds.py
    r2 = score_fold(panel, targets, folds[0], grid, rule, one_at_a_time=False)  # (d, ranks, selects)
    rank, select = grid.best(r2.mean(axis=0))

`score_fold` is one task for the task runner. `held_out_errors` does the same work on parts that the caller has split
and centred in its own way.
"""

from factorcli.core.latent.supervised.fit import SupervisedFit, fit_supervised
from factorcli.core.latent.supervised.rule import Method, Rule, Screen, Stop
from factorcli.core.latent.supervised.tuning import Grid, default_grid, held_out_errors, score_fold

__all__ = [
    "Grid",
    "Method",
    "Rule",
    "Screen",
    "Stop",
    "SupervisedFit",
    "default_grid",
    "fit_supervised",
    "held_out_errors",
    "score_fold",
]
