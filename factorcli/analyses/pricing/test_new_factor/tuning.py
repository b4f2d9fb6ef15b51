"""The penalties of the two selections: as given, or by repeated cross-validation over periods."""

from dataclasses import replace
from functools import partial

import numpy as np

from factorcli.analyses.common.tuning import DEFAULT_DRAWS, CrossValidation
from factorcli.analyses.pricing.test_new_factor.data import NewFactor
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


def choose_penalties(factors: list[NewFactor], settings: TestNewFactor, context: Context) -> Floats:
    """(M, 2): each new factor's penalties, for mean returns and for its covariances.

    Factors with the same periods are tuned together, since they share the folds and the lasso for mean returns.
    """
    penalties = np.empty((len(factors), 2))
    penalties[:, 0] = np.nan if settings.penalty_returns is None else settings.penalty_returns
    penalties[:, 1] = settings.penalty_factor or np.nan
    if not settings.is_tuned:
        return penalties
    by_periods: dict[bytes, list[int]] = {}
    for place, factor in enumerate(factors):
        by_periods.setdefault(factor.rows.tobytes(), []).append(place)
    for places in by_periods.values():
        zoo = replace(factors[places[0]].zoo, new=np.hstack([factors[place].zoo.new for place in places]))
        tuned = _tune(zoo, np.append(penalties[places[0], 0], penalties[places, 1]), settings, context)
        penalties[places, 0] = tuned[0]
        penalties[places, 1] = tuned[1:]
    return penalties


def _tune(zoo: FactorZoo, penalties: Floats, settings: TestNewFactor, context: Context) -> Floats:
    """Fill in the NaNs of (1 + M,) penalties: that for mean returns, and then one for each new factor of the zoo."""
    design, targets = zoo.cross_section()
    n_periods = int(complete_periods(zoo.controls).sum())
    columns = np.flatnonzero(np.isnan(penalties)).tolist()
    grid_of = partial(candidate_penalties, n_periods=n_periods)
    grids = dict(zip(columns, context.runner.map(grid_of, design, targets.T[columns], "Penalty grids"), strict=True))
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
