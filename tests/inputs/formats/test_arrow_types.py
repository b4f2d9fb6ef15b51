"""Arrow's views, which Polars writes, and its other layouts of the same values."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from tests.inputs.helpers import assert_is_the_panel, long, read


def views(words):
    return pa.array(words, pa.string_view())


def dictionary_of_views(words):
    codes, distinct = pd.factorize(pd.Series(words))
    return pa.DictionaryArray.from_arrays(pa.array(codes, pa.uint32()), views(list(distinct)))


def runs(words):
    return pc.run_end_encode(pa.array(words))


def table(layout):
    rows = long()
    dates = layout(rows["date"].astype(str).tolist())
    return pa.table({"date": dates, "ticker": layout(rows["ticker"].tolist()), "ret": rows["ret"].to_numpy()})


@pytest.mark.parametrize("layout", [views, dictionary_of_views, runs])
@pytest.mark.parametrize("writer", [pa.ipc.new_file, pa.ipc.new_stream])
def test_feather(tmp_path, layout, writer):
    rows = table(layout).append_column("tags", pa.array([["a"]] * 90, pa.large_list(pa.string_view())))
    with writer(str(tmp_path / "a.arrow"), rows.schema) as file:
        file.write_table(rows, max_chunksize=40)
    assert_is_the_panel(read(tmp_path / "a.arrow")[0])


def test_parquet_parts_with_and_without_views(tmp_path):
    try:
        pq.write_table(table(views)[:40], tmp_path / "part-0.parquet")
    except pa.ArrowNotImplementedError:
        pytest.skip("This pyarrow cannot write views to Parquet")
    pq.write_table(table(pa.array)[40:], tmp_path / "part-1.parquet")
    assert_is_the_panel(read(tmp_path)[0])
    pq.write_table(table(views), tmp_path / "whole.parquet")
    assert_is_the_panel(read(tmp_path / "whole.parquet")[0])


@pytest.mark.parametrize("layout", [views, dictionary_of_views])
@pytest.mark.parametrize("indexed", [False, True])
def test_a_data_frame_is_read_and_left_unchanged(layout, indexed):
    rows = table(layout)
    columns = {name: pd.arrays.ArrowExtensionArray(rows[name]) for name in rows.column_names}
    frame = pd.DataFrame(columns, pd.Index(columns.pop("date"), name="date") if indexed else None)
    assert_is_the_panel(read(frame)[0])
    assert frame.dtypes["ticker"].pyarrow_dtype == rows["ticker"].type
