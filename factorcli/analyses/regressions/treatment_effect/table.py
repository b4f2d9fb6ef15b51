"""The table of treatment-effect: the effect over its t-ratio, for each number of components."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.regressions.columns import estimate_column
from factorcli.english import counted
from factorcli.reports.report import Report
from factorcli.reports.table.formats import (
    COEFFICIENT,
    WHOLE,
    fixed,
)
from factorcli.reports.table.model import Column, Panel, Table

SCREEN_ROWS = 40


def table(report: Report) -> Table:
    summary = report.summary
    settings = report.settings
    if summary["standard_errors"] == "clustered":
        errors = f"clustering by {settings['cluster']} ({counted(summary['n_clusters'], 'cluster')})"
    else:
        errors = notes.newey_west(settings["lags"])
    observations = counted(summary["n_periods"], "observation")
    controls = counted(summary["n_assets"], "control")
    note = [
        f"Each row controls for that number of principal components of {controls} (Liao, Tong, Wang and Xiu 2026), in "
        f"which {counted(summary['selected_rank'], 'factor')} can be detected.",
        f"IV instruments {settings['treatment']} with {settings['instrument']}." if settings["instrument"] else "",
        f"The t-ratios in parentheses allow for {errors}.",
        f"The sample has {observations}.",
    ]
    return Table(
        f"The effect of {settings['treatment']} on {settings['outcome']}",
        [*(_one_method(report, method) for method in report.results["method"].unique()), _side_by_side(report)],
        note,
        subtitle=f"{observations} and {controls}. Standard errors: {summary['standard_errors']}.",
        mark="The leading specification.",
    )


def _ranks(report: Report) -> Column:
    ranks = report.results["rank"].unique()
    return Column("Components", ranks, WHOLE, marked=ranks == report.summary["rank"])


def _first_stage(rows: pd.DataFrame) -> Column:
    return Column("First-stage F-statistic", rows["first_stage_f"], fixed(1))


def _one_method(report: Report, method: str) -> Panel:
    """For the screen, which has room for each estimate's error and interval."""
    rows = report.results[report.results["method"] == method]
    columns = [estimate_column("Effect", rows, main=method == report.summary["method"])]
    if method == "iv":
        columns.append(_first_stage(rows))
    reasons = rows.get("reason")
    return Panel(method.upper(), [_ranks(report)], columns, reasons=reasons, screen_rows=SCREEN_ROWS, only="screen")


def _side_by_side(report: Report) -> Panel:
    columns = []
    for method, rows in report.results.groupby("method", sort=False):
        columns.append(Column(method.upper(), rows["coefficient"], COEFFICIENT, t=rows["t_stat"]))
        if method == "iv":
            columns.append(_first_stage(rows))
    return Panel("", [_ranks(report)], columns, only="paper")
