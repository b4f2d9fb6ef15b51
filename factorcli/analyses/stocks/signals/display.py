"""The finding and the chart of signals."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.stocks.signals.data import SignalData
from factorcli.english import counted, listed, sentences
from factorcli.reports.charts import MOST_PLOTS, Chart, Line, Lines


def finding(results: pd.DataFrame, summary: Mapping[str, Any], lacking: Mapping[str, str]) -> str:
    by_need: dict[str, list[str]] = {}
    for name, need in lacking.items():
        by_need.setdefault(need, []).append(name)
    return sentences(
        f"The table 'signals' has {counted(len(results), 'signal')} for {counted(summary['n_assets'], 'stock')}, in "
        f"{counted(summary['n_observations'], 'row')}. Each is known at the end of its row's month.",
        *(f"Left out for want of {need}: {listed(names)}." for need, names in by_need.items()),
    )


def charts(data: SignalData) -> list[Chart]:
    stocks = data.stocks
    panels = [
        Lines([Line("", stocks.calendar.index, stocks.count(~np.isnan(values)))], y_label="Stocks", title=name)
        for name, values in list(stocks.columns.items())[:MOST_PLOTS]
    ]
    return [Chart("coverage", "The number of stocks that have each signal, by month.", panels)]
