"""Each statistic against its literal twin, and invariances."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import factorcli
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.loadings.breaks import RobustBreak
from factorcli.core.latent.loadings.pairs import RobustPairs
from factorcli.core.latent.loadings.search import candidate_splits, least_squares_splits, search_p_value
from factorcli.core.latent.systematic_risk.robust import RiskModel
from factorcli.core.stats.inverses import invert_each
from tests.core.latent.loadings import twins
from tests.support import factor_panel, monthly

RANK = 3
PUBLISHED = {"rank": RANK, "inference": "published", "demean": False}


@pytest.fixture(params=[(70, 41), (48, 65)], ids=["tall", "wide"])
def panel(request):
    rng = np.random.default_rng(1)
    values = factor_panel(rng, *request.param, RANK)[0]
    values[:, :6] += 0.02 * rng.standard_normal((len(values), 1))
    return values + 0.005


def test_theorem_3(panel):
    results = factorcli.test_break(monthly(panel), at="2001-09", **PUBLISHED).results
    expected = twins.theorem_3(panel, RANK, 20)
    assert_allclose(results["statistic"], expected, rtol=1e-8)
    assert_allclose(results["p_value"], stats.chi2.sf(expected, RANK), rtol=1e-8)


@pytest.mark.parametrize("choice", [{"against": "A0"}, {"all_pairs": True}])
def test_theorem_4(panel, choice):
    report = factorcli.two_sample(monthly(panel), **choice, **PUBLISHED)
    rows = report.tables["pairs"] if "all_pairs" in choice else report.results
    expected = [twins.theorem_4(panel, RANK, 0, other) for other in range(1, 9)]
    assert_allclose(rows["statistic"][:8], expected, rtol=1e-8)
    assert_allclose(rows["p_value"][:8], stats.chi2.sf(expected, RANK), rtol=1e-7)


def test_theorem_5(panel):
    results = factorcli.systematic_risk(monthly(panel), significance=0.1, **PUBLISHED).results
    expected = np.maximum(twins.theorem_5(panel, RANK, 0.1), 0)
    assert_allclose(results[["systematic_variance", "ci_low", "ci_high"]].T, expected, rtol=1e-8)


@pytest.mark.parametrize("lags", [0, 2])
def test_robust_tests_match_their_twins(panel, lags):
    fit = fit_factors(panel, RANK)
    breaks, pairs = RobustBreak(fit, lags).at(20), RobustPairs(fit, lags=lags).with_following(2)
    for k in range(10):
        expected = twins.robust_break(panel, RANK, 20, k, lags), twins.robust_pair(panel, RANK, 2, 3 + k, lags)
        assert_allclose([(test.statistic[k], test.p_value[k]) for test in (breaks, pairs)], expected, rtol=1e-8)


def test_controls_and_the_allowance_for_noise_match_their_twins(panel):
    breaks = RobustBreak(fit_factors(panel, RANK + 1), rank=2).at(20)
    pairs = RobustPairs(fit_factors(panel, RANK), noise_bias=True).with_following(2)
    for k in range(10):
        expected = twins.robust_break(panel, 2, 20, k, 0, RANK - 1), twins.robust_pair(panel, RANK, 2, 3 + k, 0, True)
        assert_allclose([(test.statistic[k], test.p_value[k]) for test in (breaks, pairs)], expected, rtol=1e-8)


@pytest.mark.parametrize("lags", [0, 2])
def test_robust_intervals_match_their_twin(panel, lags):
    fit = fit_factors(panel, RANK)
    model, largest = RiskModel(fit, True, lags=lags), np.argmax(np.sum(fit.loadings**2, axis=1))
    single, mixed = np.eye(fit.n_assets)[largest], np.sign(fit.loadings[:, 0]) / fit.n_assets
    assets, held = model.assets(), model.portfolios(np.column_stack([single, mixed]))
    found = [(assets.low[largest], assets.high[largest]), *zip(held.low, held.high, strict=True)]
    assert_allclose(found, [twins.robust_interval(panel, RANK, w, lags) for w in (single, single, mixed)], rtol=1e-8)


def test_the_date_minimises_the_squared_residuals(panel):
    test = RobustBreak(fit_factors(panel, RANK))
    grid = candidate_splits(test)
    expected = [twins.least_squares_date(panel, RANK, k, range(grid[0, k], grid[-1, k] + 1)) for k in range(6)]
    assert least_squares_splits(test, grid)[:6].tolist() == expected


@pytest.mark.parametrize("rank", [1, 3, 8])
def test_search_p_values_match_a_simulated_brownian_bridge(rank):
    walk = np.cumsum(np.random.default_rng(rank).standard_normal((20, 20000, rank)), axis=0) / np.sqrt(20)
    times = np.arange(3, 18) / 20
    bridge = walk[2:17] - times[:, None, None] * walk[-1]
    largest = np.max(np.sum(bridge**2, axis=2) / (times * (1 - times))[:, None], axis=0)
    p_values = search_p_value(stats.chi2.sf(largest, rank), rank, np.diff(np.log(times / (1 - times)))[:, None])
    assert_allclose([np.mean(p_values < level) for level in (0.01, 0.05, 0.1)], [0.01, 0.05, 0.1], rtol=0.25)
    assert np.all(np.diff(p_values[np.argsort(largest)]) <= 1e-12)


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_many_small_inverses(seed, size):
    roots = np.random.default_rng(seed).standard_normal((4, size + 3, size))
    roots[0, :, -1] = roots[0, :, :-1].sum(axis=1)
    matrices = roots.transpose(0, 2, 1) @ roots
    assert np.isnan(invert_each(matrices)[0]).all()
    assert_allclose(invert_each(matrices)[1:], np.linalg.inv(matrices[1:]), rtol=1e-8, atol=1e-10)


@given(st.integers(0, 10**6), st.integers(1, 4), st.floats(0.01, 100))
def test_order_units_and_means_change_nothing(seed, rank, unit):
    rng = np.random.default_rng(seed)
    values, order = factor_panel(rng, 50, 23, rank)[0], rng.permutation(23)
    one, other = fit_factors(values, rank), fit_factors(unit * (values[:, order] + rng.random(23)), rank)
    assert_allclose(RobustBreak(other).at(22).p_value, RobustBreak(one).at(22).p_value[order], rtol=1e-6)
    pairs = RobustPairs(other).pairs(np.arange(5), np.arange(5, 10)), RobustPairs(one).pairs(order[5:10], order[:5])
    assert_allclose(pairs[0].p_value, pairs[1].p_value, rtol=1e-6)
    risk = RiskModel(one, True).assets()
    assert_allclose(RiskModel(other, True).assets().high, unit**2 * risk.high[order], rtol=1e-6)
    assert np.all(np.diff([0 * risk.low, risk.low, risk.systematic, risk.high], axis=0) >= 0)
    assert np.all(np.diff([risk.share_low, risk.share, risk.share_high, 1 + 0 * risk.low], axis=0) >= 0)
    assert_allclose(risk.systematic + risk.idiosyncratic, values.var(axis=0))
