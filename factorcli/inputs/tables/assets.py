"""Whether a table is long, and which of its columns then names the assets."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.formats.table import Table, as_name
from factorcli.inputs.tables.keys import Dated, find_dates
from factorcli.inputs.tables.numbers import is_numeric
from factorcli.inputs.words import ASSET_NAMES, RETURN_NAMES
from factorcli.settings.reading import Reading

SEARCHED_COLUMNS = 24


def find_assets(dated: Dated, reading: Reading, *, needed: bool = False) -> int | None:
    """The column of assets' names if the table is long, or None if it is wide."""
    table = dated.table
    if table.fields or table.read.get("publisher") == "fred-md":
        if needed or reading.layout == "long" or reading.asset_column:
            raise DataError(
                f"{table.name} has a column for each series, so it cannot be read as long. Use a long file."
            )
        return None
    if reading.layout == "wide":
        return None
    if reading.asset_column is not None:
        return table.find(reading.asset_column, "--asset-column")
    if table.origin and table.headers[-1] == "asset":  # the names of a folder's files
        return len(table.headers) - 1
    values = [table.find(name, "--value-column") for name in filter(None, [reading.value_column])]
    free = [at for at in dated.others[:SEARCHED_COLUMNS] if at not in values]
    named = [at for at in table.named(ASSET_NAMES) if at not in (*dated.key_columns, *values)]
    needed = needed or reading.layout == "long"
    repeats = table.n_rows >= 1.5 * len(dated.dates.stamps)
    plainly_long = repeats or needed or bool(table.named(["permno", *RETURN_NAMES]))
    for at in named:
        if plainly_long or not is_numeric(table, at, reading):
            if at != named[-1] and not _is_key(dated, at) and any(_is_key(dated, other) for other in named):
                continue
            if _could_name(table, at, reading):
                return at
    if repeats or needed:
        indexed = [at for at in table.index if at not in dated.key_columns]
        candidates = [at for at in dict.fromkeys([*indexed, *free]) if _could_name(table, at, reading)]
        words_only = [at for at in candidates if not is_numeric(table, at, reading)]
        if found := [at for at in candidates if _is_key(dated, at)] or words_only:
            return found[0]
    if needed:
        raise DataError(
            f"{table.name} must have one row for each unit and date, but no column of names was found. "
            "Name it with --asset-column."
        )
    return None


def _could_name(table: Table, column: int, reading: Reading) -> bool:
    if not is_numeric(table, column, reading):
        return True
    names = [as_name(cell) for cell in table.distinct(column)[1][:200].to_pylist()]
    return any(names) and not any(re.search(r"[.,]\d*[1-9]|^-", name) for name in names)


def _is_key(dated: Dated, column: int) -> bool:
    codes, cells = dated.table.distinct(column)
    return not pd.Index(dated.codes.astype(np.int64) * len(cells) + codes).has_duplicates


def find_keys(
    table: Table, reading: Reading, context: Context, values: Sequence[int] = (), *, needed: bool = False
) -> tuple[Dated, int | None]:
    """The dates, and the column of assets if the table is long. The columns of `values` are not taken for that one."""
    dated = find_dates(table, reading, context)
    asset = find_assets(replace(dated, key_columns=(*dated.key_columns, *values)), reading, needed=needed)
    if asset is not None and table.read.get("container") == "folder" and not table.origin:
        # A partitioned folder keeps the rows that name no asset in a partition of their own.
        dated = without_unnamed(dated, asset, [""], f"whose {table.label(asset)} is null", context)
    return dated, asset


def without_unnamed(dated: Dated, asset: int, blanks: Sequence[str], which: str, context: Context) -> Dated:
    """Drop the rows whose asset is one of the `blanks`, unless all are. `which` describes them in the warning."""
    table = dated.table
    codes, names = table.names(asset)
    kept = np.flatnonzero(np.array([name not in blanks for name in names])[codes])
    if len(kept) in (0, table.n_rows):
        return dated
    context.warn("lines_skipped", f"{table.name}: skipped {counted(table.n_rows - len(kept), 'row')} {which}.")
    return dated.keep(kept)
