"""A table with a row for each asset, such as groups or holdings: its column of names, and their match with a panel."""

import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.formats.table import Table
from factorcli.inputs.tables.identifiers import match
from factorcli.inputs.tables.keys import row_numbers
from factorcli.inputs.words import ASSET_NAMES, by_spelling, is_value, loose
from factorcli.settings.reading import Reading


@dataclass(frozen=True)
class Listing:
    table: Table
    column: int
    names: list[str]
    """What each row calls its asset."""
    matches: dict[str, str]
    """The panel's name for each of those that it has."""

    def other_columns(self) -> list[int]:
        key_columns = (self.column, *row_numbers(self.table))
        return [at for at in range(len(self.table.headers)) if at not in key_columns and self.table.is_filled(at)]


def with_first_row(table: Table, reading: Reading, assets: Sequence[str], header_names: Sequence[str]) -> Table:
    """Put the header back as the first row if it is really data, because it names an asset or holds a number."""
    headers = table.headers
    if reading.header is not None or not table.read.get("header_line"):
        return table
    if not (set(map(loose, headers)) & set(map(loose, assets)) or (headers[0] and is_value(headers[-1]))):
        return table
    if table.named(header_names) or headers[-1] == "0":  # 0 is pandas' name for a Series
        return table
    rest = table.fetch(range(len(headers)))
    whole = pa.concat_tables([pa.table([[cell] for cell in headers], schema=rest.schema), rest])
    lines = np.append(table.read["header_line"], np.asarray(table.lines))
    table.read["header_line"] = None
    names = [f"column{at + 1}" for at in range(len(headers))]
    return replace(table, headers=names, n_rows=len(lines), fetch=whole.select, lines=lines)


def asset_column(table: Table, reading: Reading, assets: Sequence[str]) -> int:
    """The column that names the most assets of the panel."""
    if reading.asset_column is not None:
        return table.find(reading.asset_column, "--asset-column")
    # Beside a single other column, what look like row numbers are the assets' own.
    numbering = row_numbers(table) if len(table.headers) > 2 else []
    searched = [at for at in range(min(len(table.headers), 30)) if at not in numbering]
    searched = list(dict.fromkeys([*table.named(ASSET_NAMES), *searched]))
    return max(searched, key=lambda at: len(match_names(table.names(at)[1], assets)))


def list_assets(table: Table, reading: Reading, assets: Sequence[str]) -> Listing:
    column = asset_column(table, reading, assets)
    names = table.names(column)[1]
    matches = match_names(names, assets)
    if not matches:
        raise DataError(
            f"{table.name} names none of the panel's assets ({some(assets, 3)}); it lists "
            f"{some(filter(None, names), 3) or 'none'}. Give it one row for each asset, with the name that the panel "
            "uses."
        )
    table.read.update(asset_column=table.headers[column], n_matched=len(matches))
    return Listing(table, column, table.texts(column), matches)


def match_names(names: Iterable[str], assets: Sequence[str]) -> dict[str, str]:
    """Match names exactly or as numbers, and then by ever freer spellings, provided that the match is unique."""
    listed = list(dict.fromkeys(filter(None, names)))
    matches = {name: assets[at] for name, at in zip(listed, match(listed, list(assets)), strict=True) if at >= 0}
    spare_names = set(listed)
    for spelling in (loose, _bare_ticker):
        spare_names -= set(matches)
        ours = _sole_spellings(spare_names, spelling)
        theirs = _sole_spellings(set(assets) - set(matches.values()), spelling) if ours else {}
        matches |= {ours[key]: theirs[key] for key in ours if key in theirs}
    return matches


def warn_of_spellings(matches: dict[str, str], file: str, context: Context) -> None:
    if pairs := [f"{name} with {asset}" for name, asset in sorted(matches.items()) if name != asset]:
        context.warn("names_matched", f"{file}: matched {counted(len(pairs), 'name')} by spelling: {some(pairs)}.")


def _bare_ticker(name: str) -> str:
    """`BRKB`, `BRK.B` and `BRK/B US Equity` are one ticker. A number keeps its point."""
    if is_value(name):
        return name
    return re.sub(r"[.*]", "", re.sub(r"(\.u[snw])?(\.equity)?$", "", loose(name)))


def _sole_spellings(names: set[str], spelling: Callable[[str], str]) -> dict[str, str]:
    return {key: same[0] for key, same in by_spelling(names, spelling).items() if key and len(same) == 1}


def value_column(table: Table, reading: Reading, candidates: Sequence[int], what: str) -> int:
    """The column that was asked for, or else the only candidate."""
    if reading.value_column is not None:
        candidates = [table.find(reading.value_column, "--value-column")]
    if not candidates:
        raise DataError(f"{table.name} has no clear column of {what}s. Give it two columns: asset and {what}.")
    header = table.headers[candidates[0]]
    table.check_headers([at for at, other in enumerate(table.headers) if other == header and header])
    if len(candidates) > 1:
        raise DataError(
            f"{table.name} has no clear column of {what}s among {some(table.label(at) for at in candidates)}. "
            f"Name one, such as --value-column {shlex.quote(header or str(candidates[0] + 1))}."
        )
    table.read["value_column"] = header
    return candidates[0]
