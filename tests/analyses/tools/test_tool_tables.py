"""The tools' tables show the report's own figures, in the right place and units, in both their forms."""

import numpy as np
import pytest

import factorcli
from factorcli.analyses.tools.replicate.worst import worst_designs
from factorcli.reports.store import paper_text
from tests.reports.shown import row_in_paper, row_on_screen, screen_of
from tests.support import SAMPLE, monthly

both_forms = pytest.mark.parametrize("row", [row_on_screen, row_in_paper])


@both_forms
def test_inspect_has_returns_in_percent(row):
    report = factorcli.inspect(monthly([[0.01, 0.0], [-0.02, 0.01], [0.04, -0.01]]))
    assert row(report, "A0") == ["3", "1.00", "3.00", "-2.00", "4.00"]


@both_forms
def test_inspect_does_not_scale_values_that_look_like_prices(row):
    report = factorcli.inspect(monthly([[10.0, 20.0], [11.0, 21.0], [12.0, 25.0]]))
    assert row(report, "A0") == ["3", "11.000", "1.000", "10.000", "12.000"]


def test_inspect_shows_suspect_cells_and_how_an_undated_file_was_read():
    values = np.random.default_rng(0).normal(0, 0.02, (40, 3))
    values[12, 1] = -1.5
    assert row_on_screen(factorcli.inspect(monthly(values)), "A1", 1)[::3] == ["2001-01", "a loss of 100% or more"]
    undated = factorcli.inspect(SAMPLE / "sectors.csv")
    assert row_on_screen(undated, "delimiter") == ["comma"]
    assert "a column of text" in screen_of(undated)


@both_forms
def test_simulate_has_the_sizes_and_the_truth(row):
    report = factorcli.simulate("fyz", n_assets=100, n_periods=30)
    assert row(report, "panel") == ["30", "101"]
    assert row(report, "rank") == [str(report.summary["truth"]["rank"])]


@both_forms
def test_replicate_has_the_published_figure_beside_the_measured_one(row):
    report = factorcli.replicate("bg-table-1", draws=3)
    cell = report.results.iloc[0]
    shown = row(report, cell.cell)
    assert [float(text) for text in shown[:3]] == pytest.approx([cell.published, cell.measured, cell.mc_se], abs=1e-3)
    assert shown[3] == f"{100 * cell.precision:.1f}"
    assert cell.verdict in row_on_screen(report, cell.cell)


def test_the_listings_name_every_study_and_design():
    for report, key in ((factorcli.replicate(), "study"), (factorcli.simulate(), "design")):
        assert set(report.results[key]) <= set(screen_of(report).split())


@pytest.mark.slow
def test_calibration_has_rates_their_errors_and_targets_in_percent():
    report = factorcli.replicate("calibration", panel=SAMPLE / "returns.csv", window=[60], only=["two-sample"], draws=2)
    first = worst_designs(report.tables["defaults"]).iloc[0]
    low, high = (100 * float(end) for end in first.target.split(" to "))
    rates = [f"{100 * first.measured:.1f}", f"{100 * first.mc_se:.1f}", f"{low:.1f} to {high:.1f}"]
    assert row_on_screen(report, "two-sample")[3:6] == rates
    assert rates[0] in paper_text(report)
