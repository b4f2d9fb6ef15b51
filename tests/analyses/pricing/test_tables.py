"""Each pricing command's table prints the report's own figures, in the right place and units."""

import json
import math
from dataclasses import replace

import pandas as pd
import pytest

import factorcli
from factorcli.reports.outcome import Outcome
from factorcli.reports.store import paper_text
from factorcli.reports.terminal import render
from tests.reports.typeset import figures_on_screen, lines_from
from tests.support import SAMPLE

RETURNS = SAMPLE / "returns.csv"
PRICING = {"factors": SAMPLE / "factors.csv", "risk_free": "RF", "factor": ["Mkt-RF", "SMB"]}
WITH_NOISE = {**PRICING, "factor": ["Mkt-RF", "NOISE"]}


def test_risk_premia_has_percent_over_t_ratios_and_marks_a_useless_factor():
    report = factorcli.risk_premia(RETURNS, **WITH_NOISE, rank=3, select=60, draws=1)
    text = paper_text(report)
    market = report.results.iloc[0]
    upper, lower = lines_from(text, "Mkt-RF")
    assert upper[1:] == [f"{100 * market.premium:.2f}", "0.60", f"{100 * market.r2:.1f}"]
    assert lower[1] == f"({market.premium / market.se:.2f})"
    assert "dagger" in lines_from(text, "NOISE")[0][1]
    assert "120 test assets over 240 months, January 2004 to December 2023" in text
    expected = [100 * market.premium, 100 * market.se, market.t_stat, market.p_value]
    assert figures_on_screen(report, "Mkt-RF")[:4] == pytest.approx(expected, abs=0.005)


def test_sdf_of_all_methods_credits_a_given_rank_to_no_tuning_and_says_whose_the_diagnosis_is():
    report = factorcli.sdf(RETURNS, **PRICING, method="all", rank=3, select=60, penalty=0.01, draws=1)
    note = " ".join(report.described().note)
    assert "cross-validation" not in note
    assert "several ranks" not in note
    assert "Each diagnosis rests on the SDF of SPCA." in note


def test_risk_premia_has_a_column_for_each_rank_with_its_zero_beta_rate():
    report = factorcli.risk_premia(RETURNS, **PRICING, method="pca", rank=[2, 4], holdout=0.5, zero_beta=True, draws=1)
    rows = report.results.query("factor == 'SMB'")
    text = paper_text(report)
    assert lines_from(text, "SMB")[0][1:3] == [f"{100 * premium:.2f}" for premium in rows["premium"]]
    assert lines_from(text, "SMB")[0][4:] == [f"{100 * r2:.1f}" for r2 in rows["r2"]]
    assert lines_from(text, "Zero-beta rate")[0][1:3] == [f"{100 * rate:.2f}" for rate in rows["zero_beta_rate"]]


def test_sdf_annualises_sharpe_ratios_and_their_standard_errors():
    report = factorcli.sdf(RETURNS, **PRICING, method="pca", rank=2, draws=1)
    row = report.results.iloc[-1]
    annual = [math.sqrt(12) * row[key] for key in ("sharpe_in", "sharpe_out", "difference", "se")]
    upper, lower = lines_from(paper_text(report), "PCA")
    assert upper[2:5] == [f"{value:.2f}" for value in annual[:3]]
    assert lower[4] == f"({row.difference / row.se:.2f})"
    assert figures_on_screen(report, "PCA")[1:5] == pytest.approx(annual, abs=0.005)


def test_test_alpha_lists_the_clearest_alphas_with_their_own_betas():
    report = factorcli.test_alpha(RETURNS, **PRICING, bootstrap=False)
    first = report.tables["alphas"].nsmallest(1, "p_value").iloc[0]
    betas = report.tables["betas"].query("asset == @first.asset")
    text = paper_text(report)
    row = lines_from(text, first.asset)[0]
    assert row[1:3] == [f"{100 * first.alpha:.2f}", f"({first.t_stat:.2f})"]
    assert row[4:8] == [text for own in betas.itertuples() for text in (f"{own.beta:.2f}", f"({own.t_stat:.2f})")]
    assert "Of 120 assets, the 10 with the smallest" in text
    assert report.describe(report).main_panel.keys == [(asset,) for asset in report.tables["alphas"]["asset"]]


def test_test_model_keeps_each_factor_on_its_row_under_the_zero_beta_rate():
    report = factorcli.test_model(RETURNS, **WITH_NOISE, zero_beta=True)
    text = paper_text(report)
    market = report.results.iloc[0]
    upper, lower = lines_from(text, "Mkt-RF")
    assert upper[1:3] == [f"{100 * market.premium:.2f}", f"{market.premium / market.se_shanken:.2f}"]
    assert (upper[-1], lower[-1]) == (f"{market.sdf_slope:.2f}", f"({market.sdf_slope / market.sdf_slope_se:.2f})")
    assert lines_from(text, "Zero-beta rate")[0][1] == f"{100 * report.summary['zero_beta_rate']:.2f}"
    assert ["dagger" in lines_from(text, name)[0][1] for name in ("Mkt-RF", "NOISE")] == [False, True]


def test_test_model_shows_the_screening_when_it_leaves_no_factor():
    report = factorcli.test_model(RETURNS, **{**PRICING, "factor": "NOISE"}, drop_useless=True)
    step = report.tables["screening"].iloc[0]
    assert lines_from(paper_text(report), "NOISE")[0][1:] == ["1", f"{step.t_stat:.2f}", "1.96"]


def test_compare_models_takes_the_columns_model_from_the_rows():
    report = factorcli.compare_models(factors=SAMPLE / "factors.csv", model=["a=Mkt-RF", "b=Mkt-RF,SMB"])
    first, second = report.tables["models"]["sharpe2_adjusted"]
    p_value = report.results["p_value"].iloc[0]
    upper, lower = lines_from(paper_text(report), "a")
    assert float(upper[1]) == pytest.approx(first - second, rel=0.05)
    assert lower[1] == f"{{[}}{p_value:.3f}{{]}}"
    assert figures_on_screen(report, "a ")[-2:] == pytest.approx([float(upper[1]), p_value], abs=1e-4)


def test_test_new_factor_prints_each_slope_and_the_controls_selected():
    report = factorcli.test_new_factor(RETURNS, **{**PRICING, "factor": "OIL"}, draws=1)
    oil = report.results.iloc[0]
    upper, lower = lines_from(paper_text(report), "OIL")
    assert [upper[1], lower[1]] == [f"{oil.sdf_slope:.2f}", f"({oil.t_stat:.2f})"]
    assert upper[3:5] == [f"{100 * oil.scaled_slope:.2f}", str(oil.n_controls)]
    by_returns = report.tables["controls"].query("by_returns")["control"]
    assert f"Mean returns  {', '.join(by_returns)}\n" in render(report, None)


def test_a_table_needs_only_what_a_stored_report_holds(tmp_path):
    report = factorcli.test_alpha(RETURNS, **PRICING, bootstrap=False, window=120, step=60, out=tmp_path)
    stored = json.loads((tmp_path / "report.json").read_text())
    tables = {name: pd.read_csv(tmp_path / file) for name, file in stored["tables"].items()}
    reloaded = replace(report, outcome=Outcome(stored["summary"], tables.pop("results"), stored["finding"], tables))
    assert paper_text(reloaded) == paper_text(report)
    assert render(reloaded, None) == render(report, None)
