"""The words, tables and charts of test-break."""

from typing import Any

import pandas as pd

from factorcli.analyses.common.wording import at_level
from factorcli.analyses.latent.charts import MOST_BARS, bars_with_p_values
from factorcli.analyses.latent.loadings import after_adjustment, tested_factors, verdict_counts
from factorcli.analyses.latent.rank_sensitivity import by_rank_views
from factorcli.commands.test_break import TestBreak
from factorcli.english import counted
from factorcli.reports.charts import Bars, Chart
from factorcli.reports.outcome import Outcome, View

SHOWN = ("asset", "break_date", "statistic", "p_value", "p_adjusted", "reject", "change", "relative_change")


def outcome(
    summary: dict[str, Any], results: pd.DataFrame, tables: dict[str, pd.DataFrame], settings: TestBreak
) -> Outcome:
    ranked = results.sort_values(["p_value", "statistic"], ascending=[True, False], kind="stable")
    shown = ranked[[column for column in SHOWN if column in ranked]]
    views = [View(shown, "Strongest evidence of a break", percent=("change", "relative_change"), max_rows=10)]
    charts = [_changes_chart(ranked.dropna(subset="statistic").head(MOST_BARS))]
    if "group" in results:
        tables["groups"] = groups = _by_group(results, settings.significance)
        views.append(View(groups.drop(columns=["n_assets", "median_change"]), "By group", percent=("share_rejected",)))
        charts.insert(0, _groups_chart(groups.dropna().head(2 * MOST_BARS), settings))
    views += by_rank_views(tables.get("by_rank"), settings.significance)
    return Outcome(summary, results, _finding(summary, ranked, settings), tables, views, charts)


def _by_group(results: pd.DataFrame, significance: float) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "group": group,
            "n_assets": len(members),
            **verdict_counts(members["p_value"], members["p_adjusted"], significance),
            "median_change": members["change"].dropna().median(),
        }
        for group, members in results.groupby("group")
    )
    table["share_rejected"] = table["n_rejected"] / table["n_tests"].where(table["n_tests"] > 0)
    return table.sort_values("share_rejected", ascending=False, kind="stable", ignore_index=True)


def _finding(summary: dict[str, Any], ranked: pd.DataFrame, settings: TestBreak) -> str:
    if "after_start" in summary:
        when = f"between {summary['start']}:{summary['before_end']} and {summary['after_start']}:{summary['end']}"
    else:
        when = f"at some date from {summary['start']} to {summary['end']}"
    finding = (
        f"Loadings on {tested_factors(summary)} changed {when} for {summary['n_rejected']:,} of "
        f"{counted(summary['n_tests'], 'asset')} at {at_level(settings.significance)}"
        f"{after_adjustment(summary, settings)}"
    )
    clearest = ranked.iloc[0]
    if "break_date" in ranked and clearest["p_adjusted"] < settings.significance:
        return f"{finding} The clearest break is that of {clearest['asset']}, in {clearest['break_date']}."
    if (by_chance := summary["n_tests"] * settings.significance) >= 1:
        return f"{finding} With no break at all, about {by_chance:,.0f} would reject by chance."
    return finding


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
