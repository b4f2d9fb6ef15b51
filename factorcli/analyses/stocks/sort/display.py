"""The finding and the charts of sort."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import as_adjusted, at_level, per_period, would_have_found
from factorcli.analyses.stocks.notes import lost_to_adjustment
from factorcli.analyses.stocks.sort.fits import SignalSort
from factorcli.analyses.stocks.sort.outputs import LONG_SHORT
from factorcli.commands.sort import Sort
from factorcli.english import listed, plural, sentences
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import Chart, Dots, Line, Lines

MOST_DRAWN = 6
"""The signals that the charts can show legibly."""


def finding(results: pd.DataFrame, calendar: Panel, settings: Sort) -> str:
    spreads = results[results["portfolio"] == LONG_SHORT]
    if len(spreads) > 1:
        return _several_signals(spreads, calendar, settings)
    row = spreads.iloc[0]
    if np.isnan(row["t_stat"]):
        return f"The long-short return on {row['signal']} cannot be tested. {row['reason']}"
    within = f", averaged over groups of {settings.control}" if settings.control else ""
    is_significant = row["p_value"] < settings.significance
    return sentences(
        f"Stocks with the highest {row['signal']} earned {abs(row['mean']):.2%} {per_period(calendar)} "
        f"{'more' if row['mean'] > 0 else 'less'} than those with the lowest{within} (t = {row['t_stat']:.2f}), which "
        f"is {'significant' if is_significant else 'not significant'} at {at_level(settings.significance)}.",
        "" if is_significant else would_have_found("A spread", row["detectable"], unit=per_period(calendar)),
    )


def _several_signals(spreads: pd.DataFrame, calendar: Panel, settings: Sort) -> str:
    found = spreads[spreads["p_adjusted"] < settings.significance].sort_values("p_value", kind="stable")
    named = [f"{row.signal} ({row.mean:.2%} {per_period(calendar)})" for row in found.itertuples()]
    untested = list(spreads["signal"][spreads["p_value"].isna()])
    count = (
        f"Of {len(spreads)} signals, {len(found) or 'none'} {plural(len(found) or 1, 'has', 'have')} a mean long-short "
        f"return that differs from zero at {at_level(settings.significance)}, {as_adjusted(settings.adjust)}"
    )
    detectable = spreads["detectable"].dropna().median()
    power = would_have_found("For the median signal, a spread", detectable, unit=per_period(calendar))
    return sentences(
        f"{count}: {listed(named)}." if named else f"{count}.",
        lost_to_adjustment(spreads["signal"], spreads, settings.significance),
        "" if named else power,
        f"There is no test for {listed(untested)}." if untested else "",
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
