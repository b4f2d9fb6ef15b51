"""The criteria against their formulas, and the ranks that follow against the rules of docs/methods/select-rank.md."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.core.latent import rank, rank_cv
from factorcli.core.latent.factor_test.window import generous_rank
from factorcli.core.latent.rank import Criteria, apply_criteria, correlation_rank, edge_rank
from factorcli.core.latent.systematic_risk.robust import risk_rank
from tests.core.latent.rank_twins import literal_held_out_errors, literal_ranks


def fading_factors(seed, shape):
    """A centred panel whose factors fade into the noise, so that the criteria disagree."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(0, 1.2) * 0.8 ** np.arange(8)
    panel = rng.standard_normal((shape[0], 8)) * sizes @ rng.standard_normal((8, shape[1])) + rng.standard_normal(shape)
    return panel - panel.mean(axis=0)


def planted(ranks, held_out=(1,) * 7, eigenvalues=(64, 32, 16, 8, 4, 2, 1), max_rank=6):
    """The criteria of a panel of 10 assets, with their findings given."""
    criteria = Criteria(np.empty((50, 10)), np.array(eigenvalues, float), max_rank, ranks)
    vars(criteria)["held_out"] = np.array(held_out, float)
    return criteria


@pytest.mark.parametrize("shape", [(40, 18), (18, 30)])
def test_each_criterion_matches_its_formula(shape):
    for seed in range(60):
        data = fading_factors(seed, shape)
        criteria = apply_criteria(data, 6)
        expected = literal_ranks(data, 6)
        assert {**criteria.ranks, "act": correlation_rank(data, 6)} == expected
        assert all(criteria.named(name) == max(found, 1) for name, found in expected.items())
    assert_allclose(criteria.eigenvalues, np.linalg.svd(data)[1][: min(shape[0] - 1, shape[1])] ** 2 / data.size)


@pytest.mark.parametrize("shape", [(41, 12), (13, 16)])
def test_the_held_out_error_is_that_of_predicting_each_cell_from_the_others(shape):
    data = fading_factors(0, shape)
    expected = literal_held_out_errors(data, 3)
    assert_allclose(apply_criteria(data, 3).held_out, expected)
    assert rank.criterion_rank("cv", data, 3) == max(np.argmin(expected), 1)


def test_a_large_panel_holds_out_only_its_last_periods(monkeypatch):
    data = fading_factors(0, (40, 12))
    monkeypatch.setattr(rank_cv, "ENOUGH_CELLS", 8 * 12)
    scaled = data / data.std(axis=0)
    direction = np.linalg.svd(scaled[:32])[2][0]
    errors = (scaled[32:] - np.outer(scaled[32:] @ direction, direction)) / (1 - direction**2)
    assert_allclose(rank_cv.held_out_errors(data, 1), [1, np.sum(errors**2) / np.sum(scaled[32:] ** 2)])


@pytest.mark.parametrize(
    ("n_assets", "asked", "limit"),
    [(1, None, 1), (2, None, 1), (11, None, 3), (12, None, 4), (60, None, 15), (6, 9, 5)],
)
def test_the_limit_is_a_third_of_the_eigenvalues_by_default_and_always_leaves_one(n_assets, asked, limit):
    criteria = apply_criteria(fading_factors(0, (70, n_assets)), asked)
    assert criteria.max_rank == limit
    assert bool(criteria.ranks) == (n_assets > 1)


def test_ed_needs_five_eigenvalues_beyond_the_limit():
    eigenvalues = np.r_[50, 20, 2 - 0.1 * np.arange(6)]
    assert (edge_rank(eigenvalues, 3), edge_rank(eigenvalues, 4)) == (2, None)


@pytest.mark.parametrize(
    ("ranks", "dominant", "detectable", "finds_none"),
    [
        ({"ed": 2, "er": 1, "icp2": 5}, 2, 5, False),
        ({"ed": None, "er": 3, "icp2": 2}, 3, 3, False),
        ({"ed": 0, "er": 3, "icp2": 0}, 1, 1, False),
        ({"ed": 0, "er": 0, "icp2": 0}, 1, 1, True),
        ({}, 1, 1, True),
    ],
)
def test_the_dominant_rank_is_ed_or_else_er_and_the_detectable_adds_icp2(ranks, dominant, detectable, finds_none):
    criteria = planted(ranks)
    assert (rank.dominant(criteria), rank.detectable(criteria)) == (dominant, detectable)
    assert (criteria.named("ed"), criteria.finds_none) == (dominant, finds_none)


@pytest.mark.parametrize(
    ("held_out", "recommended", "common"),
    [
        ((1, 0.1, 0.5, 0.4, 0.6, 0.2, 0.2), 3, 1),
        ((1, 0.9, 0.8, 0.5, 0.46, 0.1, 0.1), 4, 3),
        ((1, 0.9, 0.8, 0.5, 0.45, 0.1, 0.1), 4, 4),
    ],
)
def test_the_held_out_error_chooses_among_the_plausible_ranks(held_out, recommended, common):
    """With 10 assets, a common factor must divide the error by 1.1."""
    criteria = planted({"ed": 2, "icp2": 4}, held_out)
    assert (rank.recommended(criteria), criteria.common) == (recommended, common)


@pytest.mark.parametrize(
    ("eigenvalues", "third_error", "shared"),
    [
        ((9, 8, 4, 3, 2, 1), 0.45, 3),
        ((9, 8, 3.9, 3, 2, 1), 0.45, 2),
        ((9, 8, 4, 3, 2, 1), 0.46, 2),
        ((3, 3, 3, 3, 2), 0, 1),
    ],
)
def test_a_shared_factor_is_twice_the_noise_and_predicts_more_than_one_asset(eigenvalues, third_error, shared):
    assert rank.shared(planted({"ed": 3, "icp2": 4}, (1, 0.8, 0.5, third_error, 0), eigenvalues)) == shared


@pytest.mark.parametrize(("act", "expected"), [(1, 2), (3, 3), (6, 4)])
def test_systematic_risk_takes_act_within_the_plausible_ranks(act, expected, monkeypatch):
    monkeypatch.setattr(rank, "correlation_rank", lambda data, max_rank: act)
    assert risk_rank(planted({"ed": 2, "icp2": 4})) == expected
    assert risk_rank(planted({"ed": 2, "icp2": 2})) == 2
    assert risk_rank(SimpleNamespace(recommended=5)) == 5


@pytest.mark.parametrize(
    ("detectable", "max_rank", "n_periods", "expected"),
    [(2, 15, 200, 8), (6, 15, 200, 10), (6, 9, 200, 9), (2, 15, 34, 6), (6, 15, 20, 6)],
)
def test_the_spanning_test_takes_spare_factors_where_there_is_room(detectable, max_rank, n_periods, expected):
    assert generous_rank(planted({"ed": detectable}, max_rank=max_rank), n_periods) == expected


def test_the_spanning_test_of_an_unbalanced_panel_takes_one_spare_factor():
    assert generous_rank(SimpleNamespace(detectable=4, max_rank=15), 200) == 5
