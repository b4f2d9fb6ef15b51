"""The finding and chart of select-rank."""

from typing import Any

import pandas as pd

from factorcli.analyses.latent.scree import scree_chart
from factorcli.analyses.latent.select_rank.criteria import RankEstimates
from factorcli.commands.select_rank import SelectRank
from factorcli.english import counted
from factorcli.inputs.samples.gaps import MANY_GAPS
from factorcli.reports.charts import Chart

SOURCES = {
    "er": "eigenvalue ratio (Ahn and Horenstein 2013)",
    "gr": "growth ratio (Ahn and Horenstein 2013)",
    "ed": "edge distribution (Onatski 2010)",
    "act": "adjusted correlation threshold (Fan, Guo and Zheng 2022)",
    **{f"icp{n}": f"information criterion {n} (Bai and Ng 2002)" for n in (1, 2, 3)},
    **{f"pcp{n}": f"panel criterion {n} (Bai and Ng 2002)" for n in (1, 2, 3)},
    "cv": "least error on held-out cells",
}


def finding(summary: dict[str, Any], results: pd.DataFrame, estimates: RankEstimates, settings: SelectRank) -> str:
    if summary["share_filled"] >= MANY_GAPS:
        return _filled_finding(summary)
    advice = _advice(summary, results, estimates.criteria.finds_none, settings)
    if estimates.completed:
        return advice
    return f"{advice} The panel is unbalanced, so ranks were compared by cross-validation on its non-missing cells."


def charts(summary: dict[str, Any], scree: pd.DataFrame) -> list[Chart]:
    if summary["share_filled"] >= MANY_GAPS:
        return []
    return [scree_chart(scree["eigenvalue"].to_numpy(), summary["rank"])]


def _filled_finding(summary: dict[str, Any]) -> str:
    return (
        f"These figures cannot tell the rank: {summary['share_filled']:.0%} of the cells were filled, so the "
        f"eigenvalues mostly reflect the filled values. They would suggest {summary['rank']} (see the warnings)."
    )


def _advice(summary: dict[str, Any], results: pd.DataFrame, finds_none: bool, settings: SelectRank) -> str:
    rank, dominant, upper, criterion = (summary[key] for key in ("rank", "rank_dominant", "rank_upper", "criterion"))
    advice = f"Use {counted(rank, 'factor')}"
    if settings.criterion in ("auto", "ed") and upper == 1 and finds_none:
        return f"{advice}: no factor stands out from the noise, and 1 is the least that can be fitted."
    if criterion == "auto":
        lead = f"{advice}: {counted(dominant, 'is', 'are')} dominant"
        if upper <= dominant:
            return f"{lead}, and no weaker one can be detected."
        return f"{lead}, and {upper} in all can be detected. In that range, cross-validation prefers {rank}."
    why = "as you asked" if criterion == settings.criterion else "as the panel is too small for the edge distribution"
    lead = f"{advice}, by the {SOURCES[criterion]}, {why}."
    others = results.set_index("criterion")["rank"].dropna().drop(criterion)
    if others.empty:
        return lead
    spread = f"give {others.min()} to {others.max()}" if others.nunique() > 1 else f"all give {others.min()}"
    return f"{lead} The other criteria {spread}."
