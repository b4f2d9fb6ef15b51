"""Parquet files, partitioned Parquet folders and Feather files."""

import ast
import json
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa

from factorcli.context import Context
from factorcli.english import some
from factorcli.errors import DataError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.arrow_types import plain_table
from factorcli.inputs.formats.frames import assets_and_fields, period_cells
from factorcli.inputs.formats.signatures import ARROW_STREAM, PARQUET, cause_of, damaged
from factorcli.inputs.formats.table import Table, likely_columns
from factorcli.inputs.words import unescape

FAILURES = (pa.ArrowException, OSError, ValueError)
NULL_KEYS = ("__HIVE_DEFAULT_PARTITION__", "NULL")
"""How Arrow, Spark and DuckDB name the folder of the rows whose key is missing."""
Fetch = Callable[[Sequence[int]], pa.Table]


def columnar_table(source: Path | bytes, files: list[Path], name: str, likely: Collection[str] = ()) -> Table:
    form = "parquet"
    try:
        if isinstance(source, Path) and source.is_dir():
            schema, n_rows, fetch = _in_memory(_read_folder(source, files, name))
        elif (stream := _stream(source)).read(4) == PARQUET:
            schema, n_rows, fetch = _open_parquet(stream, name, likely)
        else:
            form = "feather"
            schema, n_rows, fetch = _open_feather(stream, name)
    except FAILURES as error:
        raise damaged(name, form.title(), error) from None

    def guarded(positions: Sequence[int]) -> pa.Table:
        try:
            columns = plain_table(fetch(positions))
        except FAILURES as error:
            raise damaged(name, form.title(), error) from None
        return _with_periods(columns) if len(positions) == 1 else columns

    names = schema.names
    index, n_levels = _pandas_labels(schema)
    headers, fields = (_two_levels(names) if n_levels == 2 else None) or ([unescape(cell) for cell in names], None)
    positions = tuple(names.index(level) for level in index if level in names)
    for at in positions:
        headers[at] = "" if names[at].startswith("__index_level_") else headers[at]
    read = {"format": form, **({"container": "folder"} if files and files != [source] else {})}
    return Table(name, headers, n_rows, guarded, read, fields=fields, index=positions)


def _stream(source: Path | bytes) -> pa.NativeFile:
    return pa.BufferReader(source) if isinstance(source, bytes) else pa.OSFile(str(source))


def _in_memory(table: pa.Table) -> tuple[pa.Schema, int, Fetch]:
    return table.schema, table.num_rows, table.select


def _open_parquet(stream: pa.NativeFile, name: str, likely: Collection[str]) -> tuple[pa.Schema, int, Fetch]:
    """Columns are decoded when they are asked for, so that the whole table never sits beside the panel."""
    import pyarrow.parquet as pq

    file = pq.ParquetFile(stream, pre_buffer=False)
    schema = file.schema_arrow
    n_rows = file.metadata.num_rows
    is_nested = file.metadata.num_columns != len(schema)
    limits.check_cells(name, n_rows, len(schema if is_nested else likely_columns(schema.names, likely)))
    if is_nested:
        return _in_memory(file.read())
    return schema, n_rows, lambda positions: file.reader.read_all(list(positions), use_threads=False)


def _open_feather(stream: pa.NativeFile, name: str) -> tuple[pa.Schema, int, Fetch]:
    from pyarrow import feather

    stream.seek(0)
    if stream.read(4) == ARROW_STREAM:
        stream.seek(0)
        return _in_memory(_read_stream(stream, name))
    stream.seek(0)
    first = feather.read_table(stream, columns=[0])
    stream.seek(0)
    if stream.read(6) == b"ARROW1":
        limits.check_cells(name, first.num_rows, len(pa.ipc.open_file(stream).schema))
    stream.seek(0)
    return _in_memory(feather.read_table(stream))


def _read_stream(stream: pa.NativeFile, name: str) -> pa.Table:
    """Arrow's streaming form has no footer to say how long it is."""
    reader = pa.ipc.open_stream(stream)
    batches = []
    n_rows = 0
    for batch in reader:
        n_rows += batch.num_rows
        limits.check_cells(name, n_rows, batch.num_columns)
        batches.append(batch)
    return pa.Table.from_batches(batches, reader.schema)


def _read_folder(root: Path, files: list[Path], name: str) -> pa.Table:
    """Folder names such as `ticker=0700` become columns of text."""
    import pyarrow.parquet as pq

    tables = []
    n_rows = 0
    for path in files:
        try:
            with pq.ParquetFile(path) as file:
                n_rows += file.metadata.num_rows
                limits.check_cells(name, n_rows, file.metadata.num_columns)
                table = plain_table(_with_periods(file.read()))
        except FAILURES as error:
            raise damaged(str(path), "Parquet", error) from None
        for folder in path.relative_to(root).parts[:-1]:
            key, equals, value = map(unquote, folder.partition("="))
            if equals and key not in table.column_names:
                cell = pa.scalar(None if value in NULL_KEYS else value, pa.string())
                table = table.append_column(key, pa.repeat(cell, table.num_rows))
        tables.append(table)
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except (pa.ArrowTypeError, pa.ArrowInvalid) as error:
        raise DataError(
            f"The Parquet files of {name} store a column in different types: {cause_of(error)}. "
            "Save them with the same types, or move out those that do not belong."
        ) from None


def warn_of_absent_columns(root: Path, files: list[Path], name: str, context: Context) -> None:
    """Name the parts of a data set that lack a column which others have. A folder's name may stand for one."""
    import pyarrow.parquet as pq

    columns = {}
    for file in files:
        part = file.relative_to(root)
        keys = [unquote(folder.partition("=")[0]) for folder in part.parts[:-1] if "=" in folder]
        columns[part.as_posix()] = {*pq.read_schema(file).names, *keys}
    notes = [
        f"'{column}' is absent from {some(lacking)}."
        for column in sorted(set().union(*columns.values()))
        if not column.startswith("__index_level_")
        and (lacking := [part for part, own in columns.items() if column not in own])
    ]
    if notes:
        gaps = "Those rows have gaps there. If the column has another name in them, rename it."
        context.warn("columns_differ", f"The files of {name} differ in their columns. {' '.join(notes)} {gaps}")


def _with_periods(table: pa.Table) -> pa.Table:
    """pandas stores periods as counts, which must not pass for numbered periods."""
    for at, field in enumerate(table.schema):
        notes = field.metadata or {}
        cells = table.column(at)
        if getattr(field.type, "extension_name", None) == "pandas.period":
            frequency = field.type.freq
            cells = cells.combine_chunks().storage
        elif notes.get(b"ARROW:extension:name") == b"pandas.period":
            frequency = json.loads(notes[b"ARROW:extension:metadata"])["freq"]
        else:
            continue
        ordinals = np.asarray(cells.fill_null(pd.NaT.value))
        table = table.set_column(at, field.name, period_cells(pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)))
    return table


def _pandas_labels(schema: pa.Schema) -> tuple[list[Any], int]:
    """The index columns, and the number of levels of column names. The long list of columns is not parsed."""
    notes = (schema.metadata or {}).get(b"pandas", b"").decode(errors="replace")

    def entry(key: str) -> list[Any]:
        try:
            return list(json.JSONDecoder().raw_decode(notes.partition(f'"{key}":')[2].lstrip())[0])
        except (ValueError, TypeError):
            return []

    return entry("index_columns"), len(entry("column_indexes"))


def _two_levels(names: list[str]) -> tuple[list[str], list[str]] | None:
    """pandas stores a two-level column name as the text of a tuple."""
    try:
        pairs = [ast.literal_eval(name) if name.startswith("(") else (name, name) for name in names]
        return assets_and_fields([str(upper) for upper, _ in pairs], [str(lower) for _, lower in pairs])
    except (ValueError, SyntaxError, TypeError):
        return None
