import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from factorcli.core.regression.persistence import noise_persistence, recolour, whiten
from factorcli.validation.design import autoregress


@given(st.floats(0, 0.95))
def test_whitening_makes_an_autoregression_independent(rho):
    transform, covariance = whiten(np.eye(9), rho), rho ** np.abs(np.subtract.outer(np.arange(9), np.arange(9)))
    assert_allclose(transform @ covariance @ transform.T, (1 - rho**2) * np.eye(9), atol=1e-12)


@given(st.integers(0, 10**6), st.floats(0.15, 0.95), st.booleans())
def test_recolouring_gives_back_the_factors(seed, rho, demeaned):
    factors = np.random.default_rng(seed).standard_normal((12, 2))
    factors -= demeaned * factors.mean(axis=0)
    basis = recolour(whiten(factors, rho, demeaned=demeaned), rho, demeaned=demeaned)
    assert_allclose(basis @ basis.T @ factors, factors, atol=1e-10)


@pytest.mark.parametrize("demeaned", [False, True])
@pytest.mark.parametrize("rho", [0, 0.7])
def test_the_persistence_is_the_noises_and_not_the_factors(rho, demeaned):
    rng = np.random.default_rng(0)
    common = autoregress(rng.standard_normal((60, 2)), 0.8 - rho) @ rng.standard_normal((2, 80))
    values = common + autoregress(rng.standard_normal((60, 80)), rho)
    values -= demeaned * values.mean(axis=0)
    found = noise_persistence(values[None], np.ones((60, 80), bool), 5, demeaned=demeaned)
    assert found == pytest.approx(rho, abs=0.1)
