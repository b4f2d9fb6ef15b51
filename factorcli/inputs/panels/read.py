"""One input to a panel of decimal returns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels.compound import to_frequency
from factorcli.inputs.panels.recording import own_reading, read_input
from factorcli.inputs.panels.units import clean_prices, to_returns, warn_of_units
from factorcli.inputs.tables import publishers
from factorcli.inputs.tables.assets import find_assets
from factorcli.inputs.tables.codes import catch_codes
from factorcli.inputs.tables.keys import find_dates
from factorcli.inputs.tables.layouts import Grid, long_column, wide_columns, without_text
from factorcli.inputs.tables.numbers import NotNumberError, Numbers, read_numbers
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.words import plain_name
from factorcli.settings.reading import Reading, Units
from factorcli.settings.source import Source

CRSP_PRICES = ("prc", "altprc")


@dataclass(frozen=True)
class Loaded:
    panel: Panel
    """Decimal returns; still prices if `units` is prices."""
    units: Units
    read: dict[str, Any]

    def returns(self, frequency: str | None, context: Context) -> Panel:
        """Decimal returns, at `frequency` if one is given."""
        panel = self.panel
        if frequency not in (None, panel.frequency):
            panel = to_frequency(panel, str(frequency), self.units == "prices", context)
        return to_returns(panel) if self.units == "prices" else panel

    def take(self, columns: Any) -> "Loaded":
        return replace(self, panel=self.panel.take(columns=columns))

    @property
    def holds_returns(self) -> bool:
        return bool(self.read.get("returns", True))

    def check_units(self, returns: Panel, flag: str, context: Context) -> None:
        if self.holds_returns:
            warn_of_units(returns, self.units, flag, context)


def read_panel(
    source: Source, reading: Reading | None, context: Context, setting: str = "panel", frequency: str | None = None
) -> Panel:
    """Read one input, with its units applied. The source's own options beat those of `reading`."""
    loaded = load(source, reading, context, setting)
    panel = loaded.returns(frequency, context)
    flags = {"panel": "--units", "factors": "--factor-units"}
    loaded.check_units(panel, flags.get(setting, f"it as a mapping in '{setting}' with units:"), context)
    return panel


def load(source: Source, reading: Reading | None, context: Context, setting: str) -> Loaded:
    return read_input(source, own_reading(source, reading), context, setting, _interpret)


def _interpret(table: Table, reading: Reading, context: Context) -> Loaded:
    if publisher := publishers.publisher_of(table):
        table.read["publisher"] = publisher
    table, transforms = publishers.split_transforms(table, reading)
    dated = find_dates(table, reading, context)
    table, asset = dated.table, find_assets(dated, reading)
    columns = wide_columns(dated, reading) if asset is None else [long_column(dated, asset, reading)]
    if asset is not None:
        table.read["value_column"] = table.headers[columns[0]]
    grid = Grid(dated, asset, context)
    letters = publishers.CRSP_LETTERS if publisher == "crsp" else ()
    try:
        numbers = read_numbers(table, columns, reading, letters)
    except NotNumberError:
        columns = without_text(table, columns, context)
        numbers = read_numbers(table, columns, reading, letters)
    units = reading.units or publishers.declared_units(table) or "decimal"
    catch_codes(numbers, table, columns, reading.replace(units=units), context, returns=not transforms)
    _rescale(numbers, table, units)
    names = [table.headers[at] for at in columns]
    panel = grid.wide(numbers.values, names) if asset is None else grid.long(numbers.values[:, 0])
    if transforms:
        if units != "decimal":
            raise DataError(f"{table.name} has transform codes, which say what its values are. Leave its units unset.")
        panel, table.read["returns"] = publishers.apply_transforms(panel, transforms, context), False
    elif units == "prices":
        clean_prices(panel, publisher == "crsp" and plain_name(names[0]) in CRSP_PRICES, context)
    if publishers.holds_no_returns(table):
        table.read["returns"] = False
        context.warn(
            "not_returns",
            f"Table {table.read.get('table', 1)} of {table.name} ('{table.title[:60]}') does not hold returns. "
            f"Its values were read {'as written' if units == 'decimal' else f'as {units}'}. Check --table.",
        )
    return Loaded(panel, units, table.read)


def _rescale(numbers: Numbers, table: Table, units: Units) -> None:
    """Divide by 100, once, the columns that are declared percent or written with the sign."""
    table.read["units"] = units
    if numbers.percent.any():
        if units == "prices":
            raise DataError(f"{table.name} has percent signs, so it does not hold prices. Leave its units unset.")
        table.read["percent_signs"] = True
    if units == "percent":
        numbers.values /= 100
    elif numbers.percent.any():
        numbers.values /= np.where(numbers.percent, 100, 1)
