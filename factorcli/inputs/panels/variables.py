"""Tables of several variables: by unit and period, or as records that need not be dated."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.formats.table import Table, no_rows
from factorcli.inputs.panels.read import read_panel
from factorcli.inputs.panels.recording import own_reading, read_input
from factorcli.inputs.tables import publishers
from factorcli.inputs.tables.assets import find_keys
from factorcli.inputs.tables.codes import catch_codes
from factorcli.inputs.tables.grid import Grid
from factorcli.inputs.tables.keys import Dated, find_dates, row_numbers
from factorcli.inputs.tables.numbers import TRUTH, is_numeric, read_numbers
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import to_periods
from factorcli.inputs.tables.publishers import crsp, fred
from factorcli.inputs.tables.reshape import without_total
from factorcli.inputs.words import ASSET_NAMES, MISSING, plain_name
from factorcli.settings.reading import Reading
from factorcli.settings.source import Source

ID_NAMES = ("id", "personid", "person", "pid", "subject", "respondent", "caseid", "household", "hhid", *ASSET_NAMES)


def load_variables(
    source: Source, reading: Reading | None, names: Sequence[str], context: Context, setting: str = "panel"
) -> dict[str, Panel]:
    """One panel of periods by units for each named column of a long table. An absent row is NaN."""
    return read_input(source, own_reading(source, reading), context, setting, _interpret_variables, tuple(names))


def load_records(source: Source, reading: Reading | None, context: Context, setting: str = "panel") -> pd.DataFrame:
    """A row for each row of the table. Columns of numbers are floats, and the others text.

    The index is the periods (oldest first) if each row has its own, or else a column of distinct identifiers, or
    else a RangeIndex. With periods, `attrs["weekday"]` is the `weekday` of a Panel.
    """
    reading = own_reading(source, reading)
    if reading.units in ("prices", "log") or reading.layout not in ("auto", "wide") or reading.value_column:
        return _as_frame(read_panel(source, reading, context, setting))
    return read_input(source, reading, context, setting, _interpret_records)


def _interpret_variables(table: Table, reading: Reading, context: Context, names: Sequence[str]) -> dict[str, Panel]:
    if reading.units in ("prices", "log") or reading.layout not in ("auto", "long"):
        raise DataError(f"{table.name} is read as long, with its variables as written. Leave out --units and --layout.")
    names = list(dict.fromkeys(names))
    columns = [table.find(name, "a variable of the model") for name in names]
    dated, asset = find_keys(table, reading, context, columns, needed=True)
    grid = Grid(dated, asset, reading, context)
    values = read_columns(dated.table, columns, reading, context)
    table.read["value_columns"] = [table.headers[at] for at in columns]
    return {name: grid.long(values[:, at]) for at, name in enumerate(names)}


def read_columns(
    table: Table, columns: list[int], reading: Reading, context: Context, excluded: Collection[str] | None = None
) -> Floats:
    by_crsp = [at for at, column in enumerate(columns) if plain_name(table.headers[column]) in crsp.RETURNS]
    by_crsp = by_crsp if crsp.published(table) else []
    numbers = read_numbers(table, columns, reading, crsp.LETTERS if by_crsp else (), truth=True)
    for at in by_crsp:
        if reading.units != "percent" and not numbers.percent[at]:
            numbers.values[np.isin(numbers.values[:, at], crsp.CODES), at] = np.nan
        crsp.add_delisting(numbers.values[:, at], numbers.percent[at], table, columns[at], reading, context, excluded)
    french = table.read.get("publisher") == "french"
    catch_codes(numbers, table, columns, reading, context, returns=french)
    units = table.read["units"] = reading.units or publishers.declared_units(table) or "decimal"
    numbers.values[:, numbers.percent | (units == "percent")] /= 100
    return numbers.values


def _interpret_records(table: Table, reading: Reading, context: Context) -> pd.DataFrame:
    if publishers.publisher_of(table) == "french":
        table.read["publisher"] = "french"
    table, transforms = fred.split_transforms(table, reading)
    if not table.n_rows:
        raise no_rows(table.name)
    dated = _own_dates(table, reading, context)
    table = dated.table if dated else without_total(table, context)
    key_columns = dated.key_columns if dated else _id_columns(table, reading)
    columns = [at for at, name in enumerate(table.headers) if at not in key_columns and (name or table.is_filled(at))]
    table = replace(table, headers=[header or f"column{at + 1}" for at, header in enumerate(table.headers)])
    table.check_headers(columns)
    numeric = [at for at in columns if holds_numbers(table, at, reading)]
    values = read_columns(table, numeric, reading, context) if numeric else np.empty((table.n_rows, 0))
    frame = pd.DataFrame(values, columns=[table.headers[at] for at in numeric])
    if text := {table.headers[at]: _text(table, at, reading) for at in sorted(set(columns) - set(numeric))}:
        frame = pd.concat([frame, pd.DataFrame(text)], axis=1)[[table.headers[at] for at in columns]]
    table.read["layout"] = "records"
    if not dated:
        named = [at for at in key_columns[:1] if table.read.get("id_column") is not None]
        return frame.set_axis(pd.Index(_text(table, named[0], None), name=table.headers[named[0]])) if named else frame
    grid = Grid(dated, None, reading, context)
    grid.check_spacing()
    if transforms:
        return _as_frame(fred.apply_transforms(grid.wide(values, list(frame.columns)), transforms, context))
    frame.attrs["weekday"] = grid.layout.weekday
    return frame.set_axis(grid.layout.index[grid.rows].rename("date")).sort_index()


def _as_frame(panel: Panel) -> pd.DataFrame:
    frame = pd.DataFrame(panel.values, panel.index.rename("date"), list(panel.columns))
    frame.attrs["weekday"] = panel.weekday
    return frame


def _own_dates(table: Table, reading: Reading, context: Context) -> Dated | None:
    """The rows' dates, if each row has its own."""
    trial = table.for_trial()
    inner = Context()
    try:
        dated = find_dates(trial, reading, inner)
    except DataError:
        if reading.date_column or reading.date_format or table.named(["date"]):
            raise
        return None
    header = plain_name(trial.read["date_column"] or "")
    counts = dated.dates.grain == "integer" or dated.dates.spelling in ("excel", "unix", "yyyy")
    named = header in ("date", "period", "year", "time", "t", "month") or (not header and dated.dates.grain == "year")
    if counts and not (reading.date_column or named):
        return None
    if len(to_periods(dated.dates, dated.codes).index) < dated.table.n_rows:
        return None
    return find_dates(table, reading, context)


def _id_columns(table: Table, reading: Reading) -> tuple[int, ...]:
    """The column of distinct identifiers, if there is one, and then those that only number the rows."""
    counters = row_numbers(table)
    if reading.asset_column is not None:
        candidates = [table.find(reading.asset_column, "--asset-column")]
    else:
        first = [0] if not is_numeric(table, 0, reading) else []
        named = [at for at in table.named(ID_NAMES) if _is_whole(table.names(at)[1])]
        candidates = [*table.index, *named, *first]
    for at in candidates:
        if len(names := table.names(at)[1]) == table.n_rows and "" not in names:
            table.read["id_column"] = table.headers[at]
            return (at, *counters)
    return tuple(counters)


def _is_whole(names: list[str]) -> bool:
    return not any("." in name and name.replace(".", "").lstrip("-").isdecimal() for name in names[:100])


def holds_numbers(table: Table, column: int, reading: Reading) -> bool:
    if is_numeric(table, column, reading):
        return True
    return all(name.lower() in TRUTH or name in MISSING for name in table.names(column)[1])


def _text(table: Table, column: int, reading: Reading | None) -> pd.Series:
    codes, names = table.names(column)
    absent = ("", *(reading.na_values if reading else ()))
    cells = np.array([np.nan if name in absent else name for name in names], object)[codes]
    return pd.Series(cells, dtype=str).mask(pd.isna(cells))
