"""Lists of holdings, as funds, brokers and scripts write them. Every file here is invented."""

import numpy as np
import pandas as pd
import pytest

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.holdings import load_holdings
from factorcli.settings.returns import WithHoldings
from tests.inputs.helpers import message, read, source
from tests.remedies import follow
from tests.support import codes

ASSETS = ["AA", "BRK-B", "NA", "CASH", "ES", "BILL"]
RETURNS = pd.DataFrame(
    np.random.default_rng(0).normal(size=(36, 6)) * [0.05, 0.05, 0.05, 0.05, 0.05, 0.001],
    pd.period_range("2018-01", periods=36, freq="M", name="date"),
    ASSETS,
)
USUAL = {"AA": 0.5, "BRK-B": 0.3, "NA": 0.2}
WITH_CASH = {"AA": 0.5, "BRK-B": 0.3}
NOTICE = '"' + "\n".join(["Values may fall, or rise, or stay, and so on, " * 20] * 4) + '\nRef 0001"\n'
TITLES = 'Oak Fund\nHoldings as of,"Dec 31, 2020"\nStock,"-"\nBond,"-"\nCash,"-"\nOther,"-"\n \n'
FUND = (
    "Ticker,Name,Asset Class,Market Value,Weight (%),Notional Value\n"
    '"AA","A CO","Equity","5,000.00","50.00","5,000.00"\n"BRKB","B CO","Equity","3,000.00","30.00","3,000.00"\n'
    '"XMM","LIQUID FUND","Money Market","2,000.00","20.00","2,000.00"\n'
)
DATED = "date,ticker,weight\n2020-11-30,AA,0.6\n2020-11-30,QQ,0.4\n2020-12-31,AA,0.5\n2020-12-31,BRK-B,0.5\n"


@pytest.fixture(scope="module")
def panel():
    return read(RETURNS)[0]


@pytest.fixture
def load(write, panel):
    def run(data, setting="weights", **settings):
        context = Context()
        file = source(write(data) if isinstance(data, str) else data)
        holdings = load_holdings(file, panel, WithHoldings(**settings), context, setting)
        held = {asset: weight for asset, weight in zip(ASSETS, holdings.current(panel), strict=True) if weight}
        return held, context, holdings

    return run


READ_AS = {
    "plain": ("asset,weight\nAA,0.5\nBRK.B,0.3\nNA,0.2\nQQ,0\n", USUAL),
    "no header": ("AA,0.5\nBRK/B US Equity,0.3\nNA,0.2\n", USUAL),
    "series": (pd.Series(USUAL), USUAL),
    "leveraged": ("asset,value\nAA,2.5\nNA,-0.4\n", {"AA": 2.5, "NA": -0.4}),
    "percent signs": ("Ticker;Shares;Weight\nAA;1;50,0%\nBRKB;2;30,0%\nNA;3;20,0%\nTotal;6;100,0%\n", USUAL),
    "bare percent": ("Ticker,Weight\nAA,50\nBRKB,30\nNA,20\n", USUAL),
    "neutral percent": ("Ticker,Weight\nAA,50\nNA,-50\n", {"AA": 0.5, "NA": -0.5}),
    "decimals under a percent sign": ("Ticker,% of Net Assets,Shares\nAA,.5,1\nBRKB,.3,2\nNA,.2,3\n", USUAL),
    "market values": ("ticker,shares,market_value\nAA,1,500\nBRKB,1,300\nCash,,200\n", WITH_CASH),
    "shares and prices": ("ticker,qty,price\nAA,10,50\nBRKB,100,3\nCash,200,\n", WITH_CASH),
    "sides": ("ticker,book,weight\nAA,Long,0.7\nNA,Short,0.3\nES,Short,-0.1\n", {"AA": 0.7, "NA": -0.3, "ES": -0.1}),
    "short quantity": ("ticker,quantity,market value\nAA,5,1500\nNA,-5,500\n", {"AA": 1.5, "NA": -0.5}),
    "cash with a stock's ticker": (
        "Ticker,Asset Class,Weight\nAA,Equity,.5\nBRKB,Equity,.3\nCASH,Cash,.2\n",
        WITH_CASH,
    ),
    "the stock CASH": ("Ticker,Name,Weight\nAA,A Co,.5\nCASH,A Bank,.5\n", {"AA": 0.5, "CASH": 0.5}),
    "bills with returns": ("Ticker,Class,Weight\nAA,Equity,.5\nBILL,Cash,.5\n", {"AA": 0.5, "BILL": 0.5}),
    "a cash account": (
        "Symbol,Description,Current Value,Total Gain/Loss Percent,Type\nAA,A CO,$500,+3%,Cash,\n"
        'BRKB,B CO,$300,-1%,Cash,\nMMF**,HELD IN MONEY MARKET,$200,,Cash,\n\n"Printed on 12/31/2020"\n',
        WITH_CASH,
    ),
    "lots": ("ticker,date,weight\nAA,2019-01-15,.2\nAA,2020-03-16,.3\nBRKB,2020-03-16,.3\nNA,2020-05-15,.2\n", USUAL),
    "subtotals": ("ticker,mv\nAA,500\nBRKB,300\nTotal equities,800\nUSD,200\n,1000\n", WITH_CASH),
    "titles and a notice": (f"{TITLES}{FUND} \n{NOTICE}", WITH_CASH),
    "a second table": (f"{TITLES}{FUND} \n{TITLES}{FUND.replace('50.00', '40.00')} \n{NOTICE}", WITH_CASH),
    "a repeated header": ("ticker,weight\nAA,0.5\nticker,weight\nBRKB,0.3\nNA,0.2\n", USUAL),
    "a future with returns": (f'{FUND}"ES","INDEX","Futures","0","0","-4,000.00"\n', {**WITH_CASH, "ES": -0.4}),
    "headings": ("ticker,weight\nLong positions\nAA,1.3\nShort positions\nNA,0.3\n", {"AA": 1.3, "NA": -0.3}),
    "letters for sides": ("ticker,type,weight\nAA,L,1.3\nNA,S,0.3\n", {"AA": 1.3, "NA": -0.3}),
    "signs": ("ticker,sign,weight\nAA,1,1.3\nNA,-1,0.3\n", {"AA": 1.3, "NA": -0.3}),
    "bare signs": ("ticker,sign,weight\nAA,+,1.3\nNA,-,0.3\n", {"AA": 1.3, "NA": -0.3}),
    "a fund of options": ("ticker,name,weight\nAA,Oak 100 Covered Call ETF,1\n", {"AA": 1}),
    "a flag for shorts": ("ticker,is_short,weight\nAA,False,1.3\nNA,True,0.3\n", {"AA": 1.3, "NA": -0.3}),
    "a flag for longs": ("ticker,long,weight\nAA,1,1.3\nNA,0,0.3\n", {"AA": 1.3, "NA": -0.3}),
    "books": ("ticker,book,weight\nAA,Long Equity,1.3\nNA,Short Equity,0.3\n", {"AA": 1.3, "NA": -0.3}),
    "millions": ("ticker,exposure ($mm)\nAA,2.5\nBRKB,1.5\nNA,1\n", USUAL),
    "Form N-PORT": ("ticker,valUSD,pctVal\nAA,5000,50\nBRKB,3000,30\nNA,2000,20\n", USUAL),
    "a base currency": ("ticker,currency,market value (base)\nAA,USD,50\nBRKB,JPY,30\nNA,USD,20\n", USUAL),
    "a holding period": ("ticker,term,weight\nAA,Long,0.7\nNA,Short,0.3\n", {"AA": 0.7, "NA": 0.3}),
    "a sector of cash": ("ticker,sector,weight\nAA,Oil,.5\nBRKB,Oil,.3\nCASH,Cash,.2\n", WITH_CASH),
    "a tiny weight": ("Fund,Oak\nDate,2020-12-31\nticker,weight\nAA,100%\nNA,<0.01%\n", {"AA": 1}),
    "trades below": (
        "Symbol,Shares,Total Value\nAA,1,500\nBRKB,1,300\nNA,1,200\n\nTrade Date,Type,Symbol,Shares,Amount\n"
        + "2020-01-02,Buy,AA,1,50\n" * 9,
        USUAL,
    ),
    "dates across": ("ticker,2020-11-30,2020-12-31\nAA,0.6,0.5\nBRKB,0.4,0.3\nNA,,0.2\n", USUAL),
    "dated": (DATED, {"AA": 0.5, "BRK-B": 0.5}),
    "wide": ("date,AA,BRK.B,NA\n2020-11-30,0.6,0.4,\n2020-12-31,0.5,0.3,0.2\n", USUAL),
    "one wide row": ("AA,BRK.B,NA\n0.5,0.3,0.2\n", USUAL),
    "positions with cash": (
        ",AA,BRK-B,cash\n2020-12-30 00:00:00+00:00,0,0,900\n2020-12-31 00:00:00+00:00,1500,-300,-200\n",
        {"AA": 1.5, "BRK-B": -0.3},
    ),
}


@pytest.mark.parametrize(("data", "expected"), READ_AS.values(), ids=READ_AS)
def test_the_weights_are_those_that_the_file_means(load, data, expected):
    held, context, _ = load(data)
    assert held == pytest.approx(expected)
    assert not context.doubts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("asset,weight\nAA,0.5\nNA,\n", "line 3: NA has no weight"),
        ("asset,shares\nAA,60\nNA,40\n", "counts shares"),
        ("asset,shares,price,currency\nAA,6,2,USD\nNA,4,300,JPY\n", "several currencies"),
        ("asset,market value\nAA,600\nNA,-600\n", "Add a row named Cash"),
        ("asset,side,weight\nAA,Long,0.5\nNA,Hedge,0.5\n", "'Hedge' is neither long nor short"),
        ("fund,asset,weight\nOak,AA,1\nElm,AA,0.5\nElm,NA,0.5\n", "several portfolios"),
        ("name,asset,weight\nA Co,AA,0.5\nDollar Stores,,0.5\n", r"Dollar Stores \(50.00%, line 3\)"),
        ("asset,weight\nAA,0.5\n,0.5\n", r"no name \(50.00%, line 3\)"),
        ("asset,putCall,weight\nAA,,0.9\nAA,Put,0.1\n", r"AA \(option, 10.00%, line 3\)"),
        ("asset,name,weight\nAA,A Co,0.5\nNA\nES,E Co,0.5\n", "line 3: NA has no weight"),
        ("asset,class,weight\nAA,Equity,0.9\nAA,Corporate Bond,0.1\n", r"AA \(bond, 10.00%"),
    ],
)
def test_refusals(load, text, cause):
    with pytest.raises(DataError, match=cause):
        load(text)


@pytest.mark.parametrize(
    ("text", "units", "weight"),
    [
        ("asset,weight\nAA,30\nNA,-20\n", "percent", 0.3),
        ("asset,weight (%)\nAA,30\nNA,-20\n", "percent", 0.3),
        ("asset,position\nAA,3000\nNA,-1000\n", "values", 1.5),
    ],
)
def test_stated_units(load, text, units, weight):
    assert load(text, weights_units=units)[0]["AA"] == pytest.approx(weight)


@pytest.mark.parametrize("units", [None, "decimal", "percent"])
@pytest.mark.parametrize("setting", ["weights", "benchmark"])
def test_an_absurd_scale_is_doubted_whatever_was_stated(load, units, setting):
    assert load("asset,weight\nAA,30000\nNA,-29999\n", setting, weights_units=units)[1].doubts


@pytest.mark.parametrize(
    "text",
    [
        "ticker,weight\nAA,0.5\nNA,0.5\nAA,0.5\n",
        "Long\nticker,mv\nAA,700\nNA,600\n\nShort\nticker,mv\nES,300\n",
        "date,ticker,mv\n2019-03-12,AA,200\n2020-02-21,AA,300\n2020-05-14,NA,500\n",
    ],
)
def test_a_list_that_may_mean_something_else_is_doubted(load, text):
    assert load(text)[1].doubts


def test_dropped_rows_are_reported_and_the_rest_is_not_rescaled(load):
    held, context, _ = load("asset,market value\nAA,500\nQQ,300\nCash,200\n", unmatched="drop")
    assert held == {"AA": 0.5}
    assert "QQ (30.00%, line 3)" in message(context, "holdings_unmatched")
    assert "62.5% matched, net 50.0%, gross 50.0%, cash 20.0%" in context.reading[0]


def test_a_row_of_cash_is_not_matched_to_a_stock_that_is_calm_only_because_its_periods_are_short(write):
    minutes = pd.date_range("2020-01-02 10:00", periods=36, freq="min", name="date")
    panel = read(RETURNS.set_axis(minutes) / 50)[0]
    file = source(write("Ticker,Asset Class,Weight\nAA,Equity,.8\nCASH,Cash,.2\n"))
    assert load_holdings(file, panel, WithHoldings(), Context()).current(panel).tolist() == [0.8, 0, 0, 0, 0, 0]


def test_a_column_that_is_taken_for_sides_is_named(load):
    held, context, _ = load("ticker,weight,bucket\nAA,1.3,Long\nBRK-B,0.3,Short\n")
    assert held == {"AA": 1.3, "BRK-B": -0.3}
    assert "long or short by 'bucket'" in context.reading[0]


def test_a_future_without_returns_is_reported_at_its_notional_value(load):
    held, context, _ = load(f'{FUND}"ZZH1","INDEX","Futures","0","0","4,000.00"\n')
    assert held == pytest.approx(WITH_CASH)
    assert "ZZH1 (future, 40.00%" in message(context, "holdings_unmatched") and context.doubts


def test_every_date_is_kept_and_none_after_the_sample_is_used(load):
    held, context, holdings = load(f"{DATED}2021-01-29,NA,1\n")
    assert held == {"AA": 0.5, "BRK-B": 0.5}
    assert holdings.history[:, :3].tolist() == [[0.6, 0, 0], [0.5, 0.5, 0], [0, 0, 1]]
    assert holdings.left_out.tolist() == [0.4, 0, 0]
    assert [holdings.latest(row) for row in (33, 34, 35)] == [None, 0, 1]
    assert "Those of 2020-12-31 were used" in message(context, "holdings_date")


def test_one_file_gives_the_portfolio_and_its_benchmark(cli, write):
    both = write("ticker,weight,benchmark_weight\nAA,0.5,0.2\nNA,0.5,0.8\n", "both.csv")
    plain = write("ticker,weight\nAA,0.5\nNA,0.5\n", "plain.csv")
    command = ("portfolio-risk", write(RETURNS.to_csv()), "--method", "sample", "--json", "--weights", both)
    report = cli(*command, "--benchmark", both, "--volatility-model", "window").report
    assert report["summary"]["tracking_error"] == pytest.approx(0.3 * (RETURNS["AA"] - RETURNS["NA"]).std())
    assert "benchmark_is_portfolio" in {
        notice["code"] for notice in cli(*command, "--benchmark", plain).report["warnings"]
    }


@pytest.mark.parametrize("text", ["asset,weight\nAA,0.6\nQQ,0.4\n", "asset,today,planned\nAA,0.6,0.9\n"])
@pytest.mark.parametrize("command", ["portfolio-risk", "systematic-risk"])
def test_the_remedy_works(cli, write, command, text):
    report = follow(cli, command, write(RETURNS.to_csv()), "--rank", "1", "--weights", write(text, "w.csv"))
    assert report["sample"]["weights"]["net"] == 0.6


def test_numbers_match_however_they_are_padded(write):
    panel = read(RETURNS.iloc[:, :2].set_axis(["001078", "012141"], axis=1))[0]
    holdings = load_holdings(source(write("gvkey,weight\n12141,0.7\n1078.0,0.3\n")), panel, WithHoldings(), Context())
    assert holdings.current(panel).tolist() == [0.3, 0.7]


def test_book_to_market_is_no_benchmark(load):
    assert load("ticker,weight,bm\nAA,0.5,0.9\nNA,0.5,0.4\n", "benchmark")[0] == {"AA": 0.5, "NA": 0.5}


def test_sound_weights_raise_no_warning(load):
    assert not codes(load("asset,weight\nAA,1.5\nNA,-0.5\n")[1])


def test_values_that_may_be_in_several_currencies_are_doubted(load):
    context = load("ticker,currency,market value\nAA,USD,500\nNA,JPY,45000\n")[1]
    assert "head it 'market value (base)'" in message(context, "currencies_differ")
    assert context.doubts


def test_small_neutral_percentages_are_doubted_until_their_units_are_stated(load):
    text = "ticker,weight\nAA,3\nBRKB,2\nNA,-5\n"
    assert load(text)[1].doubts
    held, context, _ = load(text, weights_units="percent")
    assert held == pytest.approx({"AA": 0.03, "BRK-B": 0.02, "NA": -0.05})
    assert not context.doubts


def test_currencies_and_options_with_returns_of_their_own_are_held(write):
    panel = read(RETURNS.iloc[:, :3].set_axis(["EUR", "USD", "AA210115C00050000"], axis=1))[0]
    text = "asset,class,weight\nEUR,Currency,.4\nUSD,Currency,.2\nPLN,Currency,.1\nAA210115C00050000,Option,.3\n"
    holdings = load_holdings(source(write(text)), panel, WithHoldings(), Context())
    assert holdings.current(panel) == pytest.approx([0.4, 0, 0.3])


@pytest.mark.parametrize(("dates", "months"), [(("2019Q1", "2019Q2"), [14, 17]), (("2018", "2019"), [11, 23])])
@pytest.mark.parametrize("text", ["date,ticker,weight\n{},AA,1\n{},NA,1\n", "date,AA,NA\n{},1,0\n{},0,1\n"])
def test_holdings_of_a_quarter_or_year_are_known_at_its_end(load, text, dates, months):
    holdings = load(text.format(*dates))[2]
    assert holdings.dates == list(dates)
    assert holdings.known_at == months
