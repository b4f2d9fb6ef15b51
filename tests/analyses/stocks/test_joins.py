"""A second file is joined to the right stocks, and rows that repeat count once or are refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import factorcli
from factorcli.inputs.tables.identifiers import match
from tests.remedies import follow
from tests.support import codes

SPELLINGS = ("{:06d}", "{}", "{}.0", "{:.5E}", "{:,}")


def means(panel, **settings):
    return factorcli.sort(panel, **{"signal": "value", **settings}).results["mean"].to_numpy()


@pytest.fixture
def numbered(stocks):
    """Each stock's GVKEY is another stock's PERMNO."""
    number = stocks["stock"].factorize()[0]
    return stocks.assign(permno=1001 + number, gvkey=1001 + (number + 7) % (number.max() + 1)).drop(columns="stock")


@given(st.lists(st.integers(1, 999_999), min_size=1, unique=True), *[st.sampled_from(SPELLINGS)] * 2)
def test_a_number_matches_itself_however_it_is_written(numbers, one, other):
    found = match([one.format(n) for n in numbers], [other.format(n) for n in reversed(numbers)])
    assert list(found) == list(reversed(range(len(numbers))))


@pytest.mark.parametrize(
    ("name", "among"),
    [
        ("12345E10", ["123450000000000", "12345E010"]),
        ("00036110", ["036110"]),
        ("36110", ["00036110", "036110"]),
        ("BRK.B", ["BRKB", "BRK"]),
        ("0A1", ["A1"]),
        ("1078.5", ["1078"]),
    ],
)
def test_identifiers_that_only_look_alike_stay_apart(name, among):
    assert list(match([name], among)) == [-1]


def test_padded_identifiers_join_and_are_one_stock_within_a_file(stocks, numbered):
    padded = numbered.assign(gvkey=numbered["gvkey"].map("{:06d}".format))
    signals = numbered[["date", "gvkey", "value"]]
    assert_allclose(means(padded[["date", "gvkey", "ret"]], characteristics=signals), means(stocks))
    mixed = padded["gvkey"].where(padded["date"] < "2015", numbered["gvkey"].astype(str))
    assert_allclose(means(padded.assign(gvkey=mixed).drop(columns="permno")), means(stocks))


@pytest.mark.parametrize(("first", "second"), [("PERMNO", "LPERMNO"), ("permno", "crsp_permno"), ("who", "who")])
def test_the_column_of_the_same_kind_is_joined(stocks, numbered, first, second):
    returns = numbered[["date", "permno", "ret"]].rename(columns={"permno": first})
    signals = numbered[["gvkey", "permno", "date", "value"]].rename(columns={"permno": second})
    unlinked = signals[:1].assign(**{second: np.nan, "gvkey": 5})
    report = factorcli.sort(returns, characteristics=pd.concat([signals, unlinked]), signal="value")
    assert_allclose(report.results["mean"], means(stocks))
    assert (f"and '{second}'," if first == second else f"and '{second}' to '{first}',") in report.reading[1]


def test_different_kinds_are_not_joined(cli, stocks, numbered, tmp_path):
    numbered[["gvkey", "date", "value"]].to_csv(signals := tmp_path / "signals.csv", index=False)
    with pytest.raises(factorcli.DataError, match=r"by PERMNO, and .* by GVKEY.*link table"):
        means(numbered[["permno", "date", "ret"]], characteristics=signals)
    numbered[["permno", "gvkey", "date", "ret"]].to_csv(returns := tmp_path / "returns.csv", index=False)
    report = follow(cli, "sort", returns, "--characteristics", signals, "--signal", "value")
    assert_allclose([row["mean"] for row in report["results"]], means(stocks))


@pytest.mark.parametrize("command", [factorcli.sort, factorcli.fama_macbeth, factorcli.ipca])
def test_a_join_that_loses_much_of_the_sample_leads_the_finding(stocks, command):
    returns, signals = stocks.drop(columns="value"), stocks[["date", "stock", "value"]]
    half = command(returns, characteristics=signals[signals["stock"] > "S30"], signal="value", draws=1)
    assert half.finding.startswith("Doubtful, since the DataFrame matches only 5")
    later = command(returns, characteristics=signals[signals["date"] > "2015-06"], signal="value", draws=1)
    assert "Doubtful" not in later.finding


def test_rows_of_distributions_count_once(stocks):
    again = stocks[100:110].assign(distcd=1272, value=stocks["value"][100:105])
    report = factorcli.sort(pd.concat([stocks.assign(distcd=1232), again]), signal="value")
    assert_allclose(report.results["mean"], means(stocks))
    assert "rows_merged" in codes(report)


@pytest.mark.parametrize("is_second", [False, True])
def test_the_wrong_column_of_dates_is_named(cli, stocks, tmp_path, is_second):
    """Even rows that agree are not merged, since the quarter's end comes before they were known."""
    months = pd.PeriodIndex(stocks["date"], freq="M")
    quarters = (months.asfreq("Q") - 1).asfreq("M").astype(str)
    both = stocks.assign(known=stocks["date"], date=quarters)
    both["value"] = both.groupby(["stock", "date"])["value"].transform("first")
    both.to_csv(path := tmp_path / "both.csv", index=False)
    stocks[["date", "stock", "ret"]].to_csv(returns := tmp_path / "returns.csv", index=False)
    files = [returns, "--characteristics", path] if is_second else [path]
    report = follow(cli, "sort", *files, "--signal", "value")
    assert_allclose([row["mean"] for row in report["results"]], means(stocks.assign(value=both["value"])))
