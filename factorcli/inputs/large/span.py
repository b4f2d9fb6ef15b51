"""The calendar of a large file, and the part of it that `--start` and `--end` need."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices
from factorcli.inputs.formats.table import Table
from factorcli.inputs.large.head import Head
from factorcli.inputs.panels.recording import NotInBatchesError
from factorcli.inputs.tables.clocks import on_clock
from factorcli.inputs.tables.dates import DateError, parse_dates
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import CODES, shifted, to_periods
from factorcli.settings.kinds import Span


@dataclass(frozen=True)
class Excerpt:
    """The periods that are asked for, and how much history they need."""

    span: Span
    frequency: str | None
    """That of the sample, if it is not the file's."""
    periods_before: int
    """In periods of the sample."""
    years_before: int

    def rows_of(self, calendar: Panel, shift: int) -> tuple[int, int]:
        """The first row of the calendar that is needed, and the row after the last.

        One more period is kept at either end, since a period that is cut there is dropped.
        """
        everything = (0, calendar.n_periods)
        if calendar.frequency not in CODES:
            return everything
        days = shifted(calendar.index, shift).asfreq("D", "end")
        periods = days.asfreq(CODES[self.frequency or calendar.frequency])
        distinct = periods.unique()
        try:
            wanted = replace(calendar, index=distinct).locate(self.span, "--start, --end")
        except DataError:  # The command says so, with the extent of the whole file.
            return everything
        earliest = distinct[max(0, wanted.start - self.periods_before - 1)].start_time
        first = days.searchsorted((earliest - pd.DateOffset(years=self.years_before)).to_period("D"))
        stop = periods.searchsorted(distinct[min(wanted.stop, len(distinct) - 1)], "right")
        # Days shift along the file's own rows, so the shifted dates near a cut are not those of the whole file.
        return max(0, int(first) - abs(shift)), min(calendar.n_periods, int(stop) + abs(shift))


def calendar_of(cells: pa.Array, head: Head) -> tuple[Panel, Indices]:
    """The periods of a file's distinct dates, and the row of each date among them."""
    name = head.table.name
    alone = Table(name, ["date"], len(cells), pa.table({"date": cells}).select)
    try:
        dates = on_clock(parse_dates(cells, head.reading.date_format), head.reading.timezone, alone, Context())
    except (DateError, DataError):
        raise NotInBatchesError("some of its dates cannot be read") from None
    periods = to_periods(dates, np.arange(len(cells)))
    values = np.empty((len(periods.index), 0))
    return Panel(values, periods.index, (), periods.frequency, name, weekday=periods.weekday), periods.rows
