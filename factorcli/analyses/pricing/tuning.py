"""Cross-validate an estimator over the grid that the settings give, or over a default one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.tuning import DEFAULT_DRAWS, CrossValidation
from factorcli.context import Context
from factorcli.core.arrays import Floats, mean_of_present
from factorcli.core.latent.rank import criterion_rank
from factorcli.core.latent.supervised import default_grid
from factorcli.core.pricing.market import Market, Neutraliser
from factorcli.core.pricing.sdf.estimators import Estimator, Tuning
from factorcli.core.pricing.tuning import Candidates, Search, criterion_for, default_penalties
from factorcli.core.stats.ols import demean
from factorcli.errors import MethodError
from factorcli.settings.pricing import PENALISED, RANKED, WithTuning

N_FOLDS = 3
"""As in the cross-validation of Zhang (2024)."""
SCORE_NAMES = {"r2": "R²", "sharpe": "Sharpe ratio", "pricing": "pricing score"}


@dataclass(frozen=True)
class Tuned:
    search: Search
    scores: Floats
    """Means over the folds: (targets or 1, ranks, values). NaN if there was nothing to choose."""

    def surface(self, targets: Sequence[int]) -> Floats:
        """The score that a fit for these targets maximises: (ranks, values)."""
        return mean_of_present(self.scores[list(targets)] if self.search.criterion == "r2" else self.scores, 0)

    def choose(self, targets: Sequence[int], rank: int | None = None) -> Tuning:
        """The best cell, or the best at one rank."""
        candidates = self.search.candidates
        surface = self.surface(targets)
        if rank is not None:
            surface = surface[[candidates.ranks.index(rank)]]
            candidates = Candidates((rank,), candidates.values)
        if surface.size == 1:
            return Tuning(candidates.ranks[0], candidates.values[0])
        if not np.isfinite(surface).any():
            raise MethodError(
                f"No candidate for {self.search.estimator.method} has a solution in every tuning fold. Raise "
                "--penalty, or use a longer sample."
            )
        return candidates.best(surface)

    def cells(self, scores: Floats, n_assets: int) -> pd.DataFrame:
        """A (ranks, values) array as a tidy table."""
        method = self.search.estimator.method
        candidates = self.search.candidates
        rows = [parameters(method, Tuning(r, v), n_assets) for r in candidates.ranks for v in candidates.values]
        frame = pd.DataFrame(rows).astype({"rank": "Int64", "select": "Int64", "penalty": float})
        return frame.assign(
            criterion=self.search.criterion, score=np.where(np.isfinite(scores), scores, np.nan).ravel()
        )


def parameters(method: str, tuning: Tuning, n_assets: int) -> dict[str, Any]:
    return {
        "rank": tuning.rank if method in RANKED else None,
        "select": int(tuning.value) if method == "spca" else n_assets,
        "penalty": tuning.value if method in PENALISED else np.nan,
    }


def warn_of_ignored(settings: WithTuning, context: Context) -> None:
    for sentence in settings.ignored():
        context.warn("option_ignored", sentence)


def plan_search(
    estimator: Estimator, market: Market, settings: WithTuning, context: Context, *, sdf: bool = False
) -> Search:
    method = estimator.method
    ranks = _ranks(estimator, market, settings, context) if method in RANKED else (0,)
    values: tuple[float, ...] = (0,)
    if method == "spca":
        values = _selects(market, settings, context)
    elif method in PENALISED:
        returns = Neutraliser.fitted(market, estimator.zero_beta).apply(market)[0]
        values = tuple(sorted(set(settings.penalty))) or default_penalties(method, returns)
        if method != "rppca" and values[0] <= 0:
            raise MethodError(f"The penalty of {method} must be above 0, not {values[0]:g}. Change --penalty.")
        if settings.method == "all" and settings.penalty:
            context.warn(
                "shared_penalty",
                "--penalty is used by rppca, ridge and lasso alike, though each has a scale of its own. Leave it out "
                "to have each tuned.",
            )
    one_at_a_time = getattr(settings, "one_at_a_time", False)
    return Search(estimator, Candidates(ranks, values), criterion_for(method, sdf=sdf), one_at_a_time)


def highest_rank(estimator: Estimator, market: Market) -> int:
    return min(market.n_assets - estimator.zero_beta, market.n_periods - market.controls.shape[1] - 2)


def _ranks(estimator: Estimator, market: Market, settings: WithTuning, context: Context) -> tuple[int, ...]:
    most = highest_rank(estimator, market)
    usual = default_grid(max(most, 1), market.n_periods * (N_FOLDS - 1) // N_FOLDS).ranks[-1]
    top = settings.ranks[-1] if settings.ranks else settings.max_rank or usual
    if top > most:
        raise MethodError(
            f"A rank of {top} is too large for {market.n_assets} assets and {market.n_periods} periods. Lower "
            f"{'--rank' if settings.ranks else '--max-rank'} to {most} or less."
        )
    if settings.rank_criterion:
        returns = Neutraliser.fitted(market, estimator.zero_beta).apply(market)[0]
        rank = min(criterion_rank(settings.rank_criterion, demean(returns), settings.max_rank), most)
        context.chose("rank", [rank])
        return (rank,)
    if not settings.ranks:
        context.chose("max_rank", top)
    return (top,) if estimator.threshold is not None else settings.ranks or tuple(range(1, top + 1))


def _selects(market: Market, settings: WithTuning, context: Context) -> tuple[int, ...]:
    if not settings.select:
        tenths = default_grid(market.n_assets, market.n_periods).selects
        return (tenths[0] // 2, *tenths) if tenths[0] >= 10 else tenths
    if min(settings.select) > market.n_assets:
        raise MethodError(f"--select {min(settings.select)} is more than the {market.n_assets} assets. Lower it.")
    if max(settings.select) > market.n_assets:
        context.warn(
            "select_capped", f"--select {max(settings.select)} is more than the {market.n_assets} assets; all are kept."
        )
    return tuple(sorted({min(select, market.n_assets) for select in settings.select}))


def tune(search: Search, market: Market, settings: WithTuning, context: Context) -> Tuned:
    shape = (len(search.candidates.ranks), len(search.candidates.values))
    if shape == (1, 1):
        if settings.draws and settings.has_one_method:
            context.warn("option_ignored", "--draws has no effect, as there is nothing to tune.")
        return Tuned(search, np.full((max(market.targets.shape[1], 1), 1, 1), np.nan))
    draws = 1 if settings.folds == "consecutive" else settings.draws or DEFAULT_DRAWS
    context.chose("draws", draws)
    seed = None if settings.folds == "consecutive" else settings.seed
    plan = CrossValidation(market.n_periods, N_FOLDS, draws, seed)
    scores = plan.run(search.score_fold, market, context, f"Tuning {search.estimator.method}")
    return Tuned(search, mean_of_present(np.array(scores), 0))


def record_tuning(tuned: Tuned, chosen: Sequence[Tuning], settings: WithTuning, context: Context) -> None:
    """Record the tuned values in the settings. If they differ between rows of the results, record the grid."""
    method = tuned.search.estimator.method
    candidates = tuned.search.candidates
    alone = settings.has_one_method
    ranks, values = {tuning.rank for tuning in chosen}, {tuning.value for tuning in chosen}
    if alone and method in RANKED and len(ranks) == 1 and tuned.search.estimator.threshold is None:
        context.chose("rank", list(ranks))
    if method == "spca" or (alone and method in PENALISED):
        context.chose(
            "select" if method == "spca" else "penalty", list(values if len(values) == 1 else candidates.values)
        )
