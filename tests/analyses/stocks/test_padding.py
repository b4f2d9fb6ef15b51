import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import factorcli
from tests.support import codes


def padding(stocks):
    """S01 is dead from 2016-03, S02 is not yet listed before 2014-06, and S03 never trades."""
    stock, date = stocks["stock"], stocks["date"]
    return ((stock == "S01") & (date >= "2016-03")) | ((stock == "S02") & (date < "2014-06")) | (stock == "S03")


@pytest.fixture
def padded(stocks):
    return stocks.assign(ret=stocks["ret"].mask(padding(stocks), 0.0))


@pytest.mark.parametrize("command", ["sort", "fama_macbeth", "ipca", "signals"])
def test_padding_is_warned_of_and_trimming_it_is_deleting_its_rows(stocks, padded, command):
    def run(frame, **settings):
        return getattr(factorcli, command)(frame, signal=["value", "momentum"], **settings)

    kept = run(padded)
    assert kept.sample["stale_series"] == ["S01", "S02", "S03"]
    assert any("--trim-stale makes them gaps" in notice["message"] for notice in kept.warnings)
    deleted = run(stocks[~padding(stocks)])
    assert "stale_series" not in codes(deleted)
    assert not kept.results.equals(deleted.results)
    assert_frame_equal(run(padded, trim_stale=True).results, deleted.results)


def test_padding_outside_the_sample_is_not_warned_of(padded):
    report = factorcli.signals(padded, signal="reversal", exclude=["S02", "S03"], end="2016-02")
    assert "stale_series" not in codes(report)


def test_a_wide_file_of_prices_is_trimmed_at_both_ends(padded):
    prices = (1 + padded.pivot(index="date", columns="stock", values="ret").fillna(0)).cumprod()
    prices.index = pd.PeriodIndex(prices.index, freq="M")
    table = factorcli.signals(prices, units="prices", signal="reversal", trim_stale=True).tables["signals"]
    lives = table.dropna().groupby("asset")["date"]
    assert (lives.max()["S01"], lives.min()["S02"]) == ("2016-02", "2014-06")
    assert "S03" not in lives.groups
