"""Every command's --window and --step count calendar periods, also where the file or the command lacks some."""

import numpy as np
import pandas as pd
import pytest

import factorcli
from tests.support import codes, factor_panel, monthly

ABSENT = pd.period_range("2007-01", "2007-06", freq="M")


@pytest.fixture(scope="module")
def complete():
    """Returns and one factor, from 2000-01 to 2009-12."""
    returns, factors, _ = factor_panel(np.random.default_rng(0), 120, 12, 1)
    return monthly(returns), monthly(0.03 * factors, "F")


@pytest.fixture(params=["absent", "blank"])
def returns(request, complete):
    """Six months are not in the file, or are blank, so that the command drops them."""
    kept = complete[0].drop(ABSENT)
    return kept if request.param == "absent" else kept.reindex(complete[0].index)


def months_spanned(starts, ends):
    return set(pd.PeriodIndex(ends, freq="M").asi8 - pd.PeriodIndex(starts, freq="M").asi8 + 1)


def test_systematic_risk(returns):
    results = factorcli.systematic_risk(returns, rank=1, window=60, step=12).results
    assert months_spanned(results["start"], results["end"]) == {60}
    counts = results.groupby("end")["n_periods"].max().to_dict()
    assert counts == {f"{year}-12": 60 if year < 2007 else 54 for year in range(2004, 2010)}


def test_test_factor(returns, complete):
    results = factorcli.test_factor(returns, factors=complete[1], rank=1, window=60, step=12).results
    assert months_spanned(results["window_start"], results["window_end"]) == {60}
    assert list(results["window_end"]) == [f"{year}-12" for year in range(2004, 2010)]


def test_test_alpha(returns, complete):
    rolling = factorcli.test_alpha(returns, factors=complete[1], window=60, step=12, bootstrap=False).tables["rolling"]
    counts = rolling.groupby("date")["n"].max().to_dict()
    assert counts == {"2003-12": 48} | {f"{year}-12": 60 if year < 2007 else 54 for year in range(2004, 2010)}


@pytest.mark.parametrize("index", [pd.bdate_range("2020-01-01", periods=120), pd.RangeIndex(1, 121)])
def test_days_and_rows_that_test_alpha_drops_still_count(complete, index):
    returns, factors = (frame.set_axis(index) for frame in complete)
    factors = factors.mask(np.isin(np.arange(120), range(100, 106))[:, None])
    rolling = factorcli.test_alpha(returns, factors=factors, window=60, step=60, bootstrap=False).tables["rolling"]
    assert list(rolling[rolling["asset"] == "A0"]["n"]) == [60, 54]


def test_a_blank_holiday_is_no_trading_day(complete):
    returns = complete[0].set_axis(pd.bdate_range("2020-01-01", periods=120))
    returns = returns.mask(np.broadcast_to((np.arange(120) == 100)[:, None], returns.shape))
    results = factorcli.systematic_risk(returns, rank=1, window=60, step=30).results
    assert set(results["n_periods"]) == {60}
    assert factorcli.portfolio_risk(returns, window=60, method="sample").summary["n_periods"] == 60


def test_the_latest_risk_forecast_uses_the_last_sixty_months(returns):
    found = factorcli.portfolio_risk(returns, window=60, method="sample", rank=1)
    alone = factorcli.portfolio_risk(returns.loc["2005-01":], method="sample", rank=1)
    assert (found.summary["start"], found.summary["n_periods"]) == ("2005-01", 54)
    assert found.summary["volatility"] == pytest.approx(alone.summary["volatility"])


def test_the_risk_backtest_refits_on_the_calendar(returns):
    options = {"backtest": True, "window": 60, "step": 12, "method": "sample", "rank": 1, "save": ["weights"]}
    weights = factorcli.portfolio_risk(returns, **options).tables["weights"]
    assert list(weights["date"].unique()) == ["2005-01", "2006-01", "2007-07", "2008-01", "2009-01"]
    alone = factorcli.portfolio_risk(returns.loc["2004-01":], **options).tables["weights"]
    np.testing.assert_allclose(weights[weights["date"] == "2009-01"]["weight"], alone["weight"])


def test_a_risk_window_that_a_gap_has_nearly_emptied_is_skipped(complete):
    returns = complete[0].drop(pd.period_range("2004-01", "2005-10", freq="M"))
    assert "window_skipped" in codes(factorcli.portfolio_risk(returns, backtest=True, window=24, step=12, rank=1))
    with pytest.raises(factorcli.MethodError, match="holds only 2 periods"):
        factorcli.portfolio_risk(returns.loc[:"2005-12"], window=24, rank=1)


def test_forecast(returns):
    options = {"target": "A0", "method": "pca", "rank": 1, "target_lags": 0}
    found = factorcli.forecast(returns, backtest=True, window=60, step=12, **options)
    past = found.tables["backtest"].set_index("origin")["forecast"]
    assert list(past.index) == ["2004-12", "2005-12", "2007-12", "2008-12"]  # January 2007 has no outcome
    for first, last, value in (("2004-01", "2008-12", past.iloc[-1]), ("2005-01", None, found.results["forecast"][0])):
        assert factorcli.forecast(returns.loc[first:last], **options).results["forecast"][0] == pytest.approx(value)
    latest = factorcli.forecast(returns, window=60, **options)
    assert latest.results["forecast"][0] == pytest.approx(found.results["forecast"][0])


@pytest.mark.parametrize("command", [factorcli.systematic_risk, factorcli.portfolio_risk])
def test_a_window_may_be_as_long_as_the_calendar(returns, command):
    assert command(returns, rank=1, window=120).summary["start"] == "2000-01"
    with pytest.raises(factorcli.MethodError, match="only 120"):
        command(returns, rank=1, window=121)
