"""What the tables of test-break and two-sample share."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.common.wording import as_adjusted
from factorcli.analyses.latent.loadings import verdict_counts
from factorcli.reports.report import Report
from factorcli.reports.table.formats import AS_IS, P_VALUE, RATIO, WHOLE
from factorcli.reports.table.model import Column, Panel


def statistic_columns(rows: pd.DataFrame, report: Report) -> list[Column]:
    """One test in each row."""
    columns = [
        Column("Statistic", rows["statistic"], RATIO),
        Column("p-value", rows["p_value"], P_VALUE),
        Column(f"Rejects at {notes.level(report)}", rows["reject"], AS_IS, only="screen"),
    ]
    if adjustment(report):
        columns.append(Column("Adjusted p-value", rows["p_adjusted"], P_VALUE))
    return columns


def rejection_columns(counts: pd.DataFrame, report: Report) -> list[Column]:
    """The `verdict_counts` of a family of tests in each row."""
    group = f"Rejections at {notes.level(report)}"
    columns = [Column("Number", counts["n_rejected"], WHOLE, group=group)]
    if adjustment(report):
        columns.append(Column("Adjusted", counts["n_rejected_adjusted"], WHOLE, group=group))
    return columns


def by_rank_panels(report: Report, title: str = "Sensitivity to the number of factors") -> list[Panel]:
    """Each rank's test, or its count of rejections if there are several. No panel if only one rank is plausible."""
    tests = report.tables.get("by_rank")
    if tests is None or tests["rank"].nunique() < 2:
        return []
    if tests["rank"].is_unique:
        return [Panel(title, [Column("Factors", tests["rank"])], statistic_columns(tests, report))]
    counts = pd.DataFrame(
        {"rank": rank, **verdict_counts(rows["p_value"], rows["p_adjusted"], report.settings["significance"])}
        for rank, rows in tests.groupby("rank")
    )
    columns = [Column("Tests", counts["n_tests"], WHOLE), *rejection_columns(counts, report)]
    return [Panel(title, [Column("Factors", counts["rank"])], columns)]


def adjustment(report: Report) -> str:
    """The note on adjusted p-values, which is empty where there are none to show."""
    return notes.adjusted(report) if report.summary["n_tests"] > 1 else ""


def rejections(report: Report, noun: str) -> str:
    summary = report.summary
    if summary["n_tests"] < 2:
        return ""
    adjusted = as_adjusted(report.settings["adjust"])
    after = f", and for {summary['n_rejected_adjusted']:,} {adjusted}" if adjustment(report) else ""
    return (
        f"At the {notes.level(report)} level, equality is rejected for {summary['n_rejected']:,} of "
        f"{summary['n_tests']:,} {noun}{after}."
    )
