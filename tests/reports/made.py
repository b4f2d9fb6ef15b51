"""Reports made by hand."""

import pandas as pd

from factorcli.reports.outcome import Outcome
from factorcli.reports.report import Report


def report_of(outcome, inputs=()):
    entries = [{"setting": "panel", "path": str(path), "sha256": "", "read": {}} for path in inputs]
    return Report("estimate", outcome, {}, {}, {}, entries, {}, [])


def made_report(value, *tables, inputs=()):
    """Every table holds just `value`, so that a mixture of two reports shows."""
    frame = pd.DataFrame({"value": [value]})
    return report_of(Outcome({}, frame, "A finding.", dict.fromkeys(tables, frame)), inputs)
