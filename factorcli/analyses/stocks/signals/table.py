"""The table of signals: how many rows have each, and its range."""

from factorcli.analyses.common import notes
from factorcli.reports.report import Report
from factorcli.reports.table.formats import GENERAL, SHARE, WHOLE
from factorcli.reports.table.model import Column, Panel, Table

PERCENTILES = {"p05": "5th", "median": "50th", "p95": "95th"}


def table(report: Report) -> Table:
    results = report.results
    columns = [
        Column("Coverage (%)", results["coverage"], SHARE, main=True),
        Column("Values", results["n_values"], WHOLE),
        Column("From", results["start"]),
        *(Column(heading, results[key], GENERAL, group="Percentile") for key, heading in PERCENTILES.items()),
    ]
    panel = Panel("", [Column("Signal", results["signal"])], columns, reasons=results.get("reason"))
    note = [
        "Coverage is the share of the stocks' months that have the signal, and the percentiles are over all of those.",
        notes.sample(report, "stock"),
    ]
    subtitle = f"{notes.extent(report, 'stock')}. Returns are in decimals."
    return Table("Signals and their coverage", [panel], note, subtitle=subtitle)
