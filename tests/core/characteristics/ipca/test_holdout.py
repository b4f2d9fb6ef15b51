"""IPCA's measures of fit, in and out of sample, from the stocks themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.core.characteristics.ipca.fit import Stopping, fit_ipca, last_factor_strength, managed_r2
from factorcli.core.characteristics.ipca.holdout import hold_out
from factorcli.core.characteristics.ipca.moments import sum_moments

TIGHT = Stopping(1e-11)


def stocks(n_given):
    """Each of 14 periods' instruments and returns, from two latent factors and the given ones."""
    rng = np.random.default_rng(0)
    gamma, factors = rng.normal(size=(5, 2 + n_given)), rng.normal(0.3, 1, (14, 2 + n_given))
    instruments = [rng.normal(size=(count, 5)) for count in range(20, 34)]
    returns = [z @ gamma @ h + rng.normal(size=len(z)) for z, h in zip(instruments, factors, strict=True)]
    return list(zip(instruments, returns, strict=True)), factors[:, 2:]


@pytest.mark.parametrize("n_given", [0, 1])
def test_each_held_out_period_uses_a_fit_to_those_before_it(n_given):
    periods, given = stocks(n_given)
    found = hold_out(sum_moments(periods), 2, given, 11, TIGHT)
    assert found.converged
    assert not hold_out(sum_moments(periods), 2, given, 11, Stopping(1e-11, 2)).converged
    for row, (z, r) in enumerate(periods[11:]):
        fit, g = fit_ipca(sum_moments(periods[: 11 + row]), 2, given[: 11 + row], TIGHT), given[11 + row]
        betas, others = z @ fit.gamma[:, :2], z @ fit.gamma[:, 2:] @ g
        factors, means = np.r_[np.linalg.lstsq(betas, r - others)[0], g], fit.factors.mean(axis=0)
        weights = np.linalg.inv(np.cov(fit.factors.T)) @ means
        weights *= 0.01 / np.std(fit.factors @ weights, ddof=1)
        assert_allclose(found.realised_slopes[row], fit.gamma @ factors)
        assert_allclose(found.forecast_slopes[row], fit.gamma @ means)
        assert_allclose(z @ found.weight_slopes[row], weights[:2] @ np.linalg.pinv(betas), atol=1e-10)
        assert found.tangency[row] == pytest.approx(weights @ factors)


def test_the_managed_r2_is_that_of_each_periods_mean_products():
    periods, _ = stocks(0)
    slopes = np.random.default_rng(1).normal(size=(14, 5))
    errors = [z.T @ (r - z @ c) / len(r) for (z, r), c in zip(periods, slopes, strict=True)]
    managed = [z.T @ r / len(r) for z, r in periods]
    assert managed_r2(sum_moments(periods), slopes) == pytest.approx(
        1 - np.sum(np.square(errors)) / np.sum(np.square(managed))
    )


@pytest.mark.parametrize(("rank", "n_given"), [(1, 0), (1, 1), (2, 0), (3, 0)])
def test_the_strength_is_the_fall_in_squared_residuals_over_what_noise_would_bring(rank, n_given):
    periods, given = stocks(n_given)
    moments, stopping = sum_moments(periods), Stopping(1e-4)

    def squares(rank):
        slopes = fit_ipca(moments, rank, given, stopping).slopes if rank + n_given else np.zeros((14, 5))
        return sum(np.sum((r - z @ c) ** 2) for (z, r), c in zip(periods, slopes, strict=True))

    variance = squares(rank) / (sum(range(20, 34)) - 14 * rank)
    expected = (squares(rank - 1) - squares(rank)) / (variance * (np.sqrt(14) + np.sqrt(5 - rank + 1)) ** 2)
    assert last_factor_strength(moments, fit_ipca(moments, rank, given, stopping), stopping) == pytest.approx(expected)


def test_the_factors_are_orthogonal_in_falling_order_and_have_positive_means():
    periods, given = stocks(0)
    factors = fit_ipca(sum_moments(periods), 3, given, Stopping(1e-4)).factors
    assert_allclose(factors.T @ factors, np.diag(np.linalg.svd(factors)[1] ** 2), atol=1e-9)
    assert (factors.mean(axis=0) > 0).all()
