"""No result may depend on what was not yet known."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import factorcli
from tests.support import codes

LAST_KNOWN = "2016-03"


def rewritten(stocks):
    """Other signals and weights from LAST_KNOWN on; and after it other returns, fewer old stocks and a new one."""
    rng, changed = np.random.default_rng(0), stocks.astype({"size": float})
    known, later = changed["date"] >= LAST_KNOWN, changed["date"] > LAST_KNOWN
    for column in ("value", "beta", "size", "exchange"):
        changed.loc[known, column] = rng.permutation(changed.loc[known, column].to_numpy())
    changed.loc[later, "ret"] = rng.normal(0, 0.1, later.sum())
    changed.loc[later & (changed["stock"] == "S20"), "stock"] = "NEW"
    return changed[~later | (rng.random(len(changed)) < 0.8)]


SORT = {"signal": "value", "weight": "size", "breakpoints_from": "exchange=A", "save": "holdings"}


@pytest.mark.parametrize(
    ("command", "settings", "tables"),
    [
        ("sort", SORT, ["portfolios", "factors", "holdings"]),
        ("sort", {**SORT, "control": "beta", "dependent": True, "rebalance_month": 3}, ["portfolios", "holdings"]),
        ("fama_macbeth", {"signal": ["value", "beta"], "weight": "size", "winsorize": 0.05}, ["periods"]),
        ("ipca", {"signal": ["value", "beta"], "holdout": "2016-01", "draws": 0}, ["tangency", "forecasts"]),
    ],
)
def test_changing_later_data_changes_no_earlier_portfolio_weight_or_forecast(stocks, command, settings, tables):
    first, second = (getattr(factorcli, command)(frame, **settings).tables for frame in (stocks, rewritten(stocks)))
    for name in tables:
        early = [table[table["date"] <= LAST_KNOWN] for table in (first[name], second[name])]
        assert early[0]["date"].iloc[-1] == LAST_KNOWN
        assert_frame_equal(*early)
        assert not first[name].equals(second[name])


def test_a_periods_returns_change_neither_its_breakpoints_nor_its_forecasts(stocks):
    now = stocks["date"] == LAST_KNOWN
    vanished = stocks[~(now & (stocks["value"] > 0.5))]
    held = [factorcli.sort(frame, **SORT).tables["holdings"] for frame in (stocks, vanished)]
    assert_frame_equal(*(table[table["date"] == LAST_KNOWN].drop(columns="weight") for table in held))
    settings = {"signal": ["value", "beta"], "rank": 2, "holdout": LAST_KNOWN, "end": "2016-04", "draws": 0}
    flipped = stocks.assign(ret=stocks["ret"].mask(now, -stocks["ret"]))
    forecasts = [factorcli.ipca(frame, **settings).tables["forecasts"] for frame in (stocks, flipped)]
    assert_frame_equal(*(table[table["date"] == LAST_KNOWN] for table in forecasts))


def slopes(*arguments, **settings):
    return factorcli.fama_macbeth(*arguments, **{"signal": "value", **settings}).tables["periods"]


def moved(frame, months):
    return frame.assign(date=(pd.PeriodIndex(frame["date"], freq="M") + months).astype(str))


@pytest.mark.parametrize("delay", [1, 3])
def test_a_delay_counts_calendar_periods_over_absent_rows_and_months(stocks, delay):
    gappy = stocks[stocks["date"] != "2015-06"].sample(frac=0.8, random_state=0)
    paired = gappy[["date", "stock", "ret"]].merge(moved(gappy[["date", "stock", "value"]], delay))
    assert_frame_equal(slopes(gappy, delay=delay), slopes(paired, delay=0))
    assert_frame_equal(slopes(gappy, column_delay=f"value={delay}"), slopes(paired, delay=0))


def test_daily_delays_pass_over_weekends(stocks):
    days = dict(zip(stocks["date"].unique(), pd.bdate_range("2020-01-01", periods=37), strict=True))
    daily = stocks.assign(date=stocks["date"].map(days))
    assert_frame_equal(slopes(daily).drop(columns="date"), slopes(stocks).drop(columns="date"))


def test_a_second_file_is_joined_by_stock_and_period(stocks):
    returns = stocks[["date", "stock", "ret"]].dropna()
    signals = stocks[["stock", "value", "date"]].sample(frac=1, random_state=0)
    signals["date"] += "-28"
    assert_frame_equal(slopes(returns, characteristics=signals), slopes(stocks))
    assert "assets_unmatched" in codes(
        factorcli.sort(returns, characteristics=signals[signals["stock"] != "S01"], signal="value")
    )
    with pytest.raises(factorcli.DataError, match="no stock in common"):
        slopes(returns, characteristics=signals.assign(stock="X" + signals["stock"]))


@pytest.mark.parametrize(("ending", "first_return"), [("-06-30", "2015-07"), ("", "2016-01"), ("-01-01", "2016-01")])
def test_a_yearly_row_counts_from_its_date_or_else_from_the_end_of_its_year(stocks, ending, first_return):
    december = stocks[stocks["date"].isin(["2015-12", "2016-12"])]
    yearly = december.assign(date=december["date"].str[:4] + ending)[["date", "stock", "value"]]
    found = slopes(stocks[["date", "stock", "ret"]], characteristics=yearly)[:12]
    carried = stocks[["date", "stock", "ret"]].merge(yearly[yearly["date"] < "2016"].drop(columns="date"))
    assert_frame_equal(found, slopes(carried, delay=0, start=first_return)[:12])


def test_yearly_portfolios_keep_their_stocks_without_later_signals_and_from_any_start(stocks):
    settings = {"signal": "value", "weight": "size", "rebalance_month": 7}
    whole = factorcli.sort(stocks, **settings).tables["portfolios"]
    assert whole["date"].iloc[0] == "2014-07"
    only_june = stocks.assign(value=stocks["value"].where(stocks["date"].str.endswith("06")))
    later = factorcli.sort(only_june, **settings, start="2014-10").tables["portfolios"]
    assert_frame_equal(later, whole[3:].reset_index(drop=True))


@pytest.mark.parametrize("command", ["sort", "fama_macbeth", "ipca"])
@pytest.mark.parametrize("signal", ["ret", "size"])
def test_a_signal_that_moves_with_its_return_gets_a_warning(stocks, command, signal):
    run = getattr(factorcli, command)
    report = run(stocks, signal=signal, delay=0, draws=1)
    assert "look_ahead" in codes(report)
    assert report.finding.startswith("Doubtful")
    assert "look_ahead" not in codes(run(stocks, signal=[signal, "value"], draws=1))
