"""test-alpha's verdict, its automatic choices, omitted factors and rolling windows."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import factorcli
from factorcli.analyses.tools.replicate.analyse import analyse
from factorcli.errors import MethodError, UsageError
from factorcli.validation.calibration.defaults import alphas_by_year
from factorcli.validation.calibration.defaults.alphas import experiments
from factorcli.validation.design import autoregress
from tests.core.pricing.alphas.test_alphas import with_lives
from tests.core.pricing.twins import priced_market
from tests.support import SAMPLE, codes, monthly

FIVE_FACTORS = "french/F-F_Research_Data_5_Factors_2x3.csv"


def test_the_seed_alone_moves_the_bootstraps_p_value(small):
    first, again, other = (
        factorcli.test_alpha(small[0], factors=small[1], **given).results.iloc[2]
        for given in ({}, {"jobs": 2}, {"seed": 1})
    )
    assert first["test"] == "bootstrap" and first["p_value"] == again["p_value"] != other["p_value"]
    assert first["statistic"] == other["statistic"]


def test_the_bootstrap_can_be_turned_off_and_is_no_part_of_published_inference(small):
    for given, n_rows in (({"bootstrap": False}, 2), ({"inference": "published"}, 2), ({"draws": 9}, 3)):
        report = factorcli.test_alpha(small[0], factors=small[1], **given)
        assert len(report.results) == n_rows and ("too_few_draws" in codes(report)) == ("draws" in given)


def test_too_short_a_sample_leaves_the_bootstrap_with_a_reason(small):
    results = factorcli.test_alpha(small[0].iloc[:11], factors=small[1]).results
    assert "needs 12 periods" in results["reason"][2]


def test_serial_correlation_sets_the_lags_and_the_verdict_passes_to_the_bootstrap():
    rng = np.random.default_rng(0)
    factors, noise = monthly(rng.normal(0.005, 0.04, (400, 1)), "F"), rng.normal(0, 0.02, (400, 30))
    calm, persistent = (factorcli.test_alpha(monthly(e), factors=factors) for e in (noise, autoregress(noise, 0.6)))
    assert (calm.settings["lags"], calm.summary["deciding_test"]) == (0, "grs")
    assert persistent.settings["lags"] >= 8 and list(persistent.results["reject"]) == [True, True, False]
    assert (persistent.summary["deciding_test"], persistent.summary["reject"]) == ("bootstrap", False)
    assert "the bootstrap does not reject" in persistent.finding and "serial correlation" in persistent.finding


@pytest.mark.parametrize(("n_late", "chosen", "n_assets"), [(4, "drop-assets", 20), (5, "observed", 24)])
def test_auto_drops_a_few_assets_with_gaps_and_keeps_many(small, n_late, chosen, n_assets):
    returns, factors = small
    returns.iloc[:30, :n_late] = np.nan
    auto, explicit = (factorcli.test_alpha(returns, factors=factors, missing=word) for word in ("auto", chosen))
    assert (auto.settings["missing"], auto.summary["n_assets"]) == (chosen, n_assets)
    pd.testing.assert_frame_equal(auto.tables["alphas"], explicit.tables["alphas"])
    assert auto.sample == explicit.sample and "gaps_filled" not in codes(auto)


def test_a_report_with_automatic_choices_checks(cli, tmp_path):
    flags = ["--factors", SAMPLE / "factors.csv", "--risk-free", "RF", "--window", 60, "--step", 24]
    assert cli("test-alpha", SAMPLE / "returns.csv", *flags, "--out", tmp_path).status == 0
    assert json.loads((tmp_path / "report.json").read_text())["requested"]["missing"] == "auto"
    assert cli("check", tmp_path).status == 0


def test_latent_factors_remove_the_false_discoveries_that_omitting_them_makes():
    rng = np.random.default_rng(0)
    factors = 0.008 + 0.03 * rng.standard_normal((180, 3))
    skilled = np.arange(1500) < 300
    returns = factors @ rng.normal(0.5, 1, (3, 1500)) + 0.02 * (rng.standard_t(5, (180, 1500)) + 0.7 * skilled)
    inputs = {"panel": monthly(with_lives(rng, returns, 24)), "factors": monthly(factors[:, :1], "F")}
    plain, allowing = (factorcli.test_alpha(**inputs, latent=rank, bootstrap=False) for rank in (0, 2))
    found, truly_found = (report.tables["alphas"]["p_adjusted"].to_numpy() < 0.05 for report in (plain, allowing))
    assert np.mean(~skilled[found]) > 0.3
    assert np.mean(~skilled[truly_found]) <= 0.075 and truly_found[skilled].mean() > 0.8
    assert allowing.summary["intercept"] == pytest.approx(0.2 * 0.014, abs=0.001)
    assert allowing.tables["premia"]["premium"][0] == pytest.approx(factors[:, 0].mean())
    assert "common_alpha" not in codes(allowing)


def test_an_alpha_that_all_assets_share_is_named():
    returns, factors = priced_market(np.random.default_rng(0), 120, 100)
    report = factorcli.test_alpha(monthly(returns + 0.01), factors=monthly(factors[:, :2], "F"), latent=1)
    assert "common_alpha" in codes(report) and f"{report.summary['intercept']:.3%}" in report.finding


def test_the_one_sided_test_passes_over_negative_alphas(small):
    returns = small[0] + np.resize([0.02, -0.02], 24)
    both, one = (
        factorcli.test_alpha(returns, factors=small[1], alternative=side).tables["alphas"]["p_value"]
        for side in ("two-sided", "greater")
    )
    np.testing.assert_allclose(one, np.where(np.arange(24) % 2, 1 - both / 2, both / 2))


def test_published_latent_alphas_match_the_formulas_written_in_r(real_data):
    report = factorcli.test_alpha(
        real_data / "stocks/sp500_monthly_adj_close_2000_2022.csv", units="prices", start="2012-01", end="2021-12",
        factors=real_data / FIVE_FACTORS, factor=["Mkt-RF", "SMB", "HML"], risk_free="RF",
        latent=2, premia="estimated", inference="published",
    )  # fmt: skip
    alphas = report.tables["alphas"].set_index("asset").loc[["AIG", "AMT", "ABC"]]
    np.testing.assert_allclose(alphas["alpha"], [0.01180938704, 0.01264085235, 0.007959196134], rtol=1e-8)
    np.testing.assert_allclose(alphas["se"], [0.005671815039, 0.003841128141, 0.005281633322], rtol=1e-8)
    premia = report.tables["premia"]["premium"][:3]
    np.testing.assert_allclose(premia, [0.006522516929, 0.0004036910925, -0.006561071188], rtol=1e-8)
    assert report.summary["n_rejected_adjusted"] == 194 and "common_alpha" in codes(report)


def test_a_window_counts_calendar_periods_and_needs_a_return_in_its_last(small):
    returns, factors = small[0].iloc[:, :3].drop(small[0].index[70:73]), small[1]
    returns.iloc[:30, 0] = returns.iloc[-1, 1] = np.nan
    rolling = factorcli.test_alpha(returns, factors=factors, window=24, step=5, lags=2).tables["rolling"]
    expected = []
    for end in factors.index[::-5][::-1].intersection(returns.index):
        for asset, series in returns.loc[end - 23 : end].items():
            if len(own := series.dropna()) >= 20 and own.index[-1] == end:
                model = sm.OLS(own, sm.add_constant(factors.loc[own.index]))
                peer = model.fit(cov_type="HAC", cov_kwds={"maxlags": 2, "use_correction": True})
                expected.append([str(end), asset, len(own), peer.bse["const"], *peer.params])
    columns = ["date", "asset", "n", "se", "alpha", "beta_F0", "beta_F1", "beta_F2"]
    pd.testing.assert_frame_equal(rolling[columns], pd.DataFrame(expected, columns=columns), check_dtype=False)


def test_rolling_betas_match_tidyfinance(real_data):
    stocks = pd.read_parquet(real_data / "stocks/us209_monthly.parquet")
    returns = stocks.pivot(index="date", columns="id", values="ret")
    returns.index = pd.to_datetime(returns.index)
    returns.loc[returns.index.month == 3, "AA"] = np.nan
    given = {"factors": real_data / FIVE_FACTORS, "factor": "Mkt-RF", "risk_free": "RF"}
    rolling = factorcli.test_alpha(returns, **given, start="2000-07", end="2009-06", window=60).tables["rolling"]
    betas = rolling.set_index("asset")["beta_Mkt-RF"]
    assert len(betas) == 12740
    found = [betas.mean(), betas["AAPL"].iloc[-1], betas["AA"].iloc[-1]]
    np.testing.assert_allclose(found, [0.8782487116, 1.610995834, 2.220109451], rtol=1e-8)


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"step": 2}, UsageError, "--window"),
        ({"window": 24, "min_periods": 30}, UsageError, "more than --window"),
        ({"window": 24, "latent": 1}, UsageError, "whole sample"),
        ({"premia": "estimated"}, UsageError, "--latent"),
        ({"window": 91}, MethodError, "has only 90"),
        ({"window": 8}, MethodError, "Use 9 or more"),
        ({"window": 24, "lags": 13}, MethodError, "at most 12"),
        ({"latent": 9}, MethodError, "at most 8"),
    ],
)
def test_settings_that_cannot_work_are_refused(small, given, error, words):
    with pytest.raises(error, match=words):
        factorcli.test_alpha(small[0], factors=small[1], **given)


def test_every_calibration_cell_gets_a_rate():
    rng = np.random.default_rng(0)
    returns = monthly(priced_market(rng, 120, 30)[0])
    for experiment in experiments(returns, analyse, 0.05):
        figures = experiment.replicate(rng)
        assert all(0 <= figures[cell.key] <= 1 for cell in experiment.cells)
    assert experiments(returns.iloc[:100], analyse, 0.05) == []


def test_the_designs_of_reordered_years_find_planted_alphas_and_few_others():
    rng = np.random.default_rng(0)
    returns = monthly(priced_market(rng, 144, 60)[0])
    of_assets, of_funds = alphas_by_year.experiments(returns, analyse, 0.05)
    assets = pd.DataFrame([of_assets.replicate(rng) for _ in range(10)]).mean()
    assert assets["each"] < 0.1 and assets["verdict"] < 0.5 < assets["power"]
    funds = of_funds.replicate(rng)
    assert funds["false"] < 0.2 < funds["found"]
    assert alphas_by_year.experiments(returns.iloc[:100], analyse, 0.05) == []
