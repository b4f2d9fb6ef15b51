"""The journal table of inspect: summary statistics."""

from factorcli.analyses.common import notes
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.paper.plain import MOST_ROWS
from factorcli.reports.report import Report

FIGURES = {"mean": "Mean", "std": "Standard deviation", "min": "Minimum", "max": "Maximum"}


def table(report: Report) -> Table:
    rows, summary = report.results.head(MOST_ROWS), report.summary
    in_percent = any("mean" in view.percent for view in report.outcome.views)
    cells = numbers.percent if in_percent else numbers.coefficients
    columns = [
        names("", rows["asset"]),
        Column("Observations", numbers.whole(rows["n"])),
        *(Column(heading, cells(rows[key])) for key, heading in FIGURES.items()),
    ]
    note = [
        f"Returns are in percent per {notes.period(report)}." * in_percent,
        "Each series is transformed by its FRED-MD code." * ("transform" in rows),
        f"The sample has {summary['n_rows']:,} rows." if "n_rows" in summary else notes.sample(report, "series"),
        f"The first {MOST_ROWS} series are shown." * (len(rows) < len(report.results)),
    ]
    return Table("Summary statistics", [Section("", columns)], note)
