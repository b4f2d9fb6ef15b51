"""A file with a column for each stock, as the rows that a long one would have."""

from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.inputs.formats.table import Table
from factorcli.inputs.panels.align import on_periods
from factorcli.inputs.panels.non_return_series import warn_of_other_series
from factorcli.inputs.panels.read import interpret_panel
from factorcli.inputs.stocks.file import Request, StockFile
from factorcli.inputs.stocks.rows import ABSENT
from factorcli.inputs.stocks.sampled_columns import sample_columns
from factorcli.inputs.tables.assets import find_assets
from factorcli.inputs.tables.keys import find_dates
from factorcli.inputs.tables.layouts import SeriesRequest
from factorcli.inputs.tables.reshape import needs_reshaping
from factorcli.inputs.words import RETURN_NAMES
from factorcli.settings.patterns import matches
from factorcli.settings.reading import Reading


def is_wide(table: Table, reading: Reading, request: Request) -> bool:
    """Whether the table has no column that names the stocks, and none of returns or characteristics."""
    if reading.layout != "auto" or table.fields:
        return reading.layout != "long"
    asked = {*(name for name, flag in request.numbers if flag != "--risk-free"), *request.words}
    if reading.asset_column or table.named(RETURN_NAMES) or asked & set(table.headers):
        return False
    return (
        needs_reshaping(table, reading)
        or find_assets(find_dates(table.for_trial(), reading, Context()), reading) is None
    )


def read_wide(table: Table, reading: Reading, request: Request, context: Context) -> StockFile:
    """A stock has a row wherever it has a value."""
    rates = [name for name, flag in request.numbers if flag == "--risk-free"]
    # The rate stays as it is written, as it does in a long file.
    wanted = SeriesRequest.of((), (), next(iter(rates), None), "decimal")
    loaded = interpret_panel(table, reading, context, wanted)
    panel = loaded.panel
    excluded = {name for pattern in request.excluded for name in matches(pattern, panel.columns)}
    kept = panel.take(columns=[name not in excluded for name in panel.columns]) if excluded else panel
    warn_of_other_series(kept, kept, loaded.units == "prices", bool(rates), context)
    present = ~np.isnan(panel.values)
    rows = np.full(present.shape, ABSENT, np.int32)
    rows[present] = np.arange(np.count_nonzero(present))
    numbers = {rates[0]: np.repeat(loaded.rate.values[:, 0], present.sum(axis=1))} if loaded.rate else {}
    layout = replace(panel, values=np.empty((panel.n_periods, 0)))
    file = StockFile(layout, rows, numbers, {}, [], table.read, sample_columns(rows, numbers))
    if loaded.units != "prices":
        return replace(file, returns=panel.values[present])
    if panel.frequency == "daily" and request.needs_months([]):
        return replace(file, prices=panel.values[present])
    returns = on_periods(loaded.returns(None, context), panel.index)
    return replace(file, prices=panel.values[present], returns=returns.values[present])
