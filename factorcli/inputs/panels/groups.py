"""Read the files that give each asset a group or a portfolio weight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError, suggest
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels.recording import own_reading, read_input
from factorcli.inputs.tables.keys import row_numbers
from factorcli.inputs.tables.layouts import warn_of_similar
from factorcli.inputs.tables.numbers import is_numeric, read_numbers
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.words import ASSET_NAMES, MISSING, TOTALS, by_spelling, is_value, loose
from factorcli.settings.reading import Reading
from factorcli.settings.source import Source

GROUP_NAMES = ("group", "sector", "gicssector", "gsector", "industry", "category", "class", "region", "country")
WEIGHT_NAMES = ("weight", "weights", "portfolioweight", "w")


@dataclass(frozen=True)
class Listing:
    """A table's rows by the asset that each names."""

    table: Table
    column: int
    rows: dict[str, int]
    """By the panel's name for the asset."""
    unknown_assets: dict[str, int]
    """Rows whose asset is not in the panel."""


def load_groups(source: Source, panel: Panel, context: Context) -> list[str | None]:
    """The group of each of the panel's series, or None where the file gives none."""
    reading = own_reading(source, None)
    groups = read_input(source, reading, context, "groups", _interpret_groups, panel.columns, words_only=True)
    if lacking := [name for name, group in zip(panel.columns, groups, strict=True) if group is None]:
        context.sample["ungrouped_assets"] = lacking
        context.warn(
            "assets_ungrouped",
            f"{source.name} gives no group for {len(lacking):,} of {panel.n_assets:,} assets: {some(lacking)}.",
        )
    return groups


def load_weights(source: Source, panel: Panel, context: Context) -> NDArray[np.float64]:
    """The weight of each of the panel's series, as given; zero for one that the file does not list."""
    reading = own_reading(source, None)
    weights = read_input(source, reading, context, "weights", _interpret_weights, panel.columns, words_only=True)
    if _look_like_percent(weights):
        context.doubt(f"the weights in {source.name} look like percent")
    return weights


def _look_like_percent(weights: NDArray[np.float64]) -> bool:
    return bool(abs(weights.sum() - 100) < 1)


def _interpret_groups(table: Table, reading: Reading, context: Context, assets: Sequence[str]) -> list[str | None]:
    table = _with_first_row(table, reading, assets)
    listing = _list_assets(table, reading, assets, context)
    others = _other_columns(listing)
    unnamed = [at for at in others if at not in table.named(("name", "security", "company", "companyname"))]
    column = _value_column(listing, reading, GROUP_NAMES, unnamed or others, "groups")
    codes, names = table.names(column)
    absent = (MISSING - {"NA"}) | set(reading.na_values)  # NA may be North America
    groups: list[str | None] = [None if name in absent else name for name in names]
    _refuse_repeats(listing, codes)
    warn_of_similar(names, table.name, "groups", context)
    return [groups[codes[listing.rows[asset]]] if asset in listing.rows else None for asset in assets]


def _interpret_weights(table: Table, reading: Reading, context: Context, assets: Sequence[str]) -> NDArray[np.float64]:
    table = _with_first_row(table, reading, assets)
    listing = _list_assets(table, reading, assets, context)
    others = _other_columns(listing)
    numeric = [at for at in others if is_numeric(table, at, reading)]
    column = _value_column(listing, reading, WEIGHT_NAMES, numeric or others, "weights")
    _refuse_repeats(listing, np.arange(table.n_rows))
    numbers = read_numbers(table, [column], reading)
    percent = reading.units == "percent" or numbers.percent[0] or "%" in table.headers[column]
    weights = numbers.values[:, 0] / (100 if percent else 1)
    for asset, row in listing.rows.items():
        if not np.isfinite(weights[row]):
            raise DataError(f"{table.place(row, column)}: {asset} has no weight. Give it one, or remove the row.")
    held = [
        name for name, row in listing.unknown_assets.items() if abs(weights[row]) > 0 and name.lower() not in TOTALS
    ]
    if held:
        raise DataError(
            f"{table.name} gives weight to {counted(len(held), 'asset')} not in the sample: {some(held)}. "
            f"{suggest(held[0], assets)} Mend the names, or check --asset, --exclude and --missing."
        )
    result = np.array([weights[listing.rows[asset]] if asset in listing.rows else 0.0 for asset in assets])
    if not result.any():
        raise DataError(f"{table.name}: every weight is zero. Give the portfolio at least one holding.")
    if min(abs(result.sum() - 1), abs(result.sum())) > 0.01:
        percent = " If they are in percent, divide them by 100." if _look_like_percent(result) else ""
        context.warn(
            "weights_sum",
            f"The weights in {table.name} sum to {result.sum():.4g}, not 1, and were used as given.{percent}",
        )
    return result


def _with_first_row(table: Table, reading: Reading, assets: Sequence[str]) -> Table:
    """Put the header back as the first row if it is really data, because it names an asset or holds a number."""
    headers = table.headers
    if reading.header is not None or not table.read.get("header_line"):
        return table
    if not (set(map(loose, headers)) & set(map(loose, assets)) or (headers[0] and is_value(headers[-1]))):
        return table
    if table.named(GROUP_NAMES + WEIGHT_NAMES[:-1]) or headers[-1] == "0":  # 0 is pandas' name for a Series
        return table
    rest = table.fetch(range(len(headers)))
    whole = pa.concat_tables([pa.table([[cell] for cell in headers], schema=rest.schema), rest])
    lines = np.append(table.read["header_line"], np.asarray(table.lines))
    table.read["header_line"] = None
    names = [f"column{at + 1}" for at in range(len(headers))]
    return replace(table, headers=names, n_rows=len(lines), fetch=whole.select, lines=lines)


def _list_assets(table: Table, reading: Reading, assets: Sequence[str], context: Context) -> Listing:
    """Match names exactly, or else ignoring case and punctuation, provided that the match is unique."""
    known = set(assets)
    spellings = {loose(asset) for asset in assets}
    if reading.asset_column is not None:
        column = table.find(reading.asset_column, "asset_column")
    else:
        # Beside a single other column, what look like row numbers are the assets' own.
        numbering = row_numbers(table) if len(table.headers) > 2 else []
        searched = [at for at in range(min(len(table.headers), 30)) if at not in numbering]
        searched = list(dict.fromkeys([*table.named(ASSET_NAMES), *searched]))
        column = max(searched, key=lambda at: len(spellings & set(map(loose, table.names(at)[1]))))
    codes, names = table.names(column)
    first_rows = np.unique(codes, return_index=True)[1].tolist()
    listed = {name: row for name, row in zip(names, first_rows, strict=True) if name}
    rows = {name: row for name, row in listed.items() if name in known}
    spare_assets, spare_names = _sole_spellings(known - set(rows)), _sole_spellings(set(listed) - known)
    pairs = sorted((spare_names[key], asset) for key, asset in spare_assets.items() if key in spare_names)
    rows |= {asset: listed[name] for name, asset in pairs}
    if pairs:
        matched = some(f"{name} with {asset}" for name, asset in pairs)
        context.warn("names_matched", f"{table.name}: matched {counted(len(pairs), 'name')} by spelling: {matched}.")
    if not rows:
        raise DataError(
            f"{table.name} names none of the panel's assets ({some(assets, 3)}); it lists {some(listed, 3) or 'none'}. "
            "Give it one row for each asset, with the name that the panel uses."
        )
    table.read.update(asset_column=table.headers[column], n_matched=len(rows))
    used = set(rows.values())
    return Listing(table, column, rows, {name: row for name, row in listed.items() if row not in used})


def _sole_spellings(names: set[str]) -> dict[str, str]:
    return {key: same[0] for key, same in by_spelling(names).items() if len(same) == 1}


def _other_columns(listing: Listing) -> list[int]:
    table = listing.table
    key_columns = (listing.column, *row_numbers(table))
    return [at for at in range(len(table.headers)) if at not in key_columns and any(table.names(at)[1])]


def _value_column(listing: Listing, reading: Reading, names: Sequence[str], others: list[int], what: str) -> int:
    table = listing.table
    if reading.value_column is not None:
        others = [table.find(reading.value_column, "value_column")]
    others = [at for at in table.named(names) if at in others][:1] or others
    if len(others) != 1:
        choices = f" Name one of {some(table.headers[at] for at in others)} as its value_column," if others else ""
        raise DataError(
            f"{table.name} has no clear column of {what}.{choices}{' or give' if others else ' Give'} it two columns: "
            f"asset and {names[0]}."
        )
    table.check_headers([at for at, header in enumerate(table.headers) if header == table.headers[others[0]]])
    table.read["value_column"] = table.headers[others[0]]
    return others[0]


def _refuse_repeats(listing: Listing, values: NDArray[np.intp]) -> None:
    """An asset of the panel may be listed twice only with the same value."""
    codes, names = listing.table.names(listing.column)
    first = np.unique(codes, return_index=True)[1][codes]
    if len(wrong := np.flatnonzero((values != values[first]) & np.isin(first, list(listing.rows.values())))):
        earlier = listing.table.place(first[wrong[0]]).rpartition(", ")[2]
        raise DataError(
            f"{listing.table.place(wrong[0])}: {names[codes[wrong[0]]]} is a duplicate of {earlier}. "
            "Keep one row for each asset."
        )
