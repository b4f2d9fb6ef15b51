import numpy as np
import pytest
from numpy.testing import assert_allclose

import factorcli
from factorcli.errors import MethodError, UsageError

TRUE = ["F0", "F1", "F2"]


def test_a_true_model_is_identified_and_stands_and_one_without_a_factor_is_rejected(world):
    returns, factors = world
    report = factorcli.test_model(returns, factors=factors[TRUE])
    assert "is identified, and is not rejected" in report.finding
    assert report.results["priced"].all()
    assert (
        (report.results["set_low"] < [0.01, 0.008, 0.008]) & (report.results["set_high"] > [0.01, 0.008, 0.008])
    ).all()
    assert report.summary["r2"] is None
    assert "--zero-beta" in report.summary["reason"]
    short = factorcli.test_model(returns + np.linspace(-0.01, 0.01, 15), factors=factors[TRUE])
    assert short.summary["rejected"]
    assert set(short.results["set_kind"]) == {"empty"}
    assert "are empty: no premia fit" in short.finding


def test_a_useless_factor_is_named_and_screened_out(world):
    report = factorcli.test_model(world[0], factors=world[1])
    assert list(report.results["identified"]) == [True, True, True, False]
    assert "not shown to be identified" in report.finding
    assert "betas on F3" in report.finding
    assert "Priced" not in report.finding
    (advice,) = (notice.message for notice in report.warnings if notice.code == "not_identified")
    assert "--factor" in advice and "--drop-useless" not in advice
    assert factorcli.test_model(world[0], factors=world[1], drop_useless=True).summary["dropped"] == ["F3"]


def test_screening_may_leave_nothing(world):
    report = factorcli.test_model(world[0], factors=world[1][["F3"]], drop_useless=True)
    assert "dropped every factor" in report.finding
    assert report.results["premium"].isna().all()


def test_the_t_ratio_alone_cannot_make_a_useless_factor_priced(world):
    """With no other factor to fit the mean returns, the t-ratio of noise is often significant."""
    returns, factors = world
    reports = [
        factorcli.test_model(returns + 0.03, factors=np.sign(noise) * factors[["F0"]])
        for noise in np.random.default_rng(1).standard_normal((12, 300, 1))
    ]
    rows = [report.results.iloc[0] for report in reports]
    for report, row in zip(reports, rows, strict=True):
        is_explained = "the p-value is that of the test of identification" in report.described().mark
        assert is_explained == (abs(row["t_stat"]) > 1.96 and not row["identified"])
    fooled = [row for row in rows if abs(row["t_stat"]) > 1.96 and not row["identified"]]
    assert fooled
    assert all(row["p_value"] >= 0.05 and not row["priced"] for row in fooled)


def test_the_error_is_that_of_risk_premia_but_for_its_degrees_of_freedom(world):
    settings = {"factors": world[1][TRUE], "lags": 3, "zero_beta": True}
    ours = factorcli.test_model(world[0], **settings).results
    theirs = factorcli.risk_premia(world[0], method="two-pass", **settings).results
    assert_allclose(ours[["premium", "se"]] * [1, np.sqrt(300 / 296)], theirs[["premium", "se"]])


@pytest.mark.parametrize("weighting", ["ols", "gls"])
@pytest.mark.parametrize("fault", ["redundant", "short"])
def test_what_needs_an_inverse_is_null_with_its_reason_and_the_rest_is_given(world, weighting, fault):
    returns = world[0].assign(mix=world[0]["A0"] - world[0]["A1"]) if fault == "redundant" else world[0][:14]
    report = factorcli.test_model(returns, factors=world[1][TRUE], weighting=weighting, zero_beta=True)
    cause = "mix is a combination" if fault == "redundant" else "15 assets cannot be inverted with 14 periods"
    assert cause in report.summary["reason"]
    assert all(cause in reason for reason in report.results["reason"])
    assert report.summary["hj_distance"] is report.summary["specification_p_value"] is None
    assert report.results[["tradable_premium", "set_low"]].isna().all(axis=None)
    assert report.results[["strength", "identification_p_value"]].notna().all(axis=None)
    assert report.results["premium"].notna().all() == (report.summary["r2"] is not None) == (weighting == "ols")


@pytest.mark.parametrize("zero_beta", [False, True])
def test_a_repeated_asset_changes_no_test_of_identification(world, zero_beta):
    returns, factors = world
    plain, repeated = (
        factorcli.test_model(assets, factors=factors, zero_beta=zero_beta, lags=0)
        for assets in (returns, returns.assign(twin=returns["A0"]))
    )
    assert_allclose(repeated.results["identification_p_value"], plain.results["identification_p_value"], rtol=1e-6)
    assert repeated.results["premium"].notna().all()
    assert "twin" in repeated.summary["reason"]


@pytest.mark.parametrize("zero_beta", [False, True])
def test_factors_among_the_assets_cost_only_the_sets(world, zero_beta):
    returns, factors = world[0].assign(X=world[1]["F0"], Y=world[1]["F1"]), world[1][TRUE]
    report = factorcli.test_model(returns, factors=factors, weighting="gls", zero_beta=zero_beta)
    assert_allclose(report.results["tradable_premium"][:2], factors.mean()[:2])
    assert report.results["set_kind"].isna().all()
    assert "of the factors and other assets" in report.results["reason"][0]
    assert report.summary["identified"]


def test_refusals_name_the_remedy(world):
    with pytest.raises(MethodError, match="at least 5 test assets"):
        factorcli.test_model(world[0].iloc[:, :4], factors=world[1])
    with pytest.raises(UsageError, match="one value for each"):
        factorcli.test_model(world[0], factors=world[1], null_premium=0.01)
    with pytest.raises(MethodError, match="at most 150"):
        factorcli.test_model(world[0], factors=world[1], lags=200)
