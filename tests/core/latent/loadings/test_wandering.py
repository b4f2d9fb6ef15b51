import numpy as np
import pytest
from scipy import stats

from factorcli.core.latent.fit import centre, fit_centred, fit_factors
from factorcli.core.latent.loadings.wandering import Wandering, estimate_wandering, wandering_of
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from tests.core.latent.loadings.twins import wandering_ratios


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("gaps", [False, True])
def test_the_ratios_are_those_of_the_literal_formulas(lags, gaps):
    rng = np.random.default_rng(0)
    loadings = 1 + np.repeat(rng.standard_normal((6, 15, 2)), 10, axis=0)
    panel = np.einsum("tk,tik->ti", rng.standard_normal((60, 2)), loadings) + rng.standard_normal((60, 15))
    seen = rng.random(panel.shape) > 0.2 * gaps
    fit = fit_centred(centre(panel), 2, seen if gaps else None)
    regimes = (np.arange(60) >= 25).astype(int)
    found = estimate_wandering(fit, fit.residuals, fit.factors, regimes, lags, 12)
    ratios, df = wandering_ratios(fit.residuals(), fit.factors, seen, regimes, lags, 12)
    assert (ratios > 1).any()
    np.testing.assert_allclose(found.ratios, ratios)
    np.testing.assert_allclose(found.df, df)


@pytest.mark.parametrize("spread", [0, 0.3])
def test_the_ratio_is_that_of_loadings_drawn_afresh_each_year(spread):
    """With f = 1 or -1, the scores have the variance 1 + s^2, and the covariance s^2 within a year."""
    rng = np.random.default_rng(0)
    loadings = 3 + spread * np.repeat(rng.standard_normal((60, 300)), 12, axis=0)
    panel = rng.choice([-1, 1], (720, 1)) * loadings + rng.standard_normal((720, 300))
    lags = np.arange(1, 12)
    expected = 1 + 2 * np.sum((1 - lags / 12) * (1 - lags / 36)) * spread**2 / (1 + spread**2)
    ratios = wandering_of(fit_factors(panel, 1), 0, 36).ratios
    assert ratios.mean() == pytest.approx(expected, rel=0.08)  # The floor at 1 adds about 0.06 without wandering.


def test_a_chi_square_statistic_becomes_an_f_ratio():
    statistic = np.array([0.5, 9, 40, np.nan])
    wandering = Wandering(np.tile([1.0, 2.0], (4, 1)), np.full(4, 30.0))
    found = wandering.applied(HypothesisTest(statistic, stats.chi2.sf(statistic, 2)))
    np.testing.assert_allclose(found.statistic, statistic / 1.5)
    np.testing.assert_allclose(found.p_value, stats.f.sf(statistic / 3, 2, 60))


def test_a_pair_takes_the_ratios_of_its_assets_by_their_noise():
    pair = Wandering(np.array([[1.0], [3.0]]), np.array([40.0, 30.0])).of_differences([0], [1], np.array([1.0, 3.0]))
    assert (pair.ratios.item(), pair.df.item()) == (2.5, 30)
