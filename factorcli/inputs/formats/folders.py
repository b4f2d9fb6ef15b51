"""A folder as one long table: the parts of a Parquet data set, or a file for each asset."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from factorcli.english import some
from factorcli.errors import DataError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.signatures import is_notes
from factorcli.inputs.formats.table import Table, stacked
from factorcli.inputs.words import ASSET_NAMES, DATE_NAMES, plain_name

PARQUET_ENDINGS = (".parquet", ".parq", ".pq")
ENDINGS = re.compile(
    r"(\.(csv|tsv|txt|dat|xlsx?|xlsb|ods|feather|parquet|parq|pq|dta|sas7bdat|rds|mat|gz|bz2|xz|zip))+$", re.IGNORECASE
)


def parts(path: Path, name: str) -> list[Path]:
    """The file itself; or all the Parquet files below a folder; or else the files of data that lie right in it."""
    if not path.is_dir():
        return [path]
    files = [file for file in sorted(path.rglob("*")) if file.is_file()]
    files = [file for file in files if not any(part.startswith((".", "_")) for part in file.relative_to(path).parts)]
    parquet = [file for file in files if file.suffix.lower() in (*PARQUET_ENDINGS, "") and is_parquet(file)]
    others = [file for file in files if file.parent == path and ENDINGS.search(file.name)]
    others = [file for file in others if not is_notes(file.name) and not file.name.startswith("~$")]
    if not (parquet or others):
        raise DataError(
            f"{name} is a folder with no files of data. Name a file, a folder with a file for each asset, or a "
            "partitioned Parquet folder."
        )
    return parquet or others


def is_parquet(file: Path) -> bool:
    if file.suffix:
        return file.suffix.lower() in PARQUET_ENDINGS
    with file.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def share_dates(tables: Sequence[Table]) -> bool:
    """Whether each Parquet file holds one asset: none has a column of assets, and they have a date in common."""
    columns = [(*table.named(DATE_NAMES), *table.index) for table in tables]
    if not all(columns) or any(table.named(ASSET_NAMES) for table in tables):
        return False
    dates = [set(table.names(own[0])[1]) for table, own in zip(tables, columns, strict=True)]
    distinct = all(len(own) == table.n_rows for own, table in zip(dates, tables, strict=True))
    return distinct and len(set().union(*dates)) < sum(map(len, dates))


def asset_files_table(tables: Sequence[Table], files: Sequence[Path], name: str) -> Table:
    """The columns that all the files have. Each file's name names its asset, unless a column does."""
    assets = [ENDINGS.sub("", file.name) for file in files]
    named = [_columns(table, asset) for table, asset in zip(tables, assets, strict=True)]
    shared = [key for key in named[0] if all(key in own for own in named)]
    if len(shared) < 2:
        odd = min(tables[1:] or tables, key=lambda table: len(set(table.headers) & set(tables[0].headers)))
        raise DataError(
            f"The files of {name} must have the same columns, but {tables[0].name} has {some(tables[0].headers)} and "
            f"{odd.name} has {some(odd.headers)}. Move the odd one out of the folder."
        )
    sizes = [table.n_rows for table in tables]
    starts = np.cumsum([0, *sizes])
    limits.check_cells(name, int(starts[-1]), len(shared))
    headers = [named[0][key][1] for key in shared]
    unnamed = not set(shared) & set(ASSET_NAMES)

    def column(at: int) -> pa.ChunkedArray:
        if at == len(shared):
            return pa.chunked_array([pa.repeat(asset, size) for asset, size in zip(assets, sizes, strict=True)])
        return stacked([table.cells(own[shared[at]][0]) for table, own in zip(tables, named, strict=True)])

    def origin(row: int) -> str:
        at = int(np.searchsorted(starts, row, "right")) - 1
        return tables[at].place(row - starts[at])

    read: dict[str, Any] = {
        key: tables[0].read[key] for key in ("format", "encoding", "delimiter") if key in tables[0].read
    }
    read |= {"container": "folder", "n_files": len(files)}
    return Table(
        name, [*headers, "asset"] if unnamed else headers, int(starts[-1]),
        lambda positions: pa.table([column(at) for at in positions], names=[str(at) for at in positions]),
        read, origin=origin,
    )  # fmt: skip


def _columns(table: Table, asset: str) -> dict[str, tuple[int, str]]:
    """The position and header of each column by its plain name. One that bears the asset's own name is `value`."""
    headers = [table.headers[0], *table.fields[1:]] if table.fields else table.headers
    headers = [re.sub(rf"^{re.escape(asset)}[._ ]", "", header) for header in headers]
    headers = ["value" if header == asset else header for header in headers]
    kept = [at for at, header in enumerate(headers) if header or not at or at in table.index]
    table.check_headers(() if table.fields else kept)
    return {plain_name(headers[at]): (at, headers[at]) for at in kept}
