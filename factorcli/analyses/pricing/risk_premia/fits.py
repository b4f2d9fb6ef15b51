"""Tune and fit each estimator of risk premia, for all factors together or for one at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

from factorcli.analyses.pricing.sample import SplitSample, require_independence
from factorcli.analyses.pricing.tuning import Choice, Tuned, plan_search, record_tuning, tune, warn_of_edges
from factorcli.commands.risk_premia import RiskPremia
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.estimators import Estimator, Method, Tuning
from factorcli.core.pricing.market import Market
from factorcli.core.pricing.premia import Premia, estimate_premia
from factorcli.core.pricing.tuning import Candidates
from factorcli.core.pricing.weak import out_of_fold_p_values, weak_factor_statistics
from factorcli.core.supervised import SupervisedFit
from factorcli.errors import MethodError
from factorcli.settings.pricing import RANKED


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
    def everything(self) -> list[int]:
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
    """With the rank that was reached."""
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
    """Beside ranks that were fitted one factor at a time: the joint fit at the largest of them."""
    failure: str | None = None


def run_method(method: str, problem: Problem, context: Context) -> MethodRun:
    """Among several methods, one that cannot be computed is reported, and the others go on."""
    try:
        return _run_method(method, problem, context)
    except MethodError as error:
        if problem.settings.method != "all":
            raise
        context.warn("method_failed", f"{method} is left out. {error}")
        return MethodRun(method, failure=str(error))


def _run_method(method: str, problem: Problem, context: Context) -> MethodRun:
    settings, training = problem.settings, problem.training
    threshold = settings.stop_threshold if method == "spca" else None
    estimator = Estimator(cast(Method, method), settings.screen, threshold, settings.zero_beta)
    groups = [[target] for target in problem.everything] if settings.one_at_a_time else [problem.everything]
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
    named = [Choice(problem.label(targets) if len(groups) > 1 else "", targets, tuning) for targets, tuning in chosen]
    warn_of_edges(tuned, named, training.n_assets, context, ranks=not by_rank)
    record_tuning(tuned, [tuning for _, tuning in chosen], settings, context)
    for fit, (_, tuning) in zip(fits, chosen, strict=True):
        _warn_of_stopping(fit, tuning.rank, problem, context)
    joint = _joint_fit(tuned, problem, context) if by_rank and len(groups) > 1 else None
    return MethodRun(method, fits, tuned, joint)


def _joint_fit(tuned: Tuned, problem: Problem, context: Context) -> Fit:
    grid = Candidates(tuned.search.candidates.ranks[-1:], tuned.search.candidates.values)
    search = replace(tuned.search, candidates=grid, one_at_a_time=False)
    joint = tune(search, problem.training, problem.settings, replace(context, warnings=[]))
    return _fit(search.estimator, problem.everything, joint.choose(problem.everything), problem)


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
