"""The journal table of test-factor: how near each observed factor comes to the latent ones, and the test."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.core.latent.factor_test.specification import CANNOT_TELL
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.report import Report


def table(report: Report) -> Table:
    summary, is_rolling = report.summary, "factor_summary" in report.tables
    if is_rolling:
        columns = _over_windows(report.tables["factor_summary"], notes.level(report))
        last = "the last periods of " * bool((report.results["scope"] == "periods").any())
        when = f"in {last}each of {notes.windows(report)}"
    else:
        columns = _one_window(report.results, notes.level(report))
        when = f"from {notes.span(summary['test_start'], summary['test_end'])}"
    note = [
        f"The null hypothesis is that the observed factor is an exact combination of {notes.components(report)} of "
        f"returns, {when}. R² is the share of its variance that they explain.",
        notes.latent_inference(report, "The tests"),
        "The test cannot tell where the latent factors are measured too poorly to reject even a distant factor."
        * bool(report.results["verdict"].eq(CANNOT_TELL).any()),
        notes.sample(report),
    ]
    return Table("Are observed factors spanned by the latent factors?", [Section("", columns)], note)


def _one_window(results: pd.DataFrame, level: str) -> list[Column]:
    return [
        names("Factor", results["factor"]),
        Column("R² (%)", numbers.shares(results["r2"])),
        Column("Statistic", numbers.fixed(results["statistic"], 1)),
        Column("Degrees of freedom", numbers.whole(results["df"])),
        Column("p-value", numbers.p_values(results["p_value"])),
        names(f"At the {level} level", results["verdict"].fillna(numbers.DASH)),
    ]


def _over_windows(overview: pd.DataFrame, level: str) -> list[Column]:
    columns = [
        names("Factor", overview["factor"]),
        Column("Windows", numbers.whole(overview["n_windows"])),
        Column("Median", numbers.shares(overview["median_r2"]), "R² (%)"),
        Column("Minimum", numbers.shares(overview["min_r2"]), "R² (%)"),
        Column("Number", numbers.whole(overview["n_rejected"]), f"Rejections at {level}"),
        Column("Share (%)", numbers.shares(overview["share_rejected"]), f"Rejections at {level}"),
        Column("Cannot tell", numbers.whole(overview["n_cannot_tell"])),
    ]
    return columns if overview["n_cannot_tell"].any() else columns[:-1]
