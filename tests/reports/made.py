"""Reports made by hand."""

from dataclasses import replace

import pandas as pd

from factorcli.reports.outcome import Outcome
from factorcli.reports.report import Report
from factorcli.reports.table.model import Table, stored_panel


def results_as_stored(report):
    return Table("Results", [replace(stored_panel(report.results), screen_rows=20)])


def report_of(outcome, inputs=()):
    entries = [{"setting": "panel", "path": str(path), "sha256": "", "read": {}} for path in inputs]
    return Report("estimate", outcome, {}, {}, {}, entries, {}, [], describe=results_as_stored)


def made_report(value, *tables, inputs=()):
    """Every table holds just `value`, so that a mixture of two reports shows."""
    frame = pd.DataFrame({"value": [value]})
    return report_of(Outcome({}, frame, "A finding.", dict.fromkeys(tables, frame)), inputs)


def showing(table):
    return replace(made_report(1), describe=lambda report: table)
