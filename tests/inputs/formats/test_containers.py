import bz2
import gzip
import hashlib
import io
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.formats import limits
from factorcli.inputs.panels.read import read_panel
from tests.inputs.helpers import MONTHS, NAMES, VALUES, assert_is_the_panel, long, read, source, wide
from tests.support import codes


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def sheet_rows(margin=0):
    rows = [["date", *NAMES], *([day.to_pydatetime(), *row] for day, row in zip(wide().index, VALUES, strict=True))]
    return [[None] * margin + row for row in rows]


WRITERS = {
    "csv": lambda path: wide().to_csv(path),
    "tsv": lambda path: wide().to_csv(path, sep="\t"),
    "pipes": lambda path: wide().to_csv(path, sep="|"),
    "aligned": lambda path: path.write_text(wide().reset_index().to_string(index=False)),
    "aligned with the index's name below": lambda path: path.write_text(wide().to_string()),
    "gzip": lambda path: path.write_bytes(gzip.compress(wide().to_csv().encode())),
    "bzip2": lambda path: path.write_bytes(bz2.compress(wide().to_csv().encode())),
    "xz": lambda path: path.write_bytes(lzma.compress(wide().to_csv().encode())),
    "zip": lambda path: path.write_bytes(zipped({"README.txt": "x", "__MACOSX/._r": "x", "r.csv": wide().to_csv()})),
    "zipped parquet": lambda path: path.write_bytes(zipped({"r.parquet": wide().to_parquet()})),
    "parquet": lambda path: wide().to_parquet(path),
    "parquet in row groups": lambda path: wide().to_parquet(path, row_group_size=5),
    "parquet with periods": lambda path: wide().set_axis(MONTHS).to_parquet(path),
    "parquet with a shuffled index": lambda path: wide().reset_index().sample(frac=1, random_state=1).to_parquet(path),
    "long parquet": lambda path: long().astype({"ticker": "category"}).to_parquet(path),
    "partitioned parquet": lambda path: long().to_parquet(path, partition_cols=["ticker"]),
    "wide parquet by year": lambda path: wide().assign(year=MONTHS.year).to_parquet(path, partition_cols=["year"]),
    "feather": lambda path: wide().reset_index().to_feather(path),
    "stata": lambda path: long().to_stata(path, convert_dates={"date": "tm"}),
    "stata 118": lambda path: long().astype({"ticker": "category"}).to_stata(path, version=118, write_index=False),
    "xlsx": lambda path: workbook(path, {"Returns": sheet_rows()}),
    "xlsx with prose and a margin": lambda path: workbook(
        path,
        {
            "Notes": [["These data are invented."]],
            "Returns": [["Monthly returns"], [], [None, "Updated", 2024], [], *sheet_rows(1), [], ["Source: us"]],
        },
    ),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_container_gives_the_same_panel_whatever_its_name(kind, tmp_path):
    WRITERS[kind](tmp_path / "data")
    panel, context = read(tmp_path / "data")
    assert_is_the_panel(panel)
    assert not context.warnings
    if (tmp_path / "data").is_file():
        assert context.inputs[0]["sha256"] == hashlib.sha256((tmp_path / "data").read_bytes()).hexdigest()


FRAMES = {
    "dates": wide,
    "periods": lambda: wide().set_axis(MONTHS),
    "text": lambda: wide().set_axis(MONTHS.astype(str)),
    "yyyymm": lambda: wide().set_axis(MONTHS.year * 100 + MONTHS.month),
    "date objects": lambda: wide().set_axis(wide().index.date),
    "zoned": lambda: wide().tz_localize("Asia/Tokyo"),
    "a date column": lambda: wide().reset_index(),
    "a filtered index": lambda: wide().reset_index().set_axis(range(100, 136, 2)),
    "newest first": lambda: wide().iloc[::-1],
    "nullable": lambda: wide().astype("Float64"),
    "objects": lambda: wide().astype(object),
    "long": long,
    "two index levels": lambda: long().set_index(["ticker", "date"]),
    "a stacked series": lambda: wide().stack(),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_dataframes_are_read_and_left_alone(kind):
    frame = FRAMES[kind]()
    panel, _ = read(frame)
    assert_is_the_panel(panel)
    panel.values[:] = 0
    assert frame.equals(FRAMES[kind]())


def test_a_series_and_a_default_index():
    panel, context = read(pd.Series(VALUES[:, 0], name="market"))
    assert (panel.columns, panel.frequency, panel.labels[-1]) == (("market",), "integer", "17")
    assert not context.warnings


def test_a_dataframes_hash_follows_its_content():
    def digest(frame):
        return read(frame)[1].inputs[0]["sha256"]

    assert digest(wide()) == digest(pd.DataFrame({name: wide()[name] for name in NAMES}))
    assert len({digest(frame) for frame in (wide(), wide() * 2, wide().add_prefix("x"), wide().shift(1, "D"))}) == 4


def test_standard_input_is_read_once_in_a_batch(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(wide().to_parquet())))
    cache = {}
    assert_is_the_panel(read_panel(source("-"), None, Context(cache=cache)))
    assert_is_the_panel(read_panel(source("-", layout="wide"), None, Context(cache=cache)))


def test_jobs_of_a_batch_share_a_reading_but_not_its_memory(write, monkeypatch):
    path, cache = write("date,A\n2000-01,0.01\n2000-02,-99.99\n2000-03,-0.02\n"), {}
    first, second = Context(cache=cache), Context(cache=cache)
    read_panel(source(path), None, first).values[:] = 0
    monkeypatch.setattr("factorcli.inputs.panels.recording.open_table", None)
    np.testing.assert_array_equal(read_panel(source(path), None, second).values[:, 0], [0.01, np.nan, -0.02])
    assert (second.warnings, second.inputs) == (first.warnings, first.inputs)
    assert codes(second) == {"missing_codes"}


def test_several_members_or_sheets_need_a_choice(write, tmp_path):
    archive = write(zipped({"a.csv": (wide() * 2).to_csv(), "b.csv": wide().to_csv()}), "two.zip")
    book = workbook(tmp_path / "two.xlsx", {"a": sheet_rows()[:5], "b.csv": sheet_rows()})
    for path in (archive, book):
        with pytest.raises(DataError, match=r"--table 1: 1 \(a"):
            read(path)
        assert_is_the_panel(read(path, table=2)[0])
        assert_is_the_panel(read(path, table="B.csv")[0])
        with pytest.raises(DataError, match=r"has no \w+ '3'"):
            read(path, table=3)


@pytest.mark.parametrize("kind", ["gzip", "xz", "zip", "parquet", "feather", "stata", "stata 118", "xlsx"])
def test_a_cut_file_is_refused(kind, tmp_path):
    WRITERS[kind](path := tmp_path / "data")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(DataError, match="cannot be read as"):
        read(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"date,A,B\n", "no rows"),
        (b"<!DOCTYPE html><html>Not found</html>", "web page"),
        (bytes(range(256)) * 4, "not text"),
    ],
)
def test_files_that_are_no_tables(write, content, cause):
    with pytest.raises(DataError, match=cause):
        read(write(content))


def test_a_missing_file_gets_the_nearest_name(write):
    with pytest.raises(DataError, match=r"Did you mean 'returns\.csv'"):
        read(write("", "returns.csv").with_name("retruns.csv"))


def test_an_option_that_cannot_apply_is_warned_of():
    assert codes(read(wide(), table="2")[1]) == {"option_ignored"}


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("MAX_CELLS", 80, lambda: wide().to_csv()),
        ("MAX_CELLS", 80, lambda: wide().to_parquet()),
        ("MAX_CELLS", 300, lambda: "date,id,ret\n" + "".join(f"{2000 + k},A{k},0.1\n" for k in range(20))),
        ("MAX_COLUMNS", 4, lambda: wide().to_csv()),
        ("MAX_LINES", 10, lambda: wide().to_csv()),
        ("MAX_SHORT_LINES", 100, lambda: "\n" * 200),
        ("MAX_LINE_BYTES", 30, lambda: wide().to_csv()),
        ("MAX_UNPACKED_BYTES", 600, lambda: gzip.compress(wide().to_csv().encode())),
        ("ANY_RATIO_BYTES", 1000, lambda: gzip.compress(b"1,2\n" * 100_000)),
        ("ANY_RATIO_BYTES", 1000, lambda: zipped({"a.csv": "1,2\n" * 100_000})),
    ],
)
def test_limits(write, monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(DataError, match="limit"):
        read(write(content()))


def test_a_stray_cell_in_the_far_corner_of_a_sheet_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1000000"] = "date", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(DataError, match="stray cells"):
        read(tmp_path / "far.xlsx")


def test_parquet_imports_no_other_reader_and_keeps_periods_in_a_new_process(tmp_path):
    wide().set_axis(MONTHS).to_parquet(tmp_path / "data.parquet")
    script = (
        "import sys, factorcli; print(factorcli.inspect(sys.argv[1]).summary['start'],"
        "{'python_calamine', 'pyarrow.csv', 'pyarrow.dataset', 'pyarrow.feather'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, tmp_path / "data.parquet"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "2019-01 set()\n"


def test_a_sheet_that_is_named_by_a_number_is_chosen_by_that_name(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "horizons.xlsx") as book:
        for months in (1, 3, 6):
            (wide() * months).to_excel(book, sheet_name=str(months))
    np.testing.assert_allclose(read(path, table="3")[0].values, 3 * VALUES)
