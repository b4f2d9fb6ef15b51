import json

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

import factorcli
from factorcli.core.pricing.alphas import estimate_alphas, grs_test, pesaran_yamagata_test
from factorcli.errors import MethodError
from tests.core.pricing import twins
from tests.support import SAMPLE, codes, monthly


@given(st.integers(0, 2**32 - 1), st.integers(1, 3), st.integers(2, 20))
def test_joint_tests_match_their_formulas_in_any_units(seed, n_factors, n_assets):
    returns, factors = twins.priced_market(np.random.default_rng(seed), 37, n_assets, n_factors + 1)
    factors = factors[:, 1:]  # the omitted factor leaves alphas and correlated residuals
    fit = estimate_alphas(returns * np.geomspace(0.01, 100, n_assets), 100 * factors, 2)
    grs, pesaran_yamagata = grs_test(fit, 100 * factors), pesaran_yamagata_test(fit)
    assert grs.statistic == pytest.approx(twins.grs(returns, factors), rel=1e-8)
    assert grs.p_value == pytest.approx(stats.f.sf(grs.statistic, n_assets, 37 - n_assets - n_factors))
    assert pesaran_yamagata.statistic == pytest.approx(twins.pesaran_yamagata(returns, factors), rel=1e-8)
    assert pesaran_yamagata.p_value == pytest.approx(stats.norm.sf(pesaran_yamagata.statistic))


def test_with_more_assets_than_periods_grs_gives_its_reason():
    returns, factors = twins.priced_market(np.random.default_rng(0), 50, 600, noise=0.05)
    grs, other, _ = factorcli.test_alpha(monthly(returns), factors=monthly(factors[:, :2], "F")).to_dict()["results"]
    assert (grs["statistic"], grs["p_value"], grs["reject"]) == (None, None, None) and "assets: 600" in grs["reason"]
    assert other["statistic"] == pytest.approx(twins.pesaran_yamagata(returns, factors[:, :2]), rel=1e-8)


def test_grs_exists_just_while_assets_are_fewer_than_periods_less_factors(small):
    for n_periods, exists in ((27, False), (28, True)):
        results = factorcli.test_alpha(small[0].iloc[:n_periods], factors=small[1]).results
        assert list(results["statistic"].notna()) == [exists, True, True]


def test_the_sample_has_alphas_until_its_weak_factor_is_added(cli):
    flags = ["test-alpha", SAMPLE / "returns.csv", "--factors", SAMPLE / "factors.csv", "--risk-free", "RF"]
    flags += ["--factor", "Mkt-RF", "--factor", "SMB", "--factor", "HML", "--fail-on-reject"]
    assert cli(*flags).status == 5
    assert cli(*flags, "--factor", "OIL").status == 0
    settings = {"factors": SAMPLE / "factors.csv", "risk_free": "RF", "factor": ["Mkt-RF", "SMB", "HML"]}
    alphas = factorcli.test_alpha(SAMPLE / "returns.csv", **settings, adjust="holm").tables["alphas"]
    exposed = json.loads((SAMPLE / "truth.json").read_text())["weak_factor"]["assets"]
    assert set() < set(alphas["asset"][alphas["p_adjusted"] < 0.05]) <= set(exposed)
    np.testing.assert_allclose(alphas["p_adjusted"], multipletests(alphas["p_value"], method="holm")[1])


def test_an_asset_with_gaps_is_judged_on_its_own_periods(small):
    returns, factors = small
    returns.iloc[:50, 0] = returns.iloc[4:, 1] = np.nan
    report = factorcli.test_alpha(returns, factors=factors, missing="em", lags=2)
    late = factorcli.test_alpha(returns.iloc[50:], factors=factors, lags=2).tables["alphas"]
    columns = ["n", "alpha", "se", "p_value"]
    np.testing.assert_allclose(
        report.tables["alphas"].loc[0, columns].astype(float), late.loc[0, columns].astype(float)
    )
    assert codes(report) == {"gaps_not_filled", "untested_assets"}
    assert list(report.results["statistic"].notna()) == [False, True, True]
    assert factorcli.test_alpha(returns, factors=factors).summary["n_assets"] == 22


def test_a_rejection_is_doubted_only_if_the_residuals_are_correlated():
    rng = np.random.default_rng(2)
    returns, factors = twins.priced_market(rng, 120, 80)
    shared = rng.normal(0, 0.01, (120, 1))
    for common, doubted in ((0, False), (shared - shared.mean(), True)):
        report = factorcli.test_alpha(
            monthly(returns + 0.0025 + common), factors=monthly(factors, "F"), bootstrap=False
        )
        assert report.results["reject"][1] and ("correlated_residuals" in codes(report)) == doubted


def test_pesaran_yamagata_holds_its_size_with_gaps():
    rng, rejected = np.random.default_rng(1), []
    for _ in range(300):
        returns, factors = twins.priced_market(rng, 60, 100)
        returns[:30, :40] = np.nan
        rejected.append(pesaran_yamagata_test(estimate_alphas(returns, factors, 0)).p_value < 0.05)
    assert 0.02 <= np.mean(rejected) <= 0.09


def test_a_factor_among_the_assets_is_left_out_and_a_redundant_asset_stops_grs(small):
    returns, factors = small
    plain = factorcli.test_alpha(returns, factors=factors)
    spanned = factorcli.test_alpha(returns.assign(copy=factors["F0"]), factors=factors)
    np.testing.assert_allclose(spanned.results["statistic"], plain.results["statistic"], rtol=1e-9)
    assert "untested_assets" in codes(spanned)
    redundant = factorcli.test_alpha(returns.assign(mean=returns.mean(axis=1)), factors=factors)
    assert "combination" in redundant.results["reason"][0]
    with pytest.raises(MethodError, match="No asset can be tested"):
        factorcli.test_alpha(factors, factors=factors)


def test_published_inference_is_that_of_least_squares(small):
    returns, factors = small
    report = factorcli.test_alpha(returns, factors=factors, inference="published", lags=2)
    peer = sm.OLS(returns.iloc[:, 5].to_numpy(), sm.add_constant(factors.to_numpy())).fit()
    row = report.tables["alphas"].iloc[5]
    assert [row["se"], row["p_value"]] == pytest.approx([peer.bse[0], peer.pvalues[0]], rel=1e-8)
    assert "option_ignored" in codes(report)


def test_a_rejection_that_grs_confirms_is_not_doubted():
    rng = np.random.default_rng(6)
    factors = rng.normal(0.005, 0.04, (400, 1))
    residuals = 0.02 * (rng.standard_normal((400, 1)) + rng.standard_normal((400, 10)))
    returns = factors + residuals - residuals.mean(axis=0) + 0.004 * np.resize([1, -1], 10)
    report = factorcli.test_alpha(monthly(returns), factors=monthly(factors, "F"), bootstrap=False)
    assert report.results["reject"].all() and report.results["statistic"][1] < 10
    assert "correlated_residuals" not in codes(report)
