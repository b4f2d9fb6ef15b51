"""Read one input as a panel of decimal returns."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from factorcli.context import Context
from factorcli.english import some
from factorcli.errors import DataError
from factorcli.inputs.downloads.catalogue import holds_excess_returns
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels import names
from factorcli.inputs.panels.compound import doubt_non_returns, to_frequency
from factorcli.inputs.panels.holidays import closed_cells
from factorcli.inputs.panels.part_periods import without_early_prices
from factorcli.inputs.panels.recording import InBatches, own_reading, read_input
from factorcli.inputs.panels.risk_free import own_rate, rate_names
from factorcli.inputs.panels.units import (
    clean_prices,
    divide_percent,
    from_logs,
    to_returns,
    trading_days,
    warn_of_units,
)
from factorcli.inputs.tables import publishers
from factorcli.inputs.tables.assets import find_keys
from factorcli.inputs.tables.codes import catch_codes
from factorcli.inputs.tables.grid import Grid
from factorcli.inputs.tables.layouts import SeriesRequest, long_column, wide_columns, without_text
from factorcli.inputs.tables.numbers import NotNumberError, Numbers, read_numbers
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.publishers import crsp, datastream, fred, french
from factorcli.inputs.tables.reshape import reshape
from factorcli.settings.reading import Reading, Units
from factorcli.settings.source import Source


@dataclass(frozen=True)
class LoadedPanel:
    panel: Panel
    """Decimal simple returns; still prices if `units` is prices."""
    units: Units
    read: dict[str, Any]
    headers: frozenset[str] = frozenset()
    """All the file's column names, including those that gave no series."""
    rate: Panel | None = None
    """The risk-free rate in decimals, if this file was asked for it. It is not in `panel`."""
    excess: frozenset[str] = frozenset()
    """The series that are excess or long-short returns."""
    compounding_rate: Panel | None = None
    """The rate per period with which those are compounded."""

    def returns(self, frequency: str | None, context: Context) -> Panel:
        """Decimal returns, at `frequency` if one is given."""
        panel = self.panel
        prices = self.units == "prices"
        if not panel.n_assets:
            return panel
        if frequency not in (None, panel.frequency):
            panel = to_frequency(panel, str(frequency), prices, context, self.excess, self.compounding_rate)
        panel = replace(panel, values=np.asarray(panel.values))
        if not prices:
            return panel
        panel = trading_days(panel)
        return to_returns(panel, closed_cells(panel, prices=True))

    def take(self, columns: Any) -> "LoadedPanel":
        return replace(self, panel=self.panel.take(columns=columns))

    def renamed(self, new: Mapping[str, str]) -> "LoadedPanel":
        """The file with `new` names for some of its series."""

        def each(old: Collection[str]) -> list[str]:
            return [new.get(name, name) for name in old]

        panel = replace(
            self.panel,
            columns=tuple(each(self.panel.columns)),
            transforms={new.get(name, name): code for name, code in self.panel.transforms.items()},
            summed=self.panel.summed.union(each(self.panel.summed)),
        )
        return replace(self, panel=panel, excess=frozenset(each(self.excess)))

    @property
    def holds_returns(self) -> bool:
        return bool(self.read.get("returns", True))

    @property
    def gives_total_returns(self) -> bool:
        return names.gives_total_returns(self.panel.columns, self.read)

    @property
    def rate_names(self) -> frozenset[str]:
        return rate_names(self.panel, self.units == "prices")

    def is_compounded(self, frequency: str | None) -> bool:
        return self.units != "prices" and frequency not in (None, self.panel.frequency)

    def summing(self, summed: Collection[str]) -> "LoadedPanel":
        return replace(self, panel=replace(self.panel, summed=frozenset(summed))) if summed else self

    def check_returns(self, returns: Panel, context: Context) -> None:
        """Warn if those of its `returns` that are used do not look like returns, or were compounded amiss."""
        if not self.holds_returns:
            return
        if returns.summed:
            returns = returns.take(columns=[name not in returns.summed for name in returns.columns])
        warn_of_units(returns, self.units, context)
        if not (returns.n_assets and self.is_compounded(returns.frequency)):
            return
        doubt_non_returns(self.panel.take(columns=self.panel.find(returns.columns, "--asset")), context)
        if not self.compounding_rate and (excess := [name for name in returns.columns if name in self.excess]):
            context.warn(
                "compounded_without_rate",
                f"No file has a risk-free rate, so the excess returns of {returns.name} ({some(excess, 3)}) were "
                "compounded without it. At a rate of 5% a year, yearly figures are then about a twentieth too small. "
                "Add a file that has the column RF with --factors.",
            )


def read_panel(
    source: Source, reading: Reading | None, context: Context, setting: str = "panel", frequency: str | None = None
) -> Panel:
    """Read one input, with its units applied. The source's own options beat those of `reading`."""
    loaded = load(source, reading, context, setting)
    panel = loaded.returns(frequency, context)
    loaded.check_returns(panel, context)
    return panel


def load(
    source: Source,
    reading: Reading | None,
    context: Context,
    setting: str,
    wanted: SeriesRequest | None = None,
    large: InBatches | None = None,
) -> LoadedPanel:
    loaded = read_input(
        source, own_reading(source, reading), context, setting, interpret_panel, wanted or SeriesRequest(), large=large
    )
    if holds_excess_returns(source.name):
        loaded = replace(loaded, excess=frozenset(loaded.panel.columns) - loaded.rate_names)
    return replace(loaded, panel=replace(loaded.panel, key=source.key))


def interpret_panel(table: Table, reading: Reading, context: Context, wanted: SeriesRequest) -> LoadedPanel:
    if publisher := publishers.publisher_of(table):
        table.read["publisher"] = publisher
    headers = frozenset(table.headers)
    table, transforms = fred.split_transforms(table, reading)
    table, reading = reshape(table, reading, wanted, context)
    dated, asset = find_keys(table, reading, context)
    table = dated.table
    if asset is None:
        series = wide_columns(dated, reading, wanted, context)
    else:
        series = {long_column(dated, asset, reading): ""}
        table.read.setdefault("value_column", table.headers[next(iter(series))])
    units = reading.units or publishers.declared_units(table) or "decimal"
    table.read["units"], reading = units, reading.replace(units=units)
    numbers, columns = _numbers(table, list(series), reading, not transforms, context)
    if asset is not None and units in ("decimal", "percent"):
        crsp.add_delisting(
            numbers.values[:, 0], numbers.percent[0], table, columns[0], reading, context, wanted.excluded
        )
    priced = ~np.asarray(np.isnan(numbers.values).all(axis=1)) if units == "prices" else None
    grid = Grid(dated, asset, reading, context, priced)
    labels = [series[at] for at in columns]
    panel = grid.wide(numbers.values, labels) if asset is None else grid.long(numbers.values[:, 0])
    panel, signs, rate = _split_rate(panel, np.broadcast_to(numbers.percent, panel.n_assets), wanted)
    divide_percent(panel.values, signs, panel.columns, units, table)
    panel = from_logs(panel) if units == "log" else panel
    if transforms:
        if units != "decimal":
            raise DataError(f"{table.name} has transform codes, which say what its values are. Leave its units unset.")
        panel, table.read["returns"] = fred.apply_transforms(panel, transforms, context), False
    elif units == "prices" and panel.n_assets:
        clean_prices(panel, crsp.is_signed_price(table, columns[0]), context)
        panel = without_early_prices(panel, grid, context)
        if reading.shift is None:
            datastream.warn_of_first_days(dated, panel.frequency, context)
    if french.holds_no_returns(table):
        table.read["returns"] = False
        context.warn(
            "not_returns",
            f"Table {table.read.get('table', 1)} of {table.name} ('{table.title[:60]}') does not hold returns. "
            f"Its values were read {'as written' if units == 'decimal' else f'as {units}'}. Check --table.",
        )
    return with_roles(LoadedPanel(panel, units, table.read, headers | set(table.read.get("excluded", ())), rate))


def with_roles(loaded: LoadedPanel) -> LoadedPanel:
    """The file, knowing which of its series are excess returns, and which is the rate."""
    if loaded.units == "prices" or not loaded.holds_returns:
        return loaded
    panel = loaded.panel
    excess = names.excess_series(panel.columns, loaded.read) - loaded.rate_names
    return replace(loaded, excess=excess, compounding_rate=own_rate(panel))


def _numbers(
    table: Table, columns: list[int], reading: Reading, returns: bool, context: Context
) -> tuple[Numbers, list[int]]:
    """The values as written, with codes blanked, and the columns that hold any."""
    letters = crsp.LETTERS if table.read.get("publisher") == "crsp" else ()
    try:
        numbers = read_numbers(table, columns, reading, letters)
    except NotNumberError:
        columns = without_text(table, columns, context)
        numbers = read_numbers(table, columns, reading, letters)
    catch_codes(numbers, table, columns, reading, context, returns=returns)
    return numbers, columns


def _split_rate(panel: Panel, signs: np.ndarray, wanted: SeriesRequest) -> tuple[Panel, np.ndarray, Panel | None]:
    """Take out a rate that has units of its own, before the file's are applied. `signs` marks percent signs."""
    if wanted.rate not in panel.columns:
        return panel, signs, None
    own = np.array(panel.columns) == wanted.rate
    rate = panel.take(columns=own)
    rate.values[:] /= 100 if wanted.rate_in_percent or signs[own][0] else 1
    return panel.take(columns=~own), signs[~own], rate
