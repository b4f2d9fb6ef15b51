"""The finding and charts of systematic-risk. They give volatilities per period, where the results hold variances."""

from typing import Any

import pandas as pd

from factorcli.analyses.common.wording import confidence_level
from factorcli.analyses.latent.systematic_risk.fits import PORTFOLIO
from factorcli.analyses.latent.systematic_risk.outputs import with_volatilities
from factorcli.commands.systematic_risk import SystematicRisk
from factorcli.english import counted, sentences
from factorcli.reports.charts import MOST_PLOTS, Chart, Dots, Line, Lines

MOST_DOTS = 30
"""The most intervals in one plot that stay legible."""


def finding(summary: dict[str, Any], results: pd.DataFrame, settings: SystematicRisk) -> str:
    return sentences(
        f"{counted(summary['rank'], 'factor accounts', 'factors account')} for "
        f"{summary['median_systematic_share']:.0%} of the variance of the median asset.",
        _on_portfolio(results, "", settings),
    )


def rolling_finding(results: pd.DataFrame, windows: pd.DataFrame, settings: SystematicRisk) -> str:
    latest = windows.iloc[-1]
    peak = windows.loc[windows["median_share"].idxmax()]
    return sentences(
        f"The factors account for {latest['median_share']:.0%} of the median asset's variance in the window ending "
        f"{latest['end']}. Over {counted(len(windows), 'window')}, that share peaks at {peak['median_share']:.0%} in "
        f"the one ending {peak['end']}.",
        _on_portfolio(results[results["end"] == latest["end"]], " in the last window", settings),
    )


def charts(results: pd.DataFrame, settings: SystematicRisk) -> list[Chart]:
    risks = with_volatilities(results)
    assets = risks[risks["kind"] == "asset"].sort_values("volatility", ascending=False, kind="stable")
    drawn = [_dots("systematic_risk", assets, "the assets where it is highest", settings)]
    if len(portfolios := risks[risks["kind"] != "asset"]):
        drawn.insert(0, _dots("portfolio_risk", portfolios, "each portfolio", settings))
    return drawn


def rolling_chart(results: pd.DataFrame, windows: pd.DataFrame, ends: pd.Series, settings: SystematicRisk) -> Chart:
    """`ends` holds the index entry of each window's last period, by its label."""
    portfolios = with_volatilities(results[results["kind"] != "asset"])
    lines = []
    for (_, name), rows in portfolios.groupby(["kind", "asset"], sort=False):
        volatility, low, high = _in_percent(rows)
        lines.append(Line(str(name), pd.Index(ends[rows["end"]]), volatility, low, high))
    lines.append(Line("Median asset", pd.Index(ends[windows["end"]]), 100 * windows["median_volatility"].to_numpy()))
    plots = [Lines([line], y_label="Volatility (%)", title=line.label) for line in lines[:MOST_PLOTS]]
    caption = f"Systematic volatility per period, by each window's last date. A band is a {_interval(settings)}."
    return Chart("systematic_risk", caption, plots)


def _on_portfolio(results: pd.DataFrame, when: str, settings: SystematicRisk) -> str:
    portfolio = results[results["kind"] == PORTFOLIO].dropna(subset="systematic_share")
    if portfolio.empty:
        return ""
    row = with_volatilities(portfolio).iloc[0]
    return (
        f"The portfolio's systematic volatility{when} is {row['volatility']:.2%} per period ({_interval(settings)} "
        f"{row['volatility_low']:.2%} to {row['volatility_high']:.2%}). The factors explain "
        f"{row['systematic_share']:.1%} of its variance."
    )


def _interval(settings: SystematicRisk) -> str:
    return f"{confidence_level(settings.significance)} interval"


def _in_percent(risks: pd.DataFrame) -> list[Any]:
    return [100 * risks[column].to_numpy(float) for column in ("volatility", "volatility_low", "volatility_high")]


def _dots(name: str, risks: pd.DataFrame, whose: str, settings: SystematicRisk) -> Chart:
    shown = risks.head(MOST_DOTS)
    volatility, low, high = _in_percent(shown)
    dots = Dots(list(shown["asset"]), volatility, low, high, "Systematic volatility per period (%)")
    return Chart(name, f"Systematic volatility and its {_interval(settings)}, for {whose}.", [dots])
