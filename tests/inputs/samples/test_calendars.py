"""Holidays, closures, and files that are dated a period apart."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.tseries.holiday import USFederalHolidayCalendar
from scipy.stats import binom

from factorcli.inputs.samples.timing import FALSE_ALARMS, find_offset
from tests.inputs.helpers import market, message, read, sample
from tests.support import codes

DAYS = pd.bdate_range("2018-12-31", "2021-12-31")
RETURNS, FACTOR = market(DAYS)
PRICES = 100 * (1 + RETURNS).cumprod()
AMERICAN = DAYS.isin(USFederalHolidayCalendar().holidays("2019", "2021-12-30"))
EUROPEAN = DAYS.strftime("%m-%d").isin(["05-01", "08-15", "10-31", "11-01", "12-24", "12-26"])
ASIAN = DAYS.strftime("%m-%d").isin(["01-02", "01-03", "02-11", "04-29", "05-03", "11-23"])
MONTHLY = PRICES.resample("ME").last().pct_change().iloc[1:]


def closed(*calendars):
    return PRICES.iloc[:, : len(calendars)].mask(np.column_stack(calendars))


def own_returns(prices):
    return prices.apply(lambda one: one.dropna().pct_change()).reindex(prices.index).iloc[1:]


@settings(max_examples=8)
@given(st.sets(st.integers(1, 58), max_size=4))
def test_blank_rows_among_daily_prices_are_as_if_absent(holidays):
    traded = PRICES.iloc[:60].drop(DAYS[list(holidays)])
    panel, _ = read(traded.asfreq("D"), units="prices")
    assert panel.labels == list(traded.index[1:].astype(str))
    np.testing.assert_allclose(panel.values, traded.pct_change().iloc[1:])


def test_a_closure_of_nine_days_loses_no_return():
    traded = PRICES.drop(pd.bdate_range("2021-02-11", "2021-02-19"))
    np.testing.assert_allclose(read(traded, units="prices")[0].values, traded.pct_change().iloc[1:])
    blanked = own_returns(traded).reindex(DAYS[1:])
    np.testing.assert_allclose(sample(blanked, frequency="monthly")[0].panel.values, MONTHLY)


@pytest.mark.parametrize(
    "prices",
    [
        closed(AMERICAN, AMERICAN, EUROPEAN, EUROPEAN),
        closed(AMERICAN, AMERICAN, AMERICAN, ASIAN),
        closed(AMERICAN, EUROPEAN, ASIAN),
        PRICES.asfreq("D").assign(D=lambda frame: frame["D"].interpolate()),
    ],
    ids=["two markets", "a lone listing", "three indices", "one that never closes"],
)
@pytest.mark.parametrize("units", ["prices", "decimal"])
def test_markets_with_different_holidays(prices, units):
    given = prices if units == "prices" else own_returns(prices)
    loaded, context = sample(given, units=units, factors=FACTOR, missing="drop-assets")
    common = prices.dropna()
    np.testing.assert_allclose(loaded.panel.values, common.pct_change().iloc[1:], atol=1e-14)
    np.testing.assert_allclose(loaded.factors.values, (1 + FACTOR).cumprod().loc[common.index].pct_change().iloc[1:])
    assert "holidays_differ" in codes(context)
    monthly = sample(given, units=units, frequency="monthly")[0].panel.values
    np.testing.assert_allclose(monthly, prices.resample("ME").last().pct_change().iloc[1:])


def test_each_market_keeps_its_own_days_where_nothing_is_joined():
    prices = closed(AMERICAN, AMERICAN, EUROPEAN, EUROPEAN)
    np.testing.assert_allclose(read(prices, units="prices")[0].values, own_returns(prices).dropna(how="all"))


def test_prices_that_begin_and_end_on_a_holiday_of_one_market():
    prices = closed(AMERICAN, AMERICAN, EUROPEAN, EUROPEAN).loc["2019-01-01":"2020-12-24"]
    loaded, _ = sample(prices, units="prices")
    np.testing.assert_allclose(loaded.panel.values, prices.dropna().pct_change().iloc[1:], atol=1e-14)


def test_returns_that_are_missing_are_not_taken_for_holidays():
    scattered = RETURNS.mask(np.random.default_rng(2).random(RETURNS.shape) < 0.03)
    unbridged = closed(AMERICAN, AMERICAN, EUROPEAN, EUROPEAN).pct_change(fill_method=None)
    for returns in (scattered.iloc[1:], unbridged.iloc[1:]):
        loaded, context = sample(returns, frequency="monthly")
        lacking = returns.isna().mask(returns.isna().all(axis=1), False, axis=0).resample("ME").max()
        np.testing.assert_array_equal(np.isnan(loaded.panel.values), lacking)
        assert "holidays_differ" not in codes(context)


def test_an_outage_of_a_few_stocks_is_no_holiday():
    stocks = pd.concat([PRICES.add_suffix(str(at)) * (1 + at) for at in range(10)], axis=1)
    stocks.iloc[[50, 300, 600], :3] = np.nan
    np.testing.assert_allclose(
        sample(stocks, units="prices")[0].panel.values, stocks.pct_change(fill_method=None).iloc[1:]
    )


@pytest.mark.parametrize(
    "index", [pd.period_range("2015-01", periods=36, freq="M"), DAYS[:100]], ids=["months", "days"]
)
@pytest.mark.parametrize("late", [1, -1, 2])
def test_a_misdated_file_is_told_with_the_flag_that_mends_it(index, late):
    returns, factor = market(index)
    moved = returns.shift(late).dropna()
    loaded, context = sample(moved, factors=factor)
    np.testing.assert_array_equal(loaded.panel.values, moved)
    assert f"--shift {-late}; if the factors are, --factor-shift {late}" in message(context, "lead_or_lag")
    assert ("lags" if late > 0 else "leads") in context.qualified("")
    for flag in ({"shift": -late}, {"factor_shift": late}):
        loaded, context = sample(moved, factors=factor, **flag)
        assert np.corrcoef(loaded.panel.values.mean(axis=1), loaded.factors.values[:, 0])[0, 1] > 0.9
        assert "lead_or_lag" not in codes(context)


def test_unrelated_or_smoothed_returns_seldom_raise_the_alarm():
    months = pd.period_range("2015-01", periods=36, freq="M")
    panels = [read(market(months, seed)[0])[0] for seed in range(12)]
    n_alarms = sum(bool(find_offset(one, other)) for one in panels for other in panels)
    assert n_alarms <= binom.ppf(0.99, 12 * 11, FALSE_ALARMS)
    returns, factor = market(DAYS)
    assert find_offset(read(returns.rolling(2).mean())[0], read(factor)[0]) is None


@pytest.mark.parametrize(("days", "warned"), [(-5, True), (2, False)], ids=["starts", "ends"])
def test_a_sunday_starts_or_ends_its_week_as_the_returns_show(days, warned):
    fridays = pd.date_range("2021-01-08", periods=40, freq="7D")
    (returns, factor), sundays = market(fridays), fridays + pd.Timedelta(days=days)
    for panel, factors in ((returns.set_axis(sundays), factor), (returns, factor.set_axis(sundays))):
        loaded, context = sample(panel, factors=factors)
        np.testing.assert_array_equal(loaded.panel.values, returns)
        np.testing.assert_array_equal(loaded.factors.values, factor)
        assert ("weeks_start_on_sunday" in codes(context)) == warned
    assert ("lead_or_lag" in codes(sample(returns.set_axis(sundays), factors=factor, shift=0)[1])) == warned


def test_datastreams_prices_of_the_first_are_pointed_out():
    firsts = PRICES.resample("MS").first().add_suffix(" - TOT RETURN IND")
    assert "--shift -1" in message(read(firsts, units="prices")[1], "prices_at_start")
    assert not read(firsts, units="prices", shift=-1)[1].warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "units"), [("french/49_Industry_Portfolios_CSV.zip", None), ("stocks/us209_monthly.parquet", None)]
)
def test_real_files_raise_the_alarm_only_when_moved(real_data, name, units):
    for factors in ("french/F-F_Research_Data_5_Factors_2x3.csv", "portfolios/fgx_factors.csv"):
        for shift in (None, 1, -1):
            context = sample(real_data / name, units=units, factors=real_data / factors, shift=shift)[1]
            assert ("lead_or_lag" in codes(context)) == bool(shift)


def test_the_advised_shift_counts_a_files_own():
    returns, factors = market(pd.period_range("2000-01", periods=60, freq="M"))
    advice = message(sample(returns, factors={"path": factors, "shift": 1})[1], "lead_or_lag")
    assert "pass --shift 1; if the factors are, --factor-shift 0." in advice
