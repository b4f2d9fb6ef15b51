"""The finding and the charts of describe."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.charts import MOST_LINES, growth_chart, percent_dots
from factorcli.analyses.common.wording import as_adjusted, at_level, confidence_level, per_period, would_have_found
from factorcli.analyses.pricing.describe.data import INCLUDES_RATE
from factorcli.commands.describe import Describe
from factorcli.context import Context
from factorcli.english import listed, plural, sentences
from factorcli.inputs.tables.annualising import AnnualScale
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.charts import MOST_DOTS, Chart

MOST_NAMED = 5
FEWEST_RANKED = 36
"""A series with fewer returns would often have the highest Sharpe ratio by luck alone. A rule of thumb."""


def finding(results: pd.DataFrame, panel: Panel, settings: Describe, context: Context) -> str:
    tested = results.dropna(subset="t_stat")
    if tested.empty:
        return f"No mean can be tested. {results['reason'].iloc[0]}"
    found = tested[tested["p_adjusted"] < settings.significance]
    level = at_level(settings.significance)
    if len(tested) == 1:
        row = tested.iloc[0]
        means = (
            f"{row['asset']} earned {row['mean']:.2%} {per_period(panel)} (t = {row['t_stat']:.2f}), which is "
            f"{'significant' if len(found) else 'not significant'} at {level}."
        )
    else:
        names = f": {listed(found['asset'])}" if 0 < len(found) <= MOST_NAMED else ""
        means = (
            f"Of {len(tested):,} series, {len(found) or 'none'} {plural(len(found) or 1, 'has', 'have')} a mean that "
            f"differs from zero at {level}, {as_adjusted(settings.adjust)}{names}."
        )
    subject = "A mean" if len(tested) == 1 else "For the median series, a mean"
    power = "" if len(found) else would_have_found(subject, tested["detectable"].median(), unit=per_period(panel))
    if any(notice.code == INCLUDES_RATE for notice in context.warnings):
        return sentences(means, power, "No risk-free rate was subtracted, so these are no risk premia.")
    return sentences(means, power, _on_sharpe(tested, panel))


def _on_sharpe(tested: pd.DataFrame, panel: Panel) -> str:
    fewest = min(FEWEST_RANKED, tested["n_periods"].max())
    ranked = tested[tested["n_periods"] >= fewest]
    best = ranked.loc[ranked["sharpe"].idxmax()]
    scale = AnnualScale(panel.frequency)
    figure = f"{best['sharpe'] * scale.multiplier:.2f} {scale.span}"
    if len(tested) == 1:
        return f"Its Sharpe ratio is {figure}."
    own = f", from {best['start']} to {best['end']}" if best["n_periods"] < panel.n_periods else ""
    among = f"Of those with {fewest} or more returns, " if len(ranked) < len(tested) else ""
    return f"{among}{best['asset']} has the highest Sharpe ratio, {figure}{own}."


def charts(results: pd.DataFrame, panel: Panel, settings: Describe) -> list[Chart]:
    excess = " in excess of the risk-free rate" if settings.risk_free else ""
    rows, which = _spread(results, MOST_LINES)
    growth = growth_chart(
        panel.take(columns=rows.index), f"The growth of a dollar at each series' returns{excess}.{which}"
    )
    rows, which = _spread(results, MOST_DOTS)
    dots = percent_dots(rows, rows["asset"], "mean", f"Mean return, % {per_period(panel)}")
    intervals = f"{confidence_level(settings.significance)} intervals"
    return [growth, Chart("means", f"Mean returns{excess}, with {intervals}.{which}", [dots])]


def _spread(results: pd.DataFrame, most: int) -> tuple[pd.DataFrame, str]:
    """The rows to draw, and a sentence on them. Only the best of many series would flatter the rest."""
    if len(results) <= most:
        return results, ""
    ranked = results.sort_values("sharpe", ascending=False, kind="stable")
    last = max(ranked["sharpe"].count(), most) - 1
    words = f" Of {len(results):,} series, {most} are shown, evenly spaced from the highest Sharpe ratio to the lowest."
    return ranked.iloc[np.linspace(0, last, most).round().astype(int)], words
