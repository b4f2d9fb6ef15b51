"""The table of `table`, which was put together when the runs were read."""

from factorcli.reports.report import Report
from factorcli.reports.table.model import Table


def table(report: Report) -> Table:
    assert report.outcome.described is not None
    return report.outcome.described
