"""`factorcli select-rank`: the number of latent factors, by every criterion."""

import pandas as pd

from factorcli.analyses.common.gaps import warn_of_filled_rank
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.latent.select_rank import display
from factorcli.analyses.latent.select_rank.criteria import (
    RankEstimates,
    chosen_rank,
    ranks_of_full_panel,
    ranks_of_unbalanced_panel,
)
from factorcli.commands.select_rank import SelectRank
from factorcli.context import Context
from factorcli.inputs.samples.gaps import settle_missing
from factorcli.inputs.samples.sample import load_sample
from factorcli.reports.outcome import Outcome
from factorcli.settings.shared import CRITERIA


def run(settings: SelectRank, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    settings = settle_missing(panel, settings, context)
    estimate_ranks = ranks_of_unbalanced_panel if settings.missing == "observed" else ranks_of_full_panel
    estimates = estimate_ranks(panel, settings, context)
    criterion, rank = _choose(estimates, settings, context)
    summary = {
        **sample_summary(estimates.panel),
        "rank": rank,
        "rank_dominant": estimates.criteria.dominant,
        "rank_upper": max(estimates.criteria.detectable, rank),
        "criterion": criterion,
        "max_rank": estimates.criteria.max_rank,
        "variance_share": estimates.scree["variance_share"].iloc[:rank].sum(),
        "share_filled": estimates.completed.share_filled if estimates.completed else 0.0,
    }
    results = _results(estimates)
    finding = display.finding(summary, results, estimates, settings)
    charts = display.charts(summary, estimates.scree)
    return Outcome(summary, results, finding, {"scree": estimates.scree}, charts=charts)


def _choose(estimates: RankEstimates, settings: SelectRank, context: Context) -> tuple[str, int]:
    """The deciding criterion and its rank. The eigenvalue ratio replaces Onatski's where the panel is too small."""
    criterion = "er" if settings.criterion == "ed" and estimates.ranks["ed"] is None else settings.criterion
    context.chose("max_rank", estimates.criteria.max_rank)
    context.chose("criterion", criterion)
    if settings.criterion in ("auto", "ed"):
        rank = chosen_rank(estimates.criteria, settings.criterion)
    else:
        rank = estimates.ranks[criterion] or 0
    if rank >= estimates.criteria.max_rank:
        context.warn("rank_at_limit", f"{criterion} chose {rank}, the largest rank allowed. Raise --max-rank.")
    if estimates.completed:
        warn_of_filled_rank(estimates.completed, rank, context)
    return criterion, rank


def _results(estimates: RankEstimates) -> pd.DataFrame:
    names = [name for name in CRITERIA if name in estimates.ranks]
    chosen = pd.array([estimates.ranks[name] for name in names], dtype="Int64")
    reasons = [estimates.reason if estimates.ranks[name] is None else None for name in names]
    at_limit = chosen == estimates.criteria.max_rank
    return pd.DataFrame({"criterion": names, "rank": chosen, "at_limit": at_limit, "reason": reasons})
