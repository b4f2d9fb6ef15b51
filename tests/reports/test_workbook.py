"""A workbook, as another library reads it."""

import errno
import time
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.errors import UsageError
from factorcli.reports import workbook
from factorcli.reports.outcome import Outcome, StreamedTable
from factorcli.reports.store import store
from tests.reports.made import made_report, report_of

NAMES = ["=1+1", "{=A1}", "+A", "@SUM(A1)", "MARCH1", "2020-01-02", "00123", "1E5", "TRUE", "#N/A", " a ", "株式"]
NAMES += ["http://example.com", "<r>a</r>", "'quoted"]


def cells(path, sheet="results"):
    return list(openpyxl.load_workbook(path)[sheet].iter_rows())


def test_names_stay_text_in_cells_and_in_headings(tmp_path):
    wide = pd.DataFrame([range(len(NAMES))], columns=NAMES)
    stored = store(report_of(Outcome({}, pd.DataFrame({"asset": NAMES}), "", {"wide": wide})), tmp_path, ["xlsx"])
    assert stored.table_files == {"results": "tables.xlsx", "wide": "tables.xlsx"}
    assert list(stored.files) == ["tables.xlsx"]
    path = tmp_path / "tables.xlsx"
    for found in ([row[0] for row in cells(path)[1:]], cells(path, "wide")[0]):
        assert [(cell.value, cell.data_type) for cell in found] == [(name, "s") for name in NAMES]


def test_each_type_keeps_its_kind_and_a_null_is_empty(tmp_path):
    frame = pd.DataFrame({"x": [0.1 + 0.2, np.nan], "n": pd.array([None, 3], "Int64"), "text": [None, "a"]})
    frame = frame.assign(flag=pd.array([True, None], "boolean"), plain=[False, True], big=[np.inf, 1.0])
    workbook.write_workbook({"results": frame}, tmp_path / "t.xlsx")
    rows = cells(tmp_path / "t.xlsx")[1:]
    expected = [[0.1 + 0.2, None, None, True, False, "inf"], [None, 3, "a", None, True, 1]]
    assert [[cell.value for cell in row] for row in rows] == expected
    assert [cell.data_type for cell in rows[0][3:5]] == ["b", "b"]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=2, max_size=20))
def test_a_streamed_table_keeps_every_digit(tmp_path_factory, values):
    path, frame = tmp_path_factory.mktemp("xlsx") / "t.xlsx", pd.DataFrame({"x": values})
    workbook.write_workbook({"results": StreamedTable(lambda: iter([frame[:1], frame[1:]]), len(frame))}, path)
    assert [row[0].value for row in cells(path)[1:]] == values


def test_the_bytes_do_not_depend_on_the_clock(tmp_path):
    store(made_report(1, "more"), tmp_path / "a", ["xlsx"])
    time.sleep(2.1)  # a zip file's clock ticks every two seconds
    store(made_report(1, "more"), tmp_path / "b", ["xlsx"])
    assert (tmp_path / "a" / "tables.xlsx").read_bytes() == (tmp_path / "b" / "tables.xlsx").read_bytes()


def test_sheet_names_are_made_legal_and_kept_apart():
    names = ["a/b:c", "A_B_C", "History", "x" * 40, "x" * 41, "'q'"]
    assert workbook.sheet_names(names) == ["a_b_c", "A_B_C_2", "History_2", "x" * 31, "x" * 29 + "_2", "_q_"]


@pytest.mark.parametrize(("shape", "fits"), [((1_048_575, 1), True), ((1_048_576, 1), False), ((1, 16_385), False)])
def test_excels_limits(shape, fits):
    assert workbook.fits_a_sheet(pd.DataFrame(np.zeros(shape))) is fits


@pytest.mark.parametrize(("others", "file"), [([], "long.csv"), (["parquet"], "long.parquet"), (["latex"], "long.csv")])
def test_a_table_too_large_for_a_sheet_is_written_apart(tmp_path, monkeypatch, others, file):
    monkeypatch.setattr(workbook, "MOST_CELLS", 2000)
    outcome = Outcome({}, pd.DataFrame({"x": [1]}), "", {"long": pd.DataFrame({"x": range(2001)})})
    stored = store(report_of(outcome), tmp_path, ["xlsx", *others])
    assert stored.table_files["long"] == file
    assert (stored.warnings[-1].code, file in stored.warnings[-1].message) == ("too_large_for_xlsx", True)
    assert openpyxl.load_workbook(tmp_path / "tables.xlsx").sheetnames == ["results"]


def test_a_full_disk_is_explained_and_keeps_the_earlier_workbook(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    store(made_report(1), tmp_path, ["xlsx"])
    monkeypatch.setattr(zipfile.ZipFile, "write", fail)
    with pytest.raises(UsageError, match="Make room"):
        store(made_report(2), tmp_path, ["xlsx"])
    assert cells(tmp_path / "tables.xlsx")[1][0].value == 1
