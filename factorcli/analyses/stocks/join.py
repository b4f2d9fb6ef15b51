"""Join a file of characteristics to the returns, and say how much of the sample the join keeps."""

import shlex

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.core.arrays import Indices
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.panels import sentences
from factorcli.inputs.stocks.file import Request, StockFile
from factorcli.inputs.stocks.read import load_characteristics
from factorcli.inputs.tables.identifiers import DifferentKindsError, kind_of, match
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import FINE_TO_COARSE
from factorcli.settings.source import Source
from factorcli.settings.stocks import WithStocks

MOST_LOST = 0.2
"""The finding doubts a join that loses a greater share of the returns. A rule of thumb: a sound join loses some."""


def load_second_file(
    source: Source, first: StockFile, request: Request, settings: WithStocks, context: Context
) -> StockFile:
    date_column = settings.panel.reading(date_column=settings.date_column).date_column
    try:
        return load_characteristics(source, first.identifiers, date_column, request, context)
    except DifferentKindsError as error:
        if shared := [header for header in first.headers if kind_of(header) in error.kinds]:
            raise DataError(
                f"{error} Both have {shared[0]}, so pass --asset-column {shlex.quote(shared[0])}."
            ) from None
        column = first.identifiers.column
        raise DataError(f"{error} Add a column {column} to the second file from a link table.") from None


def match_stocks(file: StockFile, panel: Panel, source: Source, context: Context) -> Indices:
    """The position in a file of characteristics of each of the panel's stocks, or -1."""
    layout = file.layout
    _check_frequency(file, panel, source, context)
    positions = match(panel.columns, layout.columns)
    unmatched = [panel.columns[at] for at in np.flatnonzero(positions < 0)]
    if len(unmatched) == len(positions):
        raise DataError(
            f"{panel.name} and {layout.name} have no stock in common: the one has {some(panel.columns, 3)}, and the "
            f"other {some(layout.columns, 3)}. Give both the same identifiers, or name the second file's with "
            f"{source.remedy('asset_column')}."
        )
    if unmatched:
        context.sample["n_assets_without_characteristics"] = len(unmatched)
        context.warn(
            "assets_unmatched",
            f"{layout.name} lacks {counted(len(unmatched), 'stock')} of {panel.name}: {some(unmatched)}.",
        )
    return positions


def report_join(files: list[StockFile], n_returns: Indices, n_matched: Indices, context: Context) -> None:
    """The counts are of each period's returns. Periods that the second file does not reach are not counted."""
    first, second = files
    if not n_matched.any():
        return
    share = n_matched.sum() / n_returns[n_matched > 0].sum()
    matched = f"{np.floor(100 * share):.0f}% of the returns"
    key = f"'{second.read['asset_column']}'"
    if first.headers and first.identifiers.column != second.read["asset_column"]:
        key += f" to '{first.identifiers.column}'"
    context.say_read(
        f"Joined {sentences.file_name(second.layout.name)} by '{second.read['date_column']}' and {key}, "
        f"{sentences.matched(share, 'returns')}."
    )
    if share < 1 - MOST_LOST:
        context.warn(
            "join_incomplete",
            f"In the periods that both files cover, {second.layout.name} has a row for only {matched} of "
            f"{first.layout.name}. Check that both have the same identifiers and dates. If the other stocks are not "
            "wanted, remove them from the returns.",
        )
        context.doubt(f"{second.layout.name} matches only {matched}")


def warn_of_lone_shift(files: list[StockFile], source: Source, delay: int, context: Context) -> None:
    """`--shift` moves the returns alone, so without a `delay` a forward return meets the next row's characteristics."""
    first, second = files
    shift = first.read.get("shift", 0)
    if shift > delay and "shift" not in second.read and first.layout.frequency == second.layout.frequency:
        context.warn(
            "look_ahead",
            f"The dates of {first.layout.name} were moved by {counted(shift, 'period')} and those of "
            f"{second.layout.name} were not, so a return goes with the characteristics of a later row. If the two are "
            f"dated alike, pass {source.remedy('shift', str(shift))}; if not, {source.remedy('shift', '0')}.",
        )
        context.doubt(f"{second.layout.name} may look ahead")


def _check_frequency(file: StockFile, panel: Panel, source: Source, context: Context) -> None:
    layout = file.layout
    if layout.frequency == panel.frequency:
        return
    if not (isinstance(layout.index, pd.PeriodIndex) and isinstance(panel.index, pd.PeriodIndex)) or (
        FINE_TO_COARSE.index(layout.frequency) < FINE_TO_COARSE.index(panel.frequency)
    ):
        raise DataError(
            f"{layout.name} has {layout.frequency} periods, as dated by '{file.read['date_column']}', and {panel.name} "
            f"has {panel.frequency} ones. Give the characteristics the periods of the returns, or name their dates "
            f"with {source.remedy('date_column')}."
        )
    context.warn(
        "characteristics_carried",
        f"{layout.name} is {layout.frequency} and the returns are {panel.frequency}. Each row counts from its own date "
        "(from the end of its period, if the date only names that) until the next. If the figures were published "
        "later than they are dated, allow for that with --column-delay.",
    )
