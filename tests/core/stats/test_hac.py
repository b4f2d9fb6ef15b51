import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from factorcli.core.stats.hac import (
    automatic_lags,
    interval_lags,
    long_run_variance,
    regression_correction,
    small_sample_correction,
)
from factorcli.validation.design import autoregress


def persistent(seed, shape, rho):
    series = autoregress(np.random.default_rng(seed).standard_normal(shape), rho)
    return series - series.mean(axis=0)


@given(st.integers(0, 10**6), st.integers(1, 12))
def test_the_corrections_match_their_matrices(seed, lags):
    n = 50
    weights, residuals, other = persistent(seed, (n, 3), 0.6).T
    basis, scores = np.linalg.qr(np.c_[weights, other])[0], weights * residuals
    apart = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    bartlett, demean = np.maximum(1 - apart / (lags + 1), 0), np.eye(n) - 1 / n
    rho = scores[1:] @ scores[:-1] / (scores @ scores)
    covariance, form = np.clip(rho + (1 + 4 * rho) / n, 0, 1 - 4 / n) ** apart, demean @ bartlett @ demean
    multiplier = covariance.sum() / np.sum(bartlett * covariance) * n / np.trace(form)
    df = np.trace(form) ** 2 / np.trace(form @ form)
    found = small_sample_correction(scores, lags)
    assert_allclose([found.multiplier, found.df], [multiplier, df], rtol=1e-9)
    absorbed, spells = np.clip((np.trace(basis.T @ bartlett @ basis) - 2) / n, 0, 0.5), bartlett @ weights**2
    found = regression_correction(weights, residuals, basis, lags)
    expected = [multiplier / (1 - absorbed), df * spells.sum() ** 2 / (n * spells @ spells)]
    assert_allclose([found.multiplier, found.df], expected, rtol=1e-9)


def test_the_corrected_variance_of_an_autoregression_is_about_unbiased():
    scores, truth = persistent(0, (200, 2000), 0.7), 1.7 / 0.3
    plain = long_run_variance(scores, 12)
    assert plain.mean() < 0.8 * truth
    assert np.mean(plain * small_sample_correction(scores, 12).multiplier) == pytest.approx(truth, rel=0.06)


def test_a_low_correlation_that_fades_slowly_gets_more_lags():
    scores = 0.4 * persistent(1, 4000, 0.99) + persistent(2, 4000, 0)
    assert interval_lags(scores) > 6 * automatic_lags(scores)


def test_independent_scores_seldom_get_lags():
    assert np.mean([interval_lags(own, evidence=2.5) > 0 for own in persistent(3, (400, 200), 0).T]) < 0.05
    assert interval_lags(np.zeros(100)) == 0
