"""The words, views and charts of select-rank."""

from typing import Any

import pandas as pd

from factorcli.analyses.common.gaps import is_mostly_filling
from factorcli.analyses.latent.scree import scree_chart
from factorcli.analyses.latent.select_rank.criteria import RankEstimates
from factorcli.commands.select_rank import SelectRank
from factorcli.english import counted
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
        finding += " The panel is unbalanced, so ranks were compared by cross-validation on its non-missing cells."
    return Outcome(summary, results, finding, tables, views, charts)


def _filled_finding(summary: dict[str, Any]) -> str:
    return (
        f"These figures cannot tell the rank: {summary['share_filled']:.0%} of the cells were filled, so the "
        f"eigenvalues mostly reflect the filled values. They would suggest {summary['rank']} (see the warnings)."
    )


def _finding(summary: dict[str, Any], results: pd.DataFrame, finds_none: bool, settings: SelectRank) -> str:
    rank, dominant, upper, criterion = (summary[key] for key in ("rank", "rank_dominant", "rank_upper", "criterion"))
    advice = f"Use {counted(rank, 'factor')}"
    if settings.criterion in ("auto", "ed") and upper == 1 and finds_none:
        return f"{advice}: no factor stands out from the noise, and 1 is the least that can be fitted."
    if criterion == "auto":
        finding = f"{advice}: {dominant} {'is' if dominant == 1 else 'are'} dominant"
        if upper <= dominant:
            return f"{finding}, and no weaker one can be detected."
        return f"{finding}, and {upper} in all can be detected. In that range, cross-validation prefers {rank}."
    why = "as you asked" if criterion == settings.criterion else "as the panel is too small for the edge distribution"
    finding = f"{advice}, by the {SOURCES[criterion]}, {why}."
    others = results.set_index("criterion")["rank"].dropna().drop(criterion)
    if others.empty:
        return finding
    spread = f"give {others.min()} to {others.max()}" if others.nunique() > 1 else f"all give {others.min()}"
    return f"{finding} The other criteria {spread}."
