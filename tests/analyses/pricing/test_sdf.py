import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import factorcli
from factorcli.core.pricing.mean_variance import tangency_weights
from factorcli.core.pricing.sdf.sharpe import compare_sharpe_ratios, spanning_test
from factorcli.errors import MethodError, UsageError
from factorcli.reports.report import UNEXPLAINED
from factorcli.settings.pricing import SDF_METHODS
from tests.core.pricing import twins
from tests.support import SAMPLE, monthly


def test_weights_series_and_sharpe_ratios_follow_algorithm_8(small):
    returns, factors = (frame.to_numpy() for frame in small)
    report = factorcli.sdf(small[0], factors=small[1], rank=[2, 4], select=9)
    observed = np.linalg.solve(np.cov(factors[:45].T, ddof=0), factors[:45].mean(axis=0))
    expected = {("observed", 3): (observed, factors @ observed)}
    for rank in (2, 4):
        weights = twins.algorithm_8(returns[:45], factors[:45], rank, 9)[1]
        expected["spca", rank] = weights, returns @ weights
    assert list(zip(report.results["model"], report.results["rank"], strict=True)) == list(expected)
    for key, (weights, earned) in expected.items():
        rows, held, series = (
            report.tables[n].groupby(["model", "rank"]).get_group(key) for n in ("results", "weights", "sdf")
        )
        np.testing.assert_allclose(held["weight"], weights, rtol=1e-8, atol=1e-10)
        np.testing.assert_allclose(series["sdf"], 1 - (earned - earned[:45].mean()), rtol=1e-8)
        ratios = [part.mean() / part.std() for part in (earned[:45], earned[45:])]
        np.testing.assert_allclose(rows[["sharpe_in", "sharpe_out"]], [ratios], rtol=1e-8)


def test_held_out_data_change_no_choice_or_weight(small):
    returns, factors = small
    settings = {"method": "all", "max_rank": 3, "draws": 1}
    before = factorcli.sdf(returns, factors=factors, **settings)
    returns.iloc[45:], factors.iloc[45:] = -returns.iloc[:45].to_numpy(), 2 * factors.iloc[:45].to_numpy()
    after = factorcli.sdf(returns, factors=factors, **settings)
    assert set(before.results["model"]) == {"observed", *SDF_METHODS} and UNEXPLAINED not in set(
        before.results["reason"]
    )
    assert not np.allclose(before.results["sharpe_out"], after.results["sharpe_out"])
    for name in ("weights", "tuning"):
        pd.testing.assert_frame_equal(before.tables[name], after.tables[name])
    fitted = ["rank", "select", "penalty", "chosen", "sharpe_in"]
    pd.testing.assert_frame_equal(before.results[fitted], after.results[fitted])


def test_each_diagnosis_is_found_where_it_is_true():
    rng = np.random.default_rng(0)
    factors = np.array([0.005, 0.015, 0.03]) + 0.03 * rng.standard_normal((800, 3))
    returns = factors[:, :2] @ rng.normal(0.5, 1, (2, 50)) + 0.01 * rng.standard_normal((800, 50))
    models = ["short=F0", "true=F0,F1", "unspanned=F0,F1,F2"]
    settings = {"panel": monthly(returns), "factors": monthly(factors, "F"), "rank": [1, 2, 3], "select": 25}
    report = factorcli.sdf(**settings, model=models)
    expected = {"short": "missing-factor", "true": "inconclusive", "unspanned": "poor-test-assets"}
    assert report.summary["diagnoses"] == expected and report.summary["diagnosis"] == "mixed"
    assert "missing from short" in report.finding and "too poor to judge unspanned" in report.finding
    assert report.settings["model"] == models
    assert factorcli.sdf(**settings, factor="F0").summary["diagnosis"] == "missing-factor"


def test_the_standard_error_of_a_sharpe_difference_is_that_of_jobson_and_korkie():
    """Under normality, with Memmel's (2003) correction."""
    first, second, rho, n_periods = 0.5, 0.2, 0.6, 100_000
    returns = np.random.default_rng(1).multivariate_normal([first, second], [[1, rho], [rho, 1]], n_periods)
    variance = 2 - 2 * rho + (first**2 + second**2 - 2 * first * second * rho**2) / 2
    se = compare_sharpe_ratios(3 * returns[:, :1], returns[:, 1], 0, 0).se[0]
    assert se == pytest.approx(np.sqrt(variance / n_periods), rel=0.01)


def test_looking_at_many_ranks_does_not_make_a_verdict_of_noise(monkeypatch):
    monkeypatch.setattr("factorcli.core.pricing.sdf.sharpe.MAXIMUM_DRAWS", 2000)
    rng, verdicts, unadjusted = np.random.default_rng(2), [], []
    for _ in range(300):
        returns = 0.2 + rng.standard_normal((200, 1)) + rng.standard_normal((200, 9))
        test = compare_sharpe_ratios(returns[:, 1:], returns[:, 0], 2, 0)
        verdicts.append(test.diagnosis(0.05) != "inconclusive")
        unadjusted.append(test.p_values.min() < 0.05)
    assert np.mean(verdicts) <= 0.05 < 0.15 < np.mean(unadjusted)


def test_the_alpha_of_an_sdf_is_that_of_statsmodels(small):
    report = factorcli.sdf(small[0], factors=small[1], factor=["F0", "F1"], rank=4, select=9, lags=2)
    earned = report.tables["sdf"].query("model == 'spca' and sample == 'holdout'")["portfolio_return"].to_numpy()
    peer = sm.OLS(earned, sm.add_constant(small[1].to_numpy()[45:, :2])).fit(
        cov_type="HAC", cov_kwds={"maxlags": 2, "use_correction": True}
    )
    assert report.results["alpha_t_stat"][1] == pytest.approx(peer.tvalues[0], rel=1e-8)


def test_a_factor_no_better_than_the_model_can_still_be_missing_from_it():
    """The SDF holds F1 alone, which is unrelated to the model's F0, and has a Sharpe ratio just above it."""
    rng = np.random.default_rng(4)
    shocks = rng.standard_normal((2, 300, 2))
    shocks = (shocks - shocks.mean(axis=1, keepdims=True)) / shocks.std(axis=1, keepdims=True)
    factors = 0.03 * (shocks.reshape(600, 2) + np.array([0.25, 0.3]))
    returns = factors[:, 1:] * rng.uniform(0.5, 1.5, 20) + 0.005 * rng.standard_normal((600, 20))
    settings = {"panel": monthly(returns), "factors": monthly(factors[:, :1], "F"), "method": "pca", "rank": 1}
    assert factorcli.sdf(**settings).summary["diagnosis"] == "missing-factor"
    assert factorcli.sdf(**settings, inference="published").summary["diagnosis"] == "inconclusive"


def test_a_complete_model_is_not_blamed_for_the_noise_in_its_own_weights(monkeypatch):
    """Only the first of twelve factors is priced, so it alone beats their estimated tangency portfolio."""
    monkeypatch.setattr("factorcli.core.pricing.sdf.sharpe.MAXIMUM_DRAWS", 2000)
    rng, verdicts = np.random.default_rng(5), []
    for _ in range(300):
        factors = rng.standard_normal((400, 12)) + 0.2 * np.eye(12)[0]
        earned = factors[200:, :1] + 0.1 * rng.standard_normal((200, 3))
        test = compare_sharpe_ratios(earned, factors[200:] @ tangency_weights(factors[:200]), 2, 0)
        verdicts.append([test.diagnosis(0.05, spanning_test(earned, factors[200:], 2, 0)), test.diagnosis(0.05)])
    robust, published = (np.array(verdicts) == "missing-factor").mean(axis=0)
    assert robust <= 0.05 < 0.1 < published


def test_an_sdf_made_of_the_factors_has_no_alpha(small):
    report = factorcli.sdf(small[1].add_prefix("copy"), factors=small[1], method="pca", rank=[2, 3], draws=1)
    assert list(report.results["alpha_t_stat"][1:]) == [0, 0] and report.summary["diagnosis"] == "inconclusive"


def test_factors_that_are_not_independent_are_named(small):
    returns, factors = small
    with pytest.raises(MethodError, match=r"sum is a combination of the others \(F0, F1"):
        factorcli.sdf(returns, factors=factors.assign(sum=factors["F0"] + factors["F1"]))
    factors.iloc[45:, 2] = 0
    with pytest.raises(MethodError, match="do not vary independently in the 45 periods held out"):
        factorcli.sdf(returns, factors=factors, rank=2, select=9)


def test_no_diagnosis_without_a_model_or_a_holdout(small):
    returns, factors = small
    alone = factorcli.sdf(returns, method="pca", rank=[2, 3], draws=1)
    whole = factorcli.sdf(returns, factors=factors, rank=3, select=9, holdout=0)
    for report in (alone, whole):
        assert report.summary["diagnosis"] is None and "needs" in report.summary["reason"]
    assert alone.results["sharpe_out"].notna().all() and whole.results["sharpe_out"].isna().all()
    empty = factorcli.sdf(returns, factors=factors, method="lasso", penalty=1)
    assert empty.summary["diagnosis"] is None and "holds no asset" in empty.finding


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"model": "F0,F1"}, "such as ff3="),
        ({"model": ["a=F0", "a=F1"]}, "is taken"),
        ({"model": "a=F0", "factor": "F1"}, "Leave out --factor"),
        ({"factors": None}, "--factors FILE"),
    ],
)
def test_bad_models_are_refused(small, settings, words):
    with pytest.raises(UsageError, match=words):
        factorcli.sdf(small[0], **{"factors": small[1], **settings})


def test_an_inconclusive_diagnosis_states_the_gap_that_would_have_been_found():
    given = {"factors": SAMPLE / "factors.csv", "risk_free": "RF", "factor": ["Mkt-RF", "SMB", "HML", "OIL"]}
    report = factorcli.sdf(SAMPLE / "returns.csv", **given, method="pca", rank=[3, 4])
    chosen = report.results.query("model == 'pca' and chosen").iloc[0]
    assert chosen["detectable"] == pytest.approx((2.241 + 0.842) * chosen["se"], rel=1e-3)  # two ranks, each at 2.5%
    assert report.summary["diagnosis"] == "inconclusive"
    assert f"A gap of {chosen['detectable'] * 12**0.5:.2f} (annualised) would have been found" in report.finding
