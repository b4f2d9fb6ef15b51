"""A folder's files, one for each asset, as one long table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from factorcli.context import Context
from factorcli.english import listed, plural, some
from factorcli.errors import DataError
from factorcli.inputs.fields import field_of
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.folders import ENDINGS
from factorcli.inputs.formats.table import Table, as_name, stacked
from factorcli.inputs.words import ASSET_NAMES, DATE_NAMES, MISSING, plain_name
from factorcli.settings.reading import Reading

ADJUSTED, CLOSE = "adjclose", "close"
"""The keys of the two closing prices, however a file spells them."""


@dataclass(frozen=True)
class _File:
    table: Table
    name: str
    asset: str
    columns: dict[str, tuple[int, str]]
    """The position and header of each column, by its key."""

    def cells(self, key: str) -> pa.ChunkedArray:
        """If it lacks the column, its name stands for the asset, its close for the adjusted close, or else gaps."""
        if key in self.columns:
            return self.table.cells(self.columns[key][0])
        if key == ADJUSTED:
            return self.cells(CLOSE)
        return pa.chunked_array([pa.repeat(self.asset if key in ASSET_NAMES else None, self.table.n_rows)])


def asset_files_table(
    tables: Sequence[Table], paths: Sequence[Path], name: str, reading: Reading, context: Context
) -> Table:
    """Each file's name names its asset, unless a column does."""
    files = [_file(table, path) for table, path in zip(tables, paths, strict=True)]
    headers = {key: header for file in reversed(files) for key, (_, header) in file.columns.items()}
    keys = _kept_columns(files, headers, name, reading)
    _warn_of_differences(files, headers, keys, name, reading, context)
    if not set(keys) & set(ASSET_NAMES):
        keys.append("asset")
    starts = np.cumsum([0, *(table.n_rows for table in tables)])
    limits.check_cells(name, int(starts[-1]), len(keys))

    def fetch(positions: Sequence[int]) -> pa.Table:
        columns = [stacked([file.cells(keys[at]) for file in files]) for at in positions]
        return pa.table(columns, names=[str(at) for at in positions])

    def origin(row: int) -> str:
        at = int(np.searchsorted(starts, row, "right")) - 1
        return tables[at].place(row - starts[at])

    first = tables[0].read
    read: dict[str, Any] = {key: first[key] for key in ("format", "encoding", "delimiter") if key in first}
    read |= {"container": "folder", "n_files": len(files)}
    if titles := next((table.read["tables"] for table in tables if table.by_default), None):
        read["tables"] = titles
    names = [headers.get(key, key) for key in keys]
    return Table(name, names, int(starts[-1]), fetch, read, by_default=bool(titles), origin=origin)


def _file(table: Table, path: Path) -> _File:
    """A column's key is its plain name, with one spelling for dates and closes. The asset's own name is `value`."""
    asset = ENDINGS.sub("", path.name)
    headers = [table.headers[0], *table.fields[1:]] if table.fields else table.headers
    headers = [re.sub(rf"^{re.escape(asset)}[._ ]", "", header) for header in headers]
    headers = ["value" if header == asset else header for header in headers]
    kept = [at for at, header in enumerate(headers) if header or not at or at in table.index]
    if table.fields and len({table.headers[at] for at in kept[1:]}) > 1:
        raise DataError(f"{table.name} holds several assets. Move it out of the folder, or read it alone.")
    table.check_headers(() if table.fields else kept)
    keys = {at: plain_name(headers[at]) for at in kept}
    counts = Counter(keys.values())
    keys |= {at: headers[at].casefold() for at in kept if counts[keys[at]] > 1}  # `Return` is not `Return %`
    for key in (ADJUSTED, CLOSE):
        alike = [at for at in kept if len(headers[at]) > 2 and field_of(headers[at]) == field_of(key)]
        if alike and key not in keys.values():
            keys[alike[0]] = key
    if len(dates := [at for at, key in keys.items() if key in ("", *DATE_NAMES)]) == 1:
        keys[dates[0]] = "date"
    columns = {key: (at, headers[at]) for at, key in keys.items()}
    if lost := [at for at, key in keys.items() if columns[key][0] != at]:
        raise table.repeated(lost[0], columns[keys[lost[0]]][0])
    if ADJUSTED in columns and CLOSE in columns and _is_empty(table, columns[ADJUSTED][0]):
        del columns[ADJUSTED]
    return _File(table, path.name, asset, columns)


def _is_empty(table: Table, column: int) -> bool:
    return all(as_name(cell.as_py()) in MISSING for cell in table.cells(column))


def _kept_columns(files: list[_File], headers: dict[str, str], name: str, reading: Reading) -> list[str]:
    """Those that most files have; and, if any has them, the adjusted close and the column that was asked for."""
    counts = Counter(key for file in files for key in file.columns)
    usual = {key for key, count in counts.items() if 2 * count > len(files)}
    if counts[ADJUSTED]:
        usual |= {ADJUSTED, CLOSE}
    ranked = sorted(files, key=lambda file: -len(usual & file.columns.keys()))
    if len(usual & ranked[-1].columns.keys()) < 2:
        typical = ranked[0].table
        odd = ranked[-1].table
        raise DataError(
            f"The files of {name} must have the same columns, but {typical.name} has {some(typical.headers)} and "
            f"{odd.name} has {some(odd.headers)}. Move the odd one out of the folder."
        )
    wanted = {plain_name(reading.value_column)} if reading.value_column else set()
    if not usual & set(ASSET_NAMES):
        wanted |= set([key for key in ASSET_NAMES if key in counts][:1])
    return [key for key in counts if key in usual or {key, plain_name(headers[key])} & wanted]


def _warn_of_differences(
    files: list[_File], headers: dict[str, str], keys: list[str], name: str, reading: Reading, context: Context
) -> None:
    notes = []
    gaps: dict[tuple[str, ...], list[str]] = {}
    for key in keys:
        lacking = [file for file in files if key not in file.columns]
        if key == ADJUSTED:
            unadjusted = [file.name for file in lacking if CLOSE in file.columns]
            lacking = [file for file in lacking if CLOSE not in file.columns]
            if unadjusted and field_of(reading.value_column or ADJUSTED) == field_of(ADJUSTED):
                notes.append(
                    f"'{headers[key]}' is absent from {listed(unadjusted)}, whose close stands in for it. Unless that "
                    "is adjusted already, those returns miss dividends and splits."
                )
        if lacking and key not in ASSET_NAMES:
            gaps.setdefault(tuple(file.name for file in lacking), []).append(f"'{headers[key]}'")
    for names, columns in gaps.items():
        notes.append(f"{listed(columns)} {plural(len(columns), 'is', 'are')} absent from {listed(names)}.")
    if rare := [key for key in headers if key not in keys]:
        owners = [file.name for file in files if file.columns.keys() & set(rare)]
        notes.append(f"Left out {listed(repr(headers[key]) for key in rare)}, found only in {listed(owners)}.")
    if notes:
        context.warn("columns_differ", f"The files of {name} differ in their columns. {' '.join(notes)}")
