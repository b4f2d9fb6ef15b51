import pandas as pd

from factorcli.reports.outcome import Outcome
from factorcli.reports.terminal import render
from tests.reports.made import report_of


def test_a_dumb_terminal_cuts_no_number_short(monkeypatch):
    monkeypatch.setenv("TERM", "dumb")
    report = report_of(Outcome({}, pd.DataFrame({f"column {n}": [1234.5 + n] for n in range(20)}), "A finding."))
    assert render(report, None, styled=True) == render(report, None)
