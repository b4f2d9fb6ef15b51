"""Tune and fit each estimator of risk premia, for all factors together or for one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from factorcli.analyses.common.holdout import SplitSample
from factorcli.analyses.common.sample import require_independence
from factorcli.analyses.pricing.grid_boundary import Boundary, boundaries_of, warn_if_better
from factorcli.analyses.pricing.tuning import Tuned, plan_search, record_tuning, tune
from factorcli.commands.risk_premia import RiskPremia
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.supervised import SupervisedFit, default_grid, fit_supervised
from factorcli.core.pricing.market import Market
from factorcli.core.pricing.premia.estimate import Premia, estimate_premia
from factorcli.core.pricing.premia.weak import out_of_fold_p_values, weak_factor_statistics
from factorcli.core.pricing.sdf.estimators import Estimator, Method, Tuning
from factorcli.core.pricing.tuning import Candidates
from factorcli.core.stats.distributions import normal_critical
from factorcli.core.stats.hac import automatic_lags
from factorcli.core.stats.ols import demean
from factorcli.errors import MethodError
from factorcli.settings.pricing import RANKED

LARGE_MOVE = 1.0
SMALL_MOVE = 0.5
"""The standard errors by which a premium must move past the grid's end to earn a warning. The small move suffices if
it crosses the critical value. Both are rules of thumb."""


@dataclass(frozen=True)
class Problem:
    """What every estimator of one run works on."""

    settings: RiskPremia
    sample: SplitSample
    names: Sequence[str]
    market: Market
    lags: int

    @property
    def training(self) -> Market:
        return self.sample.split(self.market)[0]

    @property
    def all_targets(self) -> list[int]:
        return list(range(len(self.names)))

    @property
    def by_rank(self) -> bool:
        """With periods held out, several ranks are each reported, not tuned."""
        return self.sample.n_held_out > 0 and len(self.settings.ranks) > 1

    def label(self, targets: Sequence[int]) -> str:
        return self.names[targets[0]] if len(targets) == 1 else "(joint)"


@dataclass(frozen=True)
class Fit:
    method: str
    targets: list[int]
    tuning: Tuning
    """Its rank is the one that was reached, which may be below the one asked for."""
    premia: Premia
    weak_statistics: Floats | None
    out_of_fold: Floats | None

    @property
    def steps(self) -> SupervisedFit | None:
        return self.premia.portfolios.steps if self.premia.portfolios else None


@dataclass(frozen=True)
class MethodRun:
    method: str
    fits: Sequence[Fit] = ()
    tuned: Tuned | None = None
    joint: Fit | None = None
    """If several ranks were fitted one factor at a time, the joint fit at the largest of them."""
    failure: str | None = None


def pilot_scores(training: Market, method: str) -> Floats:
    """The most persistent of the series that drive the estimates' errors, since one number of lags serves them all.

    Only four-split takes its variance from the factors, which can be persistent where no return is.
    """
    series = demean(training.targets) if method == "four-split" else _pilot_series(training)
    return max(series.T, key=automatic_lags)


def _pilot_series(training: Market) -> Floats:
    """The returns of untuned hedges, and the residual of each one's largest holding."""
    grid = default_grid(training.n_assets, training.n_periods)
    pilot = fit_supervised(training.returns, training.targets, (grid.ranks[-1] + 1) // 2, grid.selects[0])
    largest = np.abs(pilot.weights @ pilot.coefficients.T).argmax(axis=0)
    noise = demean(training.returns[:, largest]) - pilot.factors @ pilot.loadings[largest].T
    return np.hstack([pilot.factors @ pilot.coefficients.T, noise])


def run_method(method: str, problem: Problem, context: Context) -> MethodRun:
    """Among several methods, one that cannot be computed is reported, and the others go on."""
    try:
        return _run_method(method, problem, context)
    except MethodError as error:
        if problem.settings.has_one_method:
            raise
        context.warn("method_failed", f"{method} is left out. {error}")
        return MethodRun(method, failure=str(error))


def _run_method(method: str, problem: Problem, context: Context) -> MethodRun:
    settings = problem.settings
    training = problem.training
    threshold = settings.stop_threshold if method == "spca" else None
    debias = method == "spca" and settings.debiased
    if method == "spca":
        context.chose("debias", debias)
    estimator = Estimator(cast(Method, method), settings.screen, threshold, settings.zero_beta, debias)
    groups = [[target] for target in problem.all_targets] if settings.one_at_a_time else [problem.all_targets]
    if method in ("two-pass", "four-split"):
        if settings.control:
            raise MethodError(f"{method} takes no --control. Name the control with --factor in a run of its own.")
        if not settings.one_at_a_time:
            require_independence(training.targets, problem.names)
        return MethodRun(method, [_fit(estimator, targets, Tuning(), problem) for targets in groups])
    tuned = tune(plan_search(estimator, training, settings, context), training, settings, context)
    by_rank = problem.by_rank and method in RANKED
    ranks = settings.ranks if by_rank else (None,)
    chosen = [(targets, tuned.choose(targets, rank)) for targets in groups for rank in ranks]
    fits = [_fit(estimator, targets, tuning, problem) for targets, tuning in chosen]
    record_tuning(tuned, [tuning for _, tuning in chosen], settings, context)
    for fit, (_, tuning) in zip(fits, chosen, strict=True):
        _warn_of_stopping(fit, tuning.rank, problem, context)
        for boundary in boundaries_of(tuned.search, tuning, training, ranks=not by_rank):
            if change := _change_beyond(boundary, fit, problem):
                whom = problem.label(fit.targets) if len(groups) > 1 else ""
                warn_if_better(boundary, change, whom, training.pricing(fit.targets), settings, context)
    joint = _joint_fit(tuned, problem, context) if by_rank and len(groups) > 1 else None
    return MethodRun(method, fits, tuned, joint)


def _joint_fit(tuned: Tuned, problem: Problem, context: Context) -> Fit:
    grid = Candidates(tuned.search.candidates.ranks[-1:], tuned.search.candidates.values)
    search = replace(tuned.search, candidates=grid, one_at_a_time=False)
    joint = tune(search, problem.training, problem.settings, replace(context, warnings=[]))
    return _fit(search.estimator, problem.all_targets, joint.choose(problem.all_targets), problem)


def _fit(estimator: Estimator, targets: list[int], tuning: Tuning, problem: Problem) -> Fit:
    market = problem.training.pricing(targets)
    premia = estimate_premia(estimator, market, tuning, problem.lags)
    statistics = out_of_fold = None
    if premia.portfolios is not None and premia.hedges is not None:
        out_of_fold = out_of_fold_p_values(estimator, market, tuning, problem.lags)
    if premia.factors is not None and premia.factors.size:
        statistics = weak_factor_statistics(premia.factors, market.targets, problem.lags)
    if premia.portfolios is not None and premia.portfolios.latent is not None:
        found = premia.portfolios.latent.shape[1]
        steps = premia.portfolios.steps
        if found < tuning.rank and (steps is None or steps.stopped == "panel"):
            raise MethodError(
                f"The test assets vary in only {found} independent directions, too few for {tuning.rank} factors. "
                "Lower --rank, or remove assets that are combinations of others."
            )
        tuning = replace(tuning, rank=found)
    return Fit(estimator.method, targets, tuning, premia, statistics, out_of_fold)


def _change_beyond(boundary: Boundary, fit: Fit, problem: Problem) -> str | None:
    """How the conclusion differs beyond an end of the grid, if it does."""
    market = problem.training.pricing(fit.targets)
    here = fit.premia
    try:
        there = estimate_premia(boundary.search.estimator, market, boundary.beyond, problem.lags)
    except MethodError:  # the lasso has no solution there
        return None
    critical = normal_critical(problem.settings.significance)
    verdict_differs = (np.abs(here.premia) > critical * here.se) != (np.abs(there.premia) > critical * there.se)
    error_of_mean = market.targets.std(axis=0) / np.sqrt(market.n_periods)
    moves = np.abs(there.premia - here.premia) / np.where(here.se > 0, here.se, error_of_mean)
    is_material = moves > np.where(verdict_differs, SMALL_MOVE, LARGE_MOVE)
    if fit.out_of_fold is not None and problem.settings.inference == "robust":
        hedgeable = fit.out_of_fold < problem.settings.significance
        if (is_material & ~hedgeable).any():
            beyond = out_of_fold_p_values(boundary.search.estimator, market, boundary.beyond, problem.lags)
            is_material &= hedgeable | (beyond < problem.settings.significance)
    if not is_material.any():
        return None
    k = int(np.argmax(moves * is_material))
    name = problem.names[fit.targets[k]]
    return f"the premium of {name} is {100 * there.premia[k]:.3g}%, not {100 * here.premia[k]:.3g}%"


def _warn_of_stopping(fit: Fit, asked: int, problem: Problem, context: Context) -> None:
    steps = fit.steps
    whom = "" if len(fit.targets) > 1 else f" for {problem.label(fit.targets)}"
    penalised_out = fit.method == "lasso" and fit.premia.portfolios and not fit.premia.portfolios.sdf.any()
    if penalised_out or (steps is not None and steps.stopped == "threshold" and not steps.rank):
        context.warn(
            "nothing_selected",
            f"{fit.method}{whom} keeps no asset, so a premium of zero is no estimate. Lower "
            f"{'--penalty' if penalised_out else '--stop-threshold'}.",
        )
    elif steps is not None and steps.stopped == "targets":
        context.warn(
            "rank_not_reached",
            f"{fit.method}{whom} stopped at rank {steps.rank}, short of {asked}: no asset is correlated with what is "
            "left of the factors.",
        )
    elif steps is not None and steps.stopped == "rank" and fit.method == "spca" and problem.settings.stop_threshold:
        context.warn(
            "threshold_not_reached",
            f"spca{whom} reached rank {asked} before --stop-threshold stopped it. Raise the threshold, or --max-rank.",
        )
