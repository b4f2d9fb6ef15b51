"""The journal table of two-sample: each pair's distance, and the test that it is zero."""

from factorcli.analyses.common import notes
from factorcli.analyses.latent.columns import adjustment, rejections, test_columns
from factorcli.analyses.latent.loadings import tested_factors
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.report import Report


def table(report: Report) -> Table:
    rows, which = report.results, "pairs, the {} that are hardest to tell apart"
    if report.settings["all_pairs"]:
        rows = rows[~rows[["asset_a", "asset_b"]].apply(frozenset, axis=1).duplicated()]
        which = "such pairs, the {} with the smallest statistics"
    rows, shown = notes.leading(rows, "statistic", which)
    columns = [
        names("First asset", rows["asset_a"]),
        names("Second asset", rows["asset_b"].fillna(numbers.DASH)),
        Column("Distance (%)", numbers.percent(rows["distance"])),
        *test_columns(rows, report),
    ]
    note = [
        f"The null hypothesis is that two assets have the same loadings on {tested_factors(report.summary)}.",
        f"Distance is the systematic volatility per {notes.period(report)} of a position long one and short the other.",
        notes.latent_inference(report, "The tests"),
        adjustment(report),
        rejections(report, "pairs"),
        "Each asset is listed with the one that is hardest to tell from it." * report.settings["all_pairs"],
        shown,
        notes.sample(report),
    ]
    return Table("Tests of equal factor loadings", [Section("", columns)], note)
