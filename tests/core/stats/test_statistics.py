import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.sandwich_covariance import S_hac_simple

from factorcli.core.stats import distributions
from factorcli.core.stats.hac import long_run_covariance, long_run_variance
from factorcli.core.stats.multiple_testing import adjust_p_values


@pytest.mark.parametrize(("method", "peer"), [("bh", "fdr_bh"), ("by", "fdr_by"), ("holm", "holm")])
def test_adjusted_p_values_match_statsmodels_and_skip_gaps(method, peer):
    p_values = np.r_[np.random.default_rng(0).uniform(size=30) ** 4, 0.5, 0.5, 0, 1]
    adjusted = adjust_p_values(np.insert(p_values, 3, np.nan), method)
    assert np.isnan(adjusted[3])
    np.testing.assert_allclose(np.delete(adjusted, 3), multipletests(p_values, method=peer)[1], rtol=1e-12)


@given(lags=st.integers(0, 6), seed=st.integers(0, 1000))
def test_newey_west_matches_statsmodels(lags, seed):
    scores = np.random.default_rng(seed).standard_normal((25, 2, 3))
    expected = np.array([S_hac_simple(scores[:, batch], nlags=lags) / 25 for batch in range(2)])
    np.testing.assert_allclose(long_run_covariance(scores, lags), expected, atol=1e-12)
    np.testing.assert_allclose(long_run_variance(scores, lags), expected.diagonal(axis1=1, axis2=2), atol=1e-12)


def test_tails_match_scipy_stats():
    assert distributions.normal_critical(0.05) == pytest.approx(stats.norm.isf(0.025))
    assert distributions.normal_p_value(-2.3) == pytest.approx(2 * stats.norm.sf(2.3))
    assert distributions.t_critical(0.1, 7) == pytest.approx(stats.t.isf(0.05, 7))
    assert distributions.t_p_value(-2.3, 7) == pytest.approx(2 * stats.t.sf(2.3, 7))
    assert distributions.chi_square_critical(0.05, 3) == pytest.approx(stats.chi2.isf(0.05, 3))
    assert distributions.chi_square_p_value(9.0, 3) == pytest.approx(stats.chi2.sf(9, 3))
    assert distributions.f_critical(0.05, 3, 20) == pytest.approx(stats.f.isf(0.05, 3, 20))
    assert distributions.f_p_value(2.5, 3, 20) == pytest.approx(stats.f.sf(2.5, 3, 20))


@settings(max_examples=300)
@given(st.floats(1e-6, 0.99), st.integers(1, 40), st.floats(1, 1e5) | st.integers(1, 300))
def test_critical_values_match_scipy_for_one_df_or_many(significance, df1, df2):
    many = df2 + np.arange(6.0)
    expected = 1 / stats.f.ppf(significance, many, df1)
    assert distributions.f_critical(significance, df1, df2) == pytest.approx(expected[0], rel=1e-8)
    assert distributions.f_critical(significance, df1, many) == pytest.approx(expected, rel=1e-8)
    assert distributions.t_critical(significance, df2) == pytest.approx(stats.t.isf(significance / 2, df2), rel=1e-8)


def test_critical_values_keep_their_shape_and_their_gaps():
    found = distributions.t_critical(0.05, np.array([[5, np.nan], [np.inf, 5]]))
    np.testing.assert_allclose(found, stats.t.isf(0.025, [[5, np.nan], [np.inf, 5]]))
