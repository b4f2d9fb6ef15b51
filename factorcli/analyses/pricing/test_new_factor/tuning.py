"""The penalties of the two selections: as given, or by repeated cross-validation over periods."""

import numpy as np

from factorcli.analyses.common.tuning import DEFAULT_DRAWS, CrossValidation
from factorcli.commands.test_new_factor import TestNewFactor
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.pricing.specification.penalties import (
    FOLDS,
    FactorZoo,
    candidate_penalties,
    complete_periods,
    fold_errors,
    tuned_penalty,
)


def choose_penalties(zoo: FactorZoo, settings: TestNewFactor, context: Context) -> Floats:
    """(1 + M,): for mean returns, and then for each new factor."""
    penalties = np.full(1 + zoo.new.shape[1], np.nan)
    penalties[0] = np.nan if settings.penalty_returns is None else settings.penalty_returns
    penalties[1:] = settings.penalty_factor or np.nan
    if not settings.is_tuned:
        return penalties
    design, targets = zoo.cross_section()
    n_periods = int(complete_periods(zoo.controls).sum())
    grids = {int(k): candidate_penalties(design, targets[:, k], n_periods) for k in np.flatnonzero(np.isnan(penalties))}
    draws = settings.draws or DEFAULT_DRAWS
    context.chose("draws", draws)
    plan = CrossValidation(len(zoo.returns), FOLDS, draws, settings.seed, "interleaved")
    shared = zoo, grids, settings.inference == "robust"
    errors = plan.run(_errors, shared, context, "Tuning the penalties")
    for column, grid in grids.items():
        penalties[column] = tuned_penalty(grid, np.reshape([one[column] for one in errors], (draws, FOLDS, -1)))
    return penalties


def _errors(shared: tuple[FactorZoo, dict[int, Floats], bool], held_out: Indices) -> dict[int, Floats]:
    zoo, grids, own_intercept = shared
    return fold_errors(zoo, np.isin(np.arange(len(zoo.returns)), held_out), grids, own_intercept=own_intercept)
