"""Stock files as users hold them, and flawed ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import factorcli
from factorcli.inputs.formats import text
from factorcli.inputs.stocks import sampled_columns
from tests.remedies import follow
from tests.support import SAMPLE, codes

MARKET = {"factors": SAMPLE / "stock_market.csv", "risk_free": "RF"}


def means(panel, **settings):
    return factorcli.sort(panel, **{"signal": "value", **settings}).results["mean"].to_numpy()


def test_units_apply_to_the_returns_alone(stocks):
    expected = factorcli.fama_macbeth(stocks, signal="value", start="2014-02").results["coefficient"]
    prices = (1 + stocks["ret"].fillna(0)).groupby(stocks["stock"]).cumprod()
    for units, values in (("percent", 100 * stocks["ret"]), ("log", np.log1p(stocks["ret"])), ("prices", prices)):
        report = factorcli.fama_macbeth(stocks.assign(ret=values), signal="value", units=units, start="2014-02")
        assert_allclose(report.results["coefficient"], expected)
    assert "looks_like_percent" in codes(factorcli.sort(stocks.assign(ret=100 * stocks["ret"]), signal="value"))


def test_the_rate_may_be_a_column_or_in_a_file_and_leaves_the_long_short_return_alone(stocks):
    expected = means(stocks) - np.r_[np.full(5, 0.001), 0]
    assert_allclose(means(stocks, **MARKET), expected)
    assert_allclose(means(stocks.assign(rf=0.001), risk_free="rf"), expected)
    assert_allclose(means(stocks.assign(rf=1.2), risk_free="rf", risk_free_units="percent-a-year"), expected)


def test_a_daily_rate_is_compounded_to_the_stocks_months(stocks):
    days = pd.date_range("2014-01-01", "2016-12-31", name="date")
    rates = pd.DataFrame({"RF": 1.001 ** (1 / days.days_in_month) - 1}, days)
    assert_allclose(means(stocks, factors=rates, risk_free="RF"), means(stocks, **MARKET))


def test_periods_without_a_rate_are_counted(stocks):
    rates = pd.read_csv(MARKET["factors"])[6:]
    for command in (factorcli.sort, factorcli.fama_macbeth, factorcli.ipca):
        report = command(stocks, signal=["value", "beta"], factors=rates, risk_free="RF", draws=1)
        assert (report.summary["n_periods"], report.summary["start"]) == (30, "2014-07")
        assert report.sample["n_periods_unmatched"] == 6
        assert "too_few_stocks" not in codes(report)


def test_crsp_codes_and_delisting_returns_are_read_and_other_columns_are_not_parsed(stocks, write, monkeypatch):
    crsp = pd.DataFrame({"PERMNO": stocks["stock"].str[1:].astype(int), "date": stocks["date"] + "-28"})
    crsp = crsp.assign(COMNAM="A", EXCHCD=1.0, RET=stocks["ret"].astype(object), DLRET=np.nan, value=stocks["value"])
    crsp.loc[100, "RET"], crsp.loc[101, "RET"], crsp.loc[102, "DLRET"] = "C", -66, -0.3
    stocks.loc[100:102, "ret"] = np.nan, np.nan, (1 + stocks["ret"][102]) * 0.7 - 1
    monkeypatch.setattr(sampled_columns, "SMALL_FILE_CELLS", 0)
    parsed, parse = [], text._parse
    monkeypatch.setattr(text, "_parse", lambda *arguments: parsed.append(list(arguments[-1])) or parse(*arguments))
    assert_allclose(means(write(crsp.to_csv(index=False)), breakpoints_from="exchcd=1"), means(stocks))
    assert parsed == [[0, 1, 3, 4, 5, 6]]


def test_delisting_returns_can_be_left_out(stocks):
    crsp = stocks.assign(DLRET=np.where(stocks.index % 50, np.nan, -0.3))
    assert_allclose(means(crsp, exclude=["DLRET", "S01"]), means(stocks, exclude="S01"))
    assert_allclose(means(crsp, exclude="DLRET", signal="ret"), means(stocks, signal="ret"))


def test_a_signed_price_loses_its_sign_and_a_standardised_one_does_not(stocks):
    signed = stocks.assign(PRC=stocks["size"].mask(stocks.index % 3 == 0, -stocks["size"]))
    assert_allclose(means(signed, signal="PRC", weight="PRC"), means(stocks, signal="size", weight="size"))
    ranked = stocks.assign(prc=stocks.groupby("date")["size"].rank(pct=True) - 0.5)
    assert_allclose(means(ranked, signal="prc"), means(stocks, signal="size"))


def test_of_several_header_rows_the_one_with_the_named_columns_is_read(stocks, write):
    rows = stocks[["stock", "date", "value", "ret"]].to_csv(index=False, header=False)
    path = write(f"Who,When,Bm,Gain\nStock code,Month,Book to market,With dividends\nnone,none,ratio,none\n{rows}")
    assert_allclose(means(path, signal="Bm", value_column="Gain"), means(stocks))


def test_the_only_column_is_both_signal_and_return_on_request(cli, stocks, write):
    path = write(stocks[["date", "stock", "ret"]].rename(columns={"ret": "gain"}).to_csv(index=False))
    report = follow(cli, "sort", path, "--signal", "gain")
    assert_allclose([row["mean"] for row in report["results"]], means(stocks, signal="ret"))


def test_parquet_words_are_read_across_row_groups_and_gaps(stocks, tmp_path):
    stocks = stocks.sample(frac=1, random_state=0)
    stocks["exchange"] = stocks["exchange"].mask(stocks["stock"] == "S05")
    stocks.to_parquet(path := tmp_path / "stocks.parquet", row_group_size=50, index=False)
    assert_allclose(means(path, breakpoints_from="exchange=A"), means(stocks, breakpoints_from="exchange=A"))


def test_columns_with_unusual_names_are_still_found(stocks, write):
    unusual = stocks[["value", "date", "stock", "ret"]].rename(columns={"stock": "who", "ret": "gain"})
    assert_allclose(means(write(unusual.to_csv(index=False))), means(stocks))


@pytest.mark.parametrize("command", ["sort", "fama-macbeth", "ipca"])
def test_duplicates_and_text_are_refused_with_their_place(cli, stocks, write, command):
    path = write(pd.concat([stocks, stocks[70:71].assign(value=9)]).to_csv(index=False))
    finished = cli(command, path, "--signal", "value")
    assert finished.status == 3
    assert f"line {len(stocks) + 2}: S03 in 2014-01 is a duplicate of line 72, with another 'value'" in finished.err
    finished = cli(command, write(stocks.to_csv(index=False)), "--signal", "exchange")
    assert finished.status == 3
    assert "column 'exchange' holds text" in finished.err


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"signal": "valeu"}, "Did you mean 'value'"),
        ({"weight": "beta"}, "negative"),
        ({"breakpoints_from": "exchange=NYSE"}, "The choices are"),
        ({"delay": 99}, "from 99 periods before"),
        ({"end": "2013-12"}, "Move --start or --end"),
        ({"risk_free": "noise"}, "differs among the stocks"),
        ({"portfolios": 500}, "too few to fill"),
        ({"min_stocks": 50}, "lower --min-stocks"),
        ({"portfolios": 3, "cut": 0.5}, "Give one of them"),
        ({"dependent": True}, "--control"),
        ({"column_delay": "size=2"}, "not used"),
        ({"column_delay": "value=-1"}, "must be COLUMN=N"),
        ({"lags": 40}, "too many for 36 periods"),
    ],
)
def test_a_wrong_request_is_refused(stocks, settings, message):
    with pytest.raises(factorcli.FactorcliError, match=message):
        factorcli.sort(stocks, **{"signal": "value", **settings})


def test_crsps_price_loses_its_sign_under_its_plain_name(stocks):
    frame = (
        stocks[["date", "stock", "ret"]].rename(columns={"stock": "permno"}).assign(price=20 + stocks["value"].abs())
    )
    signed = frame.assign(price=frame["price"].where(np.arange(len(frame)) % 3 > 0, -frame["price"]))
    expected = factorcli.sort(frame, signal="price").results["mean"]
    np.testing.assert_allclose(factorcli.sort(signed, signal="price").results["mean"], expected)
