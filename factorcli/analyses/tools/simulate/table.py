"""The table of simulate: the list of designs, or what was drawn and its true parameters."""

from collections.abc import Iterator, Mapping
from textwrap import shorten
from typing import Any

from factorcli.reports.report import Report
from factorcli.reports.table.formats import WHOLE, as_text
from factorcli.reports.table.model import Column, Panel, Table

LONGEST_VALUE = 400
"""In characters. truth.json has every value in full."""


def table(report: Report) -> Table:
    results = report.results
    if "design" in results:
        names = [Column("Design", results["design"])]
        panels = [
            Panel(title, names, [Column("", results[key])], screen_rows=len(results))
            for key, title in (("about", "What each draws"), ("parameters", "Parameters and their defaults"))
        ]
        return Table("Simulation designs", panels)
    sizes = [Column("Rows", results["rows"], WHOLE), Column("Columns", results["columns"], WHOLE)]
    truth = dict(_flattened(report.summary["truth"]))
    values = [shorten(as_text(value), LONGEST_VALUE, placeholder=" ...") for value in truth.values()]
    panels = [
        Panel("Tables", [Column("", results["table"])], sizes),
        Panel("The truth", [Column("", list(truth))], [Column("Value", values)]),
    ]
    return Table(f"A sample from the design {report.settings['design']}", panels, [report.finding])


def _flattened(truth: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in truth.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
