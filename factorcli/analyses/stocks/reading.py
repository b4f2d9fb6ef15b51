"""The sentences on what was read, with which a result on stocks opens."""

from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.core.arrays import Indices
from factorcli.english import counted, listed
from factorcli.inputs.panels.names import is_excess_column
from factorcli.inputs.panels.sentences import ALREADY_EXCESS, NO_RATE, extent, of_returns
from factorcli.inputs.stocks.file import StockFile
from factorcli.inputs.tables.panel import PERIODS, Panel
from factorcli.inputs.tables.periods import shifted
from factorcli.settings.stocks import WithStocks


def say_returns(assets: Indices, calendar: Panel, file: StockFile, settings: WithStocks, context: Context) -> None:
    details = ["compounded from daily"] if file.read["frequency"] != file.layout.frequency else []
    if is_excess_column(file.value_column):
        details.append(ALREADY_EXCESS)
    else:
        details.append(f"less {settings.risk_free}" if settings.risk_free and settings.least_delay else NO_RATE)
    what = extent(calendar, "stock", int(np.count_nonzero(np.bincount(assets))))
    context.say_read(of_returns(file.layout.name, what, file.value_column, file.read, details))


def say_timing(calendar: Panel, delays: dict[str, int], settings: WithStocks, context: Context) -> None:
    """Say which period's signals go with a return, by the example of the last for which portfolios are formed."""
    held = ""
    if (month := getattr(settings, "rebalance_month", None)) and calendar.frequency != "integer":
        starts = calendar.index.start_time if isinstance(calendar.index, pd.PeriodIndex) else calendar.index
        firsts = np.flatnonzero(np.diff((starts.month == month).astype(int), prepend=0) == 1)
        calendar = calendar.take(slice(firsts[-1] + 1)) if len(firsts) else calendar
        held = ", and those portfolios are held for a year"
    by_delay: dict[int, list[str]] = {}
    for name, delay in delays.items():
        by_delay.setdefault(delay, []).append(f"'{name}'")
    unit = PERIODS.get(calendar.frequency, "period")
    clauses = []
    for delay, names in by_delay.items():
        earlier = replace(calendar, index=shifted(calendar.index, -delay)).label(-1)
        clauses.append(f"{listed(names)} of {earlier}" if delay else f"{listed(names)} of the same {unit}")
    example = f"The return of {calendar.label(-1)} goes with {listed(clauses)}"
    if settings.shift:
        example += f", after moving the file's dates by {counted(settings.shift, unit)}"
    context.say_read(f"{example}{held}.")
