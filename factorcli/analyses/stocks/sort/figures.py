"""The charts of sort."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.analyses.common.charts import growth_chart, in_percent, percent_dots
from factorcli.analyses.common.wording import confidence_level, per_period
from factorcli.analyses.stocks.sort.constructions import CHOICES
from factorcli.analyses.stocks.sort.fits import SignalSort
from factorcli.analyses.stocks.sort.outputs import LONG_SHORT
from factorcli.commands.sort import Sort
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import MOST_PLOTS, Chart, Dots, Line, Lines

MOST_DRAWN = 4
"""The signals that the charts can show legibly, each with a gross and a net line."""


def charts(
    results: pd.DataFrame, tables: Mapping[str, pd.DataFrame], sorts: list[SignalSort], calendar: Panel, settings: Sort
) -> list[Chart]:
    signals = [sort.signal for sort in sorts[:MOST_DRAWN]]
    which = f" The first {MOST_DRAWN} of {len(sorts)} signals." if len(sorts) > MOST_DRAWN else ""
    intervals = f"with {confidence_level(settings.significance)} intervals.{which}"
    unit = f"% {per_period(calendar)}"

    def each_signal(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
        return [(signal, table[table["signal"] == signal]) for signal in signals]

    label = f"Mean {'excess return' if settings.risk_free else 'return'}, {unit}"
    means = [percent_dots(rows, rows["portfolio"], "mean", label, signal) for signal, rows in each_signal(results)]
    drawn = [
        _growth(sorts[:MOST_DRAWN], calendar, settings, which),
        Chart("means", f"The portfolios from the lowest signal to the highest, {intervals}", means),
    ]
    if "alphas" in tables:
        alphas = [
            percent_dots(
                rows, rows["portfolio"], "alpha", f"Alpha, {unit}", f"{signal}, {model}" if settings.model else signal
            )
            for signal, own in each_signal(tables["alphas"])
            for model, rows in own.groupby("model", sort=False)
        ]
        drawn.append(Chart("alphas", f"The portfolios' alphas, {intervals}", alphas[:MOST_PLOTS]))
    label = f"Mean {LONG_SHORT} return, {unit}"
    if "spreads" in tables:
        spreads = [
            percent_dots(rows, f"{settings.control} " + rows["control_portfolio"].astype(str), "mean", label, signal)
            for signal, rows in each_signal(tables["spreads"])
        ]
        caption = f"The spread within each group of {settings.control}, from the lowest to the highest, {intervals}"
        drawn.append(Chart("spreads", caption, spreads))
    if "constructions" in tables:
        tested = tables["constructions"].dropna(subset="p_value")
        by_signal = [(signal, rows) for signal, rows in each_signal(tested) if len(rows)]
        curves = [_curve(rows, label, signal) for signal, rows in by_signal]
        choices = [_by_choice(rows, label, signal) for signal, rows in by_signal]
        caption = f"The median and the quartiles of the spread over the constructions that share a choice.{which}"
        drawn.append(Chart("constructions", f"The spread under each construction, in order, {intervals}", curves))
        drawn.append(Chart("choices", caption, choices))
    return [chart for chart in drawn if chart.plots]


def _growth(sorts: list[SignalSort], calendar: Panel, settings: Sort, which: str) -> Chart:
    series = {}
    for sort in sorts:
        series[sort.signal] = sort.portfolios.long_short
        if settings.cost is not None:
            series[f"{sort.signal}, net of costs"] = sort.portfolios.net_long_short
    returns = replace(calendar, values=np.column_stack(list(series.values())), columns=tuple(series))
    return growth_chart(returns, f"The growth of a dollar at the long-short return.{which}", "long_short")


def _curve(constructions: pd.DataFrame, label: str, title: str) -> Lines:
    means, low, high = in_percent(constructions.sort_values("mean"), "mean")
    line = Line("", np.arange(1, len(means) + 1), means, low, high, markers=True)
    return Lines([line], "Constructions, from the lowest spread", label, title, {"zero": 0})


def _by_choice(constructions: pd.DataFrame, label: str, title: str) -> Dots:
    quartiles = {
        f"{choice.replace('_', ' ')}: {level}": 100 * means.quantile([0.25, 0.5, 0.75]).to_numpy()
        for choice in CHOICES
        for level, means in constructions.groupby(choice, sort=False)["mean"]
        if len(means) < len(constructions)
    }
    low, median, high = np.reshape(list(quartiles.values()), (-1, 3)).T
    return Dots(list(quartiles), median, low, high, label, title, {"zero": 0})
