import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import rankdata

from factorcli.core.characteristics.cross_sections import centred_ranks
from factorcli.core.characteristics.fama_macbeth import regress_by_period
from factorcli.core.characteristics.sorts import SortRule, even_cuts, form_portfolios, hold_portfolios
from tests.core.characteristics import twins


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
    cells = hold_portfolios(starts, assets, returns, caps, members).cell_returns
    found = {cell: value for cell, value in np.ndenumerate(cells) if not np.isnan(value)}
    assert found == pytest.approx(twins.sort(frame, n_portfolios, n_groups, dependent, ties))


def test_turnover_is_half_the_trades_after_the_weights_have_drifted():
    starts, assets = np.array([0, 4, 8, 12]), np.tile(np.arange(4), 3)
    signal = np.array([1, 2, 3, 4, 1, 2, 3, 4, 1, 3, 2, 4.0])
    returns = np.r_[0.5, -0.5, 0, 0, np.zeros(8)]
    members = form_portfolios(starts, assets, signal, None, np.ones(12, bool), np.arange(3), SortRule((0.5,)))
    turnover = hold_portfolios(starts, assets, returns, np.ones(12), members).turnover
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
