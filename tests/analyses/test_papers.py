"""Each command's journal table prints the report's own figures, in the right place and units."""

import math

import pytest

import factorcli
from factorcli.reports.store import paper_text
from tests.reports.typeset import complaints, lines_from, rows_of
from tests.support import ROOT, SAMPLE

RETURNS = SAMPLE / "returns.csv"
FACTORS = "data/sample/returns.csv --factors data/sample/factors.csv --risk-free RF"
RUNS = [
    *(f"run configs/{path.name}" for path in sorted((ROOT / "configs").glob("*.yaml"))),
    f"estimate {FACTORS} --groups data/sample/sectors.csv --rank 12",
    "estimate data/sample/macro.csv",
    f"risk-premia {FACTORS} --method all --draws 1 --zero-beta",
    f"risk-premia {FACTORS} --method all --draws 1 --rank 2 --rank 4 --holdout 0.5 --one-at-a-time --zero-beta",
    f"risk-premia {FACTORS} --method two-pass --zero-beta --inference published",
    f"sdf {FACTORS} --method all --draws 1 --max-rank 3",
    "sdf data/sample/returns.csv --method ridge --holdout 0 --draws 1",
    f"test-alpha {FACTORS} --inference published --adjust none",
    "forecast data/sample/macro.csv --method factor-var",
    f"test-model {FACTORS} --factor NOISE --drop-useless",
    "compare-models --factors data/sample/factors.csv --model capm=Mkt-RF --model oil=Mkt-RF,OIL",
    "portfolio-risk data/sample/returns.csv --method all --benchmark data/sample/weights.csv",
    "sort data/sample/stocks.csv --signal value --portfolios 10 --control size --rebalance-month 7",
    "ipca data/sample/stocks.csv --signal beta --rank 0 --alpha --factors data/sample/stock_market.csv",
    "inspect data/sample/survey.csv",
    "replicate",
    "simulate",
]


def paper(report):
    return paper_text(report)


def test_panel_regress_has_a_column_for_each_method():
    report = factorcli.panel_regress(
        SAMPLE / "firms.csv", outcome="investment", regressor="tobin_q", method=["ols", "augmented"]
    )
    text, results = paper(report), report.results
    assert rows_of(text)[0][1:] == [{"ols": "OLS", "augmented": "Augmented"}[name] for name in results["method"]]
    upper, lower = lines_from(text, r"tobin\_q")
    assert upper[1:] == [f"{value:.3f}" for value in results["coefficient"]]
    assert lower[1:] == [f"({value:.2f})" for value in results["t_stat"]]


def test_forecast_prints_log_changes_in_percent():
    report = factorcli.forecast(SAMPLE / "macro.csv", target="OUTPUT1", method="pca", rank=2)
    text = paper(report)
    assert lines_from(text, "OUTPUT1")[0][3] == f"{100 * report.results['forecast'][0]:.2f}"
    assert "log change, in percent" in text


def test_portfolio_risk_annualises_volatility_and_not_losses():
    report = factorcli.portfolio_risk(RETURNS, method="ledoit-wolf", window=36)
    text, summary = paper(report), report.summary
    assert lines_from(text, "Volatility")[0][1] == f"{100 * math.sqrt(12) * summary['volatility']:.2f}"
    assert lines_from(text, r"5\%")[0][2] == f"{100 * summary['value_at_risk']:.2f}"


def test_sort_runs_from_low_to_long_short_and_fama_macbeth_is_in_percent():
    report = factorcli.sort(SAMPLE / "stocks.csv", signal="value", portfolios=3)
    upper, lower = lines_from(paper(report), r"Mean return (\%)")
    assert upper[1:] == [f"{100 * mean:.2f}" for mean in report.results["mean"]]
    assert lower[-1] == f"({report.results['t_stat'].iloc[-1]:.2f})"
    report = factorcli.fama_macbeth(SAMPLE / "stocks.csv", signal="value")
    assert lines_from(paper(report), "value")[0][1] == f"{100 * report.results['coefficient'][1]:.3f}"


@pytest.mark.slow
@pytest.mark.parametrize("line", RUNS)
def test_each_table_compiles_within_an_articles_page_and_reproduces(cli, tmp_path, monkeypatch, line):
    assert cli("init", tmp_path).status == 0
    monkeypatch.chdir(tmp_path)
    finished = cli(*line.split(), "--out", "out", "--format", "paper", "--format", "xlsx")
    assert finished.status == 0, finished.err
    checked = cli("check", "out", "--out", "checked", "--format", "paper")
    assert checked.status == 0, checked.out + checked.err
    papers = sorted(tmp_path.rglob("paper.tex"))
    assert len(papers) > 1
    words = {word.strip("(),.") for path in papers for word in path.read_text("utf-8").split()}
    assert not words & {"nan", "None", "inf"}
    assert complaints(tmp_path, papers) == []
