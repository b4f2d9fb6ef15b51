"""Match each return with its lagged characteristics. Lags count calendar periods, never rows of the file."""

import numpy as np
import pandas as pd

from factorcli.core.arrays import Indices
from factorcli.core.characteristics.cross_sections import period_rows
from factorcli.inputs.stocks.file import StockFile
from factorcli.inputs.stocks.rows import ABSENT
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import shifted


def delayed_rows(file: StockFile, calendar: Panel, delay: int, starts: Indices, assets: Indices) -> Indices:
    """For each stock-period, the row of `file` that is dated `delay` periods earlier, or ABSENT.

    `assets` holds the stocks' positions in the file, period by period, and `starts` says where each period begins.
    """
    earlier = shifted(calendar.index, -delay)
    if file.layout.frequency == calendar.frequency:
        return _rows_at(file, earlier, starts, assets)
    # In a coarser file a row counts from its own date, until the next or to the end of the next period.
    assert file.days_early is not None
    last_day = shifted(calendar.index, 1 - delay).asfreq("D", "start") - 1
    own = last_day.asfreq(file.layout.index.freq)
    days_left = own.asfreq("D", "end").asi8 - last_day.asi8
    rows = _rows_at(file, own, starts, assets)
    is_known = (rows != ABSENT) & (file.days_early[rows] >= np.repeat(days_left, np.diff(starts)))
    return np.where(is_known, rows, _rows_at(file, own - 1, starts, assets))


def _rows_at(file: StockFile, wanted: pd.Index, starts: Indices, assets: Indices) -> Indices:
    found = np.empty(len(assets), np.intp)
    for own, rows in zip(file.layout.index.get_indexer(wanted), period_rows(starts), strict=True):
        found[rows] = file.rows[own].take(assets[rows]) if own >= 0 else ABSENT
    found[assets < 0] = ABSENT
    return found
