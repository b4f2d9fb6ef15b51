"""The words, views and charts of select-rank."""

from typing import Any

import pandas as pd

from factorcli.analyses.common.gaps import is_mostly_filling
from factorcli.analyses.latent.scree import scree_chart
from factorcli.analyses.latent.select_rank.criteria import RankEstimates
from factorcli.commands.select_rank import SelectRank
from factorcli.inputs.words import counted
from factorcli.reports.outcome import Outcome, View

SOURCES = {
    "er": "eigenvalue ratio (Ahn and Horenstein 2013)",
    "gr": "growth ratio (Ahn and Horenstein 2013)",
    "ed": "edge distribution (Onatski 2010)",
    "act": "adjusted correlation threshold (Fan, Guo and Zheng 2022)",
    **{f"icp{n}": f"information criterion {n} (Bai and Ng 2002)" for n in (1, 2, 3)},
    **{f"pcp{n}": f"panel criterion {n} (Bai and Ng 2002)" for n in (1, 2, 3)},
    "cv": "least error on held-out cells",
}
SHARES = ("variance_share", "cumulative_share", "held_out_error")


def outcome(summary: dict[str, Any], results: pd.DataFrame, estimates: RankEstimates, settings: SelectRank) -> Outcome:
    scree, tables = estimates.scree, {"scree": estimates.scree}
    if estimates.completed and is_mostly_filling(estimates.completed.observed):
        view = View(results.assign(method=results["criterion"].map(SOURCES)), "On the filled panel, and so no evidence")
        return Outcome(summary, results, _filled_finding(summary), tables, [view])
    listed = results if estimates.completed else results.dropna(subset="rank").drop(columns="reason")
    shown = scree.head(min(summary["max_rank"] + 1, max(10, summary["rank_upper"] + 2)))
    views = [
        View(shown, percent=[share for share in SHARES if share in scree], bars="eigenvalue", max_rows=len(shown)),
        View(listed.assign(method=listed["criterion"].map(SOURCES))),
    ]
    charts = [scree_chart(scree["eigenvalue"].to_numpy(), summary["rank"])]
    finding = _finding(summary, results, estimates.criteria.finds_none, settings)
    if not estimates.completed:
        finding += " Nothing was filled: ranks were judged by how well they predict observed cells that were held out."
    return Outcome(summary, results, finding, tables, views, charts)


def _filled_finding(summary: dict[str, Any]) -> str:
    return (
        f"These figures cannot tell the rank: {summary['share_filled']:.0%} of the cells were filled, and the "
        f"eigenvalues echo the filling. On them the choice would be {summary['rank']} (see the warnings)."
    )


def _finding(summary: dict[str, Any], results: pd.DataFrame, finds_none: bool, settings: SelectRank) -> str:
    rank, dominant, upper, criterion = (summary[key] for key in ("rank", "rank_dominant", "rank_upper", "criterion"))
    ranks, advice = results.set_index("criterion")["rank"].dropna(), f"Use {counted(rank, 'factor')}"
    if settings.criterion in ("auto", "ed") and upper == 1 and finds_none:
        return f"{advice}: no factor stands out from the noise, and 1 is the least that can be fitted."
    extent = f"{dominant} {'is' if dominant == 1 else 'are'} dominant, "
    extent += f"and {upper} in all can be detected" if upper > dominant else "and no weaker one can be detected"
    if criterion == "auto":
        why = f"; in that range, {rank} best predict{'s' * (rank == 1)} held-out cells" if upper > dominant else ""
        return f"{advice}: {extent}{why}."
    why = "you asked for it" if criterion == settings.criterion else "the panel is too small for the edge distribution"
    if (others := ranks.drop(criterion)).empty:
        return f"{advice}, by the {SOURCES[criterion]}: {why}."
    spread = f"give {others.min()} to {others.max()}" if others.nunique() > 1 else f"all give {others.min()}"
    return f"{advice}, by the {SOURCES[criterion]}: {why}. The other criteria {spread}."
