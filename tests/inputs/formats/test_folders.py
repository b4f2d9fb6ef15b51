"""Folders with a file for each asset, and partitions without a key."""

import re

import numpy as np
import pytest

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.formats.fingerprint import fingerprint
from factorcli.inputs.panels.variables import load_variables
from tests.inputs.helpers import NAMES, VALUES, assert_is_the_panel, long, message, prices, read, source, wide


def quotes(name):
    close = prices()[name]
    return (2 * close).to_frame("Open").assign(Close=close + 1, **{"Adj Close": close, "Volume": 5})


@pytest.mark.parametrize(
    "save",
    [
        lambda name, stem: quotes(name).to_csv(f"{stem}.csv"),
        lambda name, stem: quotes(name).iloc[::-1].to_csv(f"{stem}.csv.gz", sep=";"),
        lambda name, stem: quotes(name).add_prefix(f"{name}.").to_csv(f"{stem}.txt"),
        lambda name, stem: quotes(name).assign(symbol=name).to_csv(f"{stem}_daily.csv"),
        lambda name, stem: quotes(name).to_parquet(f"{stem}.parquet"),
        lambda name, stem: prices()[name].to_csv(f"{stem}.csv"),
    ],
    ids=["quotes", "packed", "quantmod", "named within", "Parquet", "one column"],
)
def test_a_file_for_each_asset(tmp_path, save):
    for name in NAMES:
        save(name, tmp_path / name)
    for notes in ("README", "README.txt", ".DS_Store", "chart.png"):
        (tmp_path / notes).write_text("Not data.")
    panel, context = read(tmp_path, units="prices")
    assert_is_the_panel(panel, 1e-9)
    assert context.inputs[0]["sha256"] == fingerprint(str(tmp_path))


def test_assets_keep_their_own_lives_and_the_hash_follows_every_file(tmp_path):
    wide()["ON"].rename("ret").iloc[:9].to_csv(tmp_path / "BRK.B.csv")
    wide()["NA"].rename("ret").iloc[9:].to_csv(tmp_path / "NEW.csv")
    panel, _ = read(tmp_path)
    assert panel.columns == ("BRK.B", "NEW")
    np.testing.assert_array_equal(panel.values[:, 0], [*VALUES[:9, 1], *[np.nan] * 9])
    before = fingerprint(str(tmp_path))
    (tmp_path / "NEW.csv").write_text("date,ret\n2020-05-31,0.1\n2020-06-30,0.2x\n")
    assert fingerprint(str(tmp_path)) != before
    with pytest.raises(DataError, match=r"NEW.csv, line 3, column 'ret'"):
        read(tmp_path)
    (tmp_path / "sectors.csv").write_text("ticker,code\nA,1\nB,2\n")
    with pytest.raises(DataError, match=r"same columns.*sectors.csv"):
        read(tmp_path)


def save_quotes(folder):
    for name in NAMES:
        quotes(name).to_csv(folder / f"{name}.csv")


@pytest.mark.parametrize("lacking", [NAMES[:1], NAMES[1:]], ids=["one", "most"])
@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize("named_within", [False, True])
def test_a_file_without_adjusted_prices_affects_only_its_own_asset(tmp_path, lacking, form, named_within):
    for name in NAMES:
        own = prices()[name].to_frame("Close") if name in lacking else quotes(name)
        getattr(own.assign(symbol=name) if named_within else own, f"to_{form}")(tmp_path / f"{name}.{form}")
    panel, context = read(tmp_path, units="prices")
    assert_is_the_panel(panel, 1e-9)
    assert re.search(rf"'Adj Close' is absent from [^']*{lacking[0]}.{form}", message(context, "columns_differ"))


def test_an_empty_column_of_adjusted_prices_counts_as_absent(tmp_path):
    save_quotes(tmp_path)
    quotes("ON").assign(Close=prices()["ON"], **{"Adj Close": np.nan}).to_csv(tmp_path / "ON.csv")
    panel, context = read(tmp_path, units="prices")
    assert_is_the_panel(panel, 1e-9)
    assert "absent from ON.csv" in message(context, "columns_differ")


def test_the_date_and_the_adjusted_close_may_be_spelt_in_several_ways(tmp_path):
    save_quotes(tmp_path)
    quotes("ON").rename(columns={"Adj Close": "adjusted_close"}).to_csv(tmp_path / "ON.csv", index_label="Datetime")
    panel, context = read(tmp_path, units="prices")
    assert_is_the_panel(panel, 1e-9)
    assert not context.warnings


def test_a_file_without_returns_does_not_put_the_others_on_another_column(tmp_path):
    for name in NAMES:
        wide()[name].to_frame("ret").assign(turn=0.01).to_csv(tmp_path / f"{name}.csv")
    wide()[[]].assign(turn=0.01, extra=1).to_csv(tmp_path / "NEW.csv")
    panel, context = read(tmp_path)
    np.testing.assert_array_equal(panel.values[:, panel.find(NAMES, "")], VALUES)
    assert re.search("'ret' is absent from NEW.csv.*'extra', found only in NEW.csv", message(context, "columns_differ"))


def test_files_of_several_formats_are_all_read(tmp_path):
    save_quotes(tmp_path)
    for name in ("0700", "ON"):
        (tmp_path / f"{name}.csv").unlink()
    quotes("0700").to_parquet(tmp_path / "0700.parquet")
    quotes("ON").to_excel(tmp_path / "ON.xlsx")
    assert_is_the_panel(read(tmp_path, units="prices")[0], 1e-9)


def test_a_parquet_file_of_another_shape_is_named(tmp_path):
    save_quotes(tmp_path)
    prices().to_parquet(tmp_path / "00combined.parquet")
    with pytest.raises(DataError, match=r"00combined.parquet has .* Move the odd one"):
        read(tmp_path, units="prices")


def test_every_file_that_is_left_out_is_named(tmp_path):
    save_quotes(tmp_path)
    (tmp_path / "cache").mkdir()
    prices().to_parquet(tmp_path / "cache" / "all.parquet")
    for name in ("_GSPC.csv", "IBM.json", ".DS_Store"):
        (tmp_path / name).write_text("{}")
    panel, context = read(tmp_path, units="prices")
    assert_is_the_panel(panel, 1e-9)
    assert "left out IBM.json, _GSPC.csv, cache/all.parquet." in message(context, "files_skipped")


def test_a_text_file_beside_a_parquet_data_set_is_named(tmp_path):
    long().to_parquet(tmp_path, partition_cols=["ticker"])
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / "sectors.csv").write_text("ticker,code\nA,1\n")
    panel, context = read(tmp_path)
    assert_is_the_panel(panel)
    assert "left out sectors.csv." in message(context, "files_skipped")


def test_the_years_of_a_wide_table_are_no_assets(tmp_path):
    for year in ("2019", "2020"):
        wide().loc[year].to_csv(tmp_path / f"{year}.csv")
    with pytest.raises(DataError, match="parts of one wide table"):
        read(tmp_path)


def test_a_null_partition_is_no_asset(tmp_path):
    rows = long()
    rows.loc[len(rows)] = [rows["date"][0], None, 0.5]
    rows.to_parquet(tmp_path / "parts", partition_cols=["ticker"])
    panel, context = read(tmp_path / "parts")
    assert_is_the_panel(panel)
    assert "1 row whose 'ticker' is null" in message(context, "lines_skipped")
    assert_is_the_panel(load_variables(source(tmp_path / "parts"), None, ["ret"], Context())["ret"])


def test_a_partition_without_the_values_is_named(tmp_path):
    long().to_parquet(tmp_path / "parts", partition_cols=["ticker"])
    assert not read(tmp_path / "parts")[1].warnings
    (tmp_path / "parts" / "ticker=NEW").mkdir()
    long()[["date"]].drop_duplicates().to_parquet(tmp_path / "parts" / "ticker=NEW" / "0.parquet", index=False)
    assert "'ret' is absent from ticker=NEW/0.parquet" in message(read(tmp_path / "parts")[1], "columns_differ")


def test_headers_that_differ_only_in_punctuation_stay_two_columns(tmp_path, write):
    write("Date,Return %,Return\n2000-01,1,0.01\n2000-02,2,0.02\n", "A.csv")
    write("date,return,return %\n2000-01,0.03,3\n2000-02,0.04,4\n", "B.csv")
    assert read(tmp_path)[0].values.tolist() == [[0.01, 0.03], [0.02, 0.04]]
    assert read(tmp_path, value_column="Return %")[0].values.tolist() == [[1, 3], [2, 4]]
    write("Date,Return,return\n2000-01,0.01,1\n2000-02,0.02,2\n", "C.csv")
    with pytest.raises(DataError, match=r"C\.csv has a duplicate header"):
        read(tmp_path)


def test_a_second_table_in_the_files_of_a_folder_is_named(tmp_path, write):
    table = "{} of fees\nDate,Return\n2000-01,{}\n2000-02,{}\n\n"
    for name in ("A.csv", "B.csv"):
        write(table.format("Net", 0.01, 0.02) + table.format("Gross", 0.03, 0.04), name)
    assert "2 (Gross of fees)" in message(read(tmp_path)[1], "several_tables")
    assert read(tmp_path, table="Gross")[0].values[:, 0].tolist() == [0.03, 0.04]
