"""The words, tables and charts of systematic-risk. People are shown volatilities, per period."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.latent.charts import MOST_PLOTS
from factorcli.analyses.latent.systematic_risk.fits import PORTFOLIO
from factorcli.commands.systematic_risk import SystematicRisk
from factorcli.english import counted
from factorcli.reports.charts import Chart, Dots, Line, Lines
from factorcli.reports.outcome import Outcome, View

VOLATILITIES = {"systematic_variance": "volatility", "ci_low": "low", "ci_high": "high"}
SHARES = {"systematic_share": "share", "share_ci_low": "share_low", "share_ci_high": "share_high"}
PERCENT = (*VOLATILITIES.values(), *SHARES.values())
AXIS = "Systematic volatility per period (%)"
MOST_DOTS = 30


def single_outcome(summary: dict[str, Any], results: pd.DataFrame, settings: SystematicRisk) -> Outcome:
    shown = _with_volatilities(results)
    assets = shown[shown["kind"] == "asset"].sort_values("volatility", ascending=False, kind="stable")
    combined = shown[shown["kind"] != "asset"].rename(columns={"asset": "name"})
    title = "Systematic volatility per period, and share of variance"
    views = [View(assets[["asset", *PERCENT]], f"{title}: the highest", PERCENT, max_rows=10 if len(combined) else 20)]
    charts = [_dots("systematic_risk", assets.head(MOST_DOTS), "asset", "the assets where it is highest", settings)]
    if len(combined):
        views.insert(0, View(combined[["name", *PERCENT]], title, PERCENT))
        charts.insert(0, _dots("portfolio_risk", combined.head(MOST_DOTS), "name", "each portfolio", settings))
    summary = {**summary, "median_systematic_share": float(assets["share"].median())}
    finding = (
        f"{counted(summary['rank'], 'factor').capitalize()} account{'s' * (summary['rank'] == 1)} for "
        f"{summary['median_systematic_share']:.0%} of the variance of the median asset."
    )
    return Outcome(summary, results, finding + _on_portfolio(shown, "", settings), views=views, charts=charts)


def rolling_outcome(
    summary: dict[str, Any], results: pd.DataFrame, ends: pd.Series, settings: SystematicRisk
) -> Outcome:
    """`ends` holds the index entry of each window's last period, by its label."""
    shown = _with_volatilities(results)
    by_window = shown[shown["kind"] == "asset"].dropna(subset="share").groupby(["start", "end"], sort=False)
    windows = by_window.agg(
        n_assets=("asset", "size"),
        rank=("rank", "first"),
        median_volatility=("volatility", "median"),
        median_share=("share", "median"),
    ).reset_index()
    latest = windows.iloc[-1]
    peak = windows.loc[windows["median_share"].idxmax()]
    finding = (
        f"The factors account for {latest['median_share']:.0%} of the median asset's variance in the window ending "
        f"{latest['end']}. Over {counted(len(windows), 'window')}, that share peaks at {peak['median_share']:.0%} in "
        f"the one ending {peak['end']}."
    )
    finding += _on_portfolio(shown[shown["end"] == latest["end"]], " in the last window", settings)
    views = [View(windows[::-1], "Windows, latest first", ("median_volatility", "median_share"), max_rows=12)]
    if len(held := shown[shown["kind"] == PORTFOLIO]):
        views.insert(0, View(held[["end", *PERCENT]][::-1], "The portfolio, latest first", PERCENT, max_rows=12))
    charts = [_rolling_chart(shown, windows, ends, settings)]
    return Outcome(summary, results, finding, {"windows": windows}, views, charts)


def _with_volatilities(results: pd.DataFrame) -> pd.DataFrame:
    roots = {name: np.sqrt(results[column]) for column, name in VOLATILITIES.items()}
    return results.assign(**roots).rename(columns=SHARES)


def _on_portfolio(shown: pd.DataFrame, when: str, settings: SystematicRisk) -> str:
    held = shown[shown["kind"] == PORTFOLIO].dropna(subset="share")
    if held.empty:
        return ""
    row = held.iloc[0]
    return (
        f" The portfolio's systematic volatility{when} is {row['volatility']:.2%} per period ({_interval(settings)} "
        f"{row['low']:.2%} to {row['high']:.2%}), or {row['share']:.1%} of its variance."
    )


def _interval(settings: SystematicRisk) -> str:
    return f"{100 * (1 - settings.significance):g}% interval"


def _in_percent(rows: pd.DataFrame) -> list[Any]:
    return [100 * rows[column].to_numpy(float) for column in VOLATILITIES.values()]


def _dots(name: str, rows: pd.DataFrame, label: str, whose: str, settings: SystematicRisk) -> Chart:
    volatility, low, high = _in_percent(rows)
    dots = Dots(list(rows[label]), volatility, low, high, AXIS)
    return Chart(name, f"Systematic volatility and its {_interval(settings)}, for {whose}.", [dots])


def _rolling_chart(shown: pd.DataFrame, windows: pd.DataFrame, ends: pd.Series, settings: SystematicRisk) -> Chart:
    lines = []
    for (_, name), rows in shown[shown["kind"] != "asset"].groupby(["kind", "asset"], sort=False):
        volatility, low, high = _in_percent(rows)
        lines.append(Line(str(name), pd.Index(ends[rows["end"]]), volatility, low, high))
    lines.append(Line("Median asset", pd.Index(ends[windows["end"]]), 100 * windows["median_volatility"].to_numpy()))
    plots = [Lines([line], y_label="Volatility (%)", title=line.label) for line in lines[:MOST_PLOTS]]
    caption = f"Systematic volatility per period, by each window's last date. A band is a {_interval(settings)}."
    return Chart("systematic_risk", caption, plots)
