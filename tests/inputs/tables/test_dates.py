import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.errors import DataError
from factorcli.inputs.tables.dates import parse_dates
from factorcli.settings.kinds import Span
from tests.inputs.helpers import message, read, wide
from tests.support import codes

DAYS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%d%b%Y", "%d-%b-%Y", "%B %d, %Y"]
DAYS += ["%Y-%m-%d 00:00:00", "%Y-%m-%dT16:00:00Z", "%Y-%m-%d 23:30:00-05:00", "%m/%d/%Y 4:00 PM", "%Y%m%d.0"]
MONTHS = ["%Y-%m", "%Y%m", "%Y%m.0000", "%m/%Y", "%b %Y", "%B %Y", "%Ym%m", "%YM%m", "%Y:%m", "%Y.%m", "%Y %b"]
QUARTERS = ["%YQ%q", "%Y%q", "%Yq%q", "%Y-Q%q", "Q%q %Y", "%Y:%q", "%Y.%q"]
SPELLINGS = [("D", one) for one in DAYS] + [("M", one) for one in MONTHS + DAYS] + [("Q", one) for one in QUARTERS]
SPELLINGS += [("Q", "%Y-%m-%d"), ("Q", "%Y%m"), ("Y", "%Y"), ("Y", "%Y-%m-%d"), ("W", "%Y-%m-%d")]


def dated(cells, header="date", **options):
    return read(pd.DataFrame({header: cells, "A": np.linspace(-0.01, 0.02, len(cells))}), **options)


@pytest.mark.parametrize(("frequency", "spelling"), SPELLINGS)
def test_each_spelling_in_a_file_without_a_header(write, frequency, spelling):
    periods = pd.period_range("1999-11-15", periods=30, freq=frequency)
    path = write("".join(f'"{cell}",0.01,-0.02\n' for cell in periods.strftime(spelling)))
    assert read(path)[0].index.equals(periods)


@given(
    spelling=st.sampled_from(SPELLINGS),
    start=st.dates(pd.Timestamp("1871-01-01").date(), pd.Timestamp("2030-01-01").date()),
    length=st.integers(14, 60),
    backwards=st.booleans(),
    padded=st.booleans(),
)
def test_spellings_round_trip(spelling, start, length, backwards, padded):
    periods = pd.period_range(start, periods=length, freq=spelling[0])
    cells = periods.strftime(spelling[1])
    cells = cells if padded else cells.str.replace(r"(^|/|m)0", r"\1", regex=True)
    panel, _ = dated(cells[::-1] if backwards else cells)
    assert panel.index.equals(periods)
    assert panel.values[0, 0] == (0.02 if backwards else -0.01)


@pytest.mark.parametrize(
    ("cells", "options", "labels"),
    [
        ([36556, 36585, 36616], {}, ["2000-01", "2000-02", "2000-03"]),
        ([14640, 14669, 14700], {"date_format": "stata"}, ["2000-01", "2000-02", "2000-03"]),
        ([946857600, 946944000], {}, ["2000-01-03", "2000-01-04"]),
        ([1871.09, 1871.1, 1871.11], {}, ["1871-09", "1871-10", "1871-11"]),
        (["1.96307e+05", "1.96308e+05"], {}, ["1963-07", "1963-08"]),
        ([63, 64, 65], {}, ["63", "64", "65"]),
        ([1999, 2000], {"date_format": "integer"}, ["1999", "2000"]),
        (["2020-W01", "2020-W02"], {}, ["2020-01-03", "2020-01-10"]),
        (["Okt 2000", "Nov 2000", "Dez 2000"], {}, ["2000-10", "2000-11", "2000-12"]),
        (["01/02/2000", "01/03/2000"], {"date_format": "%d/%m/%Y"}, ["2000-02", "2000-03"]),
        (["01/02/2000", "01/03/2000"], {"date_format": "%m/%d/%Y"}, ["2000-01-02", "2000-01-03"]),
        (["630731", "630830"], {"date_format": "%y%m%d"}, ["1963-07", "1963-08"]),
    ],
)
def test_counts_and_given_formats(cells, options, labels):
    assert dated(cells, **options)[0].labels == labels


def test_two_digit_years_run_across_the_century_and_are_warned_of():
    months = pd.period_range("1926-07", "2019-12", freq="M")
    panel, context = dated(months.strftime("%b-%y"))
    assert panel.index.equals(months)
    assert codes(context) == {"two_digit_years"}


@pytest.mark.parametrize(
    ("columns", "labels"),
    [
        ({"year": [1999, 2000], "month": [12, 1]}, ["1999-12", "2000-01"]),
        ({"Month": ["Dec", "Jan"], "Year": [1999, 2000]}, ["1999-12", "2000-01"]),
        ({"year": [1999, 2000], "quarter": ["Q4", "Q1"]}, ["1999Q4", "2000Q1"]),
        ({"year": [2000, 2000], "month": [1, 2], "day": [31, 1]}, ["2000-01-31", "2000-02-01"]),
        ({"year": [1999, 2000], "date": ["1999-12", "2000-01"]}, ["1999-12", "2000-01"]),
        ({"Date": ["2000-01-03"] * 2, "Time": ["09:30", "10:30"]}, ["2000-01-03 09:30:00", "2000-01-03 10:30:00"]),
    ],
)
def test_dates_in_several_columns(write, columns, labels):
    panel, _ = read(write(pd.DataFrame({**columns, "A": [0.01, -0.01]}).to_csv(index=False)))
    assert (panel.labels, panel.columns) == (labels, ("A",))


def test_an_hour_that_repeats_when_clocks_go_back_is_two_periods():
    hours = pd.date_range("2023-11-05 00:00", periods=4, freq="h", tz="America/New_York")
    panel, _ = dated(hours.astype(str))
    assert panel.frequency == "intraday"
    assert (panel.index == hours).all()


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/02/2000", "01/03/2000", "01/04/2000"], "--date-format %d/%m/%Y or --date-format %m/%d/%Y"),
        (["13/01/2000", "01/14/2000"], "row 2.*not a date of the calendar"),
        (["2000-01-31", "2000-02-30"], "row 2.*not a date of the calendar"),
        (["200011", "200012", "200013"], "row 3.*not a date of the calendar"),
        (["2000-01-31", "02/29/2000", "2000-03-31"], "row 2.*one format"),
        (["2000-01-03 10:00Z", "2000-01-03 11:00"], "no time zone"),
        ([14640, 14669, 14700], "--date-format excel, stata or integer"),
        ([*pd.date_range("2000", periods=6, freq="ME"), *pd.bdate_range("2000-07", periods=40)], "mixes frequencies"),
        ([*pd.date_range("2000", periods=30, freq="ME"), pd.Timestamp("2002-06-14")], "share a period"),
    ],
)
def test_unclear_dates_are_refused(cells, cause):
    with pytest.raises(DataError, match=cause):
        dated(cells)


def test_skipped_periods_are_warned_of():
    panel, context = dated(["2000-01", "2000-02", "2000-04", "2000-05"])
    assert (panel.n_periods, codes(context)) == (4, {"periods_skipped"})


@pytest.mark.parametrize(
    ("frequency", "start", "end", "first", "last"),
    [
        ("ME", "196307", "1963-09-01", "1963-07", "1963-09"),
        ("ME", "1963-07-31", "1963", "1963-07", "1963-12"),
        ("ME", "1964Q1", "1964q2", "1964-01", "1964-06"),
        ("ME", None, "Feb 1963", "1963-01", "1963-02"),
        ("ME", "1964m11", None, "1964-11", "1964-12"),
        ("ME", "1900", "2100", "1963-01", "1964-12"),
        ("B", "1963-06", "19630705", "1963-06-03", "1963-07-05"),
        ("QE", "1963-05", "1963-07-01", "1963Q2", "1963Q3"),
        ("YE", "1964-06", None, "1964", "1964"),
        ("W-FRI", "1963-02", "1963-04", "1963-02-01", "1963-04-26"),
        ("W-FRI", "1963-02-04", "1963-02-11", "1963-02-08", "1963-02-15"),
        ("12h", "1963-02-04 12:00", "1963-02-05", "1963-02-04 12:00:00", "1963-02-05 12:00:00"),
    ],
)
def test_any_spelling_locates_on_any_frequency(frequency, start, end, first, last):
    panel, _ = dated(pd.date_range("1963-01-01", "1964-12-31", freq=frequency))
    labels = panel.labels[panel.locate(Span(start, end), "--before")]
    assert (labels[0], labels[-1]) == (first, last)


@pytest.mark.parametrize(
    ("cells", "span", "cause"),
    [
        (["2000-01", "2000-02"], Span("2001", None), r"no period from 2001 \(--at\). It runs from 2000-01 to 2000-02"),
        (["2000-01", "2000-02"], Span("2000-13", None), "'2000-13' is not a clear date"),
        (["2000-01", "2000-02"], Span(None, "7"), "'7' is not a clear date"),
        ([1, 2, 3], Span("2000-01", None), "numbered 1 to 3"),
    ],
)
def test_ranges_that_cannot_be_located(cells, span, cause):
    with pytest.raises(DataError, match=cause):
        dated(cells)[0].locate(span, "--at")


@pytest.mark.parametrize("week", ["2020-W00", "2021-W53", "2020-W54"])
def test_a_week_outside_the_iso_calendar_is_refused(write, week):
    assert read(write("date,A\n2020-W53,0.01\n2021-W01,0.02\n"))[0].labels == ["2021-01-01", "2021-01-08"]
    with pytest.raises(DataError, match=f"line 2, column 'date': '{week}' is not a week"):
        read(write(f"date,A\n{week},0.01\n2022-W02,0.02\n"))


def test_half_years_are_said_to_be_read_as_quarters():
    assert "read as quarterly" in message(read(wide().iloc[::6])[1], "periods_skipped")
    assert "read as" not in message(read(wide().drop(wide().index[5]))[1], "periods_skipped")


def test_changing_the_dates_of_one_reading_leaves_the_next_as_written():
    cells = pa.array(["2000-01", "2000-02"])
    parse_dates(cells).stamps[0] = 0
    assert parse_dates(cells).stamps.astype("M8[M]").astype(str).tolist() == cells.to_pylist()
