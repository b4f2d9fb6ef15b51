"""The finding and charts of test-break."""

from typing import Any

import pandas as pd

from factorcli.analyses.common.wording import at_level
from factorcli.analyses.latent.charts import MOST_BARS, bars_with_p_values
from factorcli.analyses.latent.loadings import after_adjustment, tested_factors
from factorcli.analyses.latent.test_break.outputs import clearest_first
from factorcli.commands.test_break import TestBreak
from factorcli.english import counted
from factorcli.reports.charts import Bars, Chart


def finding(summary: dict[str, Any], results: pd.DataFrame, settings: TestBreak) -> str:
    if "after_start" in summary:
        when = f"between {summary['start']}:{summary['before_end']} and {summary['after_start']}:{summary['end']}"
    else:
        when = f"at some date from {summary['start']} to {summary['end']}"
    if "variance_ratio" in summary:
        when += ", by more than they ordinarily wander,"
    counts = (
        f"Loadings on {tested_factors(summary)} changed {when} for {summary['n_rejected']:,} of "
        f"{counted(summary['n_tests'], 'asset')} at {at_level(settings.significance)}"
        f"{after_adjustment(summary, settings)}"
    )
    clearest = clearest_first(results).iloc[0]
    if "break_date" in results and clearest["p_adjusted"] < settings.significance:
        return f"{counts} The clearest break is that of {clearest['asset']}, in {clearest['break_date']}."
    if (by_chance := summary["n_tests"] * settings.significance) >= 1:
        return f"{counts} With no break at all, about {by_chance:,.0f} would reject by chance."
    return counts


def charts(results: pd.DataFrame, groups: pd.DataFrame | None, settings: TestBreak) -> list[Chart]:
    changes = _changes_chart(clearest_first(results).dropna(subset="statistic").head(MOST_BARS))
    return [changes] if groups is None else [_groups_chart(groups.dropna().head(2 * MOST_BARS), settings), changes]


def _groups_chart(groups: pd.DataFrame, settings: TestBreak) -> Chart:
    notes = [f"{rejected} of {tested}" for rejected, tested in groups[["n_rejected", "n_tests"]].to_numpy()]
    bars = Bars(
        list(groups["group"]),
        100 * groups["share_rejected"].to_numpy(),
        notes,
        "Assets with a break (%)",
        vertical={"By chance": 100 * settings.significance},
    )
    caption = f"The share of each group whose loadings changed, at {at_level(settings.significance)}."
    return Chart("breaks_by_group", caption, [bars])


def _changes_chart(strongest: pd.DataFrame) -> Chart:
    bars = bars_with_p_values(strongest["asset"], strongest["change"], strongest["p_value"], "Change in loadings (%)")
    return Chart("breaks", "The size of the change, for the assets with the smallest p-values.", [bars])
