import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.signal import lfilter

import factorcli
from factorcli.analyses.common.means import mean_table
from factorcli.commands.fama_macbeth import FamaMacBeth
from factorcli.context import Context
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.report import UNEXPLAINED
from tests.support import SAMPLE, codes

SIGNALS = ["value", "beta", "size", "noise"]


def thinned(stocks):
    """Three stocks have a signal for the returns of 2015-02."""
    return stocks.assign(value=stocks["value"].mask((stocks["date"] == "2015-01") & (stocks["stock"] > "S03")))


def test_the_planted_spread_is_found_and_each_signal_is_sorted_on_its_own(sample):
    truth = json.loads((SAMPLE / "truth-stocks.json").read_text())["value_quintile_spread"]
    gappy = sample.assign(noise=sample["noise"].mask(sample.index % 3 == 0))
    both = factorcli.sort(gappy, signal=["value", "noise"])
    spread = both.results.iloc[5]
    assert 0 < spread["ci_low"] < truth < spread["ci_high"]
    alone = factorcli.sort(sample, signal="value").results
    own = alone.columns.drop(["p_adjusted", "detectable"])
    assert_frame_equal(both.results[own][:6], alone[own])
    assert both.sample["missing_returns"]["value"] == 8


def test_errors_are_newey_west_and_the_holdings_earn_the_returns(stocks):
    report = factorcli.sort(stocks, signal="value", control="beta", weight="size", lags=3, save="holdings")
    spread = report.tables["factors"]["value"]
    peer = sm.OLS(spread, np.ones(len(spread))).fit(cov_type="HAC", cov_kwds={"maxlags": 3})
    assert report.results["se"].iloc[-1] == pytest.approx(peer.bse.iloc[0])
    held = report.tables["holdings"].merge(stocks.rename(columns={"stock": "asset"}))
    earned = (held["weight"] * held["ret"]).groupby([held["date"], held["portfolio"]]).sum().unstack()
    assert_allclose(earned[5] - earned[1], spread)
    assert list(report.tables["portfolios"])[:3] == ["date", "value_1_beta_1", "value_2_beta_1"]


def test_a_leg_emptied_by_ties_is_null_with_its_reason(stocks):
    dummy = stocks.assign(flag=(stocks["value"] > 0.8).astype(float))
    report = factorcli.sort(dummy, signal=["flag", "value"], portfolios=2)
    assert np.isnan(report.results["mean"][2])
    assert "ties" in report.results["reason"][2]
    assert UNEXPLAINED not in list(report.results["reason"])
    assert report.sample["n_periods_empty_leg"] == 36
    assert list(report.tables["factors"]) == ["date", "value"]
    assert factorcli.sort(dummy, signal="flag", portfolios=2, ties="down").results["n_periods"][2] == 36


@pytest.mark.parametrize("command", ["sort", "fama_macbeth", "ipca"])
def test_a_period_with_too_few_stocks_is_counted(stocks, command):
    report = getattr(factorcli, command)(thinned(stocks), signal=["value", "beta"], draws=1)
    assert report.sample["n_periods_too_few_stocks"] == 1
    assert "(2015-02)" in next(w["message"] for w in report.warnings if w["code"] == "too_few_stocks")
    assert (report.results["n_periods"][0] if command == "sort" else report.summary["n_periods"]) == 35


@pytest.mark.slow
def test_tables_with_nulls_and_awkward_names_are_read_back_whole(stocks, tmp_path):
    named = thinned(stocks).rename(columns={"value": "price", "size": "mktcap"})
    report = factorcli.sort(named, signal=["price", "mktcap"], portfolios=4, out=tmp_path)
    assert report.tables["portfolios"].isna().sum().sum() == 4
    for table, count in (("portfolios", 8), ("factors", 2)):
        assert factorcli.inspect(tmp_path / f"{table}.csv").summary["n_assets"] == count
    alphas = factorcli.test_alpha(tmp_path / "portfolios.csv", factors=tmp_path / "factors.csv", draws=19)
    assert (alphas.summary["n_factors"], alphas.summary["n_periods"]) == (2, 35)


def test_fama_macbeth_counts_what_a_logarithm_and_collinearity_lose(stocks):
    alike = stocks.assign(noise=stocks["noise"].mask(stocks["date"] == "2015-01", 2 * stocks["beta"]))
    report = factorcli.fama_macbeth(alike, signal=["beta", "noise", "value"], log="value")
    assert list(report.results["term"]) == ["intercept", "beta", "noise", "log(value)"]
    assert report.sample["n_periods_collinear_signals"] == 1
    assert report.sample["not_positive"]["value"] == (stocks["value"][stocks["date"] < "2016-12"] <= 0).sum()
    with pytest.raises(factorcli.MethodError, match="a mix of the others"):
        factorcli.fama_macbeth(stocks.assign(twice=2 * stocks["beta"]), signal=["beta", "twice"])
    with pytest.raises(factorcli.MethodError, match="'year' is the same for all stocks"):
        factorcli.fama_macbeth(stocks.assign(year=stocks["date"].str[:4].astype(int)), signal=["beta", "year"])


@pytest.mark.parametrize("inference", ["robust", "published"])
def test_ipca_finds_the_planted_rank_and_signals_and_doubts_a_higher_rank(sample, inference):
    report = factorcli.ipca(sample, signal=SIGNALS, inference=inference, draws=39)
    assert ("option_ignored" in codes(report)) == (inference == "robust")
    assert ("by chance" in report.finding) == (inference == "published")
    assert report.settings["rank"] == [1, 2]
    assert list(report.results["p_value"] < 0.05) == [True, True, False, False, True]
    assert list(report.tables["by_rank"]["alpha_p_value"] < 0.05) == [True, False]
    assert "weak_factor" in codes(factorcli.ipca(sample, signal=SIGNALS, rank=3, draws=0)) - codes(report)


def test_ipca_says_why_a_test_does_not_exist_and_gives_the_others(stocks):
    short = factorcli.ipca(stocks, signal=SIGNALS, rank=1, end="2014-04")
    assert "needs more periods" in short.summary["reason"]
    assert "the alphas cannot be tested" in short.finding
    assert short.results["p_value"].notna().all()


def test_periods_in_which_a_signal_is_wholly_filled_add_nothing_to_its_test(stocks):
    late = stocks.assign(late=stocks["noise"].where(stocks["date"] >= "2014-06"))
    filled, cut = (
        factorcli.ipca(late, signal=["value", "late"], rank=2, **settings).results
        for settings in ({"fill_signals": True}, {"start": "2014-07"})
    )
    assert filled["p_value"].notna().all()
    assert filled["p_value"][1] == pytest.approx(cut["p_value"][1], rel=1e-4)


def test_ipcas_weights_earn_the_tangency_returns(stocks):
    tables = factorcli.ipca(stocks, signal=SIGNALS, rank=2, holdout=0.2, draws=0).tables
    held = tables["forecasts"].merge(stocks.rename(columns={"stock": "asset"}))
    assert_allclose((held["weight"] * held["ret"]).groupby(held["date"]).sum(), tables["tangency"]["tangency"])


def test_ipca_fills_signals_on_request_and_refuses_what_it_cannot_fit(stocks):
    counts = [
        factorcli.ipca(thinned(stocks), signal=SIGNALS, fill_signals=fill, draws=0).summary["n_periods"]
        for fill in (False, True)
    ]
    assert counts == [35, 36]
    with pytest.raises(factorcli.DataError, match="collinear: size, logged"):
        factorcli.ipca(stocks.assign(logged=np.log(stocks["size"])), signal=["value", "size", "logged"])
    with pytest.raises(factorcli.MethodError, match="at most 2 latent"):
        factorcli.ipca(stocks, signal="value", rank=3)
    full = factorcli.ipca(stocks, signal="value", rank=2)
    assert pd.isna(full.summary["alpha_p_value"])
    assert "as many factors as instruments" in full.summary["reason"]
    assert "not_converged" in codes(factorcli.ipca(stocks, signal=SIGNALS, rank=2, max_iterations=2, draws=0))


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"inference": "published", "draws": 40}])
def test_ipcas_tests_do_not_depend_on_the_workers(stocks, settings):
    alone, shared = (factorcli.ipca(stocks, signal=SIGNALS, rank=2, jobs=jobs, **settings) for jobs in (1, 2))
    assert_frame_equal(alone.results, shared.results)
    assert alone.summary["alpha_p_value"] == shared.summary["alpha_p_value"]


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0, 0.3])
def test_default_errors_hold_their_size_when_slopes_persist(rho):
    rng, rejected = np.random.default_rng(0), []
    calendar = Panel(np.empty((240, 0)), pd.period_range("2000-01", periods=240, freq="M"), (), "monthly", "made")
    settings = FamaMacBeth(panel="made", signal="x")
    for _ in range(500):
        slopes = lfilter([1], [1, -rho], rng.standard_t(5, (240, 5)), axis=0)
        rejected.append(mean_table(slopes, calendar, settings, Context())["p_value"] < 0.05)
    assert 0.035 < np.mean(rejected) < 0.07


@pytest.mark.parametrize("hold", [1, 3])
def test_a_signal_that_begins_late_is_not_blamed_on_the_number_of_portfolios(stocks, hold):
    late = stocks.assign(late=stocks["value"].where(stocks["date"] >= "2014-06"))
    report = factorcli.sort(late, signal=["value", "late"], portfolios=2, hold=hold)
    (message,) = (w["message"] for w in report.warnings if w["code"] == "too_few_stocks")
    assert "'late' has no portfolios yet" in message
    assert report.sample["n_periods_too_few_stocks"] == report.results["n_periods"][2] - report.results["n_periods"][5]
