"""The table of two-sample: the distance between each pair's loadings, and the test that it is zero."""

from factorcli.analyses.common import notes
from factorcli.analyses.latent.columns import adjustment, by_rank_panels, rejections, statistic_columns
from factorcli.analyses.latent.loadings import tested_factors
from factorcli.analyses.latent.two_sample.comparisons import listed_pairs
from factorcli.analyses.latent.wandering import wandering_note
from factorcli.reports.report import Report
from factorcli.reports.table.formats import PERCENT
from factorcli.reports.table.model import Column, Panel, Table


def table(report: Report) -> Table:
    if report.settings["all_pairs"]:
        by_rank = by_rank_panels(report, "Sensitivity to the number of factors, for each asset's closest match")
    else:
        by_rank = by_rank_panels(report)
    note = [
        f"The null hypothesis is that two assets have the same loadings on {tested_factors(report.summary)}.",
        f"Distance is the systematic volatility per {notes.period(report)} of a position long one and short the other.",
        notes.latent_inference(report, "The tests"),
        wandering_note(report),
        adjustment(report),
        rejections(report, "pairs"),
        "An asset's closest match is the one with the smallest statistic." if report.settings["all_pairs"] else "",
        notes.sample(report),
    ]
    subtitle = notes.subtitle(report, f"Distance is in percent per {notes.period(report)}.")
    return Table("Tests of equal factor loadings", [_pairs(report), *by_rank], note, subtitle=subtitle)


def _pairs(report: Report) -> Panel:
    rows = listed_pairs(report.results, as_given=bool(report.settings["pair"]))
    noun = "such pairs" if report.settings["all_pairs"] else "pairs"
    return Panel(
        "Each asset's closest match" if report.settings["all_pairs"] else "Pairs",
        [Column("First asset", rows["asset_a"]), Column("Second asset", rows["asset_b"])],
        [Column("Distance (%)", rows["distance"], PERCENT, main=True), *statistic_columns(rows, report)],
        reasons=rows.get("reason"),
        shortlist=notes.shortlist(rows["statistic"], f"{noun}, the {{}} with the smallest statistics"),
    )
