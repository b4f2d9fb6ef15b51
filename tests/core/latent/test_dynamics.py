import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.regression.linear_model import yule_walker as peer_yule_walker
from statsmodels.tsa.stattools import acf, pacf
from statsmodels.tsa.vector_ar.var_model import VARProcess, forecast

from factorcli.core.latent import dynamics
from factorcli.errors import MethodError

TRUE = np.array([[[0.5, 0.2, 0], [-0.1, 0.3, 0], [0, 0.3, 0.1]], [[-0.3, 0, 0], [0.2, 0.1, 0], [0, 0, 0.4]]])


def simulated(n_periods, seed=0):
    series = np.random.default_rng(seed).standard_normal((n_periods, 3))
    for t in range(2, n_periods):
        series[t] += TRUE[0] @ series[t - 1] + TRUE[1] @ series[t - 2]
    return series + np.array([1, 2, 3])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_acf_pacf_and_scalar_fit_match_statsmodels():
    series = simulated(90)
    for k, column in enumerate(series.T):
        np.testing.assert_allclose(dynamics.autocorrelations(series, 7)[:, k], acf(column, nlags=7), atol=1e-10)
        expected = pacf(column, nlags=7, method="ywm")
        np.testing.assert_allclose(dynamics.partial_autocorrelations(series, 7)[:, k], expected, atol=1e-10)
        fit = dynamics.yule_walker(column[:, None], 4)
        coefficients, deviation = peer_yule_walker(column, 4, method="mle")
        np.testing.assert_allclose(fit.coefficients.ravel(), coefficients, atol=1e-10)
        assert fit.innovation_covariance.item() == pytest.approx(deviation**2)


def test_the_true_order_and_coefficients_are_found():
    fit = dynamics.choose_autoregression(simulated(8000))
    assert fit.order == 2
    np.testing.assert_allclose(fit.coefficients, TRUE, atol=4 / np.sqrt(8000))


def test_forecasts_and_responses_match_statsmodels():
    series = simulated(120)
    fit = dynamics.yule_walker(series, 2)
    peer = VARProcess(fit.coefficients, None, fit.innovation_covariance)
    np.testing.assert_allclose(fit.responses(5), peer.ma_rep(4), atol=1e-12)
    expected = forecast(series[-2:] - fit.mean, fit.coefficients, None, 4)
    np.testing.assert_allclose(fit.forecast(series, 4) - fit.mean, expected)
    np.testing.assert_allclose(peer.acf(2), dynamics.autocovariances(series, 2), atol=1e-10)


def test_white_noise_is_forecast_by_its_mean():
    series = np.random.default_rng(0).standard_normal((500, 2))
    np.testing.assert_allclose(dynamics.choose_autoregression(series).forecast(series, 2), [series.mean(axis=0)] * 2)


@given(st.integers(0, 1000), st.integers(1, 4))
def test_the_fit_is_stable_even_on_random_walks(seed, order):
    walks = np.random.default_rng(seed).standard_normal((40, 2)).cumsum(axis=0)
    fit = dynamics.yule_walker(walks, order)
    assert VARProcess(fit.coefficients, None, fit.innovation_covariance).is_stable()


def test_too_long_an_order_is_refused():
    with pytest.raises(MethodError, match="too few"):
        dynamics.yule_walker(simulated(12), 4)
