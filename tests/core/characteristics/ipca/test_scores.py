"""IPCA's clustered tests, against regressions on the stocks themselves and against known truths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from factorcli.core.characteristics.ipca.fit import Stopping, fit_ipca
from factorcli.core.characteristics.ipca.moments import sum_moments
from factorcli.core.characteristics.ipca.scores import (
    ColumnScores,
    RowScores,
    factors_without,
    observed_scores,
    with_zero_loadings,
)

ROUGH = Stopping(1e-4, 200)


def summed(scores, periods):
    for period, (z, r) in enumerate(periods):
        scores.add(period, np.arange(len(r)), z, r)
    return scores


def row_scores(periods, rank, given):
    moments = sum_moments(periods)
    fit = fit_ipca(moments, rank, given, ROUGH)
    factors = [factors_without(moments, fit, row, ROUGH) if rank else given for row in range(len(fit.gamma))]
    return summed(RowScores(moments, fit, factors, len(periods[-1][1])), periods)


def residual(outcome, regressors):
    return outcome - regressors @ np.linalg.lstsq(regressors, outcome)[0]


def growing_file(rank):
    rng = np.random.default_rng(0)
    gamma, factors = rng.normal(size=(4, rank + 2)), rng.normal(0.3, 1, (12, rank + 2))
    instruments = [rng.normal(size=(count, 4)) for count in range(15, 27)]
    returns = [z @ gamma @ h + rng.normal(size=len(z)) for z, h in zip(instruments, factors, strict=True)]
    return list(zip(instruments, returns, strict=True)), factors[:, rank:]


@pytest.mark.parametrize("rank", [0, 2])
def test_a_signals_scores_are_those_of_regressions_without_it(rank):
    periods, given = growing_file(rank)
    others = [(z[:, 1:], r) for z, r in periods]
    signal = [residual(z[:, 0], z[:, 1:]) for z, _ in periods]
    factors = fit_ipca(sum_moments(others), rank, given, ROUGH).factors[:, :rank] if rank else given

    def times_signal(series):
        return np.vstack([np.outer(own, row) for own, row in zip(signal, series, strict=True)])

    controls = times_signal(given if rank else np.zeros((12, 1)))
    noise = residual(np.concatenate([residual(r, z) for z, r in others]), controls)
    scores = residual(times_signal(factors), controls) * noise[:, None]
    period = np.repeat(np.arange(12), range(15, 27))
    stock = np.concatenate([np.arange(len(own)) for own in signal])
    leverage = np.concatenate([np.diag(z @ np.linalg.pinv(z)) for z, _ in others])
    products = np.concatenate(signal) * noise
    of_others = (period[:, None] == period) @ products - products / (1 - leverage)
    scores = np.column_stack([scores, products * of_others])
    sums = row_scores(periods, rank, given).sums
    assert_allclose(np.array(sums.by_period)[:, 0], (np.arange(12)[:, None] == period) @ scores, rtol=1e-6)
    by_stock = (np.arange(26)[:, None] == stock) @ (scores / np.sqrt(1 - leverage)[:, None])
    assert_allclose(sums.by_unit[:, 0], by_stock, rtol=1e-6)


@pytest.mark.parametrize("rank", [0, 1])
def test_a_given_factors_scores_are_those_of_the_returns_that_the_latent_loadings_leave(rank):
    periods, given = growing_file(rank)
    moments = sum_moments(periods)
    fit = fit_ipca(moments, rank, given, Stopping(1e-6))
    scores = summed(ColumnScores(moments, fit, -1, 26), periods)
    roots = np.sqrt(np.arange(15, 27))
    factor = residual(roots * given[:, 1], roots[:, None] * fit.factors[:, :-1]) / roots
    assert_allclose(scores.free.T @ np.c_[fit.gamma[:, :rank], scores.free], np.eye(4)[rank:], atol=1e-12)
    for (z, r), h, own, found in zip(periods, fit.factors, factor, scores.sums.by_period, strict=True):
        null = r - z @ fit.gamma @ h + z @ fit.gamma[:, -1] * own
        assert_allclose(found[0], own * scores.free.T @ z.T @ residual(null, z @ fit.gamma[:, :rank]))


def lasting_file(rng, on_market=0.0, on_own=0.0, alpha=0.0):
    """60 stocks keep their betas, alphas and three random signals for 40 periods. The first has these effects."""
    z = np.c_[rng.uniform(-0.5, 0.5, (60, 3)), np.ones(60)]
    betas = rng.normal(1, 0.5, 60) + on_market * z[:, 0]
    means = rng.normal(0, 0.5, 60) + alpha * z[:, 0]
    returns = means + np.outer(rng.normal(size=40), betas) + np.outer(rng.normal(size=40), on_own * z[:, 0])
    return [(z, r) for r in returns + rng.normal(size=(40, 60))]


def signal_rejections(rng, n_samples, rank, **effects):
    tests = (row_scores(lasting_file(rng, **effects), rank, np.empty((40, 0))).test(0) for _ in range(n_samples))
    return np.mean([test.p_value < 0.05 for test in tests])


def alpha_rejections(rng, n_samples, **effects):
    def rejects(periods):
        moments = sum_moments(periods)
        fit = with_zero_loadings(fit_ipca(moments, 1, np.empty((40, 0)), ROUGH), np.ones(40))
        return summed(ColumnScores(moments, fit, -1, 60), periods).test().p_value < 0.05

    return np.mean([rejects(lasting_file(rng, **effects)) for _ in range(n_samples)])


def test_the_tests_find_a_loading_a_signals_own_factor_and_an_alpha():
    rng = np.random.default_rng(0)
    assert signal_rejections(rng, 10, 1, on_market=2) >= 0.8
    assert signal_rejections(rng, 10, 2, on_own=2) >= 0.8
    assert alpha_rejections(rng, 10, alpha=2) >= 0.8


def test_an_observed_factor_is_found_although_a_latent_one_could_mimic_it_and_a_useless_one_is_not():
    rng = np.random.default_rng(0)
    z = np.c_[rng.uniform(-0.5, 0.5, (60, 3)), np.ones(60)]
    given = rng.normal(size=(80, 2))
    returns = given[:, :1] + np.outer(rng.normal(size=80), 2 * z[:, 0]) + rng.normal(size=(80, 60))
    periods = [(z, r) for r in returns]
    moments = sum_moments(periods)
    fit = fit_ipca(moments, 1, given, ROUGH)
    market, useless = (summed(observed_scores(moments, fit, column, ROUGH, 60), periods).test() for column in (1, 2))
    assert market.p_value < 0.001 < useless.p_value


@pytest.mark.slow
def test_signals_that_last_and_are_useless_pass_at_about_the_level_even_beside_a_factor_of_noise():
    rng = np.random.default_rng(0)
    rates = [signal_rejections(rng, 400, 1), signal_rejections(rng, 400, 2), alpha_rejections(rng, 400)]
    assert 0.005 < min(rates) <= max(rates) < 0.08
