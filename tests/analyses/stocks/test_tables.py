"""The tables of the commands on stocks show the report's figures, in the terminal and in the paper."""

import numpy as np
import pytest

import factorcli
from factorcli.reports.store import paper_text
from tests.reports.shown import screen_of, words_on_screen
from tests.reports.typeset import lines_from
from tests.support import SAMPLE


def test_sort_shows_every_portfolio_of_each_signal(stocks):
    report = factorcli.sort(stocks, signal=["value", "beta"], portfolios=3)
    value = report.results.query("signal == 'value'")
    low = value.iloc[0]
    assert words_on_screen(report, "value") == [
        *("Low", f"{100 * low['mean']:.2f}", f"{100 * low.se:.2f}", f"{low.t_stat:.2f}", f"{low.p_value:.4f}"),
        *(f"{low.sharpe * 12**0.5:.2f}", f"{low.n_stocks:.0f}", f"{100 * low.turnover:.1f}"),
    ]
    means, t_ratios = lines_from(paper_text(report), "value")
    assert means[1:] == [*(f"{100 * mean:.2f}" for mean in value["mean"]), f"{value['p_adjusted'].iloc[-1]:.3f}"]
    assert t_ratios[1:] == [*(f"({t:.2f})" for t in value["t_stat"]), ""]


def test_a_long_sort_shows_only_its_long_short_portfolios_by_p_value(stocks):
    report = factorcli.sort(stocks, signal=["noise", "value", "beta", "size"], portfolios=10)
    spreads = report.results.query("portfolio == 'long-short'").sort_values("p_value")
    shown = [line.split()[:3] for line in screen_of(report).splitlines() if "Low" in line]
    assert shown == [[row.signal, "High−Low", f"{100 * row.mean:.2f}"] for row in spreads.itertuples()]


def test_a_double_sort_shows_the_mean_of_each_cell(stocks):
    report = factorcli.sort(stocks, signal="value", portfolios=2, control="size", control_portfolios=2)
    means = report.tables["portfolios"][["value_1_size_2", "value_2_size_2"]].mean()
    assert words_on_screen(report, "High")[:3] == [f"{100 * mean:.2f}" for mean in (*means, means.diff().iloc[1])]


@pytest.mark.parametrize(
    ("settings", "sentence"),
    [
        ({"signal": "value"}, "Signals are lagged by 1 month."),
        (
            {"signal": ["value", "beta"], "column_delay": "value=6"},
            "Signals are lagged by 1 month, but value is lagged by 6 months.",
        ),
        ({"signal": ["value", "momentum"], "delay": 0}, "Signals are not lagged, but momentum is lagged by 1 month."),
        ({"signal": "value", "where": "size > 100"}, "only where size > 100."),
    ],
)
@pytest.mark.parametrize("command", [factorcli.sort, factorcli.fama_macbeth])
def test_the_note_gives_each_delay_and_screen_that_was_applied(stocks, command, settings, sentence):
    assert sentence in " ".join(command(stocks, **settings).described().note)


def test_fama_macbeth_shows_slopes_and_their_errors_in_percent(stocks):
    report = factorcli.fama_macbeth(stocks, signal="value")
    slope = report.results.iloc[1]
    expected = [f"{100 * slope.coefficient:.3f}", f"{100 * slope.se:.3f}", f"{slope.t_stat:.2f}"]
    assert words_on_screen(report, "value")[:3] == expected
    assert words_on_screen(report, "Mean R² (%)") == [f"{100 * report.summary['mean_r2']:.1f}"]


def test_ipca_shows_the_fit_of_each_rank_and_the_loadings_of_the_last(stocks):
    report = factorcli.ipca(stocks, signal=["value", "beta", "size"], rank=[1, 2])
    r2 = [f"{100 * value:.2f}" for value in report.tables["by_rank"]["total_r2"]]
    assert words_on_screen(report, "Total R² (%), stocks") == r2
    beta = report.results.iloc[1]
    figures = beta.F1, beta.F2, beta.p_value, beta.p_adjusted
    assert lines_from(paper_text(report), "beta")[0][1:] == [f"{x:.3f}" for x in figures]


@pytest.mark.parametrize(
    ("command", "settings", "reason"),
    [
        (factorcli.sort, {"end": "2014-01"}, "One period gives no standard error"),
        (factorcli.fama_macbeth, {"end": "2014-01"}, "One period gives no standard error"),
        (factorcli.ipca, {"draws": 0, "rank": 0, "factors": SAMPLE / "stock_market.csv"}, "--draws 0 skips"),
    ],
)
def test_a_missing_figure_is_explained(stocks, command, settings, reason):
    report = command(stocks, signal="value", **settings)
    assert np.isnan(report.results["p_value"]).all()
    assert reason in screen_of(report)
    assert "nan" not in screen_of(report) + paper_text(report)


def test_returns_that_are_the_same_for_all_stocks_have_no_r2(stocks):
    report = factorcli.fama_macbeth(stocks.assign(ret=0.0), signal="value")
    assert "R²" not in report.finding
    assert words_on_screen(report, "Mean R² (%)") == ["n/a"]
