import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import factorcli
from factorcli.errors import DataError, UsageError
from tests.support import codes

KNOWN = ["F0", "F1"]


def test_a_priced_factor_adds_and_a_useless_one_does_not_whatever_is_tested_beside_it(world):
    report = factorcli.test_new_factor(world[0], factors=world[1], factor=["F2", "F3"], draws=2)
    assert list(report.results["adds"]) == [True, False]
    assert "F2 adds to the 2 controls" in report.finding
    assert "not_identified" in codes(report)
    controls = report.tables["controls"]
    assert set(controls["control"][controls["by_returns"]]) == set(KNOWN)
    alone = factorcli.test_new_factor(world[0], factors=world[1], factor="F2", control=KNOWN, draws=2)
    assert alone.results["sdf_slope"][0] == pytest.approx(report.results["sdf_slope"][0])


def test_tuning_ignores_the_units_of_the_new_factor(world):
    factors = world[1].assign(small=world[1]["F2"] * np.exp(-35 / 99 * 20))
    results = factorcli.test_new_factor(world[0], factors=factors, factor=["F2", "small"], draws=1, lags=0).results
    assert_allclose(*results[["t_stat", "n_controls", "t_low", "t_high"]].to_numpy(dtype=float))


def test_without_selection_the_slope_and_its_robust_error_are_those_of_test_model(world):
    settings = {"factors": world[1][["F2", *KNOWN]], "lags": 2}
    new = factorcli.test_new_factor(
        world[0], factor="F2", penalty_returns=0, penalty_factor=0, errors="robust", **settings
    )
    model = factorcli.test_model(world[0], zero_beta=True, **settings)
    assert new.results["sdf_slope"][0] == pytest.approx(model.results["sdf_slope"][0] * 299 / 300)
    assert new.results["se"][0] == pytest.approx(model.results["sdf_slope_se"][0] * 299 / 300)


def test_the_papers_error_is_fooled_by_a_useless_factor_and_the_finding_is_not(world):
    returns = world[0] + np.linspace(-0.01, 0.01, 15)
    report = factorcli.test_new_factor(returns, factors=world[1], factor="F3", penalty_returns=0, penalty_factor=0)
    assert report.results["p_value"][0] < 0.05
    assert "F3 is not shown to add" in report.finding
    assert "paper_errors" in codes(report)


def test_a_combination_of_the_controls_has_no_slope_and_the_others_have_theirs(world):
    factors = world[1].assign(mix=world[1]["F0"] - world[1]["F1"], twin=world[1]["F0"], flat=0.0)
    report = factorcli.test_new_factor(world[0], factors=factors, factor=["mix", "F2"], draws=1)
    assert "combination of the controls" in report.results["reason"][0]
    assert list(report.results["adds"]) == [False, True]
    assert "controls_dropped" in codes(report)


def test_a_zoo_larger_than_the_assets_and_the_periods_leaves_room_for_the_regression(world):
    rng = np.random.default_rng(4)
    zoo = {f"Z{k}": world[1][KNOWN] @ rng.standard_normal(2) + 0.02 * rng.standard_normal(300) for k in range(45)}
    results = factorcli.test_new_factor(world[0][:40], factors=world[1].assign(**zoo), factor="F2", draws=1).results
    assert results["n_controls"][0] < 13
    assert np.isfinite(results["t_stat"][0])


def test_the_alpha_is_that_of_statsmodels_on_the_traded_controls_that_were_selected(world):
    factors = world[1].assign(F1=world[1]["F1"][20:])
    report = factorcli.test_new_factor(world[0], factors=factors, factor="F2", non_traded="F0", draws=1, lags=0)
    controls = set(report.tables["controls"]["control"])
    assert "F0" in controls
    kept = factors.dropna()
    peer = sm.OLS(kept["F2"], sm.add_constant(kept[sorted(controls - {"F0"})])).fit(cov_type="HC3", use_t=True)
    expected = [figure["const"] for figure in (peer.params, peer.tvalues, peer.pvalues)]
    assert_allclose(report.results.loc[0, ["alpha", "alpha_t_stat", "alpha_p_adjusted"]].astype(float), expected)


def test_the_finding_answers_both_questions_and_a_non_traded_factor_has_no_alpha(world):
    factors = world[1].assign(F3=world[1]["F3"] + world[1]["F3"].std() / 2)  # well paid, and unrelated to the assets
    settings = {"factors": factors, "factor": "F3", "draws": 1}
    traded = factorcli.test_new_factor(world[0], **settings)
    assert "F3 is not shown to add" in traded.finding
    assert "could not show a slope of any size for F3" in traded.finding
    assert "F3 has a positive alpha" in traded.finding
    other = factorcli.test_new_factor(world[0], non_traded="F3", **settings)
    assert other.results[["alpha", "alpha_t_stat", "alpha_p_adjusted"]].isna().all(axis=None)
    assert "--non-traded" in other.results["reason"][0]
    assert "alpha" not in other.finding


def test_a_steady_series_is_not_taken_for_a_return_in_silence(world):
    factors = world[1].assign(rate=0.004 + world[1]["F3"] / 100)
    settings = {"factors": factors, "factor": "F2", "penalty_returns": 0, "penalty_factor": 0}
    assert "not_a_return" in codes(factorcli.test_new_factor(world[0], **settings))
    assert "not_a_return" not in codes(factorcli.test_new_factor(world[0], non_traded="rate", **settings))


def test_a_gap_in_a_control_costs_every_moment_that_period_and_one_in_a_new_factor_costs_no_other_factor(world):
    factors = world[1].assign(F1=world[1]["F1"][40:], F3=world[1]["F3"][:-30])
    settings = {"control": KNOWN, "draws": 1, "lags": 0}
    gappy = factorcli.test_new_factor(world[0], factors=factors, factor=["F2", "F3"], **settings).results
    assert list(gappy["n_periods"]) == [260, 230]
    figures = ["sdf_slope", "se", "alpha", "alpha_se"]
    for row, rows in enumerate((slice(40, None), slice(40, -30))):
        cut = factorcli.test_new_factor(world[0][rows], factors=world[1], factor=gappy["factor"][row], **settings)
        assert_allclose(gappy[figures].iloc[row], cut.results[figures].iloc[0])
    own = factorcli.test_new_factor(world[0], factors=factors, factor="F2", common_periods=False, **settings).results
    assert own["sdf_slope"][0] != pytest.approx(gappy["sdf_slope"][0])


def test_the_detectable_effects_allow_for_the_number_of_tests(world):
    factors = world[1].assign(twin=world[1]["F2"])
    results = factorcli.test_new_factor(world[0], factors=factors, factor=["F2", "twin"], draws=1, lags=0).results
    multiple = 2.2414 + 0.8416  # the normal's quantiles at 1 - 0.05 / 4 and at 0.8
    assert_allclose(results["detectable"], multiple * results["se"], rtol=1e-4)
    assert_allclose(results["alpha_detectable"], multiple * results["alpha_se"], rtol=0.01)  # Student's t, near normal


def test_a_factor_that_adds_only_at_another_penalty_is_not_said_to_fail_at_every_one(world):
    """A noisy copy of a priced control adds once the penalties are high enough to leave that control out."""
    noise = 0.3 * world[1]["F0"].std() * np.random.default_rng(0).standard_normal(300)
    settings = {"factors": world[1].assign(copy=world[1]["F0"] + noise), "factor": "copy", "errors": "robust"}
    findings = {}
    for penalty in np.geomspace(1e-9, 1e-3, 7):
        report = factorcli.test_new_factor(
            world[0], non_traded="copy", penalty_returns=1, penalty_factor=penalty, **settings
        )
        if not report.results["adds"][0]:
            findings[report.tables["penalties"]["adds"].any()] = report.finding
    assert "That holds at every penalty" in findings[False]
    assert "For copy the verdict changes" in findings[True]


def test_refusals(world):
    with pytest.raises(UsageError, match="No new factor"):
        factorcli.test_new_factor(world[0], factors=world[1])
    with pytest.raises(DataError, match="no other factor"):
        factorcli.test_new_factor(world[0], factors=world[1][["F0"]], factor="F0")
    late = world[1].assign(F1=world[1]["F1"][-20:])
    with pytest.raises(DataError, match=r"Only 20 of 300 periods .*F1 lacks 280"):
        factorcli.test_new_factor(world[0], factors=late, factor="F2")
