"""The number of latent factors, by ten criteria."""

from functools import partial

import numpy as np
import pandas as pd

from factorcli.analyses.filling import complete
from factorcli.analyses.latent import require_fit_memory, sample_summary
from factorcli.commands.select_rank import CRITERIA, SelectRank
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.factors import centre
from factorcli.core.rank import EDGE_POINTS, Criteria, apply_criteria, correlation_rank
from factorcli.errors import MethodError
from factorcli.inputs.panels.sample import load_sample
from factorcli.reports.charts import Chart, Line, Lines
from factorcli.reports.outcome import Outcome, View

SOURCES = {
    "er": "eigenvalue ratio (Ahn and Horenstein 2013)",
    "gr": "growth ratio (Ahn and Horenstein 2013)",
    "ed": "edge distribution (Onatski 2010)",
    "act": "adjusted correlation threshold (Fan, Guo and Zheng 2022)",
    **{f"icp{n}": f"information criterion {n} (Bai and Ng 2002)" for n in (1, 2, 3)},
    **{f"pcp{n}": f"panel criterion {n} (Bai and Ng 2002)" for n in (1, 2, 3)},
}
WHY_ED = "it looks for the edge of the noise, so it finds weak factors and tolerates correlated noise"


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
    rank = criteria.automatic if settings.criterion == "ed" else int(ranks[criterion] or 0)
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
        finding=_finding(rank, criterion, settings.criterion, ranks, limit),
        tables={"scree": scree},
        views=[
            View(scree.head(min(limit + 1, max(10, rank + 2))), percent=shares, bars="eigenvalue", max_rows=limit + 1),
            View(results.assign(method=results["criterion"].map(SOURCES))),
        ],
        charts=[scree_chart(scree["eigenvalue"].to_numpy(), rank)],
    )


def _rank_for_filling(settings: SelectRank, data: Floats) -> int:
    criteria = apply_criteria(data, settings.max_rank)
    if settings.criterion == "act":
        return correlation_rank(data, criteria.max_rank)
    return criteria.automatic if settings.criterion == "ed" else criteria.ranks.get(settings.criterion) or 0


def _results(ranks: dict[str, int | None], criteria: Criteria) -> pd.DataFrame:
    chosen = pd.array([ranks[name] for name in CRITERIA], dtype="Int64")
    spare = len(criteria.eigenvalues) - criteria.max_rank
    why = f"needs {EDGE_POINTS} eigenvalues beyond --max-rank, and there are {spare}"
    reasons = [why if ranks[name] is None else None for name in CRITERIA]
    return pd.DataFrame(
        {"criterion": CRITERIA, "rank": chosen, "at_limit": chosen == criteria.max_rank, "reason": reasons}
    )


def scree_table(eigenvalues: Floats, shown: int) -> pd.DataFrame:
    shares = eigenvalues[:shown] / eigenvalues.sum()
    return pd.DataFrame(
        {
            "factor": np.arange(1, shown + 1),
            "eigenvalue": eigenvalues[:shown],
            "variance_share": shares,
            "cumulative_share": np.cumsum(shares),
        }
    )


def scree_chart(eigenvalues: Floats, rank: int) -> Chart:
    line = Line("eigenvalue", np.arange(1, len(eigenvalues) + 1), eigenvalues, markers=True)
    plot = Lines([line], "Factor", "Eigenvalue", vertical={f"rank {rank}": rank + 0.5}, log_y=True)
    return Chart("scree", "Eigenvalues of the covariance matrix. Those left of the line are kept.", [plot])


def _finding(rank: int, criterion: str, asked: str, ranks: dict[str, int | None], limit: int) -> str:
    if criterion != asked:
        reason = "the panel is too small for the edge distribution"
    else:
        reason = WHY_ED if criterion == "ed" else "you asked for it"
    if ranks[criterion] != rank:
        reason = "no factor stands out from the noise, and 1 is the least that can be fitted"
    others = [found for name, found in ranks.items() if name != criterion and found is not None]
    spread = f"give {min(others)} to {max(others)}" if min(others) < max(others) else f"all give {others[0]}"
    at_limit = f", {others.count(limit)} of them at the limit" if limit in others else ""
    return (
        f"Use {rank} factor{'s' * (rank != 1)}, by the {SOURCES[criterion]}: {reason}. The other criteria "
        f"{spread}{at_limit}."
    )
