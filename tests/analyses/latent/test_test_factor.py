import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

import factorcli
from factorcli.errors import DataError, MethodError, UsageError
from factorcli.validation.design import autoregress
from tests.core.latent.factor_test import twins
from tests.support import ROOT, SAMPLE, codes, factor_panel, monthly

FILES = (SAMPLE / "returns.csv", "--factors", SAMPLE / "factors.csv")


@pytest.fixture
def frames():
    """90 months from 2000-01. G0 is spanned and G1 is noise."""
    rng = np.random.default_rng(0)
    panel, factors, _ = factor_panel(rng, 90, 50, 2)
    return monthly(panel), monthly(0.02 * np.column_stack([factors @ [1, 0.5], rng.standard_normal(90)]), "G")


def run(panel, factors, **options):
    return factorcli.test_factor(panel, factors=factors, **{"rank": 2, **options})


def test_the_planted_truth_is_found(cli):
    finished = cli("test-factor", "--config", ROOT / "configs/test-factor.yaml", "--json", "--fail-on-reject")
    verdicts = {row["factor"]: row["reject"] for row in json.loads(finished.out)["results"]}
    assert verdicts == {"Mkt-RF": False, "SMB": False, "HML": False, "LIQ": True, "NOISE": True}
    assert finished.status == 5


def test_published_without_demeaning_is_the_paper(frames):
    panel, factors = frames
    row = run(panel, factors, inference="published", demean=False, test_period="2003-01:2003-12").results.iloc[0]
    expected = twins.theorem_2(panel.to_numpy().T, 2, np.arange(36, 48), factors["G0"].to_numpy()[36:48])
    assert (row.statistic, row.df) == pytest.approx(expected, rel=1e-8)
    assert (row.start, row.end) == ("2003-01", "2003-12")


@pytest.mark.parametrize(("span", "start", "scope"), [(None, "2000-01", "window"), (12, "2006-07", "periods")])
def test_the_null_is_stated_and_p_values_follow_from_the_table(frames, span, start, scope):
    report = run(*frames, span=span)
    rows = report.results
    assert (report.settings["span"], rows.start[0], rows.end[0], rows.scope[0]) == (span, start, "2007-06", scope)
    assert ("whole window" in report.summary["null"]) == ("whole sample" in report.finding) == (span is None)
    assert list(rows.p_value) == pytest.approx(stats.chi2.sf(rows.statistic, list(rows.df)))
    assert list(rows.reject) == list(rows.statistic > rows.critical_value) == [False, True]
    assert list(rows.reject) == list(rows.r2 < rows.critical_r2)
    assert list(rows.verdict) == ["not rejected", "rejected"]


def test_a_span_is_the_same_as_its_test_period(frames):
    pd.testing.assert_frame_equal(run(*frames, test_period="2006-07:2007-06").results, run(*frames, span=12).results)
    assert run(*frames, inference="published").settings["span"] == 12


def test_too_low_a_rank_is_reported_and_the_automatic_one_raises_no_warning(frames):
    low, automatic = run(*frames, rank=1), run(*frames, rank="auto")
    assert low.results.reject[0] and "rank_criteria_differ" in codes(low)
    assert list(low.tables["by_rank"].query("factor == 'G0'").verdict) == ["rejected", "not rejected"]
    assert list(automatic.results.reject) == [False, True] and not codes(automatic)
    rank = automatic.summary["rank"]
    assert rank == automatic.settings["rank"] > 2 and f"first {rank} latent factors" in automatic.finding


@pytest.mark.parametrize("span", [None, 24])
def test_each_row_of_by_rank_is_a_run_at_that_rank(frames, span):
    for rank, rows in run(*frames, rank=4, span=span, lags=0).tables["by_rank"].groupby("rank"):
        alone = run(*frames, rank=int(rank), span=span, lags=0).results
        np.testing.assert_allclose(rows.statistic, alone.statistic, rtol=1e-6)
        assert rows.in_use.all() == (rank == 4)


def test_without_power_it_cannot_tell(frames):
    report = run(*frames, rank=8, span=12)
    assert (report.results.verdict[1], report.results.reject[1]) == ("cannot tell", False)
    assert "cannot tell for" in report.finding and "low_power" in codes(report)


def test_lags_are_automatic_for_dated_data():
    rng = np.random.default_rng(0)
    factors, noise = (autoregress(rng.standard_normal((200, n)), 0.7) for n in (2, 40))
    panel = monthly(0.01 * (factors @ rng.standard_normal((2, 40)) + noise))
    assert run(panel, monthly(0.01 * factors, "G")).settings["lags"] >= 3
    assert factorcli.estimate(panel).settings["lags"] >= 3


def test_a_file_that_covers_only_the_test_period_does_not_cut_the_panel(frames):
    panel, factors = frames
    report = run(panel, factors.iloc[36:48], test_period="2003-01:2003-12")
    assert report.summary["n_periods"] == 90
    assert list(report.results.df) == [9, 9] and list(report.results.reject) == [False, True]
    assert codes(report) == {"intercept_fitted"}


def test_without_a_test_period_the_files_are_joined_by_period(frames):
    panel, factors = frames
    report = run(panel, factors.iloc[5:70])
    pd.testing.assert_frame_equal(report.results, run(panel.iloc[5:70], factors).results)
    assert "periods_unmatched" in codes(report)


def test_a_test_period_works_with_the_rate_in_a_longer_file(frames):
    panel, factors = frames
    rate = monthly(np.linspace(0.001, 0.003, 90)[:, None], "R")[10:]
    options = {"test_period": "2003-01:2003-12"}
    report = run(panel, [factors.iloc[36:48], rate], risk_free="R0", **options)
    excess = panel[10:].sub(rate["R0"], axis=0)
    pd.testing.assert_frame_equal(report.results, run(excess, factors.iloc[36:48], **options).results)
    with pytest.raises(DataError, match="only the risk-free rate"):
        run(panel, rate, risk_free="R0")


@pytest.mark.parametrize("inference", ["published", "robust"])
def test_each_window_is_a_run_of_its_own_with_its_own_universe(frames, inference):
    panel, factors = frames
    panel.iloc[:40, :10] = np.nan
    options = {"max_missing": 0.5, "inference": inference, "adjust": "none"}
    rolling = run(panel, factors, window=60, step=15, **options).results
    assert list(rolling.n_assets[::2]) == [40, 50, 50]
    for (start, end), rows in rolling.groupby(["window_start", "window_end"]):
        alone = run(panel.loc[start:end], factors, **options).results
        pd.testing.assert_frame_equal(rows.reset_index(drop=True), alone, rtol=1e-8)


def test_a_window_that_cannot_be_tested_keeps_its_row(frames):
    panel, factors = frames
    factors.iloc[:60, 1] = np.nan
    panel.iloc[:2, 0] = np.nan
    report = run(panel, factors, window=40, step=10, missing="error")
    assert list(report.results.statistic.notna()) == [False, False, *[True, False] * 2, *[True] * 6]
    assert (report.results.reason.notna() == report.results.statistic.isna()).all()
    assert {"window_skipped", "untested_factors"} <= codes(report)


def test_workers_change_nothing(cli):
    command = ("test-factor", *FILES, "--rank", 3, "--window", 60, "--step", 60, "--json")
    assert cli(*command).report == cli(*command, "--jobs", 2).report


def test_lags_reach_the_statistic(frames):
    assert run(*frames, lags=4).results.statistic[0] != run(*frames).results.statistic[0]


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"end": "2001-12"}, "few_periods"),
        ({"asset": [f"A{i}" for i in range(12)], "span": 12}, "few_assets"),
        ({"inference": "published", "span": 90}, "long_test_period"),
        ({"threshold": "soft"}, "option_ignored"),
        ({"outliers": 2, "missing": "median"}, "median_fill_bias"),
    ],
)
def test_warnings(frames, options, code):
    assert code in codes(run(*frames, **options))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"window": 60, "test_period": "2003:2004"}, UsageError, "only one"),
        ({"step": 3}, UsageError, "--window"),
        ({"window": 24, "span": 36}, UsageError, "longer"),
        ({"lags": 2, "inference": "published"}, UsageError, "--lags"),
        ({"test_period": "1990:1991"}, DataError, "--test-period"),
        ({"factor": "G7"}, DataError, "G7"),
        ({"span": 2}, MethodError, "more periods than latent factors"),
        ({"span": 91}, MethodError, "--span"),
        ({"window": 91}, MethodError, "--window"),
        ({"lags": 90}, MethodError, "--lags"),
    ],
)
def test_bad_requests(frames, options, error, words):
    with pytest.raises(error, match=words):
        run(*frames, **options)


def test_nothing_to_test(frames):
    panel, factors = frames
    with pytest.raises(UsageError, match="--factors"):
        factorcli.test_factor(panel)
    with pytest.raises(MethodError, match="exists in 0"):
        run(panel, factors.iloc[:12], test_period="2005:2005")


def test_the_simulated_design_holds_its_truth(cli, tmp_path):
    assert cli("simulate", "fyz-factor", "--out", tmp_path).status == 0
    period = json.loads((tmp_path / "truth.json").read_text())["test_period"]
    results = run(tmp_path / "panel.csv", tmp_path / "factors.csv", rank=3, test_period=period).results
    assert list(results.reject) == [False, True]


@pytest.mark.slow
def test_the_papers_workflow_on_real_stocks(cli, real_data):
    """As in its section 6.2, the market stays nearer to the latent factors than size and value do."""
    report = cli(
        "test-factor", real_data / "stocks/sp500_monthly_adj_close_2000_2022.csv", "--units", "prices",
        "--factors", real_data / "french/F-F_Research_Data_5_Factors_2x3.csv",
        "--config", ROOT / "configs/published-data/test-factor-sp500.yaml", "--step", 6, "--json",
    ).report  # fmt: skip
    means = pd.DataFrame(report["results"]).groupby("factor")[["r2", "reject"]].mean()
    assert means.r2["Mkt-RF"] > 0.9 > means.r2[["SMB", "HML"]].max()
    assert means.reject["Mkt-RF"] < means.reject[["SMB", "HML"]].min()


def test_p_values_are_adjusted_over_all_factors_and_windows(frames):
    results = run(*frames, window=60, step=15, adjust="holm").results
    np.testing.assert_allclose(results["p_adjusted"], multipletests(results["p_value"], method="holm")[1])
