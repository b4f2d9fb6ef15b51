"""The number of latent factors, by ten criteria."""

from functools import partial

import pandas as pd

from factorcli.analyses.latent.filling import complete
from factorcli.analyses.latent.fit import require_fit_memory
from factorcli.analyses.latent.scree import scree_chart, scree_table
from factorcli.analyses.latent.select_rank import display
from factorcli.analyses.summary import sample_summary
from factorcli.commands.select_rank import CRITERIA, SelectRank
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.factors import centre
from factorcli.core.rank import EDGE_POINTS, Criteria, apply_criteria, correlation_rank
from factorcli.errors import MethodError
from factorcli.inputs.panels.sample import load_sample
from factorcli.reports.outcome import Outcome, View


def run(settings: SelectRank, context: Context) -> Outcome:
    panel = load_sample(settings, context).panel
    done = complete(panel, None, partial(_rank_for_filling, settings), settings, context)
    require_fit_memory(done.values, copies=0)
    data = centre(done.values, demean=done.demean, standardize=done.standardize, overwrite=True).data
    criteria = apply_criteria(data, settings.max_rank)
    limit, count = criteria.max_rank, len(criteria.eigenvalues)
    if not criteria.ranks or limit < (settings.max_rank or 0):
        remedy = f"Use a --max-rank of at most {count - 1}." if count > 1 else "Use more series or periods."
        raise MethodError(
            f"{panel.name} varies in {count} independent directions, too few to compare ranks up to "
            f"{settings.max_rank or limit}. {remedy}"
        )
    context.chose("max_rank", limit)
    context.chose("standardize", done.standardize)

    ranks = {**criteria.ranks, "act": correlation_rank(data, limit, overwrite=True)}
    results = _results(ranks, criteria)
    criterion = "er" if ranks[settings.criterion] is None else settings.criterion
    context.chose("criterion", criterion)
    rank = criteria.dominant if settings.criterion == "ed" else int(ranks[criterion] or 0)
    if rank >= limit:
        context.warn("rank_at_limit", f"{criterion} chose {rank}, the most that it could. Raise --max-rank.")
    scree = scree_table(criteria.eigenvalues * done.panel.n_assets, min(count, limit + EDGE_POINTS))
    shares = ("variance_share", "cumulative_share")
    return Outcome(
        summary={
            **sample_summary(done.panel),
            "rank": rank,
            "criterion": criterion,
            "max_rank": limit,
            "variance_share": scree["variance_share"].iloc[:rank].sum(),
        },
        results=results,
        finding=display.finding(rank, criterion, settings.criterion, ranks, limit),
        tables={"scree": scree},
        views=[
            View(scree.head(min(limit + 1, max(10, rank + 2))), percent=shares, bars="eigenvalue", max_rows=limit + 1),
            View(results.assign(method=results["criterion"].map(display.SOURCES))),
        ],
        charts=[scree_chart(scree["eigenvalue"].to_numpy(), rank)],
    )


def _rank_for_filling(settings: SelectRank, data: Floats) -> int:
    criteria = apply_criteria(data, settings.max_rank)
    if settings.criterion == "act":
        return correlation_rank(data, criteria.max_rank)
    return criteria.dominant if settings.criterion == "ed" else criteria.ranks.get(settings.criterion) or 0


def _results(ranks: dict[str, int | None], criteria: Criteria) -> pd.DataFrame:
    chosen = pd.array([ranks[name] for name in CRITERIA], dtype="Int64")
    spare = len(criteria.eigenvalues) - criteria.max_rank
    why = f"needs {EDGE_POINTS} eigenvalues beyond --max-rank, and there are {spare}"
    reasons = [why if ranks[name] is None else None for name in CRITERIA]
    return pd.DataFrame(
        {"criterion": CRITERIA, "rank": chosen, "at_limit": chosen == criteria.max_rank, "reason": reasons}
    )
