import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from factorcli.errors import DataError, UsageError
from factorcli.inputs.tables import numbers
from factorcli.settings.reading import Reading
from tests.inputs.helpers import FRENCH, NAMES, VALUES, assert_is_the_panel, long, message, read, wide
from tests.support import codes

TEXT = wide().to_csv()
HEADER, *ROWS = TEXT.splitlines()

SHAPES = {
    "titles": 'Monthly returns\nInvented, for a test, on May 5, 2024\n\n"Exported",2024-05-01\n' + TEXT,
    "a padded title": "Returns,,,,,\nExported,2024-05-01,,,,\n,,,,,\n" + TEXT,
    "comments": "# made up, by hand\n" + "\n".join([HEADER, *ROWS[:4], "# a remark", *ROWS[4:]]),
    "the header in a comment": "% Returns\n%\n% " + TEXT,
    "a footer": TEXT + "\nCopyright 2024, Somebody\nSource: nowhere\n(18 rows)\n",
    "empty rows": "\n\n" + "\n,,,,,\n\n".join([HEADER, *ROWS]) + "\n,,,,,\n",
    "a rule under the header": "\n".join([HEADER, "-----,--,--,--,--,--", *ROWS]),
    "padding": TEXT.replace(",", " ,  "),
    "a delimiter ends each line": TEXT.replace("\n", ",\n"),
    "a delimiter ends each row": "\n".join([HEADER, *(row + "," for row in ROWS)]),
    "a delimiter ends one row": TEXT.replace(ROWS[3], ROWS[3] + ",,"),
    "quotes": wide().to_csv(quoting=csv.QUOTE_ALL),
    "row numbers": wide().reset_index().to_csv(),
    "row numbers under any name": wide().reset_index().to_csv(index_label="seq"),
    "R's row names": "\n".join([HEADER, *(f'"{at}",{row}' for at, row in enumerate(ROWS, 1))]),
    "no name for the dates": TEXT.removeprefix("date"),
    "no cell above the dates": TEXT.removeprefix("date,"),
    "dates last": wide().assign(date=wide().index).to_csv(index=False),
    "newest first": wide().iloc[::-1].to_csv(),
    "Excel's sep line": "sep=;\n" + TEXT.replace(",", ";"),
    "old Mac line ends": TEXT.replace("\n", "\r"),
    "a repeated header": "\n".join([*(lines := long().to_csv(index=False).splitlines())[:9], lines[0], *lines[9:]]),
    "long, names first": long()[["ticker", "date", "ret"]].to_csv(index=False),
    "long, no header": long()[["ticker", "date", "ret"]].to_csv(index=False, header=False),
    "long, with remarks": long().assign(remark='two\nlines, and a " mark').to_csv(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_table_is_found(write, shape):
    panel, context = read(write(SHAPES[shape]))
    assert_is_the_panel(panel)
    assert not context.warnings


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (TEXT + "Mean,1,2,3,4,5\n", "lines_skipped"),
        (TEXT.replace(ROWS[5], "Second half\n" + ROWS[5]), "lines_skipped"),
        (TEXT.replace(ROWS[5], "#2019-05-31,1,2,3,4,5\n" + ROWS[5]), "lines_skipped"),
        (wide().assign(remark="checked").to_csv(), "text_columns"),
        (TEXT + "\nAnnual\ndate,A\n2019,0.1\n2020,0.2\n", "several_tables"),
    ],
)
def test_what_is_left_out_is_said(write, text, code):
    panel, context = read(write(text))
    assert_is_the_panel(panel)
    assert codes(context) == {code}


def test_without_a_header_columns_are_numbered(write):
    panel, context = read(write("\ufeff" + wide().to_csv(header=False)))
    np.testing.assert_array_equal(panel.values, VALUES)
    assert panel.columns[0] == "column2"
    assert context.inputs[0]["read"]["header_line"] is None


def test_a_header_of_numbers(write):
    assert read(write(",10001,0700\n200001,0.1,0.2\n200002,0.1,-0.3\n"))[0].columns == ("10001", "0700")
    assert read(write("0,700,5\n1,0.1,0.2\n2,0.1,-0.3\n"), header=True)[0].columns == ("700", "5")


def test_aligned_names_may_hold_single_spaces(write):
    panel, _ = read(write("Month       Lo 30   Hi 30\nJan 2000     0.01   -0.02\nFeb 2000    -0.03    0.04\n"))
    assert (panel.columns, panel.labels) == (("Lo 30", "Hi 30"), ["2000-01", "2000-02"])


def test_a_blank_in_aligned_text_is_a_gap(write):
    panel, _ = read(write("date         A      B\n2020-01          0.02\n2020-02   0.01\n2020-03  -0.02   0.03\n"))
    np.testing.assert_array_equal(panel.values, [[np.nan, 0.02], [0.01, np.nan], [-0.02, 0.03]])


def test_of_several_header_rows_the_one_with_names_is_used(write):
    panel, _ = read(write(",A US,B US\n,Last Price,Last Price\nDates,PX,PX\n1/31/2020,1,2\n2/28/2020,2,3\n"))
    assert panel.columns == ("A US", "B US")


def test_french_files_as_aligned_text(write):
    text = FRENCH.replace("Lo 30", "Lo").replace("Hi 30", "Hi").replace(",", "  ")
    np.testing.assert_array_equal(read(write(text))[0].values, read(write(FRENCH))[0].values)


def test_names_escaped_for_spreadsheets_read_back(write):
    assert read(write("date,'=A,'-B,'C\n2000,0.1,0.2,0\n2001,0,0.1,0\n"))[0].columns == ("=A", "-B", "'C")


def test_code_pages(write):
    text = "date,Nestlé,Škoda\n2000-01,0.01,–0.02\n2000-02,0.02,0.01\n"
    panel, context = read(write(text.encode("cp1252")))
    assert (panel.columns, panel.values[0, 1]) == (("Nestlé", "Škoda"), -0.02)
    assert "--encoding" in message(context, "encoding_assumed")
    panel, context = read(
        write(text.replace("Nestlé", "Газпром").replace("Š", "S").encode("cp1251")), encoding="cp1251"
    )
    assert (panel.columns[0], context.warnings) == ("Газпром", [])
    with pytest.raises(UsageError, match="text encoding"):
        Reading(encoding="klingon")


@given(
    delimiter=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    percent=st.sampled_from(["", "%", " %"]),
    minus=st.sampled_from(["-{}", "−{}", "({})"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n"]),
    gap=st.sampled_from(["", "NA", "#N/A", ".", "-99.99", "-999"]),
)
def test_spellings_of_numbers_round_trip(tmp_path_factory, delimiter, comma, percent, minus, encoding, newline, gap):
    def spell(value):
        text = f"{abs(value) * 100:.2f}{percent}" if percent else f"{abs(value):.4f}"
        return minus.format(text) if value < 0 else text

    cells = wide().map(spell)
    cells.iloc[2, 3] = gap
    cells = cells.map(lambda cell: cell.replace(".", ",") if comma and cell != "." else cell)
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    path.write_bytes(cells.to_csv(sep=delimiter, lineterminator=newline).encode(encoding))
    expected = VALUES.copy()
    expected[2, 3] = np.nan
    panel, _ = read(path)
    assert list(panel.columns) == NAMES
    np.testing.assert_allclose(panel.values, expected, rtol=1e-15)


@given(st.lists(st.floats(-40, 1e100), min_size=2, max_size=20))
@example([0.1 + 0.2, 5e-324, 2.2250738585072011e-308, 1 / 3])
def test_floats_are_read_exactly(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "floats.csv"
    path.write_text("year,A\n" + "".join(f"{2000 + at},{value!r}\n" for at, value in enumerate(values)))
    assert read(path)[0].values[:, 0].tolist() == values


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234.50", "$987.25"], {}, [1234.5, 987.25]),
        (["1.234,50", "1.200"], {}, [1234.5, 1200]),
        (["1 234,5", "1,234"], {}, [1234.5, 1.234]),
        (["1'234.5", "12"], {}, [1234.5, 12]),
        (["1,234", "2,345"], {"decimal_mark": "point"}, [1234, 2345]),
        (["1,234", "2,345"], {"decimal_mark": ","}, [1.234, 2.345]),
        (["1.5%", "2"], {"units": "percent"}, [0.015, 0.02]),
        (["n.v.", "-7.0"], {"na_values": ["n.v.", "-7"]}, [np.nan, np.nan]),
    ],
)
def test_thousands_and_marks(write, cells, options, expected):
    panel, _ = read(write(f"date;A\n2000;{cells[0]}\n2001;{cells[1]}\n"), **options)
    np.testing.assert_allclose(panel.values[:, 0], expected)


def test_a_decimal_comma_in_a_later_block_applies_to_earlier_ones(write, monkeypatch):
    monkeypatch.setattr(numbers, "BLOCK_CELLS", 2)
    panel, _ = read(write("date;A;B\n2000;1.200;0,5\n2001;1.300;0,25\n"))
    assert panel.values.tolist() == [[1200, 0.5], [1300, 0.25]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date;A\n2000;1,234\n2001;2,345\n", "line 2, column 'A'.*--decimal-mark"),
        ("date;A\n2000;0,5\n2001;0.5\n2002;0,7\n", "line 3, column 'A': '0.5' is not a number with a decimal comma"),
        ("date,A,B\n2000,0.1,0.2\n2001,0.1,oops\n", "line 3, column 'B': 'oops' is not a number.*--na-values"),
        ("date,A\n2000,1.5%\n2001,0.02\n", "line 3.*no percent sign"),
        ("date,A\n2000,0.1\n2001,inf\n", "line 3.*infinite"),
        ("date,A,B\n2000,0.1,0.2\n2001,0.1,0.3\n2002,0.1", "line 4 has 2 cells"),
        ("date,A,B\n2000,0.1,0.2\n2001,0,1,0.3\n2002,0.1,0.2\n", "line 3 has 4 cells"),
        ("date,A,B\n2000,0,1,0,2\n2001,0,1,0,3\n", "line 1: the header has 3 names"),
        ('date,A,B\n2000,"0.1,0.2\n2001,0.1,0.3\n', "line 2.*quotation mark"),
        ("date,A,B,A\n2000,0.1,0.2,0.3\n2001,0.1,0.2,0.3\n", "duplicate header: 'A' heads columns 2 and 4"),
        ("date,A\n2000,0.1\n2001,0.2\n2000,0.3\n", "line 4: 2000 is a duplicate of line 2"),
        ("date,id,ret\n2000,A,0.1\n2000,B,0.2\n2001,A,0\n2000,B,0.3\n", "line 5: B in 2000 is a duplicate of line 3"),
        ("date,id,ret\n2000,A,0.1\n2000,,0.2\n2001,A,0\n", "line 3.*names no asset"),
        ("date,A\n2000,0.1\n,0.2\n2002,0.3\n", "line 3.*no date"),
        ("date,A,\n2000,0.1,0.3\n2001,0.2,0.4\n", "column 3 has values but no name"),
        ("2O00-01,0.1,0.3\n2000-02,0.1,0.1\n2000-03,0.2,0.2\n", "line 1.*not a date"),
        ("date,A\n2000.0,0.1\n2000.31,0.1\n2000.62,0.2\n", "column 'date'.*not a date"),
        ("ticker,date,ret\nA B,2000,0.1\nA B,2001,0.1\nA B,2002", "line 4 has 2 cells"),
        ("Date,Open,High,Low,Close\n2000,1,2,1,2\n2001,2,3,1,3\n", "quotes of one asset.*--value-column"),
        ("date,id,open,close\n2000,A,1,2\n2000,B,3,4\n", "--value-column: open, close"),
    ],
)
def test_flaws_are_refused_with_their_place(write, text, cause):
    with pytest.raises(DataError, match=cause):
        read(write(text))


def test_names_that_differ_only_in_case_are_pointed_out(write):
    panel, context = read(write("date,id,ret\n2000,AB,0.1\n2001,ab,-0.2\n"))
    assert panel.columns == ("AB", "ab")
    assert "AB and ab" in message(context, "similar_names")


def test_tickers_that_look_like_keys_stay_assets():
    frame = wide().set_axis(["X", "DAY", "ID", "T", "TIME"], axis=1)
    for data in (frame, frame.reset_index(drop=True), (frame * 1000 + 500).round()):
        assert read(data)[0].columns == tuple(frame.columns)


def test_index_levels_are_not_taken_for_excel_dates(write):
    panel, context = read(write("DJIA,B\n26000.5,1\n26100.25,2\n25900.5,4\n"))
    assert (panel.columns, panel.frequency) == (("DJIA", "B"), "integer")
    assert "no_dates" in codes(context)


def test_french_files_are_percent_with_codes_caught_first(write):
    panel, context = read(write(FRENCH))
    assert (panel.columns, panel.labels[0]) == (("Lo 30", "Mid", "Hi 30"), "2000-01")
    np.testing.assert_allclose(panel.values, [[0.015, np.nan, -0.0225], [-0.03, 0.04, 0.005], [0.02, -0.01, -0.44]])
    assert codes(context) == {"missing_codes"}
    assert context.inputs[0]["read"]["missing_codes"] == {"-99.99": 1}


def test_french_tables_by_name_and_number(write):
    annual, _ = read(write(FRENCH), table="annual")
    assert (annual.frequency, annual.values[0, 0]) == ("annual", 0.12)
    firms, context = read(write(FRENCH), table=3)
    assert firms.values[0].tolist() == [120, 0, 45]
    assert codes(context) == {"not_returns"}
    with pytest.raises(DataError, match="2 tables that match"):
        read(write(FRENCH), table="returns")


@pytest.mark.parametrize("header", ["PERMNO,date,TICKER,RET,RETX", "permno,MthCalDt,Ticker,MthRet,MthRetx"])
def test_crsp(write, header):
    returns = {10001: ["C", "0.1", "-66"], 93436: ["-0.2", "B", "-99.0"], 14593: ["-44", "", "0.3"]}
    days = ["20000131", "20000229", "20000331"]
    rows = [f"{key},{day},XY,{cell},0" for key in returns for day, cell in zip(days, returns[key], strict=True)]
    panel, context = read(write("\n".join([header, *rows]).replace("93436,20000331", "93436,20000315")))
    assert panel.columns == ("10001", "93436", "14593")
    np.testing.assert_array_equal(panel.values, [[np.nan, -0.2, np.nan], [0.1, np.nan, np.nan], [np.nan, np.nan, 0.3]])
    assert sum(context.inputs[0]["read"]["missing_codes"].values()) == 5


@pytest.mark.parametrize("by_ticker", [False, True])
@pytest.mark.parametrize("form", ["csv", "parquet", "frame"])
def test_yfinance(write, form, by_ticker):
    columns = pd.MultiIndex.from_product([["Adj Close", "Close", "Volume"], ["A", "B"]], names=["Price", "Ticker"])
    days = pd.bdate_range("2024-01-02", periods=3, name="Date")
    frame = pd.DataFrame([[10, 20, 1, 1, 5, 5], [11, 15, 2, 1, 5, 5], [22, 30, 3, 1, 5, 5.0]], days, columns)
    frame = frame.swaplevel(axis=1) if by_ticker else frame
    data = frame if form == "frame" else write(getattr(frame, f"to_{form}")())
    panel, _ = read(data)
    assert panel.columns == ("A", "B")
    np.testing.assert_allclose(panel.values, [[0.1, -0.25], [1, 1]])
    np.testing.assert_allclose(read(data, value_column="close")[0].values[:, 0], [1, 0.5])


def test_fred_md_codes(write):
    levels = pd.Series(np.exp(np.random.default_rng(0).normal(size=15)))
    rows = [f"{at % 12 + 1}/1/{1959 + at // 12}" + f",{level!r}" * 7 for at, level in enumerate(levels)]
    panel, context = read(write("\n".join(["sasdate,a,b,c,d,e,f,g", "Transform:,1,2,3,4,5,6,7", *rows, ",,,,,,,"])))
    logs = np.log(levels)
    expected = [levels, levels.diff(), levels.diff().diff(), logs, logs.diff(), logs.diff().diff()]
    np.testing.assert_allclose(panel.values, np.column_stack([*expected, levels.pct_change().diff()])[2:], atol=1e-14)
    assert (panel.kind, panel.labels[0], panel.transforms["f"], context.warnings) == ("macro", "1959-03", 6, [])
