"""The finding and the charts of sort."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import at_level, per_period
from factorcli.analyses.stocks.sort.fits import SignalSort
from factorcli.analyses.stocks.sort.outputs import LONG_SHORT
from factorcli.commands.sort import Sort
from factorcli.english import listed, plural
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Chart, Dots, Line, Lines

MOST_DRAWN = 6
"""The signals that the charts can show legibly."""


def finding(results: pd.DataFrame, calendar: Panel, settings: Sort) -> str:
    spreads = results[results["portfolio"] == LONG_SHORT]
    level = at_level(settings.significance)
    if len(spreads) > 1:
        found = spreads[spreads["p_value"] < settings.significance].sort_values("p_value", kind="stable")
        named = [f"{row.signal} ({row.mean:.2%} {per_period(calendar)})" for row in found.itertuples()]
        untested = list(spreads["signal"][spreads["p_value"].isna()])
        sentence = (
            f"Of {len(spreads)} signals, {len(found) or 'none'} {plural(len(found) or 1, 'has', 'have')} a mean "
            f"long-short return that differs from zero at {level}, each tested alone"
        )
        sentence += f": {listed(named)}." if named else "."
        return f"{sentence} There is no test for {listed(untested)}." if untested else sentence
    row = spreads.iloc[0]
    if np.isnan(row["t_stat"]):
        return f"The long-short return on {row['signal']} cannot be tested. {row['reason']}"
    within = f", averaged over groups of {settings.control}" if settings.control else ""
    verdict = "significant" if row["p_value"] < settings.significance else "not significant"
    return (
        f"Stocks with the highest {row['signal']} earned {abs(row['mean']):.2%} {per_period(calendar)} "
        f"{'more' if row['mean'] > 0 else 'less'} than those with the lowest{within} (t = {row['t_stat']:.2f}), which "
        f"is {verdict} at {level}."
    )


def _returns(settings: Sort) -> str:
    return "excess return" if settings.risk_free else "return"


def charts(results: pd.DataFrame, sorts: list[SignalSort], calendar: Panel, settings: Sort) -> list[Chart]:
    drawn = sorts[:MOST_DRAWN]
    which = f" The first {MOST_DRAWN} of {len(sorts)} signals." if len(sorts) > MOST_DRAWN else ""
    dots = []
    for sort in drawn:
        rows = results[results["signal"] == sort.signal]
        mean, low, high = (100 * rows[column].to_numpy(float) for column in ("mean", "ci_low", "ci_high"))
        label = f"Mean {_returns(settings)}, % {per_period(calendar)}"
        dots.append(Dots(list(rows["portfolio"]), mean, low, high, label, sort.signal, {"zero": 0}))
    lines = [Line(sort.signal, calendar.index, 100 * np.nancumsum(sort.portfolios.long_short)) for sort in drawn]
    intervals = f"{100 * (1 - settings.significance):g}% intervals"
    return [
        Chart("means", f"The portfolios from the lowest signal to the highest, with {intervals}.{which}", dots),
        Chart(
            "long_short", f"The running sum of long-short returns.{which}", [Lines(lines, y_label="Sum of returns, %")]
        ),
    ]
