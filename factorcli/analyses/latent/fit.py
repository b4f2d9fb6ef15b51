"""The steps that every analysis of latent factors shares: the gap rule, scaling, the rank and the fit."""

from dataclasses import dataclass, replace
from operator import methodcaller
from typing import Any

from factorcli.analyses.common.gaps import complete, require_fit_memory, warn_of_filled_rank
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.latent.unbalanced import (
    fewest_assets,
    fit_unbalanced,
    require_unbalanced_criterion,
    search_ranks,
    unbalanced_fitter,
)
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import Centred, FactorFit, centre, fit_centred
from factorcli.core.latent.rank import Ranks, Rule, apply_criteria, dominant
from factorcli.core.latent.strength import signal_to_noise
from factorcli.core.latent.unbalanced.criteria import unbalanced_criteria
from factorcli.core.latent.unbalanced.fit import COMPARING_ROUNDS, UnbalancedFitter
from factorcli.inputs.samples.gaps import apply_gap_rule, settle_missing
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.shared import WithLatentSample


@dataclass(frozen=True)
class Latent:
    panel: Panel
    """The assets and periods that were fitted. Take labels from it, and numbers from `fit`."""
    fit: FactorFit
    signal_to_noise: Floats
    criteria: Ranks | None = None
    """The estimates of the rank, if it was automatic."""

    def at_rank(self, rank: int) -> "Latent":
        """The same panel, with its gaps filled as they are, fitted at another rank."""
        old = self.fit
        fit = fit_centred(Centred(old.data, old.means, old.scales, old.demeaned), rank, old.non_missing)
        return replace(self, fit=fit, signal_to_noise=signal_to_noise(fit))

    def with_criteria(self) -> "Latent":
        """The same fit with the rank criteria, which are not computed when the rank is given."""
        return replace(self, criteria=self.ranks())

    def ranks(self) -> Ranks:
        return self.criteria or apply_criteria(self.fit.data)

    def plausible_ranks(self) -> range:
        """From the number of dominant factors to that of detectable ones, widened to include the rank in use."""
        criteria = self.ranks()
        rank = self.fit.rank
        return range(min(criteria.dominant, rank), max(criteria.detectable, rank) + 1)

    def summary(self) -> dict[str, Any]:
        return {**sample_summary(self.panel), "rank": self.fit.rank}


@dataclass(frozen=True, kw_only=True)
class UnbalancedLatent(Latent):
    """A fit to the non-missing cells alone, under `--missing observed`."""

    fitter: UnbalancedFitter

    def at_rank(self, rank: int) -> Latent:
        fit = self.fitter.fit(rank, COMPARING_ROUNDS)
        return replace(self, fit=fit, signal_to_noise=fit.signal_to_noise())

    def ranks(self) -> Ranks:
        return self.criteria or unbalanced_criteria(self.fitter.panel, self.fitter.demean)


def fit_latent(
    panel: Panel, settings: WithLatentSample, context: Context, rule: Rule = dominant, *, overwrite: bool = False
) -> Latent:
    """Apply the gap rule to `panel`, choose the rank unless it is given, and fit. `rule` is the command's `auto`.

    `overwrite` lets the fit reuse the panel's memory.
    """
    rank = settings.rank if isinstance(settings.rank, int) else None
    choose = rule if settings.rank_word == "auto" else methodcaller("named", settings.rank_word)
    settings = settle_missing(panel, settings, context)
    if settings.missing == "observed":
        return _unbalanced_latent(apply_gap_rule(panel, settings, context), rank, choose, settings, context)
    filled = complete(panel, rank, lambda data: choose(apply_criteria(data, settings.max_rank)), settings, context)
    overwrite = filled.non_missing is not None or (
        overwrite and context.cache is None and filled.values.flags.writeable
    )
    require_fit_memory(filled.values, copies=0 if overwrite else 1)
    centred = centre(filled.values, demean=filled.demean, standardize=filled.standardize, overwrite=overwrite)
    context.chose("standardize", filled.standardize)
    criteria = None
    if rank is None:
        criteria = apply_criteria(centred.data, settings.max_rank)
        rank = filled.em_rank or choose(criteria)
        warn_of_filled_rank(filled, rank, context)
    _record_rank(rank, criteria, settings, context)
    fit = fit_centred(centred, rank, filled.non_missing)
    return Latent(filled.panel, fit, signal_to_noise(fit), criteria)


def _unbalanced_latent(
    panel: Panel, rank: int | None, choose: Rule, settings: WithLatentSample, context: Context
) -> Latent:
    require_unbalanced_criterion("--rank", settings.rank_word)
    panel, fitter = unbalanced_fitter(panel, rank or 1, settings, context)
    criteria = None
    if rank is None:
        criteria = search_ranks(fitter, settings.max_rank, for_cv=settings.rank == "cv")
        rank = choose(criteria)
        if fitter.panel.assets_per_period.min() < fewest_assets(rank):
            panel, fitter = unbalanced_fitter(panel, rank, settings, context)
    _record_rank(rank, criteria, settings, context)
    fit = fit_unbalanced(panel, fitter, rank, context)
    return UnbalancedLatent(panel, fit, fit.signal_to_noise(), criteria, fitter=fitter)


def _record_rank(rank: int, criteria: Ranks | None, settings: WithLatentSample, context: Context) -> None:
    if criteria is not None:
        context.chose("max_rank", criteria.max_rank)
        if rank >= criteria.max_rank > 1:
            context.warn(
                "rank_at_limit",
                f"--rank {settings.rank} chose {rank}, the most that it could. Raise --max-rank, or give --rank.",
            )
    elif settings.max_rank:
        context.warn("option_ignored", "--max-rank applies only where the rank is chosen, and was ignored.")
    context.chose("rank", rank)
