"""The finding and the charts of fama-macbeth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import as_adjusted, at_level, per_period, would_have_found
from factorcli.analyses.stocks.notes import lost_to_adjustment
from factorcli.commands.fama_macbeth import FamaMacBeth
from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import normal_critical
from factorcli.english import counted, listed, plural, sentences
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import MOST_DOTS, Chart, Dots, Line, Lines

MOST_DRAWN = 6
"""The signals whose slopes one figure can show legibly."""


def finding(results: pd.DataFrame, summary: Mapping[str, float], calendar: Panel, settings: FamaMacBeth) -> str:
    slopes = results[1:]
    found = slopes[slopes["p_adjusted"] < settings.significance].sort_values("p_value", kind="stable")
    named = [f"{row.term} (t = {row.t_stat:.2f})" for row in found.itertuples()]
    verdict = f"{listed(named)} {plural(len(named), 'predicts', 'predict')}" if named else "no signal predicts"
    given = f", given the others, {as_adjusted(settings.adjust)}" if len(slopes) > 1 else ""
    within = f" within each {settings.within}" if settings.within else ""
    lead = f"At {at_level(settings.significance)}, {verdict} returns{within}{given}."
    if slopes["p_value"].isna().all():
        lead = f"No slope can be tested. {slopes['reason'].iloc[0]}"
    fit = "" if np.isnan(summary["mean_r2"]) else f" and an R² of {summary['mean_r2']:.1%}"
    return sentences(
        lead,
        lost_to_adjustment(slopes["term"], slopes, settings.significance),
        "" if named else _power(slopes, calendar),
        f"Over {counted(calendar.n_periods, 'period')}, a regression has {summary['mean_n_stocks']:,.0f} stocks{fit} "
        "on average.",
    )


def _power(slopes: pd.DataFrame, calendar: Panel) -> str:
    """The signals have their own units, so this speaks of the one that came closest."""
    closest = slopes.sort_values("p_value", kind="stable").iloc[0]
    unit = f"{per_period(calendar)} for a unit of {closest['term']}"
    return would_have_found("A slope", closest["detectable"], unit=unit)


def charts(results: pd.DataFrame, coefficients: Floats, calendar: Panel, settings: FamaMacBeth) -> list[Chart]:
    shown = results[:MOST_DOTS]
    critical = normal_critical(settings.significance)
    bounds = {f"-{critical:.2f}": -critical, f"{critical:.2f}": critical}
    ratios = Dots(list(shown["term"]), shown["t_stat"].to_numpy(float), x_label="t-ratio", vertical=bounds)
    sums = [
        Lines([Line("", calendar.index, np.cumsum(slopes))], y_label="Sum of slopes", title=term)
        for term, slopes in zip(results["term"][1 : MOST_DRAWN + 1], coefficients.T[1:], strict=False)
    ]
    which = f" The first {MOST_DRAWN} signals." if len(results) > MOST_DRAWN + 1 else ""
    return [
        Chart("t_ratios", "The t-ratio of each mean slope, and the normal critical values.", [ratios]),
        Chart("slopes", f"The running sum of each period's slope. A steady premium is a straight line.{which}", sums),
    ]
