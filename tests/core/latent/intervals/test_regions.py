"""Critical values, rotations and the allowance for an uncertain rank, against docs/methods/factor-error.md."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import sqrtm

from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.intervals.published import published_uncertainty
from factorcli.core.latent.intervals.rank_uncertainty import allow_for_rank_uncertainty
from factorcli.core.latent.intervals.regions import Regions, Uncertainty, rotated_truth
from factorcli.core.latent.intervals.robust import robust_uncertainty
from factorcli.core.latent.residuals import loading_scores
from tests.core.latent.estimate_twins import noise_covariance
from tests.core.long_run import bartlett_matrix
from tests.core.panels import correlated_panel, fit_with_gaps

COVARIANCE = np.array([[4.0, 1, 0], [1, 9, 0], [0, 0, 1]])


def test_intervals_take_students_t_and_regions_take_hotellings_t_squared():
    regions = Regions(np.ones((3, 3)), np.array([COVARIANCE, COVARIANCE, COVARIANCE * np.nan]), np.array([20.0, 2, 20]))
    assert_allclose(regions.margins(0.1), np.outer([*stats.t.isf(0.05, [20, 2]), np.nan], [2, 3, 1]))
    expected = [3 * 20 / 18 * stats.f.isf(0.1, 3, 18), 3 * 3 * stats.f.isf(0.1, 3, 1), np.nan]
    assert_allclose(regions.critical_values(0.1), expected)


def test_a_point_is_covered_just_inside_the_boundary_and_not_just_outside():
    regions = Regions(np.ones((2, 3)), np.array([COVARIANCE] * 2))
    on_ellipsoid = np.linalg.cholesky(COVARIANCE) @ [0.6, 0.8, 0] * np.sqrt(stats.chi2.isf(0.1, 3))
    assert regions.regions_cover(1 + np.outer([0.99, 1.01], on_ellipsoid), 0.1).tolist() == [True, False]
    at_ends = stats.norm.isf(0.05) * np.array([2, -3, 1])
    assert regions.intervals_cover(1 + np.outer([0.99, 1.01], at_ends), 0.1).tolist() == [[True] * 3, [False] * 3]


def test_without_noise_the_rotated_truth_is_the_estimate():
    rng = np.random.default_rng(0)
    factors = rng.standard_normal((30, 3))
    loadings = rng.standard_normal((12, 3))
    fit = fit_factors(factors @ loadings.T, 3, demean=False)
    assert_allclose(np.vstack(rotated_truth(fit.factors, factors, loadings)), np.vstack([fit.factors, fit.loadings]))


@pytest.mark.parametrize("lags", [0, 3])
def test_degrees_of_freedom_count_the_non_missing_cells(lags):
    panel = correlated_panel(gaps=True)
    found = robust_uncertainty(fit_with_gaps(panel, 3, fill="median"), lags=lags)
    assert_allclose(found.factors.df, np.sum(~np.isnan(panel), axis=1) - 3)
    assert_allclose(
        found.loadings.df, (np.sum(~np.isnan(panel), axis=0) - 4) / np.sum(bartlett_matrix(50, lags)[25] ** 2)
    )


def test_published_covariances_with_gaps_are_those_of_regressions_on_the_non_missing_cells():
    fit = fit_with_gaps(correlated_panel(gaps=True), 2, fill="median")
    found = published_uncertainty(fit)
    sigma = noise_covariance(fit, "soft", 1)
    z = np.column_stack([fit.factors, np.ones(50)])[fit.non_missing[:, 2]]
    moved = np.linalg.lstsq(z, fit.residuals()[fit.non_missing[:, 2], 2])[0]
    expected = sigma[2, 2] * np.linalg.inv(z.T @ z) + np.outer(moved, moved)
    assert_allclose(found.loadings.covariances[2], expected[:2, :2])

    u = fit.directions
    assets = fit.non_missing[0]
    whitening = np.linalg.inv(sqrtm(u.T * np.diag(sigma) @ u))
    half = np.linalg.inv(u[assets].T @ u[assets]) @ sqrtm(u.T * (np.diag(sigma) * assets) @ u) @ whitening
    moved = np.linalg.lstsq(u[assets], fit.residuals()[0, assets])[0]
    expected = half @ u.T @ sigma @ u @ half.T + np.outer(moved, moved)
    assert_allclose(found.factors.covariances[0], expected / np.outer(fit.singular_values, fit.singular_values))


@pytest.mark.parametrize("n_certain", [1, 2, 4])
def test_an_uncertain_rank_adds_equation_1_15(n_certain):
    panel = correlated_panel()
    fit = fit_factors(panel, 4)
    f, u, values = fit.factors, fit.directions, fit.singular_values**2
    mu = (panel.var(axis=0).sum() - values[:n_certain].sum()) / 50
    expected = np.ones((50 + 36, 4))
    for j in range(n_certain, 4):
        for k in range(j):
            in_assets = u[:, j] ** 2 @ u[:, k] ** 2
            in_time = f[:, j] ** 2 @ f[:, k] ** 2 / 50**2
            c = values[j] * values[k] * in_assets + (values[j] - mu) ** 2 * in_time
            expected[:50, k] += f[:, j] ** 2 * c / ((values[k] - values[j]) ** 2 + c)
            c = values[j] * values[k] * in_time + values[j] ** 2 * in_assets
            expected[50:, k] += values[k] * u[:, j] ** 2 * c / ((values[k] - values[j]) ** 2 + c)
    plain = Uncertainty(*(Regions(rows, np.ones((len(rows), 4, 4))) for rows in (f, fit.loadings)))
    found = allow_for_rank_uncertainty(plain, fit, n_certain)
    added = np.vstack([found.factors.covariances, found.loadings.covariances]) - 1
    assert_allclose(added, (expected - 1)[:, :, None] * np.eye(4), atol=1e-13)


def test_lags_are_chosen_from_the_scores_of_at_most_100_assets_on_five_factors():
    fit = fit_factors(np.random.default_rng(0).standard_normal((20, 201)), 6)
    assert_allclose(loading_scores(fit), np.einsum("ti,tk->tik", fit.residuals()[:, ::3], fit.factors[:, :5]))
