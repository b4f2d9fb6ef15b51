import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from factorcli.core.latent.supervised import Grid, Rule, default_grid, score_fold
from factorcli.core.stats.folds import make_folds
from tests.core.latent.supervised.twins import factor_world, literal_fold


@pytest.mark.parametrize("rule", [Rule(), Rule(screen="covariance"), Rule("pca"), Rule("pls")])
@pytest.mark.parametrize("one_at_a_time", [False, True])
@pytest.mark.parametrize("shape", [(130, 47), (85, 120)])
def test_scores_match_the_literal_cross_validation(rule, one_at_a_time, shape):
    panel, targets = factor_world(*shape, 3)
    grid, held_out = Grid((1, 2, 4, 7), (4, 15, 30, 41, shape[1])), make_folds(shape[0], 3, np.random.default_rng(1))[1]
    options = {"one_at_a_time": one_at_a_time, "method": rule.method, "screen": rule.screen}
    expected = literal_fold(panel, targets, held_out, grid.ranks, grid.selects, **options)
    assert_allclose(score_fold(panel, targets, held_out, grid, rule, one_at_a_time=one_at_a_time), expected, atol=1e-8)


def test_a_fit_that_stops_early_keeps_its_last_score():
    panel, targets = factor_world(60, 3, 2)
    r2 = score_fold(panel, targets, np.arange(20), Grid((3, 4, 9), (2, 3)), one_at_a_time=True)
    expected = literal_fold(panel, targets, np.arange(20), [3], [3])
    assert_allclose(r2, np.broadcast_to(expected, r2.shape), atol=1e-8)


def test_a_target_constant_in_the_fold_has_no_score():
    panel, targets = factor_world(60, 12, 2)
    targets[:20, 1] = 0.1
    r2 = score_fold(panel, targets, np.arange(20), Grid((1, 2), (5,)))
    assert np.isfinite(r2[0]).all()
    assert np.isnan(r2[1]).all()


@given(st.integers(5, 200), st.integers(2, 5), st.booleans())
def test_folds_split_the_periods_evenly(n_periods, n_folds, at_random):
    folds = make_folds(n_periods, n_folds, np.random.default_rng(0) if at_random else None)
    joined = np.concatenate(folds)
    assert_array_equal(np.sort(joined) if at_random else joined, np.arange(n_periods))
    assert np.ptp([len(fold) for fold in folds]) <= 1


@given(st.integers(1, 5000), st.integers(2, 900))
def test_the_default_grid_is_feasible_and_ends_with_pca(n_assets, n_periods):
    grid = default_grid(n_assets, n_periods)
    assert grid.ranks[0] == 1
    assert grid.ranks[-1] <= min(n_assets, n_periods - 1)
    assert grid.selects[-1] == n_assets
    assert default_grid(n_assets, n_periods, Rule("pls")).selects == (n_assets,)


def test_ties_go_to_fewer_factors_and_more_assets():
    r2 = np.array([[np.nan, 0.1, 0.1], [0.5, 0.5, 0.2], [0.5, 0.5, 0.5]])
    assert Grid((1, 2, 3), (10, 20, 30)).best(r2) == (2, 20)
