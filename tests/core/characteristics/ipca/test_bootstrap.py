import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from factorcli.core.characteristics.ipca.bootstrap import draw_shocks, prepare_bootstrap
from factorcli.core.characteristics.ipca.fit import Stopping, fit_ipca
from factorcli.core.characteristics.ipca.moments import sum_moments


def test_the_multipliers_are_students_t5_with_unit_variance():
    shocks = draw_shocks(np.random.default_rng(0), 200_000)
    assert shocks.multipliers.var() == pytest.approx(1, abs=0.03)  # five standard errors, at a kurtosis of 9
    assert stats.kstest(shocks.multipliers * stats.t(5).std(), stats.t(5).cdf).pvalue > 0.001
    assert stats.kstest(shocks.periods / 200_000, "uniform").pvalue > 0.001


def test_the_null_the_residuals_and_the_p_value_follow_their_formulas():
    rng = np.random.default_rng(0)
    periods = [(rng.normal(size=(count, 3)), rng.normal(size=count)) for count in range(10, 18)]
    moments = sum_moments(periods)
    fit = fit_ipca(moments, 1, rng.normal(size=(8, 1)), Stopping(1e-3))
    bootstrap = prepare_bootstrap(moments, fit, np.array([[[False, False], [True, True], [False, False]]]))
    for period, ((z, r), h) in enumerate(zip(periods, fit.factors, strict=True)):
        assert_allclose(bootstrap.residuals[period], z.T @ (r - z @ fit.gamma @ h) / np.sqrt(len(r)))
        assert_allclose(bootstrap.managed[0, period], z.T @ z[:, [0, 2]] @ fit.gamma[[0, 2]] @ h)
    assert_allclose(bootstrap.statistics, [fit.gamma[1] @ fit.gamma[1]])
    assert_allclose(bootstrap.p_values(np.outer([0.1, 0.5, 0.9, 0.9, 1, 2], bootstrap.statistics)), [3 / 7])
