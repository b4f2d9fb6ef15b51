"""The table of test-break: the assets with the clearest breaks, and the rejections by group and by rank."""

from factorcli.analyses.common import notes
from factorcli.analyses.latent.columns import (
    adjustment,
    by_rank_panels,
    rejection_columns,
    rejections,
    statistic_columns,
)
from factorcli.analyses.latent.loadings import tested_factors
from factorcli.analyses.latent.test_break.outputs import clearest_first
from factorcli.analyses.latent.wandering import wandering_note
from factorcli.reports.report import Report
from factorcli.reports.table.formats import PERCENT, SHARE, WHOLE
from factorcli.reports.table.model import Column, Panel, Table

LABELS = {"group": "Group", "break_date": "Break"}


def table(report: Report) -> Table:
    panels = [_assets(report)]
    if "groups" in report.tables:
        panels.append(_groups(report))
    note = [
        f"The null hypothesis is that an asset's loadings on {tested_factors(report.summary)} {_null(report)}",
        "The absolute change is the norm of the change in loadings, which is the volatility per "
        f"{notes.period(report)} that it adds. The relative change divides it by the norm of the full-sample loadings.",
        notes.latent_inference(report, "The tests"),
        wandering_note(report),
        adjustment(report),
        rejections(report, "assets"),
        notes.sample(report),
    ]
    subtitle = notes.subtitle(report, f"The absolute change in loadings is in percent per {notes.period(report)}.")
    return Table("Tests for a break in factor loadings", [*panels, *by_rank_panels(report)], note, subtitle=subtitle)


def _null(report: Report) -> str:
    summary = report.summary
    if "after_start" not in summary:
        return "are constant, against one break at an unknown date. The p-values allow for the search over dates."
    before = notes.span(summary["start"], summary["before_end"])
    after = notes.span(summary["after_start"], summary["end"])
    return f"are the same from {before} as from {after}."


def _assets(report: Report) -> Panel:
    rows = clearest_first(report.results)
    columns = [
        *(Column(heading, rows[key]) for key, heading in LABELS.items() if key in rows),
        Column("Absolute", rows["change"], PERCENT, group="Change (%)", main=True),
        Column("Relative", rows["relative_change"], SHARE, group="Change (%)"),
        *statistic_columns(rows, report),
    ]
    clearest = notes.shortlist(rows["p_value"], "assets, the {} with the smallest p-values")
    return Panel("By asset", [Column("Asset", rows["asset"])], columns, reasons=rows.get("reason"), shortlist=clearest)


def _groups(report: Report) -> Panel:
    groups = report.tables["groups"]
    columns = [
        Column("Assets tested", groups["n_tests"], WHOLE),
        Column("Median change (%)", groups["median_change"], PERCENT),
        Column("Share (%)", groups["share_rejected"], SHARE, group=f"Rejections at {notes.level(report)}"),
        *rejection_columns(groups, report),
    ]
    return Panel("By group", [Column("Group", groups["group"])], columns)
