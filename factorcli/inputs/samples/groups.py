"""Read the file that gives each asset a group."""

from collections.abc import Sequence

import numpy as np

from factorcli.context import Context
from factorcli.english import some
from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels.recording import own_reading, read_input
from factorcli.inputs.tables.layouts import warn_of_similar
from factorcli.inputs.tables.listing import Listing, list_assets, value_column, warn_of_spellings, with_first_row
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.words import MISSING
from factorcli.settings.reading import Reading
from factorcli.settings.source import Source

GROUP_NAMES = ("group", "sector", "gicssector", "gsector", "industry", "category", "class", "region", "country")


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


def _interpret_groups(table: Table, reading: Reading, context: Context, assets: Sequence[str]) -> list[str | None]:
    table = with_first_row(table, reading, assets, GROUP_NAMES)
    listing = list_assets(table, reading, assets)
    warn_of_spellings(listing.matches, table.name, context)
    others = listing.other_columns()
    unnamed = [at for at in others if at not in table.named(("name", "security", "company", "companyname"))] or others
    named = [at for at in table.named(GROUP_NAMES) if at in unnamed]
    codes, names = table.names(value_column(table, reading, named[:1] or unnamed, "group"))
    absent = (MISSING - {"NA"}) | set(reading.na_values)  # NA may be North America
    groups: list[str | None] = [None if name in absent else name for name in names]
    _refuse_repeats(listing, codes)
    warn_of_similar(names, table.name, "groups", context)
    by_asset = {listing.matches.get(name): groups[code] for name, code in zip(listing.names, codes, strict=True)}
    return [by_asset.get(asset) for asset in assets]


def _refuse_repeats(listing: Listing, values: Indices) -> None:
    """An asset of the panel may be listed twice only with the same value."""
    codes, names = listing.table.names(listing.column)
    first = np.unique(codes, return_index=True)[1][codes]
    if len(wrong := np.flatnonzero((values != values[first]) & np.isin(listing.names, list(listing.matches)))):
        duplicate = listing.table.duplicate(names[codes[wrong[0]]], first[wrong[0]], wrong[0])
        raise DataError(f"{duplicate}. Keep one row for each asset.")
