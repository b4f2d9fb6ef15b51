import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import rankdata, spearmanr

from factorcli.core.characteristics.cross_sections import centred_ranks, rank_correlation, usable_rows
from factorcli.core.characteristics.fama_macbeth import regress_by_period
from factorcli.core.characteristics.holding import Cohorts, hold_portfolios
from factorcli.core.characteristics.sorts import SortRule, even_cuts, form_portfolios
from tests.core.characteristics import twins


def one_cohort(starts, assets, members):
    return Cohorts(starts, assets, members, np.arange(len(starts) - 1)[:, None])


@given(st.lists(st.sampled_from([np.nan, -1.0, 0.0, 0.5, 2.0]) | st.floats(-9, 9), min_size=2))
def test_ranks_are_scipys(values):
    ranks = rankdata([*values, -10, 10], nan_policy="omit")
    expected = np.nan_to_num((ranks - 1) / (np.nanmax(ranks) - 1) - 0.5)
    assert_allclose(centred_ranks(np.array([*values, -10, 10])), expected, atol=1e-15)


@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(2, 5), st.integers(2, 3), st.booleans(), st.sampled_from(["up", "down"]))
def test_a_double_sort_with_ties_and_gaps_is_its_twin(seed, n_portfolios, n_groups, dependent, ties):
    rng, size = np.random.default_rng(seed), 80
    frame = pd.DataFrame({"signal": rng.integers(9, size=size), "control": rng.normal(size=size)}).astype(float)
    frame = frame.assign(ret=rng.normal(size=size), cap=rng.uniform(1, 9, size)).mask(rng.random((size, 4)) < 0.1)
    frame = frame.assign(date=np.arange(size) // 40, nyse=rng.random(size) < 0.5)
    starts, assets = np.array([0, 40, 80]), np.arange(size) % 40
    signal, control, returns, caps = frame.iloc[:, :4].to_numpy().T
    rule = SortRule(even_cuts(n_portfolios), even_cuts(n_groups), dependent, ties)
    members = form_portfolios(starts, assets, signal, control, frame["nyse"].to_numpy(), np.arange(2), rule)
    cells = hold_portfolios(one_cohort(starts, assets, members), returns, caps).cell_returns
    found = {cell: value for cell, value in np.ndenumerate(cells) if not np.isnan(value)}
    assert found == pytest.approx(twins.sort(frame, n_portfolios, n_groups, dependent, ties))


def test_turnover_is_half_the_trades_after_the_weights_have_drifted():
    starts, assets = np.array([0, 4, 8, 12]), np.tile(np.arange(4), 3)
    signal = np.array([1, 2, 3, 4, 1, 2, 3, 4, 1, 3, 2, 4.0])
    returns = np.r_[0.5, -0.5, 0, 0, np.zeros(8)]
    members = form_portfolios(starts, assets, signal, None, np.ones(12, bool), np.arange(3), SortRule((0.5,)))
    turnover = hold_portfolios(one_cohort(starts, assets, members), returns, np.ones(12)).turnover
    assert_allclose(turnover, [[np.nan, np.nan], [0.25, 0], [0.5, 0.5]])


@given(st.integers(0, 999), st.sampled_from([0, 0.1]), st.sampled_from([1, 1e12]))
def test_each_periods_regression_is_statsmodels_in_any_units(seed, winsorize, scale):
    rng = np.random.default_rng(seed)
    x, y, weights = rng.standard_t(3, (2, 30)), rng.normal(size=30), rng.uniform(1, 9, 30)
    fit = regress_by_period(np.array([0, 30]), y, [scale * x[0], x[1]], weights, np.ones(30, bool), winsorize, 4)
    clipped = pd.DataFrame(x.T).apply(lambda own: own.clip(*own.quantile([winsorize, 1 - winsorize])))
    peer = sm.WLS(y, sm.add_constant(clipped.to_numpy()), weights).fit()
    assert_allclose(fit.coefficients[0] * [1, scale, 1], peer.params, rtol=1e-8)
    assert fit.r2[0] == pytest.approx(peer.rsquared)


def test_periods_with_few_stocks_or_collinear_signals_are_skipped():
    rng = np.random.default_rng(0)
    starts, (x, z, y) = np.array([0, 6, 12, 18, 24]), rng.normal(size=(3, 24))
    z[12:18] = 2 * x[12:18]
    complete = ~np.isin(np.arange(24), [0, 6, 7])
    fit = regress_by_period(starts, y, [x, z], np.ones(24), complete, 0, 5)
    assert (fit.fitted.tolist(), fit.counts.tolist()) == ([True, False, False, True], [5, 4, 6, 6])


def test_the_rank_correlation_is_spearmans_over_the_complete_pairs():
    first, second = np.random.default_rng(0).integers(6, size=(2, 30)).astype(float)
    first[0] = second[1] = np.nan
    assert rank_correlation(first, second) == pytest.approx((spearmanr(first[2:], second[2:]).statistic, 28))
    assert np.isnan(rank_correlation(first, np.ones(30))[0])
    assert centred_ranks(np.array([3, np.nan])).tolist() == [0, 0]
    assert centred_ranks(np.array([3, np.nan, 1])).tolist() == [0.5, 0, -0.5]


def test_a_usable_row_has_a_return_and_its_signals():
    returns, *signals = np.array([[1, np.nan, 1, 1], [1, 1, np.nan, np.nan], [1, 1, 1, np.nan]])
    assert usable_rows(returns, signals).tolist() == [True, False, False, False]
    assert usable_rows(returns, signals, any_signal=True).tolist() == [True, False, True, False]


def test_portfolios_are_kept_between_sorts_and_average_the_cells_that_have_enough_stocks():
    """Eight stocks are sorted two by two in period 1. In period 2 their signals reverse, and the last has no return."""
    starts, assets = np.arange(0, 25, 8), np.tile(np.arange(8), 3)
    signal = np.r_[np.zeros(8), np.arange(8) % 2, 1 - np.arange(8) % 2]
    rule = SortRule((0.5,), (0.5,))
    members = form_portfolios(starts, assets, signal, 1.0 * assets, np.ones(24, bool), np.array([-1, 1, 1]), rule)
    assert members.cells.tolist() == [-1] * 8 + [0, 1, 0, 1, 2, 3, 2, 3] * 2
    assert members.n_formed.reshape(3, 4).tolist() == [[0] * 4, [2] * 4, [2] * 4]
    returns, sizes = np.r_[assets[:-1] / 100, np.nan], np.tile([1.0, 1, 3, 3], 6)
    found = hold_portfolios(one_cohort(starts, assets, members), returns, sizes, min_stocks=2, keep_positions=True)
    assert_allclose(found.returns, [[np.nan, np.nan], [0.035, 0.045], [0.035, 0.025]])
    assert_allclose(found.long_short, [np.nan, 0.01, -0.01])
    assert found.counts[2].tolist() == [[2, 2], [2, 0]]
    assert_allclose(found.positions.weights[8:], np.array([1, 2, 3, 6, 1, 0, 3, 0]) / 8)
    drifted = np.array([1, 3 * 1.02, 1.04, 3 * 1.06]) / 8 / 1.035
    assert found.turnover[2, 0] == pytest.approx(np.abs(drifted - found.positions.weights[8::2]).sum() / 2)
