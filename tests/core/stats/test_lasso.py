"""The lasso's path, against its optimality conditions and scikit-learn."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from sklearn.linear_model import Lasso, lars_path

from factorcli.core.stats.lasso import lasso_path, regression_lasso
from tests.core.pricing.test_estimators import close, noisy_market

SEEDS = st.integers(0, 2**32 - 1)


@given(SEEDS, st.integers(6, 40), st.integers(2, 60), st.booleans())
def test_the_lasso_is_optimal_wherever_it_is_bounded(seed, n_periods, n_assets, dependent):
    returns = noisy_market(seed, n_periods, n_assets).returns
    if dependent:
        returns = np.column_stack([returns, returns[:, 0], returns[:, 0] - returns[:, 1], returns.mean(axis=1)])
    means, covariance = returns.mean(axis=0), np.cov(returns.T, ddof=0)
    penalties = np.abs(means).max() * np.geomspace(0.003, 1.2, 25)
    # A minimum exists just where some b has every pricing error within the penalty: a linear programme.
    span, ones = (returns - means).T / 0.03, np.ones((len(means), 1))
    bounds = {"A_ub": np.block([[span, -ones], [-span, -ones]]), "b_ub": np.concatenate([means, -means]) * 1000}
    least = linprog(np.eye(n_periods + 1)[-1], **bounds, bounds=(None, None)).fun / 1000
    for penalty, weights in zip(penalties, lasso_path(returns, penalties).T, strict=True):
        assert np.isnan(weights).any() == (penalty < least)
        if penalty > least:
            errors = (means - covariance @ weights) / penalty
            assert np.abs(errors).max() <= 1 + 1e-8
            np.testing.assert_allclose(errors[weights != 0], np.sign(weights[weights != 0]), atol=1e-8)


def test_the_lasso_matches_scikit_learn():
    returns = noisy_market(3, 70, 23).returns
    centred = returns - returns.mean(axis=0)
    response = np.linalg.lstsq(centred.T / 70, returns.mean(axis=0))[0]
    peer = Lasso(alpha=0.001, fit_intercept=False, tol=1e-14, max_iter=10**6).fit(centred, response)
    assert 2 < np.count_nonzero(peer.coef_) < 23
    close(lasso_path(returns, np.array([0.001]))[:, 0], peer.coef_)


@given(SEEDS, st.sampled_from([(40, 10), (12, 30)]))
def test_the_regression_lasso_is_that_of_scikit_learn(seed, shape):
    rng = np.random.default_rng(seed)
    design, target = 1 + rng.standard_normal(shape), rng.standard_normal(shape[0])
    penalties, _, slopes = lars_path(design, target, method="lasso", alpha_min=0.01)
    assert_allclose(regression_lasso(design, target, penalties), slopes, atol=1e-8)


@given(SEEDS, st.sampled_from([(40, 10), (12, 30)]), st.sampled_from([0, 1e-6, 1e-3, 1]))
def test_the_regression_lasso_is_optimal_with_columns_that_nearly_repeat(seed, shape, distance):
    rng = np.random.default_rng(seed)
    design = rng.standard_normal(shape) * rng.lognormal(size=shape[1])
    mixes = np.column_stack([design[:, 0], design[:, 1] - design[:, 2]]) + distance * rng.standard_normal((shape[0], 2))
    design = np.column_stack([design, mixes, np.zeros(shape[0])])
    target = rng.standard_normal(shape[0])
    penalties = np.geomspace(1e-4, 10, 20)
    slopes = regression_lasso(design, target, penalties)
    scores = design.T @ (target[:, None] - design @ slopes) / len(design) / penalties
    assert np.abs(scores).max() <= 1 + 1e-5
    assert_allclose(scores[slopes != 0], np.sign(slopes[slopes != 0]), atol=1e-5)
