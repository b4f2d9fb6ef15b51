import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from factorcli.core.characteristics.fama_macbeth import regress_by_period
from factorcli.core.characteristics.holding import NO_COHORT, Cohorts, cohort_returns, hold_portfolios
from factorcli.core.characteristics.sorts import SortRule, even_cuts, form_portfolios, period_quantiles
from factorcli.core.characteristics.trading import Trader
from tests.core.characteristics import twins


@settings(max_examples=4, deadline=None)
@given(st.integers(0, 999), st.integers(2, 3), st.integers(1, 4))
def test_cohorts_within_industries_and_their_costs_are_their_twin(seed, n_portfolios, hold):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(np.indices((6, 50)).reshape(2, -1).T, columns=["date", "stock"])
    drawn = {"signal": rng.normal(size=300), "industry": rng.choice(3, 300, p=[0.6, 0.35, 0.05]) * 1.0}
    drawn |= {"ret": rng.normal(0, 0.1, 300), "cap": rng.uniform(1, 9, 300)}
    frame = frame.join(pd.DataFrame(drawn).mask(rng.random((300, 4)) < 0.07)).assign(cost=rng.uniform(0, 0.01, 300))
    frame = frame[rng.random(300) < 0.9]
    starts = np.searchsorted(frame["date"], np.arange(7))
    assets = frame["stock"].to_numpy()
    signal, industry, returns, caps, costs = frame.iloc[:, 2:].to_numpy().T
    rule = SortRule(even_cuts(n_portfolios))
    members = form_portfolios(starts, assets, signal, None, np.ones(len(frame), bool), np.arange(6), rule, industry)
    sorted_in = np.arange(6)[:, None] - np.arange(hold)
    sorted_in[: hold - 1] = NO_COHORT
    cohorts = Cohorts(starts, assets, members, sorted_in)

    found = hold_portfolios(cohorts, returns, caps, costs=costs)
    earned, turnover, paid = twins.overlapping(frame, n_portfolios, hold)
    assert_allclose(found.returns, earned)
    assert_allclose(found.turnover, turnover)
    assert_allclose(found.costs[hold - 1 :], paid[hold - 1 :])
    assert_allclose(found.net_long_short, earned[:, -1] - earned[:, 0] - paid[:, -1] - paid[:, 0])
    assert_allclose(cohort_returns(cohorts, returns, [caps])[0].mean(axis=(1, 2)), earned)


def test_a_stock_without_a_cost_trades_at_its_last_or_else_at_the_median():
    trader = Trader(4, 1)
    stocks = np.arange(4)
    trader.quote(stocks, np.array([0.01, 0.02, 0.06, np.nan]))
    trader.quote(stocks, np.array([np.nan, 0.03, 0.06, np.nan]))
    bought, paid = trader.rebalance(stocks, np.zeros(4, int), np.array([0.1, 0.2, 0.3, 0.4]))
    assert_allclose([bought[0], paid[0]], [1, 0.1 * 0.01 + 0.2 * 0.03 + 0.3 * 0.06 + 0.4 * 0.03])


def test_a_periods_quantiles_are_among_its_reference_stocks():
    values = np.array([1, 2, np.nan, 5, 9, 3.0])
    found = period_quantiles(np.array([0, 5, 6]), values, np.arange(6) < 4, (0.2, 0.8))
    assert_allclose(found, [np.quantile([1, 2, 5], [0.2, 0.8]), [np.nan, np.nan]])


@settings(max_examples=20)
@given(st.integers(0, 999))
def test_fixed_effects_are_statsmodels_dummies(seed):
    rng = np.random.default_rng(seed)
    y, *x = rng.normal(size=(3, 30))
    weights = rng.uniform(1, 9, 30)
    industries = np.r_[rng.integers(4, size=29), 7.0]
    fit = regress_by_period(np.array([0, 30]), y, x, weights, np.ones(30, bool), 0, 4, industries)
    dummies = pd.get_dummies(industries, dtype=float).to_numpy()
    peer = sm.WLS(y, np.column_stack([*x, dummies]), weights).fit()
    assert_allclose(fit.coefficients[0], [np.average(dummies @ peer.params[2:], weights=weights), *peer.params[:2]])
    assert fit.r2[0] == pytest.approx(peer.rsquared)


def test_a_period_is_skipped_if_industries_fix_a_signal_or_leave_no_residual():
    rng = np.random.default_rng(0)
    y, x, weights = rng.uniform(1, 2, (3, 15))
    industries = np.array([0, 0, 0, 1, 1, 1, 0, 0, 1, 2, 0, 0, 0, 1, 2.0])
    x[:6] = 0.1 + industries[:6] / 3
    fit = regress_by_period(np.array([0, 6, 10, 15]), y, [x], weights, np.ones(15, bool), 0, 3, industries)
    assert fit.fitted.tolist() == [False, False, True]
