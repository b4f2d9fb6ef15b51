"""The table of check: each place where a stored report and its rerun differ."""

from factorcli.reports.report import Report
from factorcli.reports.table.formats import WHOLE
from factorcli.reports.table.model import Column, Panel, Table


def table(report: Report) -> Table:
    rows = report.results
    names = [Column("Where", rows["where"])]
    if report.summary["n_reports"] > 1:
        names.insert(0, Column("Report", rows["report"]))
    columns = [
        Column("Stored", rows["stored"]),
        Column("Rerun", rows["rerun"]),
        Column("Values", rows["n_differing"], WHOLE),
    ]
    return Table("Differences from a rerun", [Panel("", names, columns, screen_rows=20)], [report.finding])
