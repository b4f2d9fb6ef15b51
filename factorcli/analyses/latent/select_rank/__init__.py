"""`factorcli select-rank`: the number of latent factors, by every criterion."""

import pandas as pd

from factorcli.analyses.common.gaps import warn_of_filled_rank
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.latent.select_rank import display
from factorcli.analyses.latent.select_rank.counting import Count, chosen_rank, count_completed, count_observed
from factorcli.commands.select_rank import SelectRank
from factorcli.context import Context
from factorcli.inputs.panels.gaps import settle_missing
from factorcli.inputs.panels.sample import load_sample
from factorcli.reports.outcome import Outcome
from factorcli.settings.shared import CRITERIA


def run(settings: SelectRank, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    settings = settle_missing(panel, settings, context)
    count = (count_observed if settings.missing == "observed" else count_completed)(panel, settings, context)
    criteria, ranks, limit = count.criteria, count.ranks, count.criteria.max_rank
    criterion = "er" if settings.criterion == "ed" and ranks["ed"] is None else settings.criterion
    context.chose("max_rank", limit)
    context.chose("criterion", criterion)
    rank = chosen_rank(criteria, settings.criterion) if settings.criterion in ("auto", "ed") else ranks[criterion] or 0
    if rank >= limit:
        context.warn("rank_at_limit", f"{criterion} chose {rank}, the most that it could. Raise --max-rank.")
    if count.completed:
        warn_of_filled_rank(count.completed, rank, context)

    summary = {
        **sample_summary(count.panel),
        "rank": rank,
        "rank_dominant": criteria.dominant,
        "rank_upper": max(criteria.detectable, rank),
        "criterion": criterion,
        "max_rank": limit,
        "variance_share": count.scree["variance_share"].iloc[:rank].sum(),
        "share_filled": count.completed.share_filled if count.completed else 0.0,
    }
    return display.outcome(summary, _results(count), count, settings)


def _results(count: Count) -> pd.DataFrame:
    names = [name for name in CRITERIA if name in count.ranks]
    chosen = pd.array([count.ranks[name] for name in names], dtype="Int64")
    reasons = [count.reason if count.ranks[name] is None else None for name in names]
    at_limit = chosen == count.criteria.max_rank
    return pd.DataFrame({"criterion": names, "rank": chosen, "at_limit": at_limit, "reason": reasons})
