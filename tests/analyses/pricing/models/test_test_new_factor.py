import numpy as np
import pytest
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


def test_refusals(world):
    with pytest.raises(UsageError, match="No new factor"):
        factorcli.test_new_factor(world[0], factors=world[1])
    with pytest.raises(DataError, match="no other factor"):
        factorcli.test_new_factor(world[0], factors=world[1][["F0"]], factor="F0")
    late = world[1].assign(F1=world[1]["F1"][-20:])
    with pytest.raises(DataError, match=r"Only 20 of 300 periods .*F1 lacks 280"):
        factorcli.test_new_factor(world[0], factors=late, factor="F2")
