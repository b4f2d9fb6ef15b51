"""Which files of a folder are read: the parts of a Parquet data set, or a file for each asset."""

import re
from collections.abc import Sequence
from pathlib import Path

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.formats.signatures import PARQUET, is_notes
from factorcli.inputs.formats.table import Table
from factorcli.inputs.words import ASSET_NAMES, DATE_NAMES

PARQUET_ENDINGS = (".parquet", ".parq", ".pq")
ENDINGS = re.compile(
    r"(\.(csv|tsv|txt|dat|xls[xmb]?|ods|feather|arrow|ipc|parquet|parq|pq|dta|sas7bdat|rds|rda|rdata|mat"
    r"|gz|bz2|xz|zip))+$",
    re.IGNORECASE,
)
HOUSEKEEPING = re.compile(r"\.|~\$|_(SUCCESS|metadata|common_metadata|started_|committed_)|Thumbs\.db|desktop\.ini")
"""How the names begin of hidden files, Excel's locks, and the markers of Spark and Windows, which hold no data."""
PART = re.compile(r"[^/]+=[^/]*/|part[-._]\d")
"""How the paths begin of a data set's parts, as in `year=2020/a.parquet` and `part-0.parquet`."""


def parts(path: Path, name: str) -> list[Path]:
    """The file itself; or the files of data that lie right in a folder; or the Parquet data set below it."""
    if not path.is_dir():
        return [path]
    files = _files_below(path)
    stored = [file for file in files if not any(part.startswith("_") for part in file.relative_to(path).parts)]
    parquet = [file for file in stored if is_parquet(file)]
    direct = [file for file in stored if file.parent == path and ENDINGS.search(file.name) and not is_notes(file.name)]
    if not (parquet or direct):
        raise DataError(
            f"{name} is a folder with no files of data. Name a file, a folder with a file for each asset, or a "
            "partitioned Parquet folder."
        )
    is_data_set = any(PART.match(file.relative_to(path).as_posix()) for file in parquet)
    return parquet if is_data_set or all(map(is_parquet, direct)) else direct


def warn_of_unread(path: Path, read: Sequence[Path], name: str, context: Context) -> None:
    if unread := sorted(set(_files_below(path)) - set(read)):
        context.warn(
            "files_skipped",
            f"{name}: read {counted(len(read), 'file')}, and left out "
            f"{some(file.relative_to(path).as_posix() for file in unread)}. To be read, a file must be a part of the "
            "folder's Parquet data set, or else lie right in the folder with a name such as AAPL.csv.",
        )


def _files_below(folder: Path) -> list[Path]:
    files = [file for file in sorted(folder.rglob("*")) if file.is_file()]
    return [file for file in files if not any(map(HOUSEKEEPING.match, file.relative_to(folder).parts))]


def is_parquet(file: Path) -> bool:
    if file.suffix:
        return file.suffix.lower() in PARQUET_ENDINGS
    with file.open("rb") as stream:
        return stream.read(4) == PARQUET


def share_dates(tables: Sequence[Table]) -> bool:
    """Whether each Parquet file holds one asset: none has a column of assets, and they have a date in common."""
    columns = [(*table.named(DATE_NAMES), *table.index) for table in tables]
    if not all(columns) or any(table.named(ASSET_NAMES) for table in tables):
        return False
    dates = [set(table.names(own[0])[1]) for table, own in zip(tables, columns, strict=True)]
    distinct = all(len(own) == table.n_rows for own, table in zip(dates, tables, strict=True))
    return distinct and len(set().union(*dates)) < sum(map(len, dates))
