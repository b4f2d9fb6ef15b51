"""Premia from the cross-section of intercepts, and the error that they add to the alphas."""

import numpy as np
import statsmodels.api as sm
from numpy.testing import assert_allclose

from factorcli.core.pricing.alphas import estimate_alphas
from factorcli.core.pricing.alphas.premia import price_factors, with_error_of_premia
from tests.core.pricing.twins import priced_market


def test_an_alphas_variance_gains_that_of_the_premia_through_its_betas():
    returns, factors = priced_market(np.random.default_rng(0), 60, 15)
    first = estimate_alphas(returns, factors, 0)
    second = sm.OLS(first.alphas, sm.add_constant(first.betas[:, 1:])).fit(cov_type="HC1")
    pricing = price_factors(returns, factors, np.array([False, True, True]), robust=False)
    assert_allclose([pricing.intercept, *(pricing.factors - factors)[0, 1:]], second.params)

    fit = estimate_alphas(returns, pricing.factors, 0)
    added = np.array([betas @ second.cov_params()[1:, 1:] @ betas for betas in fit.betas[:, 1:]])
    assert_allclose(with_error_of_premia(fit, pricing).se ** 2, fit.se**2 + added)
