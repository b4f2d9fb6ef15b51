"""Stocks that are padded with zero returns before they were listed, or after they were delisted."""

from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.core.arrays import Mask
from factorcli.inputs.samples.padding import find_padding, warn_of_padding
from factorcli.inputs.stocks.file import StockFile
from factorcli.inputs.stocks.rows import ABSENT, values_at
from factorcli.settings.kinds import Span
from factorcli.settings.stocks import WithStocks


def without_padded_rows(file: StockFile, wanted: Mask, settings: WithStocks, context: Context) -> StockFile:
    """Warn of padding among the (N,) `wanted` stocks, up to --end. Signals use the periods before --start too.

    With --trim-stale its rows go, so that a dead stock's characteristics set no breakpoint either.
    """
    returns = file.returns
    assert returns is not None
    stop = file.layout.locate(Span(None, settings.end), "--start, --end").stop
    periods = [period for period in range(stop) if not np.isnan(values_at(returns, file.rows[period])).all()]
    if not periods:
        return file
    first, last = periods[0], periods[-1]
    suspects = np.flatnonzero(wanted & (values_at(returns, file.rows[[first, last]]) == 0).any(axis=0))
    panel = replace(
        file.layout.take(slice(first, last + 1)),
        values=values_at(returns, file.rows[first : last + 1, suspects]),
        columns=tuple(file.layout.columns[at] for at in suspects),
    )
    runs = find_padding(panel)
    warn_of_padding(panel, runs, settings.trim_stale, context)
    if not (settings.trim_stale and runs):
        return file
    rows = file.rows.copy()
    for at, (head, tail) in runs.items():
        rows[first : first + head, suspects[at]] = rows[last + 1 - tail : last + 1, suspects[at]] = ABSENT
    return replace(file, rows=rows)
