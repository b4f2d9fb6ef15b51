"""Each closed form or fast path beside a literal twin: a derivative, a search, a library or the textbook formula."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

from factorcli.core.pricing.specification import robust_confidence_sets as sets
from factorcli.core.pricing.specification.double_selection import estimate_slope
from factorcli.core.pricing.specification.identification import rank_score_tests
from factorcli.core.pricing.specification.nesting import overlap
from factorcli.core.pricing.specification.squared_sharpe import spanning_regressions
from factorcli.core.pricing.specification.tradable import mimic
from factorcli.core.pricing.two_pass import fit_two_pass

SEEDS = st.integers(0, 2**32)


def market(seed, n_periods=120, n_assets=8, n_factors=2, alpha=0.0):
    rng = np.random.default_rng(seed)
    factors = 0.2 + rng.standard_normal((n_periods, n_factors)) @ (np.eye(n_factors) + 0.3)
    noise = rng.standard_normal((n_periods, n_assets)) + alpha * rng.standard_normal(n_assets)
    return factors @ rng.standard_normal((n_factors, n_assets)) + noise, factors


def effect_of_first_period(estimate, *arrays, copies=400):
    """T times the derivative of an estimate in the weight of period 0, from many copies with one more or less of it."""
    many = [np.concatenate([array] * copies) for array in arrays]
    more, less = estimate(*(np.concatenate([a, a[:1]]) for a in many)), estimate(*(a[1:] for a in many))
    return (more - less) * len(many[0]) / 2


@pytest.mark.parametrize("weighting", ["ols", "gls"])
def test_the_robust_series_is_the_derivative_of_the_premia(weighting):
    returns, factors = market(1, alpha=0.3)
    effect = effect_of_first_period(lambda r, f: fit_two_pass(r, f, weighting).premia, returns, factors)
    assert_allclose(fit_two_pass(returns, factors, weighting).robust_influence()[0], effect, rtol=1e-5)


def test_the_error_of_a_mimicked_alpha_is_that_of_its_derivatives():
    returns, factors = market(2, n_periods=20, n_assets=4, alpha=0.3)

    def fit(r, f):
        return spanning_regressions(mimic(f, r), [1], [0], 0)

    rolled = ([np.roll(array, -period, axis=0) for array in (returns, factors)] for period in range(20))
    effects = np.array([effect_of_first_period(lambda r, f: fit(r, f).alphas, *arrays) for arrays in rolled])
    assert_allclose(fit(returns, factors).se, np.sqrt(np.mean(effects**2) / 20), rtol=1e-4)


def test_a_new_factors_series_is_the_derivative_of_its_slope_when_factors_have_gaps():
    returns, factors = market(3, n_periods=2000, n_factors=3, alpha=0.3)
    factors[10:500, 0] = factors[300:900, 2] = np.nan

    def fit(r, f):
        return estimate_slope(r, f[:, 0], f[:, 1:], np.arange(2))

    effect = effect_of_first_period(lambda r, f: fit(r, f).slope, returns, factors, copies=20)
    assert fit(returns, factors).robust_influence[0] == pytest.approx(effect, rel=2e-3)  # the divisors are T - 1


@pytest.mark.parametrize("lags", [None, 2])
def test_the_ends_of_a_set_are_where_the_best_other_premia_are_just_rejected(lags):
    returns, factors = market(4, n_factors=3)
    forms = sets.quadratic_forms(returns, factors, lags)
    found = sets.ex_post_sets(forms, 0.05)[0]
    assert found.kind == "interval"

    def q(others, own):
        point = np.array([1, own, *others])
        return np.sum((forms.moments @ point) ** 2) / (point @ forms.noise @ point)

    for end in (found.low, found.high):
        least = optimize.minimize(q, factors.mean(axis=0)[1:], args=(end,)).fun
        assert stats.f.sf(least * 111 / 6, 6, 111) == pytest.approx(0.05, rel=1e-5)


@given(SEEDS)
def test_sets_are_empty_exactly_above_the_p_value_of_the_best_fit(seed):
    forms = sets.quadratic_forms(*market(seed, alpha=0.1))
    p_value = sets.best_fit_test(forms).p_value
    assert {one.kind for one in sets.ex_post_sets(forms, p_value**0.99)} == {"empty"}
    assert "empty" not in {one.kind for one in sets.ex_post_sets(forms, p_value**1.01)}


def test_widening_two_rays_closes_the_gap_between_them():
    rays = sets.PremiumSet("two-rays", -1, 2)
    assert rays.widened(1) == sets.PremiumSet("two-rays", 0, 1)
    assert rays.widened(2).kind == "whole-line"


def test_the_score_test_of_one_factor_is_t_times_the_r2_of_ones_on_the_products():
    returns, factors = market(5, n_factors=1)
    products = (returns - returns.mean(axis=0)) * (factors - factors.mean())
    literal = 120 - np.linalg.lstsq(products, np.ones(120))[1][0]
    assert rank_score_tests(returns, factors, 0, zero_beta=False).joint.statistic == pytest.approx(literal)


@given(SEEDS, st.booleans())
def test_the_score_tests_ignore_units_and_the_order_of_assets(seed, zero_beta):
    returns, factors = market(seed, n_assets=6 if seed % 2 else 20)
    first = rank_score_tests(returns, factors, 1, zero_beta=zero_beta)
    second = rank_score_tests(100 * returns[:, ::-1], factors * [1e3, 0.01], 1, zero_beta=zero_beta)
    assert_allclose(*([test.statistic for test in (one.joint, *one.by_factor)] for one in (first, second)), rtol=1e-6)


@pytest.mark.parametrize(("n_assets", "lags"), [(12, 8), (300, 0)])
def test_a_strong_factor_is_identified_despite_many_lags_or_assets(n_assets, lags):
    returns, factors = market(7, n_assets=n_assets, n_factors=1)
    assert rank_score_tests(returns, factors, lags, zero_beta=False).joint.p_value < 0.01


def test_nesting_is_by_span():
    a, b, c = np.random.default_rng(6).standard_normal((3, 50))
    factors = np.column_stack([a, b, c, a + b, a + 1e-3 * c])
    assert overlap(factors, [3], [0, 1]).relation == "nested"
    assert overlap(factors, [0, 2], [1, 3]).relation == "overlapping"
    assert overlap(factors, [0], [4]).relation == "disjoint"
