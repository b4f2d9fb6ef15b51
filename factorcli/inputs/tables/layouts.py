"""Wide and long tables to panels of their values as written."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.errors import DataError, some, suggest
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.table import Indices, Table, as_name
from factorcli.inputs.tables.keys import Dated
from factorcli.inputs.tables.numbers import Floats, is_numeric
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import coarser_stretch, skips, to_periods
from factorcli.inputs.words import MISSING, PRICE_FIELDS, RETURN_NAMES, by_spelling, counted, plain_name
from factorcli.settings.reading import Reading


def wide_columns(dated: Dated, reading: Reading) -> list[int]:
    """The columns of values. One with neither a name nor a value, left by a delimiter that ends each line, is not."""
    table, columns = dated.table, dated.others
    if table.fields and columns:
        field = _choose_field(table, list(dict.fromkeys(table.fields[at] for at in columns)), reading)
        columns, table.read["value_column"] = [at for at in columns if table.fields[at] == field], field
    elif reading.value_column is not None:
        columns = [table.find(reading.value_column, "--value-column")]
    elif sum(bool(table.named([name])) for name in PRICE_FIELDS) > 3 and reading.layout != "wide":
        fields = some(table.headers[at] for at in table.named(PRICE_FIELDS))
        raise DataError(f"{table.name} holds the quotes of one asset. Choose one with --value-column: {fields}.")
    for at in (unnamed := [at for at in columns if not table.headers[at]]):
        if any(as_name(cell) for cell in table.distinct(at)[1].to_pylist()):
            raise DataError(f"{table.name}: column {at + 1} has values but no name. Name it or remove it.")
    columns = [at for at in columns if table.headers[at]] if unnamed else columns
    if not columns:
        raise DataError(f"{table.name} has dates but no column of values. Check the file, and --delimiter.")
    table.check_headers(columns)
    return columns


def _choose_field(table: Table, fields: list[str], reading: Reading) -> str:
    by_name = {plain_name(field): field for field in fields}
    if reading.value_column is not None:
        if plain_name(reading.value_column) not in by_name:
            hint = suggest(reading.value_column, fields)
            raise DataError(f"{table.name} has no field '{reading.value_column}' (--value-column). {hint}")
        return by_name[plain_name(reading.value_column)]
    closes = [by_name[name] for name in PRICE_FIELDS[:2] if name in by_name]
    if not closes and len(fields) > 1:
        raise DataError(f"{table.name} has two rows of column names. Choose with --value-column: {some(fields, 12)}.")
    return (closes or fields)[0]


def long_column(dated: Dated, asset: int, reading: Reading) -> int:
    table = dated.table
    if reading.value_column is not None:
        return table.find(reading.value_column, "--value-column")
    columns = [at for at in dated.others if at != asset and table.headers[at]]
    if returns := [at for at in table.named(RETURN_NAMES) if at in columns]:
        table.check_headers(returns)
        return returns[0]
    if len(columns) > 1:
        columns = [at for at in columns if is_numeric(table, at, reading)] or columns
    if not columns:
        raise DataError(f"{table.name} has dates and names but no column of values. Check --layout and the file.")
    if len(columns) > 1:
        raise DataError(
            f"{table.name} is long (a row for each {table.label(asset)} and date), with {len(columns)} columns of "
            f"values. Choose one with --value-column: {some((table.headers[at] for at in columns), 12)}."
        )
    return columns[0]


def without_text(table: Table, columns: list[int], context: Context) -> list[int]:
    """Leave out columns, such as remarks, that hold words and not one number."""

    def is_worded(column: int) -> bool:
        names = [name for name in table.names(column)[1] if name not in MISSING]
        return bool(names) and not any(re.match(r"\W*\d", name) or len(name) == 1 for name in names)

    kept = [at for at in columns if not is_worded(at)] or columns
    if worded := [table.headers[at] for at in sorted(set(columns) - set(kept))]:
        table.read["text_columns"] = worded
        context.warn(
            "text_columns", f"{table.name}: left out {counted(len(worded), 'column')} of text: {some(worded)}."
        )
    return kept


def warn_of_similar(names: Sequence[str], source: str, what: str, context: Context) -> None:
    if alike := [" and ".join(same) for same in by_spelling(names).values() if len(same) > 1]:
        context.warn(
            "similar_names",
            f"{source} has {what} whose names differ only in case or punctuation: {some(alike, 3)}. "
            "They were kept apart; if they are the same, spell them alike.",
        )


class Grid:
    """Where each row of a table goes in a panel. `asset` is the column of names of a long table."""

    def __init__(self, dated: Dated, asset: int | None, context: Context) -> None:
        table = self.table = dated.table
        self.assets: Indices | None
        self.assets, names = (None, []) if asset is None else table.names(asset)
        if self.assets is not None and "" in names:
            place = table.place(int((self.assets == names.index("")).argmax()), asset)
            raise DataError(f"{place}: the row names no asset. Name it or remove the row.")
        periods = to_periods(dated.dates, dated.codes, self.assets)
        limits.check_long(table.name, table.n_rows, len(periods.index), len(names))
        self.rows = periods.rows
        self.empty = Panel(
            np.empty((len(periods.index), 0)), periods.index, tuple(names), periods.frequency, table.name,
            weekday=periods.weekday, joinable=dated.dates.spelling != "none" or table.read["format"] == "dataframe",
        )  # fmt: skip
        self._refuse_duplicates(dated, asset)
        self._check_spacing(context)
        table.read.update(layout="wide" if asset is None else "long", frequency=periods.frequency)
        if asset is not None:
            table.read["asset_column"] = table.headers[asset]
            warn_of_similar(names, table.name, "assets", context)

    def wide(self, values: Floats, names: Sequence[str]) -> Panel:
        """Put the rows of `values` in order, in place."""
        if (np.diff(self.rows) != 1).any():
            order = np.argsort(self.rows)
            for first in range(0, values.shape[1], 256):
                values[:, first : first + 256] = values[order, first : first + 256]
            self.table.read["sorted"] = True
        return replace(self.empty, values=values, columns=tuple(names))

    def long(self, column: Floats) -> Panel:
        values = np.full((self.empty.n_periods, len(self.empty.columns)), np.nan, order="F")
        values[self.rows, self.assets] = column
        return replace(self.empty, values=values)

    def _refuse_duplicates(self, dated: Dated, asset: int | None) -> None:
        n_periods = self.empty.n_periods
        keys = self.rows if self.assets is None else self.assets.astype(np.int64) * n_periods + self.rows
        seen = np.zeros(n_periods * max(1, len(self.empty.columns)), bool)
        seen[keys] = True
        if not (n_repeats := len(keys) - int(seen.sum())):
            return
        order = np.argsort(keys, kind="stable")
        second = int(order[1:][np.diff(keys[order]) == 0].min())
        first = int((keys == keys[second]).argmax())
        key = self.empty.label(self.rows[second])
        key = key if self.assets is None else f"{self.empty.columns[self.assets[second]]} in {key}"
        remedy = "Keep one row for each. If the file is long, pass --asset-column."
        if asset is not None:
            joined = f"{self.table.headers[asset]}+COLUMN"
            remedy = f"Keep one row for each. If another column tells them apart, pass --asset-column {joined}."
        stamps = dated.dates.stamps[dated.codes[[first, second]]]
        if stamps[0] != stamps[1] and self.empty.frequency != "intraday":
            days = " and ".join(np.datetime_as_string(stamps, "auto"))
            remedy = f"Most dates are {self.empty.frequency}, but {days} share a period. Keep to one frequency."
        earlier = self.table.place(first).rpartition(", ")[2]
        count = counted(n_repeats, "such row")
        raise DataError(f"{self.table.place(second)}: {key} is a duplicate of {earlier} ({count}). {remedy}")

    def _check_spacing(self, context: Context) -> None:
        panel = self.empty
        if (row := coarser_stretch(panel.index, panel.frequency)) is not None:
            raise DataError(
                f"{panel.name} mixes frequencies: most dates are {panel.frequency}, but it goes on "
                f"{', '.join(panel.label(row + step) for step in range(3))}. Keep to one frequency in a file."
            )
        if len(after := np.flatnonzero(skips(panel.index, panel.frequency))):
            self.table.read["n_skips"] = len(after)
            context.warn(
                "periods_skipped",
                f"{panel.name} skips periods in {counted(len(after), 'place')}, first between {panel.label(after[0])} "
                f"and {panel.label(after[0] + 1)}. Lags and windows count rows, so they reach across.",
            )
