"""Each correction, degree of freedom and scaling of the model tests, against its textbook formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from factorcli.core.pricing.specification import robust_confidence_sets as sets
from factorcli.core.pricing.specification.screening import screen_factors
from factorcli.core.pricing.specification.squared_sharpe import unbiased_squared_sharpe
from tests.core.pricing.specification.test_model_mathematics import market


def test_screening_divides_its_level_by_the_number_of_factors_still_in():
    returns, factors = market(0, n_periods=600, n_factors=1)
    useless = np.random.default_rng(1).standard_normal((600, 2))
    steps = screen_factors(returns + 0.5 * returns.mean(axis=0), np.hstack([factors, useless]), 0, 0.05)
    assert_allclose([step.critical for step in steps], stats.norm.isf(0.025 / np.array([3, 2, 1])))
    assert (steps[-1].factors, steps[-1].dropped) == ([0], None)


@pytest.mark.parametrize(("n_periods", "n_factors", "truth"), [(20, 1, 0.3), (60, 5, 0.05)])
def test_the_adjusted_squared_sharpe_ratio_is_unbiased_for_normal_returns(n_periods, n_factors, truth):
    """The sample value is K / (T - K) times a noncentral F(K, T - K) whose noncentrality is T times the truth."""
    df = n_periods - n_factors
    mean = n_factors / df * stats.ncf.mean(n_factors, df, n_periods * truth)
    assert unbiased_squared_sharpe(mean, n_periods, n_factors) == pytest.approx(truth)


def test_a_population_set_gives_half_of_the_level_to_each_source_of_error():
    returns, factors = market(4)
    forms = sets.quadratic_forms(returns, factors)
    margins = stats.norm.isf(0.1 / 4) * factors.std(axis=0) / np.sqrt(120)
    ex_post = np.array([[one.low, one.high] for one in sets.ex_post_sets(forms, 0.05)])
    found = [[one.low, one.high] for one in sets.population_sets(forms, factors, 0, 0.1)]
    assert_allclose(found, ex_post + np.outer(margins, [-1, 1]), equal_nan=False)
