"""The table of signals, and each signal's coverage."""

import numpy as np
import pandas as pd

from factorcli.analyses.stocks.signals.data import KEYS, SignalData
from factorcli.core.arrays import Indices

PERCENTILES = {"p05": 0.05, "median": 0.5, "p95": 0.95}


def signals_table(data: SignalData) -> pd.DataFrame:
    stocks = data.stocks
    dates = _texts(stocks.calendar.labels, stocks.to_rows(np.arange(stocks.calendar.n_periods)))
    columns = dict(zip(KEYS, (dates, _texts(list(stocks.names), stocks.assets), stocks.returns), strict=True))
    for name, values in (stocks.columns | data.kept).items():
        columns.setdefault(name, _words(values) if isinstance(values, pd.Categorical) else values)
    return pd.DataFrame(columns, copy=False)


def _words(values: pd.Categorical) -> pd.Series:
    return _texts([*values.categories.astype(str), None], values.codes)


def _texts(cells: list[str | None] | list[str], positions: Indices) -> pd.Series:
    return pd.Series(pd.Series(cells).array.take(positions))


def coverage_table(data: SignalData) -> pd.DataFrame:
    stocks = data.stocks
    labels = stocks.calendar.labels
    rows = []
    for name, values in stocks.columns.items():
        known = ~np.isnan(values)
        row = {"signal": name, "coverage": known.mean() if len(known) else 0.0, "n_values": int(known.sum())}
        if known.any():
            periods = np.flatnonzero(stocks.count(known))
            row |= {"start": labels[periods[0]], "end": labels[periods[-1]]}
            row |= zip(PERCENTILES, np.quantile(values[known], list(PERCENTILES.values())), strict=True)
        else:
            row |= {"start": None, "end": None, **dict.fromkeys(PERCENTILES, np.nan)}
            row["reason"] = "No stock has it from --start to --end."
        rows.append(row)
    return pd.DataFrame(rows)
