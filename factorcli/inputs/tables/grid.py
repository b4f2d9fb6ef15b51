"""Place each row of a table in a panel, and merge or refuse rows with the same date and asset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats, Indices, Integers, Mask
from factorcli.inputs.formats import limits
from factorcli.inputs.tables.keys import Dated
from factorcli.inputs.tables.layouts import warn_of_similar
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import coarser_stretch, shifted, skips, to_periods
from factorcli.settings.reading import Reading


class Grid:
    """`asset` is the column of names of a long table. If only some rows are `priced`, they set the frequency."""

    def __init__(
        self,
        dated: Dated,
        asset: int | None,
        reading: Reading,
        context: Context,
        priced: Mask | None = None,
    ) -> None:
        table = self.table = dated.table
        self.dated = dated
        self.asset = asset
        self.context = context
        self.prices = priced is not None
        self.assets: Indices | None
        self.assets, names = (None, []) if asset is None else table.names(asset)
        if self.assets is not None and "" in names:
            place = table.place(int((self.assets == names.index("")).argmax()), asset)
            raise DataError(f"{place}: the row names no asset. Name it or remove the row.")
        periods = to_periods(dated.dates, dated.codes, self.assets, priced)
        limits.check_long(table.name, table.n_rows, len(periods.index), len(names))
        self.rows = periods.rows
        self.date_rows = periods.date_rows
        # The periods and the assets' names, with no values.
        self.layout = Panel(
            np.empty((len(periods.index), 0)), shifted(periods.index, reading.shift or 0), tuple(names),
            periods.frequency, table.name, weekday=periods.weekday, shift=reading.shift or 0,
            joinable=dated.dates.spelling != "none" or table.read["format"] == "dataframe",
        )  # fmt: skip
        table.read.setdefault("layout", "wide" if asset is None else "long")
        table.read.update(frequency=periods.frequency, **({} if reading.shift is None else {"shift": reading.shift}))
        if asset is not None:
            table.read.setdefault("asset_column", table.headers[asset])
            warn_of_similar(names, table.name, "assets", context)

    def wide(self, values: Floats, names: Sequence[str]) -> Panel:
        """Put the rows of `values` in order, in place if no period repeats."""
        if len(self.rows) > self.layout.n_periods:
            values = np.asfortranarray(self._merged(self.rows, values)[1])
        elif (np.diff(self.rows) != 1).any():
            order = np.argsort(self.rows)
            for first in range(0, values.shape[1], 256):
                values[:, first : first + 256] = values[order, first : first + 256]
            self.table.read["sorted"] = True
        self.check_spacing()
        return replace(self.layout, values=values, columns=tuple(names))

    def long(self, column: Floats) -> Panel:
        n_periods = self.layout.n_periods
        n_assets = len(self.layout.columns)
        keys = np.asarray(self.assets, np.int64) * n_periods + self.rows
        seen = np.zeros(n_periods * n_assets, bool)
        seen[keys] = True
        if np.count_nonzero(seen) < len(keys):
            keys, merged = self._merged(keys, column[:, None])
            column = merged[:, 0]
        values = np.full(n_periods * n_assets, np.nan)
        values[keys] = column
        self.check_spacing()
        return replace(self.layout, values=values.reshape((n_periods, n_assets), order="F"))

    def _merged(self, keys: Integers, values: Floats) -> tuple[Integers, Floats]:
        """Each key once, in order, with its values. Rows of one key must agree wherever both have a value.

        The exception is the live price that Yahoo Finance appends within the last period: the later one counts.
        """
        stamps = self.dated.dates.stamps[self.dated.codes]
        order = np.lexsort((stamps, keys))
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        ends = np.append(starts[1:], len(keys))
        ordered = values[order]
        low, high = (extreme.reduceat(ordered, starts, axis=0) for extreme in (np.fmin, np.fmax))
        first, last = order[starts], order[ends - 1]
        live = (ends - starts == 2) & (self.rows[last] == self.layout.n_periods - 1) & (stamps[first] != stamps[last])
        live &= self.prices & ~np.isnan(values[first] + values[last]).all(axis=1)
        if len(clashes := np.flatnonzero((low < high).any(axis=1) & ~live)):
            at = clashes[np.maximum.reduceat(order, starts)[clashes].argmin()]
            rows = np.sort(order[starts[at] : ends[at]])
            column = int((low[at] < high[at]).argmax())
            rows = rows[~np.isnan(values[rows, column])]
            raise self._conflict(rows[0], rows[values[rows, column] != values[rows[0], column]][0], len(clashes))
        low[live] = np.where(np.isnan(values[last[live]]), low[live], values[last[live]])
        self.report_merged(last[(ends - starts > 1) & ~live])
        self._report_live(last[live])
        return keys[first], low

    def report_merged(self, repeats: Indices) -> None:
        name = self.table.name
        if len(repeats):
            self.table.read["n_rows_merged"] = len(repeats)
            example = self.key(repeats[0])
            self.context.warn_of_count(
                "rows_merged",
                name,
                len(repeats),
                lambda count: (
                    f"{name} has several rows for one period in {counted(count, 'place')}, such as "
                    f"{example}. Their values do not conflict, so they count once."
                ),
            )

    def _report_live(self, live: Indices) -> None:
        if len(live):
            self.context.warn(
                "live_row",
                f"{self.table.place(live[0])}: a second, later price for {self.key(live[0])} was used. That period "
                "may not be over; leave it out with --end.",
            )

    def duplicate(self, first: int, second: int) -> str:
        return self.table.duplicate(self.key(second), first, second)

    def key(self, row: int) -> str:
        period = self.layout.label(self.rows[row])
        return period if self.assets is None else f"{self.layout.columns[self.assets[row]]} in {period}"

    def _conflict(self, first: int, second: int, count: int) -> DataError:
        remedy = "Keep one row for each. If the file is long, pass --asset-column."
        if self.table.origin is not None:
            remedy = "Keep one value for each."
        elif self.asset is not None:
            joined = f"{self.table.headers[self.asset]}+COLUMN"
            remedy = f"Keep one row for each. If another column tells them apart, pass --asset-column {joined}."
        stamps = self.dated.dates.stamps[self.dated.codes[[first, second]]]
        if stamps[0] != stamps[1] and self.layout.frequency != "intraday":
            days = " and ".join(np.datetime_as_string(stamps, "auto"))
            remedy = f"Most dates are {self.layout.frequency}, but {days} share a period. Keep to one frequency."
        duplicate = self.duplicate(first, second)
        return DataError(f"{duplicate}, with another value ({counted(count, 'such row')}). {remedy}")

    def check_spacing(self) -> None:
        panel = self.layout
        if (row := coarser_stretch(panel.index, panel.frequency)) is not None:
            raise DataError(
                f"{panel.name} mixes frequencies: most dates are {panel.frequency}, but it goes on "
                f"{', '.join(panel.label(row + step) for step in range(3))}. Keep to one frequency in a file."
            )
        if len(after := np.flatnonzero(skips(panel.index, panel.frequency))):
            self.table.read["n_skips"] = len(after)
            is_usual = 2 * len(after) > panel.n_periods  # as in a file of fortnights or half-years
            spans = f" It was read as {panel.frequency}, so a return that spans a skip is annualised wrongly."
            self.context.warn(
                "periods_skipped",
                f"{panel.name} skips periods in {counted(len(after), 'place')}, first between {panel.label(after[0])} "
                f"and {panel.label(after[0] + 1)}. Lags count rows, so they reach across.{spans if is_usual else ''}",
            )
