"""Least squares with and without gaps, against statsmodels, and the checks of collinearity."""

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from factorcli.core.stats import ols, unbalanced_ols
from factorcli.errors import MethodError

UNITS = np.array([1e9, 1, 1e-6])


def sample(n_rows=30):
    rng = np.random.default_rng(0)
    return rng.standard_normal(n_rows), 2 + rng.standard_normal((n_rows, 3))


def test_the_three_regressions_match_statsmodels_in_any_units():
    y, x = sample()
    peer = sm.OLS(y, sm.add_constant(x)).fit()
    fit = ols.regress_on_factors(y[:, None], x * UNITS)
    assert_allclose([*fit.alphas, *fit.betas[0] * UNITS], peer.params)
    assert_allclose(fit.residuals[:, 0], peer.resid)
    projection = ols.project_on(x * UNITS)
    assert_allclose(projection.slopes(y[:, None])[:, 0] * UNITS, peer.params[1:])
    assert_allclose(projection.residuals(y), peer.resid)
    assert_allclose(projection.leverages, peer.get_influence().hat_matrix_diag)
    assert_allclose([projection.predict(y, UNITS), projection.influence(UNITS) @ y], peer.params.sum())

    weights = np.arange(1.0, 31)
    peer = sm.WLS(y, sm.add_constant(x), weights).fit()
    coefficients, r2 = ols.weighted_least_squares(y, x * UNITS, weights)
    assert_allclose([*coefficients * [1, *UNITS], r2], [*peer.params, peer.rsquared])


@pytest.mark.parametrize("mix", [[1, -2, 0], [0, 0, 0]])
def test_a_collinear_or_constant_regressor_is_refused_skipped_or_projected_on(mix):
    y, x = sample()
    wider = np.column_stack([x, 0.1 + x @ mix])
    with pytest.raises(MethodError, match="combination"):
        ols.regress_on_factors(y[:, None], wider)
    assert ols.weighted_least_squares(y, wider, np.ones(30)) is None
    assert ols.project_on(wider).n_coefficients == 4
    assert_allclose(ols.project_on(wider).residuals(y), ols.project_on(x).residuals(y))
    assert not ols.project_on(x).residuals(wider[:, 3]).any()
    assert (ols.first_redundant(wider), ols.first_redundant(x)) == (3, None)


def test_betas_need_one_degree_of_freedom():
    y, x = sample()
    assert ols.regress_on_factors(y[:5, None], x[:5]).residuals.any()
    with pytest.raises(MethodError, match="too few"):
        ols.regress_on_factors(y[:4, None], x[:4])


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(1, 6))
def test_a_column_is_independent_if_it_raises_the_rank(seed, n_rows, n_columns):
    columns = np.random.default_rng(seed).integers(-1, 2, (n_rows, n_columns)).astype(float)
    ranks = [np.linalg.matrix_rank(columns[:, : count + 1]) for count in range(n_columns)]
    independent = ols.independent_columns(columns * np.geomspace(1e-9, 1e9, n_columns))
    assert list(independent) == list(np.diff(ranks, prepend=0) > 0)


def test_each_tolerance_applies_to_its_own_quantity():
    a, b, c = np.eye(3)
    assert ols.independent_of(np.column_stack([a, a + 1e-8 * b, a + 1e-6 * c]), [1, 2], [0]) == [2]
    assert list(ols.independent_columns(np.eye(2), lengths=np.array([1e8, 1e6]))) == [False, True]
    assert list(ols.is_invertible(np.array([np.diag([5, 5e-9]), np.diag([5, 5e-11])]))) == [True, False]
    assert list(ols.one_minus_leverage(np.array([0.25, 1]))) == [0.75, 1e-8]


def test_the_normal_equations_give_each_series_its_own_regression():
    rng = np.random.default_rng(1)
    x, y = rng.standard_normal((2, 20, 3))
    present = rng.uniform(size=(20, 3)) < 0.7
    present[2:, 2] = False
    grams = unbalanced_ols.weighted_grams(x, present)
    moments = ((y * present).T @ x)[..., None]
    inverses = unbalanced_ols.invert_grams(grams, np.array([True, False, True]))
    own = x[present[:, 0]]
    assert_allclose(inverses[0], np.linalg.inv(own.T @ own))
    assert np.isnan(inverses[1:]).all()
    for series, found in enumerate(unbalanced_ols.solve_normal_equations(grams, moments, 4)):
        rows = present[:, series]
        ridge = np.linalg.lstsq(np.vstack([x[rows], 2 * np.eye(3)]), np.append(y[rows, series], np.zeros(3)))[0]
        assert_allclose(found[:, 0], ridge)


def test_an_asset_with_gaps_needs_five_degrees_of_freedom():
    returns, factors = np.random.default_rng(2).standard_normal((2, 20, 3))
    returns[8:, 0] = returns[9:, 1] = np.nan
    assert [list(batch.assets) for batch in unbalanced_ols.asset_batches(returns, factors)] == [[2], [1]]


def test_a_batch_regresses_each_asset_over_its_own_periods_and_pads_with_zeros():
    returns, factors = np.random.default_rng(3).standard_normal((2, 20, 3))
    returns[:6, 0] = returns[[4, 9], 1] = np.nan
    for batch in unbalanced_ols.asset_batches(returns, factors):
        coefficients, residuals = batch.regress()
        for row, asset in enumerate(batch.assets):
            peer = sm.OLS(returns[:, asset], sm.add_constant(factors, prepend=False), missing="drop").fit()
            assert_allclose(coefficients[row], peer.params)
            assert_allclose(batch.alpha_weights[row] @ batch.returns[row], peer.params[-1])
            padding = residuals.shape[1] - batch.lengths[row]
            assert_allclose(residuals[row], np.pad(peer.resid, (0, padding)), atol=1e-12)
