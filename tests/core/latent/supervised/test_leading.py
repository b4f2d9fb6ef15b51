"""The batched solver, on panels that single precision and Krylov methods find hard."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks import tuning
from factorcli.core.latent.supervised import Grid, Rule, fit_supervised, leading, score_fold
from tests.core.latent.supervised.twins import factor_world, literal_fold, literal_hedges, target_weights

GRID = Grid((1, 3, 6), (20, 50, 80, 110, 140))
HELD_OUT = np.arange(0, 105, 3)


def reshaped(kind):
    panel, targets = factor_world(105, 140, 3)
    rng = np.random.default_rng(1)
    changes = {
        "plain": lambda: panel,
        "noise": lambda: rng.standard_normal(panel.shape),
        "tiny": lambda: panel * 1e-40,
        "huge": lambda: panel * 1e40,
        "uneven": lambda: panel * 10.0 ** rng.uniform(-4, 4, 140),
        "dominant": lambda: panel + 300 * rng.standard_normal((105, 1)),
        "low rank": lambda: panel[:, :7] @ rng.standard_normal((7, 140)),
    }
    return changes[kind](), targets


@pytest.mark.parametrize("kind", ["plain", "noise", "tiny", "huge", "uneven", "dominant", "low rank"])
def test_hard_panels_match_the_literal_twin(kind):
    panel, targets = reshaped(kind)
    expected = literal_fold(panel, targets, HELD_OUT, GRID.ranks, GRID.selects, one_at_a_time=True)
    assert_allclose(score_fold(panel, targets, HELD_OUT, GRID, one_at_a_time=True), expected, atol=1e-8)


@pytest.mark.parametrize("kind", ["plain", "noise", "tiny", "huge"])
def test_ordinary_panels_need_no_decomposition(kind, monkeypatch):
    monkeypatch.setattr(leading, "truncated_svd", None)
    assert np.isfinite(score_fold(*reshaped(kind), HELD_OUT, GRID, one_at_a_time=True)).all()


def test_an_answer_that_fails_the_check_is_replaced(monkeypatch):
    monkeypatch.setattr(leading, "batched_lanczos", lambda grams, starts, tolerance: starts)
    monkeypatch.setattr(leading, "MOST_CORRECTIONS", 0)
    panel, targets = reshaped("plain")
    expected = literal_fold(panel, targets, HELD_OUT, GRID.ranks, GRID.selects, one_at_a_time=True)
    assert_allclose(score_fold(panel, targets, HELD_OUT, GRID, one_at_a_time=True), expected, atol=1e-8)


def test_one_large_fit_matches_the_literal_twin():
    panel, targets = factor_world(170, 260, 2)
    expected = literal_hedges(panel, targets, 6, 200)[-1]
    assert_allclose(target_weights(fit_supervised(panel, targets, 6, 200)), expected, atol=1e-10)


def test_the_covariance_threshold_keeps_its_scale_in_a_long_sample():
    panel, targets = factor_world(300, 14, 2)
    rule, held_out = Rule(screen="covariance", threshold=0.3), np.arange(100)
    rank = fit_supervised(panel[100:], targets[100:], 9, 5, rule).rank
    assert 1 < rank < 9
    expected = literal_fold(panel, targets, held_out, [rank], [5], screen="covariance")
    assert_allclose(score_fold(panel, targets, held_out, Grid((9,), (5,)), rule), expected, atol=1e-8)


def test_the_benchmark_compares_like_with_like():
    data, grid = tuning.make_data(90, 75, 3), Grid((1, 2, 5), (20, 55, 90))
    assert_allclose(tuning.ours(*data, 1, grid), tuning.peer(*data, 1, grid), atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(9500, 270), (950, 2700)])
def test_memory_stays_bounded_at_ten_times_the_size(shape):
    returns, factors = tuning.make_data(*shape)
    grid = Grid(tuning.GRID.ranks, tuple(size * shape[0] // 950 for size in tuning.GRID.selects))
    tracemalloc.start()
    score_fold(returns, factors, np.arange(shape[1] // 3), grid, one_at_a_time=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * returns.nbytes + 2**28
