"""The files of SAS, R, MATLAB and spreadsheets, and the limits on their size."""

import bz2
import gzip
import io
import re
import struct
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.containers import open_table
from factorcli.inputs.formats.r import r_table
from factorcli.inputs.formats.signatures import damaged
from factorcli.settings.reading import Reading
from tests.inputs import saved
from tests.inputs.helpers import MONTHS, NAMES, VALUES, assert_is_the_panel, long, message, read, source, wide
from tests.inputs.saved import r_object
from tests.remedies import follow

DAYS = (wide().index - pd.Timestamp("1970")).days.to_numpy(float)
SERIALS = DAYS + 25_569
MATRIX = {"dim": [18, 5], "dimnames": r_object([struct.pack(">i", 254), r_object(NAMES)])}
R_WIDE = saved.r_frame(
    {"date": r_object(DAYS, class_=["Date"]), **{name: r_object(VALUES[:, at]) for at, name in enumerate(NAMES)}}, 18
)


def mat(compressed=False, **variables):
    savemat(stream := io.BytesIO(), variables, do_compression=compressed, oned_as="column")
    return stream.getvalue()


def crsp_sas(**options):
    columns = {"PERMNO": np.repeat([10001, 10002], 18), "DATE": np.tile(DAYS + 3653, 2), "RET": VALUES.T[:2].ravel()}
    return saved.sas(columns, {"DATE": "YYMMDDN"}, **options)


def test_sas(write):
    panel, context = read(write(gzip.compress(crsp_sas())))
    assert (panel.columns, context.inputs[0]["read"]["format"]) == (("10001", "10002"), "sas")
    assert panel.index.equals(MONTHS)
    np.testing.assert_array_equal(panel.values, VALUES[:, :2])


def test_rows_that_sas_deleted_are_not_read(write):
    panel, _ = read(write(crsp_sas(deleted=[3, 20])))
    expected = VALUES[:, :2].copy()
    expected[3, 0] = expected[2, 1] = np.nan
    np.testing.assert_array_equal(panel.values, expected)


@pytest.mark.parametrize("stem", ["comp_deleted", "all_rand_normal_with_deleted2"])
def test_real_sas_files_with_deleted_rows(real_data, stem):
    table, _ = open_table(source(real_data / "formats" / f"{stem}.sas7bdat"), Reading(), Context())
    expected = pd.read_csv(real_data / "formats" / f"{stem}.csv")
    np.testing.assert_allclose(table.floats(range(expected.shape[1])), expected, rtol=1e-12)


@pytest.mark.parametrize(("shown_as", "per_day"), [("DATE", 1), ("MMDDYYS", 1), ("MONYY", 1), ("DATETIME", 86_400)])
def test_sas_dates_follow_their_format(write, shown_as, per_day):
    panel, _ = read(write(saved.sas({"WHEN": (DAYS + 3653) * per_day, "A": VALUES[:, 0]}, {"WHEN": shown_as})))
    assert panel.index.equals(MONTHS)


def r_wide(date=None, column=r_object):
    date = date or r_object(DAYS, class_=["Date"])
    return saved.r_frame({"date": date, **{name: column(VALUES[:, at]) for at, name in enumerate(NAMES)}}, 18)


def r_clock_times(days):
    fields = {"sec": [0.0] * 18, "min": [0] * 18, "hour": [0] * 18, "mday": days.day.tolist()}
    fields |= {"mon": (days.month - 1).tolist(), "year": (days.year - 1900).tolist()}
    return r_object([*map(r_object, fields.values())], names=list(fields), class_=["POSIXlt", "POSIXt"])


def r_integer64(values):
    return r_object(np.array(values, np.int64).view(float), class_=["integer64"])


@pytest.mark.parametrize(
    "content",
    [
        R_WIDE,
        r_wide(r_clock_times(wide().index)),
        r_wide(r_integer64(MONTHS.strftime("%Y%m").astype(int))),
        r_wide(column=lambda values: r_object(values, dim=[18, 1], scaled_center=[0.0])),
        r_wide(column=lambda values: r_object(values, names=[*MONTHS.astype(str)])),
        r_object([saved.R_FUNCTION, r_object([R_WIDE], names=["returns"])], names=["f", "data"]),
        saved.r_frame(
            {
                "date": r_object(np.repeat(DAYS * 86_400 - 32_400, 5), class_=["POSIXct"], tzone=["Asia/Tokyo"]),
                "ticker": r_object([1, 2, 3, 4, 5] * 18, levels=NAMES, class_=["factor"]),
                "ret": r_object(VALUES.ravel()),
            },
            90,
        ),
        r_object(VALUES.T.ravel(), dim=[18, 5], dimnames=r_object([r_object([*MONTHS.astype(str)]), r_object(NAMES)])),
        r_object(VALUES.T.ravel(), **MATRIX, tsp=[2019.0, 2020 + 5 / 12, 12.0], class_=["mts", "ts", "matrix"]),
        r_object(VALUES.T.ravel(), **MATRIX, index=r_object(DAYS, class_=["Date"]), class_=["zoo"]),
        r_object(VALUES.T.ravel(), **MATRIX, index=r_object(DAYS * 86_400, tzone=["UTC"]), class_=["xts", "zoo"]),
    ],
    ids=["tibble", "POSIXlt", "integer64", "scaled", "named", "in a list", "long", "matrix", "ts", "zoo", "xts"],
)
def test_r(write, content):
    assert_is_the_panel(read(write(gzip.compress(saved.rds(content))))[0])


def test_an_r_workspace_with_several_tables(write):
    path = write(bz2.compress(saved.rdata_file(note=r_object(["a"]), returns=R_WIDE, other=R_WIDE)))
    with pytest.raises(DataError, match=r"--table 1: 1 \(returns\), 2 \(other\)"):
        read(path)
    panel, context = read(path, table="returns")
    assert_is_the_panel(panel)
    assert not context.warnings


def test_functions_and_named_vectors_do_not_hide_a_workspaces_table(write):
    path = write(saved.rdata_file(f=saved.R_FUNCTION, w=r_object([0.4, 0.6], names=["A", "B"]), returns=R_WIDE))
    assert_is_the_panel(read(path)[0])


def r_columns(content):
    table = r_table(saved.rds(content), "a.rds", Reading())
    return {header: table.cells(at).to_pylist() for at, header in enumerate(table.headers)}


def test_r_integer64_keeps_its_sign_its_gaps_and_all_its_digits():
    frame = saved.r_frame({"n": r_integer64([-1, 2**53 + 1, -(2**63)])}, 3)
    assert r_columns(frame) == {"n": [-1, 2**53 + 1, None]}


def test_a_matrix_within_an_r_data_frame_is_several_columns():
    matrix = r_object([1.0, 2, 3, 4], dim=[2, 2], dimnames=r_object([struct.pack(">i", 254), r_object(["a", "b"])]))
    assert r_columns(saved.r_frame({"z": matrix}, 2)) == {"z.a": [1, 2], "z.b": [3, 4]}


@pytest.mark.parametrize("values", [[0.4, 0.6], ["Banks", "Oil"]])
def test_an_r_named_vector_is_a_table_of_names_and_values(values):
    assert r_columns(r_object(values, names=["NA", "ON"])) == {"": ["NA", "ON"], "value": values}


def test_r_without_the_extra_names_it(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(DataError, match=r"factorcli\[r\].*write.csv"):
        read(write(saved.rds(R_WIDE)))


@pytest.mark.parametrize(
    "variables",
    [
        {"dates": MONTHS.strftime("%Y%m").astype(int), "R": VALUES, "rf": np.zeros(18), "n": 5},
        {"dates": DAYS + 719_529, "R": VALUES.T},
        {"data": {"caldt": np.array(wide().index.astype(str), object), "R": VALUES}},
        {"R": np.column_stack([MONTHS.strftime("%Y%m").astype(int), VALUES]), "names": np.array(["date", *NAMES])},
    ],
    ids=["yyyymm", "datenum, assets in rows", "a structure", "dates in the matrix"],
)
def test_matlab(write, variables):
    names = {} if "names" in variables else {"tickers": np.array(NAMES, object)}
    assert_is_the_panel(read(write(mat(True, **variables, **names)))[0])


def test_matlab_with_several_matrices(write):
    path = write(mat(dates=DAYS + 719_529, R=VALUES, F=-VALUES[:, :2]))
    with pytest.raises(DataError, match="--table"):
        read(path)
    panel, _ = read(path, table="F")
    assert (panel.columns, panel.values.tolist()) == (("F1", "F2"), (-VALUES[:, :2]).tolist())


def test_each_matlab_structure_keeps_its_own_matrix_dates_and_names(write, cli):
    first = {"ret": VALUES, "dates": DAYS + 719_529, "names": np.array(NAMES, object)}
    second = {"ret": -VALUES, "dates": DAYS + 719_529 - 3653, "names": np.array(list("VWXYZ"), object)}
    path = write(mat(a=first, b={"inner": second}))
    assert [row["asset"] for row in follow(cli, "inspect", path)["results"]] == NAMES
    assert_is_the_panel(read(path, table="a.ret")[0])
    panel, _ = read(path, table="b.inner.ret")
    assert (panel.columns, panel.extent) == (tuple("VWXYZ"), "2009-01 to 2010-06")
    np.testing.assert_array_equal(panel.values, -VALUES)


def test_matlab_objects_are_named_and_passed_over(write):
    objects = saved.matlab_object("dates", "datetime") + saved.matlab_object("tickers", "string")
    panel, context = read(write(mat(R=VALUES) + objects))
    np.testing.assert_array_equal(panel.values, VALUES)
    assert "leaves out dates and tickers" in message(context, "variables_skipped")


def test_a_failure_without_words_still_has_a_cause():
    assert "file: its content" in str(damaged("a.rds", "saved R", AssertionError()))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (saved.rds(struct.pack(">ii", 24, 0)), "an R object that cannot be read.*write.csv"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), "writetable"),
        (mat(note="words"), "no matrix.*writetable"),
        (mat(R=VALUES)[:-99], "as a MATLAB file"),
        (saved.rds(R_WIDE)[:-300], "as a saved R file"),
        (saved.rds(r_object(["words"])), "no data frame"),
        (crsp_sas()[:-5000], "as a SAS file"),
        (crsp_sas(n_rows=37), "as a SAS file"),
        (saved.xls({(0, 0): 1})[:700], "as a spreadsheet file"),
        (wide().to_html().encode(), "HTML"),
    ],
    ids=range(10),
)
def test_what_cannot_be_read_is_named(write, content, cause):
    with pytest.raises(DataError, match=cause):
        read(write(content))


@pytest.mark.parametrize("level", [1, 5])
def test_bzip2_at_any_level(write, level):
    assert_is_the_panel(read(write(bz2.compress(long().to_csv(index=False).encode(), level)))[0])


def test_an_index_providers_xls_with_a_malformed_directory(write):
    rows = [["Index Level :", "Net"], ["Currency :", "USD"], [], ["Date", "WORLD"]]
    rows += [[day.strftime("%b %d, %Y"), f"{1000 * 2**at:,.3f}"] for at, day in enumerate(wide().index)]
    rows += [[], ["This information is ours, and may not be passed on."]]
    cells = {(row, at): cell for row, line in enumerate(rows) for at, cell in enumerate(line)}
    panel, _ = read(write(saved.with_unsorted_directory(saved.xls(cells))), units="prices")
    assert (panel.extent, set(panel.values[:, 0])) == ("2019-02 to 2020-06", {1})


def test_the_last_instant_of_a_day_stays_in_it(write):
    late = SERIALS + 1 - 1e-11
    cells = {(0, at): name for at, name in enumerate(["date", *NAMES])}
    cells |= {(row + 1, at + 1): value for (row, at), value in np.ndenumerate(VALUES)}
    cells |= {(row + 1, 0): (serial, "yyyy-mm-dd") for row, serial in enumerate(late)}
    wide().to_excel(book := io.BytesIO())
    with zipfile.ZipFile(book) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(rb"<v>(4\d{4})</v>", rb"<v>\1.99999999999</v>", parts[sheet])
    for content in (saved.xls(cells), saved.zipped(parts), wide().set_axis(late).to_csv(index_label="date")):
        assert_is_the_panel(read(write(content))[0])


def ods_row(*cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(cells)}</table:table-row>'


def ods_cell(value=None, repeated=1):
    content = "" if value is None else f' office:value-type="float" office:value="{value}"'
    return f'<table:table-cell table:number-columns-repeated="{repeated}"{content}/>'


def test_empty_cells_to_the_edge_of_a_sheet_cost_nothing(write):
    rows = "".join(ods_row(ods_cell(year), ods_cell(0.1), ods_cell(repeated=16_000)) for year in (2000, 2001))
    path = write(saved.ods(rows + ods_row(ods_cell(repeated=16_000), repeated=10**6)))
    assert read(path)[0].values.tolist() == [[0.1], [0.1]]


@pytest.mark.parametrize(
    "content",
    [
        saved.ods(ods_row(ods_cell(1)) + ods_row(repeated=40_000) + ods_row(ods_cell(repeated=1000), ods_cell(1))),
        saved.ods(ods_row(ods_cell(1, 1000), repeated=40_000)),
        saved.xls({(0, 0): 1, (9_000, 255): 1}),
        saved.zipped({"xl/workbook.xml": "", "xl/worksheets/a.xml": "<x:c t='n' r='ZZ40000'><x:v>1</x:v></x:c>"}),
        saved.zipped({"xl/workbook.xml": "", "xl/worksheets/a.xml": f"<row r='40000'>{'<c><v>1</v></c>' * 999}</row>"}),
        saved.zipped({"xl/workbook.bin": "", "xl/worksheets/a.bin": struct.pack("<BBIBBI", 0, 4, 40_000, 5, 4, 999)}),
    ],
    ids=["ods", "ods repeated", "xls", "xlsx", "xlsx without places", "xlsb"],
)
def test_a_small_workbook_cannot_make_a_huge_sheet(write, content):
    with pytest.raises(DataError, match="stray cells"):
        read(write(content))


def test_sizes_that_a_file_only_declares_are_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "ANY_RATIO_BYTES", 1000)
    symbols = [struct.pack(">ii", 2, 1) + saved.r_text(word) for word in ("compact_intseq", "base")]
    about = b"".join(symbols) + struct.pack(">i", 2) + r_object([13]) + struct.pack(">i", 254)
    sequence = struct.pack(">i", 238) + about + r_object([1e6, 1.0, 1.0]) + struct.pack(">i", 254)
    for content in (saved.rds(sequence), mat(True, s={"R": np.zeros((500, 500))}), crsp_sas(n_rows=10**6)):
        with pytest.raises(DataError, match="limit"):
            read(write(content))


def test_arithmetic_on_rs_missing_value_is_silent():
    missing = np.array([0x7FF00000000007A2], np.uint64).view(float)
    table = r_table(saved.rds(saved.r_frame({"x": r_object(np.append(missing, 0.5))}, 2)), "a.rds", Reading())
    with np.errstate(invalid="raise"):
        np.testing.assert_array_equal(table.cells(0).to_numpy(zero_copy_only=False) + 1, [np.nan, 1.5])
