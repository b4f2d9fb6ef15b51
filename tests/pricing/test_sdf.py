import numpy as np
import pandas as pd
import pytest

import factorcli
from factorcli.core.pricing.sharpe import compare_sharpe_ratios
from factorcli.errors import UsageError
from factorcli.reports.report import UNEXPLAINED
from factorcli.settings.pricing import SDF_METHODS
from tests.pricing import twins
from tests.support import monthly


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
    monkeypatch.setattr("factorcli.core.pricing.sharpe.MAXIMUM_DRAWS", 2000)
    rng, verdicts, unadjusted = np.random.default_rng(2), [], []
    for _ in range(300):
        returns = 0.2 + rng.standard_normal((200, 1)) + rng.standard_normal((200, 9))
        test = compare_sharpe_ratios(returns[:, 1:], returns[:, 0], 2, 0)
        verdicts.append(test.diagnosis(0.05) != "inconclusive")
        unadjusted.append(test.p_values.min() < 0.05)
    assert np.mean(verdicts) <= 0.05 < 0.15 < np.mean(unadjusted)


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
