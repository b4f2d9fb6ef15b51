"""--define and --where: their values and their timing."""

import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

import factorcli
from factorcli.errors import DataError, UsageError
from tests.support import codes


def means(panel, **settings):
    return factorcli.sort(panel, **{"signal": "value", "portfolios": 3, **settings}).results["mean"].to_numpy()


def test_a_definition_is_the_column_made_by_hand_and_may_use_earlier_ones(stocks):
    define = ["at = size * 2", "growth = AT / lag(at, 3) - 1", "value = -value + growth"]
    by_hand = stocks.assign(value=-stocks["value"] + stocks.groupby("stock")["size"].pct_change(3))
    assert_allclose(means(stocks, define=define, weight="at"), means(by_hand, weight="size"))


def test_a_lag_counts_the_calendar_and_not_the_rows(stocks):
    holed = stocks.query("not (stock == 'S01' and date == '2015-03')")
    table = factorcli.signals(holed, signal="reversal", define="before = lag(size)").tables["signals"]
    before = table.query("asset == 'S01'").set_index("date")["before"]
    assert np.isnan(before["2015-04"])
    assert before["2015-05"] == stocks.query("stock == 'S01' and date == '2015-04'")["size"].item()


def test_each_column_of_a_definition_keeps_its_own_delay_and_file(stocks):
    by_hand = stocks.assign(ratio=stocks.groupby("stock")["value"].shift(5) / stocks["size"])
    second = stocks[["date", "stock", "value"]]
    options = {"define": "ratio = value / size", "column_delay": "value=6", "characteristics": second}
    assert_allclose(means(stocks.drop(columns="value"), signal="ratio", **options), means(by_hand, signal="ratio"))


def test_a_screen_is_applied_at_formation_and_before_the_breakpoints(stocks):
    cut = stocks["size"].where(stocks["exchange"] == "A").groupby(stocks["date"]).transform("quantile", 0.2)
    by_hand = stocks.assign(value=stocks["value"].where((stocks["size"] >= cut) & (stocks["ret"] > -0.05)))
    where = ["size >= percentile(size, 20)", "ret > -0.05"]
    options = {"breakpoints_from": "exchange=A", "weight": "size"}
    assert_allclose(means(stocks, where=where, **options), means(by_hand, **options))


def test_a_stock_that_fails_while_it_is_held_stays_even_if_its_weight_is_the_signal(stocks):
    options = {"rebalance_month": 7, "signal": "size"}
    by_hand = stocks.assign(weight=stocks["size"], size=stocks["size"].where(stocks["noise"] > -0.5))
    assert_allclose(
        means(stocks, where="noise > -0.5", weight="size", **options), means(by_hand, weight="weight", **options)
    )


def test_screened_rows_are_not_reported_as_incomplete(stocks):
    report = factorcli.fama_macbeth(stocks, signal="value", where="exchange = 'A'")
    expected = factorcli.fama_macbeth(stocks.query("exchange == 'A'"), signal="value")
    assert_allclose(report.results["coefficient"], expected.results["coefficient"])
    assert "incomplete_rows" not in codes(report)


def test_the_breakpoint_stocks_may_be_defined(stocks):
    expected = means(stocks, breakpoints_from="exchange=A")
    assert_allclose(means(stocks, define="big = exchange = 'A'", breakpoints_from="big=1"), expected)


def test_a_product_given_as_a_weight_is_told_the_definition_that_works(stocks, tmp_path):
    signs = np.where(stocks["noise"] > 1, -1, 1)
    stocks.assign(PRC=signs * stocks["size"] / 4, SHROUT=4).to_csv(tmp_path / "raw.csv", index=False)
    with pytest.raises(DataError) as refusal:
        means(tmp_path / "raw.csv", weight="PRC*SHROUT")
    _, define, _, weight = shlex.split(str(refusal.value).partition("pass ")[2])[:4]
    assert_allclose(means(tmp_path / "raw.csv", define=define, weight=weight), means(stocks, weight="size"))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"where": "value > 0 and sze > 1"}, "character 15 .* no column 'sze' .* Did you mean 'size'"),
        ({"where": "exchange = A"}, "single quotes: 'A'"),
        ({"where": "exchange = 'a'"}, "No stock .* is left after"),
        ({"where": "size"}, "must be true or false"),
        ({"define": ["value = b", "b = 1"]}, "only those before it"),
        ({"define": "value = exchange"}, "is text"),
        ({"define": "ret = 2 * ret"}, "cannot change the dates or the returns"),
        ({"define": ["a = 1", "A = 2"]}, "twice"),
    ],
)
def test_mistakes_are_named(stocks, settings, words):
    with pytest.raises((DataError, UsageError), match=words):
        means(stocks, **settings)
