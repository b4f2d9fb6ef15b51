import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.core.latent import covariance
from factorcli.core.latent import noise_covariance as noise
from factorcli.core.latent.covariance import factor_covariance
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.strength import WEAK_BELOW, largest_noise_eigenvalue, signal_to_noise
from factorcli.validation.designs.fan_yan_zheng import draw_block_noise, draw_fyz
from tests.core.latent import estimate_twins as twins
from tests.core.panels import correlated_panel, fit_with_gaps

RULES = ("soft", "hard", "scad")


@pytest.mark.parametrize("gaps", [False, True])
@pytest.mark.parametrize("rule", RULES)
def test_every_view_of_the_noise_covariance_matches_the_literal_one(rule, gaps, monkeypatch):
    monkeypatch.setattr(noise, "TILE", 10)
    fit = fit_with_gaps(correlated_panel(gaps=gaps), 3)
    found, expected = noise.NoiseCovariance(fit, rule, 0.7), twins.noise_covariance(fit, rule, 0.7)
    first, second = np.indices(expected.shape).reshape(2, -1)
    for ours, theirs in (
        (found.block(slice(None), slice(None)), expected),
        (found.variances, np.diag(expected)),
        (found.times(fit.directions), expected @ fit.directions),
        (found.times(np.ones(36)), expected.sum(axis=1)),
        (found.entries(first, second), expected.ravel()),
        (found.block(np.array([5, 2]), slice(1, 9)), expected[[5, 2], 1:9]),
    ):
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-16)


@given(st.floats(-1, 1), st.floats(0, 1), st.sampled_from(RULES))
def test_rules_meet_the_papers_two_conditions(value, level, rule):
    result = noise.threshold(np.array([value]), level, rule)[0]
    assert abs(result - value) <= level + 1e-12
    assert result == 0 or abs(value) > level


@given(st.integers(0, 100), st.sampled_from(RULES), st.floats(0, 2), st.booleans())
def test_the_covariance_is_positive_definite_and_keeps_variances_and_zeros(seed, rule, constant, standardize):
    panel = correlated_panel(20, 45, seed=seed)
    estimate = noise.NoiseCovariance(fit_factors(panel, 3, standardize=standardize), rule, constant)
    found = factor_covariance(estimate)
    whole = found.rows(slice(None))
    assert np.linalg.eigvalsh(found.noise)[0] > 0
    np.testing.assert_array_equal(whole, whole.T)
    np.testing.assert_allclose(np.diag(whole), panel.var(axis=0))
    np.testing.assert_array_equal(found.noise == 0, estimate.block(slice(None), slice(None)) == 0)


def least_correlation_eigenvalue(matrix):
    deviations = np.sqrt(np.diag(matrix))
    return np.linalg.eigvalsh(matrix / np.outer(deviations, deviations))[0]


def test_nearly_singular_noise_is_mended_unless_a_lower_bound_is_asked_for():
    estimate = noise.NoiseCovariance(fit_factors(correlated_panel(200, 20), 3), "soft", 0.02)
    least = np.linalg.eigvalsh(estimate.correlations())[0]
    assert 0.001 < least < 0.05
    assert least_correlation_eigenvalue(factor_covariance(estimate).noise) == pytest.approx(0.05)
    assert least_correlation_eigenvalue(factor_covariance(estimate, 0.001).noise) == pytest.approx(least)


@pytest.mark.parametrize(("rule", "constant"), [("soft", 0), ("soft", 0.3), ("hard", 1), ("soft", 1), ("soft", 9)])
def test_iteration_mends_as_the_whole_spectrum_does(rule, constant, monkeypatch):
    estimate = noise.NoiseCovariance(fit_factors(correlated_panel(30, 150), 3), rule, constant)
    expected = factor_covariance(estimate).shrinkage
    monkeypatch.setattr(covariance, "LANCZOS_FROM", 100)
    assert factor_covariance(estimate).shrinkage == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("shape", [(50, 36), (30, 70), (200, 9)])
def test_the_largest_noise_eigenvalue_is_that_of_the_residuals(shape):
    fit = fit_factors(correlated_panel(*shape), 3)
    assert largest_noise_eigenvalue(fit) == pytest.approx(np.linalg.norm(fit.residuals(), 2) ** 2 / shape[0], rel=1e-8)


@pytest.mark.parametrize("theta", [2.5, 4.5])
def test_the_ratio_recovers_the_designs_theta(theta):
    """The largest of several close eigenvalues is biased up and the smallest down, so allow a tenth."""
    samples = (draw_fyz(np.random.default_rng(seed), theta, 90, 1000) for seed in range(10))
    ratios = [signal_to_noise(fit_factors(sample.panel, 3))[-1] for sample in samples]
    assert np.mean(ratios) == pytest.approx(theta, rel=0.1)


@pytest.mark.parametrize("shape", [(60, 900), (200, 200), (600, 30)])
def test_pure_noise_is_weak_whatever_the_shape(shape):
    assert signal_to_noise(fit_factors(np.random.default_rng(0).standard_normal(shape), 2)).max() < WEAK_BELOW


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_the_ratio_does_not_depend_on_the_units(unit):
    panel = correlated_panel(gaps=False)
    np.testing.assert_allclose(signal_to_noise(fit_factors(unit * panel, 3)), signal_to_noise(fit_factors(panel, 3)))


def test_block_noise_has_its_stated_covariance():
    rng = np.random.default_rng(0)
    model = draw_block_noise(rng, 40)
    assert model.norm == pytest.approx(np.linalg.norm(model.covariance(), 2))
    np.testing.assert_allclose(np.cov(model.draw(rng, 20_000).T), model.covariance(), atol=0.04)
