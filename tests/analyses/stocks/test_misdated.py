"""Files whose timing is not the usual one: delayed already, filled backwards, or blank between updates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import factorcli
from tests.support import codes

COMMANDS = [factorcli.sort, factorcli.fama_macbeth, factorcli.ipca]


def moved(stocks, column, periods):
    return stocks.groupby("stock")[column].shift(periods)


def slopes(panel, **settings):
    return factorcli.fama_macbeth(panel, **settings).tables["periods"].iloc[:, 1:].to_numpy()


def message(report, code):
    (found,) = (warning["message"] for warning in report.warnings if warning["code"] == code)
    return found


@pytest.mark.parametrize("command", COMMANDS)
def test_a_forward_return_under_any_name_is_doubted(stocks, command):
    forward = stocks.assign(ret=moved(stocks, "ret", -1))
    report = command(forward.assign(retx=forward["ret"]), signal="value", draws=1)
    assert report.finding.startswith("Doubtful")
    assert "--delay 0 --shift 1" in message(report, "delayed_twice")
    assert "Doubtful" not in command(forward, signal="value", delay=0, shift=1, draws=1).finding


@pytest.mark.parametrize("name", ["ret_exc_lead1m", "FwdRet", "ret_t+1", "F.ret", "next_month"])
def test_a_forward_return_is_known_by_its_name(stocks, name):
    forward = stocks[["date", "stock", "value"]].assign(**{name: moved(stocks, "ret", -1)})
    assert "--delay 0 --shift 1" in message(factorcli.sort(forward, signal="value"), "delayed_twice")


def test_a_forward_return_beside_a_second_file_is_only_moved(stocks):
    forward = stocks[["date", "stock"]].assign(fwd_ret=moved(stocks, "ret", -1))
    settings = {"characteristics": stocks[["date", "stock", "value", "size"]], "signal": "value"}
    assert "pass --shift 1." in message(factorcli.sort(forward, **settings), "delayed_twice")
    assert "delayed_twice" not in codes(factorcli.sort(forward, **settings, shift=1))
    assert_allclose(slopes(forward, **settings, shift=1), slopes(stocks, signal="value"))
    alone = factorcli.sort(forward, **settings, shift=1, delay=0)
    assert "--set characteristics.shift=1" in message(alone, "look_ahead")


@pytest.mark.parametrize("name", ["value_lag", "LagValue", "L.value", "value_t-1"])
def test_only_the_lagged_column_is_blamed(stocks, name):
    lagged = stocks.assign(**{name: moved(stocks, "value", 1)})
    report = factorcli.sort(lagged, signal=name, weight="size")
    assert f"pass --column-delay {name}=0." in message(report, "delayed_twice")
    assert "delayed_twice" not in codes(factorcli.sort(lagged, signal=name, column_delay=f"{name}=1"))


def test_a_lagged_second_file_is_told_by_a_column_that_is_not_used(stocks):
    lagged = stocks[["date", "stock"]].assign(a=moved(stocks, "value", 1), b=moved(stocks, "ret", 1))
    report = factorcli.sort(stocks[["date", "stock", "ret"]], characteristics=lagged[::-1], signal="a")
    assert "'b' moves with the 'ret' of the period before" in message(report, "delayed_twice")


def test_momentum_and_an_unused_lag_raise_no_doubt(stocks):
    past = sum(np.log1p(moved(stocks, "ret", lag)) for lag in range(1, 12))
    frame = stocks[["date", "stock", "ret"]].assign(momentum=np.exp(past), size_lag=moved(stocks, "size", 1))
    assert "Doubtful" not in factorcli.sort(frame, signal="momentum").finding


@pytest.mark.parametrize(("months", "is_staggered"), [(3, False), (3, True), (12, False)])
def test_values_that_were_filled_backwards_look_ahead(stocks, months, is_staggered):
    month = stocks["date"].str[-2:].astype(int) + (stocks["stock"].factorize()[0] if is_staggered else 0)
    closing = stocks["size"].where(month % months == 0).groupby(stocks["stock"])
    backwards = stocks.assign(size=closing.bfill())
    assert f"pass --delay {months}," in message(factorcli.sort(backwards, signal="size"), "look_ahead")
    assert "look_ahead" not in codes(factorcli.sort(backwards, signal="size", delay=months))
    assert "look_ahead" not in codes(factorcli.sort(stocks.assign(size=closing.ffill()), signal="size"))


@pytest.mark.parametrize(("months", "is_staggered"), [(12, False), (12, True), (3, False)])
def test_an_item_that_is_blank_between_updates_stands_until_the_next_is_due(stocks, months, is_staggered):
    month = stocks["date"].str[-2:].astype(int) + (stocks["stock"].factorize()[0] if is_staggered else 0)
    skipped = (stocks["stock"] == "S05") & stocks["date"].str.startswith("2015")
    sparse = stocks.assign(value=stocks["value"].where((month % months == 0) & ~skipped))
    filled = sparse.assign(value=sparse.groupby("stock")["value"].ffill(limit=months - 1))
    assert_allclose(slopes(sparse, signal="value"), slopes(filled, signal="value"))
    assert "characteristics_carried" in codes(factorcli.sort(sparse, signal="value", rebalance_month=7))


def test_values_that_are_missing_at_random_are_not_carried(stocks):
    gappy = stocks.assign(value=stocks["value"].mask(np.random.default_rng(0).random(len(stocks)) < 0.7))
    assert "characteristics_carried" not in codes(factorcli.sort(gappy, signal="value"))


def test_the_result_opens_with_the_returns_and_their_timing(stocks):
    frame = stocks.assign(ret=100 * stocks["ret"], rf=0.1)
    settings = {"signal": "value", "weight": "size", "column_delay": "value=6", "units": "percent", "risk_free": "rf"}
    assert factorcli.sort(frame, **settings).reading == [
        f"Read the DataFrame: {stocks['stock'].nunique()} stocks, 2013-12 to 2016-12 (37 months); returns 'ret' in "
        "percent, less rf.",
        "The return of 2016-12 goes with 'value' of 2016-06 and 'size' of 2016-11.",
    ]
    yearly = factorcli.sort(stocks, signal="value", rebalance_month=7).reading[-1]
    assert yearly.startswith("The return of 2016-07 goes with 'value' of 2016-06")


def test_real_files_raise_only_their_true_doubts(real_data):
    us209 = pd.read_parquet(real_data / "stocks/us209_monthly.parquet")
    signals = [name for name in us209.select_dtypes("number") if name != "ret"]
    assert not codes(factorcli.sort(us209, signal=signals)) & {"look_ahead", "delayed_twice", "characteristics_carried"}
    starmine = {"panel": real_data / "stocks/starmine_1995.parquet", "signal": "smi", "value_column": "ret_0_1_m"}
    assert "delayed_twice" in codes(factorcli.sort(**starmine))
    assert "Doubtful" not in factorcli.sort(**starmine, delay=0, shift=1).finding


def test_a_target_for_machine_learning_may_be_forward(stocks):
    frame = stocks[["date", "stock", "value"]].assign(target=moved(stocks, "ret", -1))
    assert "--delay 0" in message(factorcli.sort(frame, signal="value", value_column="target"), "delayed_twice")


def test_prices_read_as_returns_are_not_said_to_look_ahead(stocks):
    found = codes(factorcli.sort(stocks.assign(ret=50 * stocks["size"] / stocks["size"].median()), signal="size"))
    assert "looks_like_prices" in found
    assert "look_ahead" not in found
