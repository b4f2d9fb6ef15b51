import numpy as np
import pytest
from numpy.testing import assert_allclose

import factorcli
from factorcli.errors import UsageError
from tests.support import codes


def test_the_true_model_beats_its_parts_but_not_itself_with_a_useless_factor(world):
    models = ["one=F0", "two=F0,F1", "three=F0,F1,F2"]
    report = factorcli.compare_models(factors=world[1], model=models)
    assert report.summary["best"] == "three"
    assert "three is the best model" in report.finding
    report = factorcli.compare_models(factors=world[1], model=[*models, "four=F0,F1,F2,F3"])
    assert report.summary["best"] is None
    assert set(report.summary["unbeaten"]) == {"three", "four"}
    assert "cannot tell" in report.finding


def test_swapping_two_models_changes_only_the_sign(world):
    models = ["a=F0,F1", "b=F0,F2"]
    first, second = (
        factorcli.compare_models(world[0], factors=world[1], model=m).results for m in (models, models[::-1])
    )
    assert list(first["relation"]) == ["overlapping"] * 2
    assert_allclose(first[["difference", "se", "p_value"]], second[["difference", "se", "p_value"]] * [-1, 1, 1])


def test_models_with_one_span_are_not_tested(world):
    factors = world[1].assign(sum=world[1]["F0"] + world[1]["F1"])
    results = factorcli.compare_models(world[0], factors=factors, model=["a=F0,F1", "b=F0,sum"]).results
    assert list(results["difference"]) == [0, 0]
    assert results["p_value"].isna().all()
    assert "span the same" in results["reason"][0]


def test_overlapping_models_tie_where_their_own_factors_add_nothing(world):
    noise = 0.03 * np.random.default_rng(2).standard_normal(300)
    row = factorcli.compare_models(factors=world[1].assign(F4=noise), model=["a=F3", "b=F4"], factor="F0").results.iloc[
        0
    ]
    assert row["relation"] == "overlapping"
    assert row["p_value"] >= row["wald_p_value"] > 0.05


def test_every_model_is_measured_on_the_periods_that_all_have(world):
    factors = world[1].copy()
    factors.iloc[:100, 1] = np.nan
    report = factorcli.compare_models(factors=factors, model=["a=F0", "b=F1"])
    assert report.summary["n_periods"] == 200
    market = factors["F0"][100:]
    assert report.tables["models"]["sharpe2"][0] == pytest.approx(market.mean() ** 2 / market.var(ddof=0))


def test_a_non_traded_factor_is_judged_by_its_mimicking_portfolio_and_not_by_its_mean(world):
    settings = {"model": ["a=F0,F1,F2", "b=F0,F1,F2,F3"], "non_traded": "F3"}
    plain = factorcli.compare_models(world[0], factors=world[1], **settings)
    moved = factorcli.compare_models(world[0], factors=world[1].assign(F3=3 * world[1]["F3"] + 0.05), **settings)
    assert_allclose(plain.results[["difference", "p_value"]], moved.results[["difference", "p_value"]])
    assert plain.summary["best"] is None
    assert "not_identified" in codes(plain)


def test_with_too_many_assets_gls_and_mimicking_are_null_and_the_rest_is_given(world):
    settings = {"model": ["a=F0", "b=F1", "c=F2"], "non_traded": "F2", "weighting": "gls"}
    report = factorcli.compare_models(world[0][:16], factors=world[1], **settings)
    assert list(report.results["p_value"].notna()) == [True] + [False] * 5
    assert all("cannot be inverted" in reason for reason in report.results["reason"][1:])
    assert report.summary["best"] is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "a=F0"}, "Two or more"),
        ({"model": ["a=F0", "a=F1"]}, "same name"),
        ({"model": ["a=F0", "b=F1"], "non_traded": "F1"}, "needs test assets"),
        ({"model": ["a=F0", "b=F1"], "non_traded": "F2"}, "No model has 'F2'"),
    ],
)
def test_refusals(world, settings, message):
    with pytest.raises(UsageError, match=message):
        factorcli.compare_models(factors=world[1], **settings)


def test_a_factor_that_the_assets_do_not_identify_wins_nothing_though_it_was_not_declared(world):
    settings = {"factors": world[1].assign(F3=world[1]["F3"] + 0.02), "model": ["a=F0,F1,F2", "b=F0,F1,F2,F3"]}
    report = factorcli.compare_models(world[0], **settings)
    assert report.results["p_value"][0] < 0.001
    assert report.summary["best"] is None
    assert "do not identify" in report.finding
    assert report.tables["models"]["unidentified"][1] == "F3"
    assert factorcli.compare_models(world[0], safeguards=False, **settings).summary["best"] == "b"


def test_a_tie_says_what_difference_would_have_been_found(world):
    report = factorcli.compare_models(factors=world[1], model=["a=F1", "b=F2"], lags=0)
    row = report.results.iloc[0]
    assert row["detectable"] == pytest.approx(2.8016 * row["se"], rel=0.01)
    assert f"a difference of {row['detectable']:.2g} a month would have been found" in report.finding


def test_a_tie_in_r2_is_in_the_tables_units(world):
    report = factorcli.compare_models(world[0], factors=world[1], model=["a=F0,F1", "b=F0,F2"], safeguards=False)
    row = report.results.set_index("measure").loc["r2"]
    assert f"a difference of {100 * row['detectable']:.1f} percentage points" in report.finding


def test_a_model_that_cannot_win_is_promised_no_difference(world):
    report = factorcli.compare_models(
        world[0], factors=world[1], model=["a=F0,F1,F2", "b=F0,F1,F2,F3"], non_traded="F3"
    )
    assert "do not identify b, so no lead in squared Sharpe ratio" in report.finding
    assert "would have been found" not in report.finding


def test_a_nested_win_is_called_narrow_unless_it_holds_at_half_the_level(world):
    settings = {"factors": world[1].assign(F1=world[1]["F1"] - 0.004), "model": ["a=F0", "b=F0,F1"]}
    p_value = factorcli.compare_models(**settings).results["p_value"][0]
    assert "win over a (p = " in factorcli.compare_models(significance=1.9 * p_value, **settings).finding
    assert factorcli.compare_models(significance=2.1 * p_value, **settings).finding.endswith("it beats a.")


def test_a_win_by_r2_that_rests_on_one_period_needs_the_variance_under_the_null(world):
    """One gain of 90% makes most of F1's mean and variance. The fitted SDF is small in that period."""
    returns, factors = world[0].copy(), world[1][["F0", "F1", "F2"]].copy()
    betas = np.linalg.lstsq(factors - factors.mean(), returns)[0]
    change = np.full(300, -0.007)
    change[0] = 0.9
    returns += np.outer(change, betas[1])
    factors["F1"] += change
    settings = {"factors": factors, "model": ["a=F0,F2", "b=F0,F1,F2"]}
    plain = factorcli.compare_models(returns, null_variance=False, **settings).results
    level = 1.5 * plain["p_value"][1]
    guarded = factorcli.compare_models(returns, significance=level, **settings).results
    assert guarded["p_value"][1] > level
    assert guarded["wald_p_value"][1] == plain["wald_p_value"][1]
