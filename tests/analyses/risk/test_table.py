"""The table of portfolio-risk shows the report's figures: volatilities a year, and losses over one period."""

import math

import pytest

import factorcli
from factorcli.reports.store import paper_text
from tests.reports.shown import screen_of, words_on_screen
from tests.reports.typeset import lines_from
from tests.support import SAMPLE

RETURNS = SAMPLE / "returns.csv"
QUICK = {"method": "ledoit-wolf", "window": 36}


def a_year(volatility):
    return f"{100 * math.sqrt(12) * volatility:.2f}"


def test_contributions_and_tracking_error_are_annualised_and_limits_are_not():
    report = factorcli.portfolio_risk(
        RETURNS, benchmark=SAMPLE / "weights.csv", groups=SAMPLE / "sectors.csv", max_volatility=0.2, **QUICK
    )
    energy = report.tables["groups"].set_index("group").loc["Energy"]
    expected = [
        *(f"{100 * energy.weight:.1f}", f"{100 * energy.benchmark_weight:.1f}"),
        *(a_year(energy.contribution), f"{100 * energy.share:.1f}", a_year(energy.tracking_contribution)),
    ]
    assert words_on_screen(report, "Energy") == expected
    assert lines_from(paper_text(report), "Energy")[0][1:] == expected
    assert words_on_screen(report, "Tracking error") == [a_year(report.summary["tracking_error"])]
    assert f"Volatility {100 * report.summary['volatility']:.3f} 20.000 yes" in " ".join(screen_of(report).split())


def test_a_backtest_shows_realised_volatility_beside_that_of_equal_weights():
    report = factorcli.portfolio_risk(RETURNS, backtest=True, step=60, **QUICK)
    equal = report.tables["comparisons"].iloc[-1]
    assert words_on_screen(report, "Equal weights")[:2] == [a_year(equal.volatility), f"{equal.ratio:.3f}"]
    realised = lines_from(paper_text(report), "Realised volatility")[0]
    assert realised[1:] == [a_year(report.summary["min_variance_volatility"])]


@pytest.mark.parametrize("settings", [{"end": "2005-01"}, {"end": "2006-01", "backtest": True}])
def test_a_short_sample_explains_its_missing_figures(settings):
    report = factorcli.portfolio_risk(RETURNS, method="ledoit-wolf", **settings)
    assert "A tail of 0.05 needs" in " ".join(screen_of(report).split())
    assert "nan" not in screen_of(report) + paper_text(report)
