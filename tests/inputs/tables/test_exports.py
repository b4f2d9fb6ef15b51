"""Files as data vendors, pandas, R and spreadsheets export them."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.panels.variables import load_records
from tests.inputs.helpers import FRENCH, MONTHS, NAMES, VALUES, assert_is_the_panel, long, message, read, source, wide
from tests.support import codes

HEADER, *ROWS = wide().to_csv().splitlines()
QUARTERS = pd.period_range("1998Q3", periods=18, freq="Q")
DAYS = pd.period_range("1999-12-25", periods=18, freq="D")


@pytest.mark.parametrize(
    ("periods", "cells"),
    [
        (MONTHS, MONTHS.strftime("%Y-%m-%d 23:59:59.999999999")),
        (MONTHS, [f"{month.year + (month.month - 1) / 12:.4f}" for month in MONTHS]),
        (MONTHS - 216, (MONTHS - 216).strftime("%y%m%d")),
        (DAYS, DAYS.strftime("%y%m%d")),
        (QUARTERS, [quarter.year + (quarter.quarter - 1) / 4 for quarter in QUARTERS]),
        *((QUARTERS, QUARTERS.strftime(spelling)) for spelling in ("%Y0%q", "%Y:0%q", "%qQ%Y")),
        (pd.period_range("2001", periods=18, freq="Y"), [f"{year}01" for year in range(2001, 2019)]),
    ],
)
def test_dates(write, periods, cells):
    assert read(write(wide().set_axis(cells).to_csv(index_label="date")))[0].index.equals(periods)


@pytest.mark.parametrize(
    "lines",
    [
        [HEADER.replace("date", "Name"), *ROWS],
        ["Start,2019-01-31,,,,", "Name,a,b,c,d,e", HEADER.replace("date", "Code"), "CURRENCY,U$,U$,U$,U$,U$", *ROWS],
        [HEADER, *(row + "," * (at % 3) for at, row in enumerate(ROWS))],
        [f",{HEADER}", *(f"{1950 + at},{row}" for at, row in enumerate(ROWS))],
        [f",Unnamed: 0,Obs,{HEADER}", *(f"{at},{30_000 + at},{at + 7},{row}" for at, row in enumerate(ROWS))],
        ["% Returns", "% " + HEADER.replace(",", "\t\t"), *(row.replace(",", "\t") for row in ROWS)],
    ],
    ids=["Datastream", "Datastream's rows of headers", "ragged ends", "a slice", "saved thrice", "tabs that line up"],
)
def test_the_panel_is_found(write, lines):
    assert_is_the_panel(read(write("\n".join(lines)))[0])


def test_bloombergs_words_are_gaps(write):
    panel, _ = read(write("date,A,B\n2000,#N/A Invalid Security,0.2\n2001,0.1,#N/A Field Not Applicable\n"))
    np.testing.assert_array_equal(panel.values, [[np.nan, 0.2], [0.1, np.nan]])


def test_cells_that_pandas_merged_in_a_sheet(tmp_path):
    long().set_index(["date", "ticker"]).to_excel(tmp_path / "long.xlsx")
    assert_is_the_panel(read(tmp_path / "long.xlsx")[0])
    prices = (1 + wide()).cumprod()
    quotes = pd.concat({"Volume": prices * 0 + 5, "Close": prices}, axis=1, names=["Price", "Ticker"])
    quotes.to_excel(tmp_path / "quotes.xlsx")
    np.testing.assert_allclose(read(tmp_path / "quotes.xlsx")[0].values, VALUES[1:], atol=1e-12)


def test_two_columns_name_an_asset(write):
    rows = pd.concat([long().assign(port="01"), long().assign(port="LS", ret=lambda frame: -frame["ret"])])
    path = write(rows.to_csv(index=False))
    with pytest.raises(DataError, match=r"duplicate.*--asset-column ticker\+COLUMN"):
        read(path)
    panel, _ = read(path, asset_column="ticker+port")
    assert panel.columns == tuple(f"{name}/{port}" for port in ("01", "LS") for name in NAMES)
    np.testing.assert_array_equal(panel.values, np.hstack([VALUES, -VALUES]))


def test_a_table_within_a_member(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "both.zip", "w") as archive:
        archive.writestr("monthly/french.csv", FRENCH)
        archive.writestr("own.csv", "date,A\n2000,0.1\n2001,0.2\n\nLater years\ndate,B\n2000,0.3\n2001,0.4\n")
    for table in ("monthly/french.csv/2", "1/annual", "french/2"):
        np.testing.assert_allclose(read(path, table=table)[0].values[1], [-0.05, 0.06, 0.09])
    assert "--table own.csv/N" in message(read(path, table="own.csv")[1], "several_tables")
    panel, context = read(path, table="own.csv/later")
    assert (panel.values.tolist(), context.warnings) == ([[0.3], [0.4]], [])


def test_a_table_within_a_sheet(tmp_path):
    rows = [
        ["date", "A"],
        [2000, 0.1],
        [2001, 0.2],
        ["", ""],
        ["Later years", ""],
        ["date", "B"],
        [2000, 0.3],
        [2001, 0.4],
    ]
    pd.DataFrame(rows).to_excel(path := tmp_path / "book.xlsx", sheet_name="Data", header=False, index=False)
    assert read(path, table="Data/2")[0].values.tolist() == [[0.3], [0.4]]


def test_fred_qd_saved_again_with_row_numbers(write):
    text = ",sasdate,A\n0,factors,1\n1,transform,2\n2,3/1/2000,1\n3,6/1/2000,3\n4,9/1/2000,7\n5,12/1/2000,15\n"
    text += "6,3/1/2001,31\n"
    assert read(write(text))[0].values.tolist() == [[4], [8], [16]]


@pytest.mark.parametrize("delimiter", ";\t| ")
def test_points_that_may_set_thousands_apart(write, delimiter):
    path = write("Datum;A\n2000;800\n2001;1.200\n2002;900\n".replace(";", delimiter))
    with pytest.raises(DataError, match=r"line 3.*--decimal-mark"):
        read(path, units="prices")
    np.testing.assert_allclose(read(path, units="prices", decimal_mark="comma")[0].values[:, 0], [0.5, -0.25])
    plain = write("Datum;A\n2000;100\n2001;100.125\n2002;80.1\n")
    np.testing.assert_allclose(read(plain, units="prices")[0].values[:, 0], [0.00125, -0.2])


def test_minus_99_among_basis_points_is_a_value():
    points = (wide() * 1e4).round()
    points.iloc[3, 0], points.iloc[4, 0] = -99, -99999
    np.testing.assert_array_equal(read(points)[0].values, points.replace(-99999, np.nan))


@pytest.mark.parametrize("rows", ["#B,2000,0.3\nA,2000,0.1\nA,2001,0.2\n", "A,2000,0.1\nA,2001,0.2\n#B,2000,0.3\n"])
def test_a_row_at_either_end_that_looks_like_a_comment_is_pointed_out(write, rows):
    assert "#B" in message(read(write("ticker,date,ret\n" + rows))[1], "lines_skipped")


def test_a_title_that_resembles_a_header_yields_to_no_header(write):
    path = write("Our,own,set,of,data\n2000,0.1,0.2\n2001,0.3,0.4\n")
    with pytest.raises(DataError, match="--no-header"):
        read(path)
    panel, context = read(path, header=False)
    assert panel.values.tolist() == [[0.1, 0.2], [0.3, 0.4]]
    assert not codes(context)


def test_a_small_file_cannot_make_a_huge_empty_panel():
    with pytest.raises(DataError, match="limit is 1,000 cells a row"):
        read(pd.DataFrame({"date": pd.date_range("2000", periods=8000), "ticker": range(8000), "ret": 0.01}))


@pytest.mark.parametrize("options", [{}, {"units": "prices"}])
def test_records_keep_the_day_of_the_week(options):
    wednesdays = pd.DataFrame({"A": [1.0, 2, 3, 4]}, pd.date_range("2020-01-01", periods=4, freq="7D"))
    assert load_records(source(wednesdays, **options), None, Context()).attrs["weekday"] == 2


def test_a_named_code_is_found_in_single_precision():
    frame = wide().astype("float32")
    frame.iloc[1, 2] = -9.99
    assert np.argwhere(np.isnan(read(frame, na_values=["-9.99"])[0].values)).tolist() == [[1, 2]]
