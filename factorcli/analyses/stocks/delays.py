"""Match each return with its lagged characteristics. Lags count calendar periods, never rows of the file."""

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.core.arrays import Indices
from factorcli.core.characteristics.cross_sections import period_rows
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.panels.stocks import ABSENT, StockFile
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import FINE_TO_COARSE, shifted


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


def match_stocks(file: StockFile, panel: Panel, context: Context) -> Indices:
    """The position in a file of characteristics of each of the panel's stocks, or -1."""
    layout = file.layout
    _check_frequency(layout, panel, context)
    positions = pd.Index(layout.columns).get_indexer(panel.columns)
    unmatched = [panel.columns[at] for at in np.flatnonzero(positions < 0)]
    if len(unmatched) == len(positions):
        raise DataError(
            f"{panel.name} and {layout.name} have no stock in common: the one has {some(panel.columns, 3)}, and the "
            f"other {some(layout.columns, 3)}. Give both the same identifiers, or pass --asset-column."
        )
    if unmatched:
        context.sample["n_assets_without_characteristics"] = len(unmatched)
        context.warn(
            "assets_unmatched",
            f"{layout.name} lacks {counted(len(unmatched), 'stock')} of {panel.name}: {some(unmatched)}.",
        )
    return positions


def _check_frequency(layout: Panel, panel: Panel, context: Context) -> None:
    if layout.frequency == panel.frequency:
        return
    if not (isinstance(layout.index, pd.PeriodIndex) and isinstance(panel.index, pd.PeriodIndex)) or (
        FINE_TO_COARSE.index(layout.frequency) < FINE_TO_COARSE.index(panel.frequency)
    ):
        raise DataError(
            f"{layout.name} has {layout.frequency} periods and {panel.name} has {panel.frequency} ones. Give the "
            "characteristics the periods of the returns."
        )
    context.warn(
        "characteristics_carried",
        f"{layout.name} is {layout.frequency} and the returns are {panel.frequency}. Each row counts from its own date "
        "(from the end of its period, if the date only names that) until the next. If the figures were published "
        "later than they are dated, allow for that with --column-delay.",
    )
