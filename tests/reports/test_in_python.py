"""A report as a Python object: pickled, and shown in a notebook."""

import pickle

import pandas as pd
import pytest

import factorcli
from factorcli.reports.outcome import Outcome
from tests.reports.made import report_of
from tests.support import SAMPLE


@pytest.mark.parametrize(
    ("name", "settings"),
    [("estimate", {"save": ["covariance", "common", "residuals", "dynamics"]}), ("two_sample", {"all_pairs": True})],
)
def test_a_report_with_streamed_tables_pickles(name, settings):
    report = getattr(factorcli, name)(SAMPLE / "returns.csv", rank=3, **settings).warned("odd", "Look.")
    copy = pickle.loads(pickle.dumps(report))
    assert copy.to_json() == report.to_json()
    assert (copy.warnings[-1].code, copy.warnings[-1].message) == ("odd", "Look.")
    for table in report.tables:
        pd.testing.assert_frame_equal(copy.tables[table], report.tables[table], check_exact=True)


def test_a_notebook_shows_the_finding_and_the_first_rows():
    results = pd.DataFrame({"asset": [f"A{number}" for number in range(30)], "share": 0.25})
    shown = report_of(Outcome({}, results, "A finding."))._repr_html_()
    assert all(text in shown for text in ("A finding.", ">A19<", ">0.2500<", "The first 20 of 30 rows are shown."))
    assert "A20" not in shown


def test_a_notebook_shows_names_as_text():
    name = "<i>A&B</i>"
    frame = pd.DataFrame({name: [name]})
    shown = report_of(Outcome({}, frame, name)).warned("odd", name)._repr_html_()
    assert "<i>" not in shown
    assert shown.count("&lt;i&gt;A&amp;B&lt;/i&gt;") == 4
