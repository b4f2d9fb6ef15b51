"""Whether a file is large, and its first rows, from which the ordinary reader tells what its columns are."""

import gzip
import os
import zlib
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from factorcli.context import Context
from factorcli.errors import DataError, UsageError
from factorcli.inputs.formats.signatures import BINARY, GZIP, PARQUET
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels.recording import NotInBatchesError
from factorcli.inputs.tables.assets import find_assets
from factorcli.inputs.tables.keys import find_dates
from factorcli.inputs.tables.reshape import needs_reshaping
from factorcli.settings.reading import Reading
from factorcli.settings.source import STDIN, Source

LARGE_MEGABYTES = 100
"""A rule of thumb: reading a long file of this size whole takes about a gigabyte."""
HEAD_CELLS = 2**18
HEAD_BYTES = 2**21


@dataclass(frozen=True)
class Head:
    path: Path
    table: Table
    date: int
    asset: int
    reading: Reading
    """The options, with the two columns named, so that every batch is read alike."""


def is_large(source: Source) -> bool:
    given = os.environ.get("FACTORCLI_LARGE_MB") or LARGE_MEGABYTES
    try:
        least = float(given) * 1e6
    except ValueError:
        raise UsageError(f"FACTORCLI_LARGE_MB is '{given}'. Set it to a number of megabytes, or unset it.") from None
    if source.path is None or source.path == STDIN:
        return False
    try:
        return Path(source.path).is_file() and Path(source.path).stat().st_size >= least
    except (OSError, ValueError):
        return False


def read_head(source: Source, reading: Reading) -> Head:
    """Raises NotInBatchesError unless the file begins as a tidy long table, with a column of dates and one of names."""
    path = Path(str(source.path))
    context = Context()
    try:
        table = _first_rows(path, source.name, reading, context)
        trial = table.for_trial()
        if reading.layout not in ("auto", "long") or needs_reshaping(table, reading):
            raise NotInBatchesError("it is not long")
        dated = find_dates(trial, reading, context)
        asset = find_assets(dated, reading)
    except (DataError, OSError, EOFError, zlib.error, pa.ArrowException):
        raise NotInBatchesError("its first rows cannot be read alone") from None
    if asset is None:
        raise NotInBatchesError("it is not long")
    if trial.read["date_column"] not in table.headers or "+" in (reading.asset_column or ""):
        raise NotInBatchesError("its dates or names are not in one column with a header")
    if any(notice.code != "two_digit_years" for notice in context.warnings) or not _is_tidy(table):
        raise NotInBatchesError("it is not one table in UTF-8, with its header in the first line")
    date = dated.key_columns[0]
    if unused := trial.read.get("unused_columns"):
        table.read["unused_columns"] = unused
    named = reading.replace(layout="long", date_column=table.headers[date], asset_column=table.headers[asset])
    return Head(path, table, date, asset, named)


def _first_rows(path: Path, name: str, reading: Reading, context: Context) -> Table:
    from factorcli.inputs.formats.columnar import columnar_table
    from factorcli.inputs.formats.text import text_table

    with path.open("rb") as stream:
        mark = stream.read(len(PARQUET))
    if mark == PARQUET:
        return columnar_table(_first_of_parquet(path), [], name)
    is_packed = mark.startswith(GZIP)
    with gzip.open(path) if is_packed else path.open("rb") as lines:
        data = lines.read(HEAD_BYTES) + lines.readline(HEAD_BYTES)
    if data.startswith(BINARY) or b"\0" in data:
        raise NotInBatchesError("it is neither Parquet nor CSV")
    table = text_table(data, name, reading, context, words_only=False)
    if is_packed:
        table.read["container"] = "gzip"
    return table


def _first_of_parquet(path: Path) -> bytes:
    """A Parquet file of the first rows alone."""
    import pyarrow.parquet as pq

    with pq.ParquetFile(path, buffer_size=2**16, pre_buffer=False) as file:
        schema = file.schema_arrow
        if file.metadata.num_columns != len(schema) or file.metadata.num_rows < len(schema):
            raise NotInBatchesError("it is not long")
        rows = next(file.iter_batches(HEAD_CELLS // len(schema) + 1, use_threads=False))
    written = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_batches([rows], schema), written, compression="none")
    return bytes(written.getvalue())


def _is_tidy(table: Table) -> bool:
    read = table.read
    if len(set(table.headers)) < len(table.headers) or table.fields:
        return False
    if read["format"] != "text":
        return True
    is_one_table = read["header_line"] == 1 and "tables" not in read and not table.prose
    return is_one_table and read["encoding"].startswith("utf-8") and read["delimiter"] != "space"
