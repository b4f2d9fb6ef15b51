"""The columns that the journal tables of the tests on loadings share."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column
from factorcli.reports.report import Report


def test_columns(rows: pd.DataFrame, report: Report) -> list[Column]:
    columns = [
        Column("Statistic", numbers.fixed(rows["statistic"])),
        Column("p-value", numbers.p_values(rows["p_value"])),
        Column("Adjusted p-value", numbers.p_values(rows["p_adjusted"])),
    ]
    return columns if adjustment(report) else columns[:-1]


def adjustment(report: Report) -> str:
    return notes.adjusted(report) if report.summary["n_tests"] > 1 else ""


def rejections(report: Report, noun: str) -> str:
    summary = report.summary
    if summary["n_tests"] < 2:
        return ""
    after = f", and for {summary['n_rejected_adjusted']:,} after adjustment" * bool(adjustment(report))
    return (
        f"At the {notes.level(report)} level, equality is rejected for {summary['n_rejected']:,} of "
        f"{summary['n_tests']:,} {noun}{after}."
    )
