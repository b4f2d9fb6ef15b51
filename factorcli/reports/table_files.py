"""Write a table as CSV or Parquet, a chunk at a time."""

import csv
import io
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa

from factorcli.parallel.progress import stage
from factorcli.reports.outcome import StreamedTable

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def chunks_of(table: pd.DataFrame | StreamedTable) -> Iterator[pd.DataFrame]:
    return table.chunks() if isinstance(table, StreamedTable) else iter([table])


def count_rows(table: pd.DataFrame | StreamedTable) -> int:
    return table.n_rows if isinstance(table, StreamedTable) else len(table)


def _as_arrow(frame: pd.DataFrame) -> pa.Table:
    """By position, since an asset may share its name with a label column such as `date`."""
    arrays = [pa.array(values, from_pandas=True) for _, values in frame.items()]
    plain = [array.cast(pa.string()) if pa.types.is_null(array.type) else array for array in arrays]
    return pa.table(plain, names=[str(name) for name in frame.columns])


def write_parquet(table: pd.DataFrame | StreamedTable, path: Path) -> None:
    import pyarrow.parquet as pq

    chunks = map(_as_arrow, chunks_of(table))
    first = next(chunks)
    repeating = [field.name for field in first.schema if not pa.types.is_floating(field.type)]
    with (
        pq.ParquetWriter(path, first.schema, use_dictionary=repeating) as writer,
        stage(f"Rows of {path.name}", count_rows(table)) as advance,
    ):
        for chunk in chain([first], chunks):
            writer.write_table(chunk.cast(first.schema))
            advance(len(chunk))


def as_spreadsheet_text(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running a name as a formula."""
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def write_csv(table: pd.DataFrame | StreamedTable, path: Path) -> None:
    """UTF-8, with every digit of each number. A figure that does not exist is an empty cell."""
    import pyarrow.csv

    with path.open("wb") as file, stage(f"Rows of {path.name}", count_rows(table)) as advance:
        for position, chunk in enumerate(map(_as_arrow, chunks_of(table))):
            if position == 0:
                header = io.StringIO()
                csv.writer(header).writerow(map(as_spreadsheet_text, chunk.column_names))
                file.write(header.getvalue().removesuffix("\r\n").encode() + b"\n")
            guarded, needs_quotes = _guard_text(chunk)
            quoting = "needed" if needs_quotes else "none"
            pyarrow.csv.write_csv(guarded, file, pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting))
            advance(len(chunk))


def _guard_text(chunk: pa.Table) -> tuple[pa.Table, bool]:
    """The chunk with its text guarded, and whether any of it must be quoted."""
    columns, needs_quotes = [], False
    for column in chunk.columns:
        if pa.types.is_dictionary(column.type) or "string" in str(column.type):
            coded = column.combine_chunks().dictionary_encode()
            texts = [as_spreadsheet_text(str(text)) for text in coded.dictionary.to_pylist()]
            needs_quotes |= not set("".join(texts)).isdisjoint(',;"\r\n\t')
            column = pa.array(texts, pa.string()).take(coded.indices)
        columns.append(column)
    return pa.table(columns, names=chunk.column_names), needs_quotes
