"""The small-sample form of Wald's test, and the effects that the tests of a model would find."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multivariate import test_mvmean as hotelling

from factorcli.core.pricing.specification.comparison import compare_r2, compare_squared_sharpe
from factorcli.core.pricing.specification.fit import detectable_errors, specification_tests
from factorcli.core.pricing.specification.inference import small_sample_test
from factorcli.core.pricing.specification.nesting import Overlap
from factorcli.core.pricing.specification.tradable import Mimicking
from factorcli.core.pricing.two_pass import fit_two_pass

NESTED = Overlap([0], [1, 2, 3, 4], [])


def test_without_lags_or_slopes_it_is_hotellings_test():
    values = np.random.default_rng(0).standard_normal((30, 4)) + 0.3
    ours = small_sample_test(values.mean(axis=0), values - values.mean(axis=0), 0, 0)
    theirs = hotelling(values)
    assert_allclose([ours.statistic, ours.p_value], [theirs.statistic, theirs.pvalue])


def comparisons(n_periods, lags, gain, n_draws):
    """Four added factors raise the squared Sharpe ratio by `gain`."""
    rng = np.random.default_rng(0)
    means = [0.15, *[np.sqrt(gain / 4)] * 4]
    samples = rng.standard_normal((n_draws, n_periods, 5)) + means
    return [compare_squared_sharpe(Mimicking.of_traded(sample), NESTED, lags) for sample in samples]


def test_nested_models_keep_their_size_in_five_years_where_walds_test_does_not():
    found = comparisons(60, 3, 0, 400)
    assert 0.02 <= np.mean([one.small_sample[0].p_value < 0.05 for one in found]) <= 0.07
    assert np.mean([one.unshared.p_value < 0.05 for one in found]) > 0.12


def test_the_detectable_gain_is_found_four_times_in_five():
    gain = np.median([one.detectable(0.05) for one in comparisons(240, 4, 0, 50)])
    assert 0.72 <= np.mean([one.small_sample[0].p_value < 0.05 for one in comparisons(240, 4, gain, 300)]) <= 0.88


@pytest.mark.parametrize("weighting", ["ols", "gls"])
def test_one_extreme_period_wins_no_comparison_by_r2_though_it_fools_the_fitted_sdf(weighting):
    """The added factor is unpriced, and makes half of its variance in one period, with either sign."""
    rng = np.random.default_rng(0)
    betas = rng.standard_normal((2, 10))
    p_values = []
    for _ in range(300):
        factors = rng.standard_normal((200, 2)) + np.array([0.15, 0])
        factors[0, 1] = rng.choice([-14, 14])
        returns = factors @ betas + 0.3 * rng.standard_normal((200, 10))
        found = compare_r2(returns, factors, Overlap([0], [1], []), weighting, 0)
        p_values.append([test.p_value for test in found.small_sample])
    under_null, at_estimate = np.mean(np.array(p_values) < 0.05, axis=0)
    assert under_null <= 0.05
    assert at_estimate > 0.15


@pytest.mark.parametrize("weighting", ["ols", "gls"])
def test_the_detectable_pricing_errors_are_found_four_times_in_five(weighting):
    """The residuals have unit variance, so errors of deviation s in 11 directions have a Sharpe ratio of s √11."""
    rng = np.random.default_rng(0)
    betas = np.linspace(0.5, 1.5, 12)

    def fit_with(deviation):
        factor = rng.standard_normal((300, 1)) + 0.1
        returns = factor * betas + rng.standard_normal((300, 12)) + deviation * rng.standard_normal(12)
        fit = fit_two_pass(returns, factor, weighting)
        return fit, specification_tests(fit, 0, 0.05)

    size = np.mean([detectable_errors(*fit_with(0), 0.05, confirmed=True) for _ in range(5)])
    deviation = size / np.sqrt(11) if weighting == "gls" else size
    assert 0.7 <= np.mean([fit_with(deviation)[1].distance.p_value < 0.05 for _ in range(400)]) <= 0.9
