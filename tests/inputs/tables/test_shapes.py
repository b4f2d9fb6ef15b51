"""Layouts other than wide and long, quotes in several columns, and rows and columns that repeat."""

import calendar
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.panels.sentences import units_of
from factorcli.inputs.panels.variables import load_records, load_variables
from factorcli.inputs.stocks.file import Request
from factorcli.inputs.stocks.read import load_stock_returns
from factorcli.settings.reading import Reading
from tests.inputs.helpers import (
    MONTHS,
    NAMES,
    VALUES,
    assert_is_the_panel,
    long,
    message,
    prices,
    read,
    sample,
    source,
    wide,
)
from tests.support import codes

MONTH_NAMES = [f"{month:%b}" for month in MONTHS[:12].start_time]


@pytest.mark.parametrize(
    "text",
    [
        wide().T.to_csv(),
        wide().T.to_csv(index_label="Fund name", sep=";", decimal=","),
        wide().set_axis(MONTHS.strftime("%Y%m")).T.to_csv(index_label="Ticker"),
        wide().set_axis(MONTHS.strftime("X%Y.%m.01")).T.assign(Mean=0.5).to_csv(),
        wide().T.rename_axis("Symbol").reset_index().set_index(pd.Index(["Oil"] * 5, name="Sector")).to_csv(),
    ],
    ids=["plain", "semicolons", "yyyymm", "R's names, and a total", "described"],
)
def test_assets_in_rows(write, text):
    panel, context = read(write(text))
    assert_is_the_panel(panel)
    assert context.inputs[0]["read"]["layout"] == "transposed"


def test_numbered_assets_in_rows_and_assets_named_like_years(write):
    permnos = wide().set_axis(range(30_001, 30_006), axis=1).T
    np.testing.assert_array_equal(read(write(permnos.to_csv(index_label="permno")))[0].values, VALUES)
    np.testing.assert_array_equal(read(permnos, layout="transposed")[0].values, VALUES)
    assert_is_the_panel(read(write(wide().T.rename(columns=str).to_parquet()))[0])
    tokyo = wide().set_axis(range(2001, 2006), axis=1)
    np.testing.assert_array_equal(read(write(tokyo.to_csv()))[0].values, VALUES)


def test_a_flaw_in_a_transposed_file_is_placed(write):
    with pytest.raises(DataError, match="line 3, column '2000-02': 'x1'"):
        read(write("ticker,2000-01,2000-02,2000-03\nA,0.1,0.2,0.1\nB,0.1,x1,0.1\n"))


def grid(labels=MONTH_NAMES):
    return pd.DataFrame(
        np.append(VALUES[:, 0], [np.nan] * 6).reshape(2, 12), pd.Index([2019, 2020], name="Year"), labels
    )


@pytest.mark.parametrize(
    ("frame", "layout"),
    [
        (grid().assign(YTD=0.5).iloc[::-1], "auto"),
        (grid().T, "auto"),
        (grid().rename(index=float), "auto"),
        (pd.concat([grid(), grid().mean().to_frame("Average").T]), "auto"),
        (grid(range(1, 13)), "grid"),
    ],
    ids=["totals", "months down", "years as floats", "footer", "numbers"],
)
def test_years_by_months(write, frame, layout):
    panel, _ = read(write(frame.to_csv(), "fund.csv"), layout=layout)
    assert (panel.columns, panel.values[:, 0].tolist()) == (("fund",), VALUES[:, 0].tolist())
    assert panel.index.equals(MONTHS)


def test_months_without_years_are_no_assets():
    with pytest.raises(DataError, match="none of years"):
        read(grid().set_axis([19, 20]))


def test_numbered_portfolios_are_no_grid():
    assert read(grid(range(1, 13)))[0].values.shape == (2, 12)


@pytest.mark.parametrize(
    ("above", "header", "cells"),
    [
        ("{},,", "Date,PX_LAST,", "{},{},"),
        ("{},", "Date,PX_LAST", "{},{}"),
        (",{}", "Dates,PX_LAST", "{},{}"),
        ("{},,,", "Date,PX_VOLUME,PX_LAST,", "{},7,{},"),
        (None, "Date,{}", "{},{}"),
        (None, "{},", "{},{}"),
    ],
)
def test_dates_for_each_asset(write, above, header, cells):
    names, own = ["AA US", "BB US", "CC US"], [prices()["NA"], prices()["ON"].iloc[6:], prices()["TRUE"].iloc[:-2]]
    lines = [",".join(form.format(name) for name in names) for form in (above, header) if form]
    for row in range(19):
        pairs = [(one.index[row].date(), one.iloc[row]) if row < len(one) else ("", "") for one in own]
        lines.append(",".join(cells.format(*pair).replace(",7,", ",7," if pair[0] else ",,") for pair in pairs))
    panel, _ = read(write("\n".join(lines)), units="prices")
    expected = VALUES[:, :3].copy()
    expected[:6, 1] = expected[-2:, 2] = np.nan
    assert list(panel.columns) == names
    np.testing.assert_allclose(panel.values, expected, atol=1e-14)


def test_a_column_of_other_dates_starts_no_block(write):
    frame = wide()[["NA", "ON"]]
    frame.insert(1, "paid", frame.index + pd.Timedelta(days=5))
    panel, context = read(write(frame.to_csv()))
    assert (panel.values.tolist(), codes(context)) == (VALUES[:, :2].tolist(), {"text_columns"})


@pytest.mark.parametrize("merged", [False, True])
def test_blocks_of_the_same_headers_take_the_labels_above(write, merged):
    book = openpyxl.Workbook()
    top = [["Sorted portfolios"], [], [None, "Home", None, None, "World"], ["DATE", *["P1", "P2", "P3"] * 2]]
    for row in (*top, *([day, *values[:3], *values[2:]] for day, values in zip(wide().index, VALUES, strict=True))):
        book.active.append(row)
    for cells in ("B3:D3", "E3:G3") if merged else ():
        book.active.merge_cells(cells)
    book.save(stream := io.BytesIO())
    panel = sample(write(stream.getvalue()), exclude="Home/P3")[0].panel
    assert panel.columns == ("Home/P1", "Home/P2", "World/P1", "World/P2", "World/P3")
    np.testing.assert_array_equal(panel.values, VALUES)


@pytest.mark.parametrize(
    "headers",
    [
        "Close,Volume",
        "Close/Last,Volume,Open,High,Low",
        "Adj Close,Open,High,Low,Close",
        "Zamknięcie,Otwarcie,Najwyższy,Najniższy,Wolumen",
        "Schlusskurs,Erster,Hoch,Tief,Stücke",
        "Último,Apertura,Máximo,Mínimo,Vol.,% var.",
        "PX_LAST,PX_BID,PX_ASK",
    ],
)
def test_of_one_assets_quotes_the_close_is_read(write, headers):
    close, *others = headers.split(",")
    path = write(pd.DataFrame({**dict.fromkeys(others, "7.6M"), close: prices()["NA"]}).to_csv())
    panel, context = read(path, units="prices")
    np.testing.assert_allclose(panel.values, VALUES[:, :1], atol=1e-14)
    assert close in message(context, "quotes_left_out")
    with pytest.raises(DataError, match=f"--value-column '?{close}'? --units prices"):
        read(path)


@pytest.mark.parametrize(
    ("close", "other"),
    [
        ("Close_{}", "Volume_{}"),
        ("{}.Adjusted", "{}.Close"),
        ("{} Adj Close", "{} High"),
        ("{}", "{}_Volume"),
        ("{}(RI)", "{}(VO)"),
        ("('Close', '{}')", "('Low', '{}')"),
    ],
)
def test_fields_in_the_assets_names(close, other):
    frame = pd.concat([(prices() + 9).rename(columns=other.format), prices().rename(columns=close.format)], axis=1)
    assert_is_the_panel(read(frame, units="prices")[0], 1e-9)
    assert read(frame, units="prices", layout="wide")[0].n_assets == 10
    assert sample(frame, units="prices", asset=other.format("ON"))[0].panel.columns == (other.format("ON"),)


@pytest.mark.parametrize(
    "names", ["LOW OPEN BID AAPL P", "Low 2 3 4 High", "BM_High BM_Low Price_High Price_Low Mkt", "P MV PA DY VO"]
)
def test_assets_that_are_named_like_fields_stay(names):
    for frame, units in ((wide(), None), (prices(), "prices")):
        loaded, context = sample(frame.set_axis(names.split(), axis=1), units=units)
        assert (list(loaded.panel.columns), context.warnings) == (names.split(), [])


@settings(max_examples=8)
@given(repeats=st.lists(st.integers(0, 89), min_size=1, max_size=20), blank=st.booleans(), seed=st.integers(0, 9))
def test_repeated_rows_that_do_not_conflict_change_nothing(repeats, blank, seed):
    again = long().iloc[repeats]
    rows = pd.concat([long(), again.assign(ret=np.nan) if blank else again]).sample(frac=1, random_state=seed)
    panel, context = read(rows.reset_index(drop=True))
    assert_is_the_panel(panel)
    assert codes(context) == {"rows_merged"}


def test_rows_of_dividends_and_of_other_markets_month_ends():
    dividends = pd.DataFrame(np.nan, pd.date_range("2019-01-03", periods=50, freq="7D"), NAMES)
    early = prices()[["ON"]].set_axis(prices().index - pd.Timedelta(days=1))
    assert_is_the_panel(read(pd.concat([prices(), dividends]).sort_index(), units="prices")[0], 1e-9)
    two_ends = pd.concat(
        [prices().drop(columns="ON"), early.iloc[::3].combine_first(prices()[["ON"]].drop(prices().index[::3]))],
        axis=1,
        sort=True,
    )
    assert_is_the_panel(read(two_ends, units="prices")[0], 1e-9)


def test_a_page_of_quotes_with_a_short_row_for_a_dividend(write):
    rows = [f"{day:%Y-%m-%d},1,{price},9" for day, price in prices()["NA"].items()]
    text = "\n".join(["Date,Open,Close,Volume", *rows[:5], "2019-05-09,0.47 Dividend", *rows[5:]])
    np.testing.assert_allclose(read(write(text), units="prices")[0].values, VALUES[:, :1], atol=1e-14)


def test_a_live_price_closes_the_last_period_and_no_other():
    firsts = prices().set_axis(prices().index.to_period("M").start_time)
    live = firsts.iloc[[-1]].set_axis([pd.Timestamp("2020-06-17")])
    stale = firsts.mul(np.append(np.ones(18), 0.9), axis=0)
    panel, context = read(pd.concat([stale, live]), units="prices")
    assert_is_the_panel(panel, 1e-9)
    assert "--end" in message(context, "live_row")
    with pytest.raises(DataError, match="2020-05 is a duplicate"):
        read(pd.concat([firsts, live.set_axis([pd.Timestamp("2020-05-17")])]), units="prices")


def test_an_excluded_column_may_be_flawed_or_repeated(write):
    frame = pd.concat([wide(), wide()[["NA", "ON"]].set_axis(["X", "X"], axis=1)], axis=1).assign(bad="1.5x")
    path = write(frame.to_csv())
    with pytest.raises(DataError, match="--exclude"):
        sample(path)
    assert_is_the_panel(sample(path, exclude=["X", "bad"])[0].panel)
    with pytest.raises(DataError, match="no series 'Y'"):
        sample(path, exclude=["X", "bad", "Y"])


def test_datastreams_columns_of_errors(write):
    header, first, *rows = prices().to_csv().splitlines()
    text = "\n".join([header + ",#ERROR" * 2, first + ',"$$ER: E100,NO DATA"' * 2, *(row + ",," for row in rows)])
    panel, context = read(write(text), units="prices")
    assert_is_the_panel(panel, 1e-9)
    assert codes(context) == {"error_columns"}


def test_the_ecbs_rows_end_at_their_last_value(write):
    cells = [[f"{day:%Y-%m-%d}", f"{day:%Y%b}", *map(str, row)] for day, row in zip(wide().index, VALUES, strict=True)]
    lines = [["DATE", "TIME PERIOD", *NAMES], *(row[:4] for row in cells[:12]), *cells[12:]]
    expected = VALUES.copy()
    expected[:12, 2:] = np.nan
    path = write("\n".join(",".join(f'"{cell}"' for cell in line) for line in lines))
    np.testing.assert_array_equal(read(path)[0].values, expected)


def test_log_returns():
    assert_is_the_panel(read(np.log1p(wide()), units="log")[0], 1e-12)
    observed = sample(wide(), factors=np.log1p(wide().add_prefix("F")), factor_units="log")[0].factors
    np.testing.assert_allclose(observed.values, VALUES)
    with pytest.raises(DataError, match="no log return"):
        read(prices(), units="log")


CRSP = """PERMNO,date,RET,DLRET,PRC
1,20000131,0.10,,-99
1,20000229,-0.20,-0.50,-9.9
2,20000131,0.05,S,10
2,20000229,C,-0.30,12
3,20000131,0.01,-55,10
3,20000229,-0.40,-0.40,6
"""


def test_crsps_delisting_returns_are_compounded_once(write):
    expected = [[0.1, 0.05, 0.01], [0.8 * 0.5 - 1, -0.3, -0.4]]
    panel, context = read(path := write(CRSP))
    np.testing.assert_allclose(panel.values, expected)
    assert "2 delisting returns" in message(context, "delisting_returns")
    np.testing.assert_allclose(load_variables(source(path), None, ["ret"], Context())["ret"].values, expected)
    assert sample(path, exclude="DLRET")[0].panel.values[1, 0] == -0.2
    assert read(write(CRSP.replace(",RET", ",MthRet")))[0].values[1, 0] == -0.2


def test_a_crsp_price_of_minus_99_is_a_price(write):
    np.testing.assert_allclose(read(write(CRSP), value_column="PRC", units="prices")[0].values, [[-0.9, 0.2, -0.4]])


def test_a_missing_category_stays_missing(write):
    sectors = load_records(source(write("id,sector,y\na,Oil,1.5\nb,,2.5\nc,Gas,3.5\n")), None, Context())["sector"]
    assert sectors.isna().tolist() == [False, True, False]


@pytest.mark.parametrize(
    "header", ["Monthly Return %Y-%m USD", "ret_%Y%m", "ret_%Y_%m", "Return (%b %Y)", "Rendite %d.%m.%Y"]
)
def test_dates_are_found_inside_headers(write, header):
    across = wide().set_axis(wide().index.strftime(header)).T.rename_axis(index="Name", columns=None)
    assert_is_the_panel(read(write(across.to_csv()))[0])


def test_a_transposed_table_may_end_with_its_names_or_with_a_total(write):
    across = wide().set_axis(MONTHS.strftime("Return %Y-%m")).T.rename_axis(index="Name")
    assert_is_the_panel(read(write(across.assign(Name=across.index).to_csv(index=False)))[0])
    across.loc["Total"] = across.sum()
    assert_is_the_panel(read(write(across.to_csv()))[0])


@pytest.mark.parametrize(
    ("ret", "dlret", "options", "expected"),
    [
        ("5%", "-30%", {}, 1.05 * 0.7 - 1),
        ("5%", "-0.3", {}, 1.05 * 0.7 - 1),
        ("0.05", "-30%", {}, 1.05 * 0.7 - 1),
        ("-44%", "-55%", {}, 0.56 * 0.45 - 1),
        ("-30%", "-0.3", {}, -0.3),
        ("5", "-55", {"units": "percent"}, 1.05 * 0.45 - 1),
        ("0.05", "-999", {}, 0.05),
        ("0.05", "-99.99", {}, 0.05),
    ],
)
def test_a_delisting_return_is_read_in_its_own_units(write, ret, dlret, options, expected):
    file = source(write(f"permno,date,ret,dlret\n1,200001,0,\n1,200002,{ret},{dlret}\n"), **options)
    found = [
        read(file)[0].values[1, 0],
        load_variables(file, None, ["ret"], Context())["ret"].values[1, 0],
        load_stock_returns(file, Reading(), Request(()), Context()).returns[1],
    ]
    np.testing.assert_allclose(found, expected)


def test_a_delisting_return_cannot_lose_more_than_everything(write):
    with pytest.raises(DataError, match=r"line 3, column 'dlret': -30 would be a loss"):
        read(write("permno,date,ret,dlret\n1,200001,0,\n1,200002,0.05,-30\n"))


def test_percent_signs_among_stocks_are_said_and_are_no_prices(write):
    file = source(write("permno,date,ret\n1,200001,1%\n1,200002,5%\n"))
    assert units_of(load_stock_returns(file, Reading(), Request(()), Context()).read) == "in percent"
    with pytest.raises(DataError, match="that is no price"):
        load_stock_returns(file, Reading(units="prices"), Request(()), Context())


def test_a_grid_of_fiscal_years_is_refused(write):
    months = list(calendar.month_abbr)[1:]
    grid = pd.DataFrame(np.arange(24).reshape(2, 12) / 100, pd.Index([2019, 2020], name="Year"), months)
    np.testing.assert_array_equal(read(write(grid[sorted(months)].to_csv()))[0].values[:, 0], np.arange(24) / 100)
    fiscal = grid[months[6:] + months[:6]]
    for table in (fiscal, fiscal.T.rename_axis("Month")):
        with pytest.raises(DataError, match="years that begin in July"):
            read(write(table.to_csv()))
