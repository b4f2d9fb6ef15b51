"""Each regime's loadings, the controls and the tests of pairs, against regressions on the non-missing cells."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import orth, subspace_angles

from factorcli.core.latent.factor_error import factor_error
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.loadings.breaks import PublishedBreak, RobustBreak
from factorcli.core.latent.loadings.controls import default_control_rank, with_controls
from factorcli.core.latent.loadings.non_missing import refit_non_missing
from factorcli.core.latent.loadings.pairs import PublishedPairs, RobustPairs
from factorcli.core.latent.loadings.unbalanced_breaks import UnbalancedBreak
from factorcli.core.latent.loadings.unbalanced_controls import with_unbalanced_controls
from factorcli.core.latent.noise_covariance import NoiseCovariance
from factorcli.core.latent.unbalanced.fit import UnbalancedFitter
from tests.core.latent.estimate_twins import noise_covariance
from tests.core.latent.loadings import twins
from tests.core.panels import correlated_panel, fit_with_gaps
from tests.support import factor_panel

PANEL = correlated_panel(gaps=True)
NON_MISSING = ~np.isnan(PANEL)
REGIMES = (np.arange(50) >= 20).astype(int)


def refitted(rank, **options):
    return refit_non_missing(fit_with_gaps(PANEL, rank, fill="median", **options))


def ols(design, series):
    kept = ~np.isnan(series)
    return np.linalg.lstsq(design[kept], series[kept])[0]


@pytest.mark.parametrize("factors_too", [False, True])
def test_refitted_loadings_and_means_are_each_assets_own_regression(factors_too):
    fit = refit_non_missing(fit_with_gaps(PANEL, 2, fill="median", standardize=True), factors_too=factors_too)
    expected = [ols(np.column_stack([fit.factors, np.ones(50)]), series) for series in PANEL.T]
    assert_allclose(np.column_stack([fit.loadings * fit.scales[:, None], fit.means]), expected, atol=1e-12)
    assert_allclose((fit.data * fit.scales + fit.means)[NON_MISSING], PANEL[NON_MISSING], atol=1e-12)


def test_refitting_the_factors_undoes_their_shrinkage_by_a_median_fill():
    panel, factors, _ = factor_panel(np.random.default_rng(0), 60, 40, 1, noise=0)
    panel[:20, :20] = np.nan
    filled = fit_with_gaps(panel, 1, fill="median")
    fits = filled, refit_non_missing(filled, factors_too=True)
    before, after = (subspace_angles(fit.factors, factors - factors.mean(axis=0))[0] for fit in fits)
    assert after < before / 10


@pytest.mark.parametrize("unbalanced", [False, True])
def test_each_regime_has_its_own_loadings_and_mean_and_shares_the_controls(unbalanced):
    if unbalanced:
        fit = UnbalancedFitter(PANEL).fit(2)
        test = UnbalancedBreak(fit, with_unbalanced_controls(fit, 3, REGIMES))
    else:
        test = RobustBreak(refitted(3), rank=2)
    splits = 2 + np.arange(36)
    found = test.regimes(splits)
    own = np.column_stack([test.factors, np.ones(50)])
    for asset, split in enumerate(splits):
        before = np.arange(50)[:, None] < split
        counts = NON_MISSING[:split, asset].sum(), NON_MISSING[split:, asset].sum()
        slopes = ols(np.hstack([own * before, own * ~before, test.controls]), PANEL[:, asset])
        assert (found.n_before[asset], found.n_after[asset]) == counts
        expected = slopes[[0, 1, 3, 4]] if min(counts) >= 5 else np.nan
        assert_allclose(np.r_[found.before[asset], found.after[asset]], expected, atol=1e-10)
    assert np.array_equal(np.isnan(test.at(splits).p_value), np.isnan(found.before[:, 0]))


def test_the_published_break_test_uses_each_assets_own_periods():
    fit = refitted(2, demean=False)
    found = PublishedBreak(NoiseCovariance(fit)).at(20)
    widened = np.eye(36) + fit.loadings @ np.linalg.pinv(fit.loadings)
    phi = np.diag(widened @ noise_covariance(fit, "soft", 1) @ widened)
    for asset in range(4, 36):
        first, second = (fit.factors * (NON_MISSING[:, asset] & (regime == REGIMES))[:, None] for regime in (0, 1))
        change = ols(second, PANEL[:, asset]) - ols(first, PANEL[:, asset])
        covariance = phi[asset] * (np.linalg.inv(first.T @ first) + np.linalg.inv(second.T @ second))
        assert found.statistic[asset] == pytest.approx(change @ np.linalg.solve(covariance, change))


def test_a_pair_is_compared_in_its_common_periods_and_its_own_units():
    fit = refitted(2, standardize=True)
    others = np.arange(4, 12)
    published = PublishedPairs(NoiseCovariance(fit), fit.scales).pairs(np.full(8, 2), others)
    robust = RobustPairs(fit, fit.scales).pairs(np.full(8, 2), others)
    sigma = noise_covariance(fit, "soft", 1) * np.outer(fit.scales, fit.scales)
    error = factor_error(fit)
    for place, other in enumerate(others):
        d = PANEL[:, 2] - PANEL[:, other]
        both = ~np.isnan(d)
        d = np.nan_to_num(d - np.nanmean(d))
        explained = np.sum((orth(fit.factors[both] - fit.factors[both].mean(axis=0)).T @ d[both]) ** 2)
        assert published.n_periods[place] == both.sum()
        assert published.statistic[place] == pytest.approx(
            explained / (sigma[2, 2] + sigma[other, other] - 2 * sigma[2, other])
        )
        terms = np.tensordot(twins.exposures(error.components, d), error.influence, 1)
        extra = (d @ fit.factors) ** 2 * np.mean(error.influence[0] ** 2, axis=0)
        expected = twins.score_test(d @ fit.factors, fit.factors * d[:, None], terms, extra, 0)
        assert (robust.statistic[place], robust.p_value[place]) == pytest.approx(expected)


def test_identical_assets_do_not_differ_and_a_pair_needs_two_periods_more_than_the_rank():
    panel = correlated_panel()
    panel[:, 1] = panel[:, 0]
    panel[4:, 2] = panel[3:, 3] = np.nan
    found = RobustPairs(fit_with_gaps(panel, 2, fill="median")).with_following(0)
    assert (found.statistic[0], found.p_value[0]) == (0, 1)
    assert np.isnan(found.p_value[1:3]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("rank", "detectable", "shape", "expected"),
    [(2, 4, (500, 90), 9), (3, 1, (500, 90), 8), (2, 4, (69, 90), 6), (2, 4, (500, 17), 5), (4, 4, (20, 90), 4)],
)
def test_five_controls_are_added_where_the_panel_has_room(rank, detectable, shape, expected):
    assert default_control_rank(rank, detectable, shape) == expected


@pytest.mark.parametrize("gaps", [False, True])
def test_the_controls_are_the_next_components_once_clear_breaks_are_removed(gaps):
    panel = correlated_panel(gaps=gaps)
    panel[20:, 8:12] += 0.03 * fit_factors(correlated_panel(), 1).factors[20:]
    fit = refit_non_missing(fit_with_gaps(panel, 2, fill="median"))
    residuals = fit.residuals()
    known = np.column_stack([fit.factors, np.ones(50)])
    changes = np.linalg.qr(np.hstack([known, fit.factors * REGIMES[:, None]]))[0][:, 3:]
    within = residuals - changes @ changes.T @ residuals
    leading = np.linalg.svd(within)[2][:2]
    rest = np.eye(36) - leading.T @ leading
    slopes = changes.T @ residuals @ rest
    clear = np.sum(slopes**2 / (changes.T**2 @ (within @ rest) ** 2), axis=0) > stats.chi2.isf(0.001, 2)
    assert 0 < clear.sum() < 36
    portfolios = np.linalg.svd(residuals - changes @ (slopes * clear))[2][:2].T
    returns = np.array([ols(portfolios, row) for row in np.where(np.isnan(panel), np.nan, residuals)])

    wider = with_controls(fit, 4, REGIMES)
    assert subspace_angles(wider.factors[:, 2:], returns - known @ np.linalg.pinv(known) @ returns).max() < 1e-7
    assert_allclose(wider.factors.T @ wider.factors / 50, np.eye(4), atol=1e-10)
    expected = [ols(np.column_stack([wider.factors, np.ones(50)]), series)[:4] for series in panel.T]
    assert_allclose(wider.loadings, expected, atol=1e-12)
    assert with_controls(fit, 2, REGIMES) is fit
