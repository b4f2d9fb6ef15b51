"""The table of systematic-risk: volatilities and shares of variance, with their intervals."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.latent.systematic_risk.fits import PORTFOLIO
from factorcli.analyses.latent.systematic_risk.outputs import with_volatilities
from factorcli.reports.report import Report
from factorcli.reports.table.formats import PERCENT, SHARE, WHOLE, Format
from factorcli.reports.table.model import Column, Panel, Table


def table(report: Report) -> Table:
    risks = with_volatilities(report.results)
    if "windows" in report.tables:
        caption = "Systematic risk over time"
        estimated = f", estimated in each of {notes.windows(report)}"
        windows, spacing = notes.spaced(report.tables["windows"])
        portfolio = risks[(risks["kind"] == PORTFOLIO) & risks["end"].isin(windows["end"])]
        panels = (
            [_portfolio_over_time(portfolio), _median_asset(windows)] if len(portfolio) else [_median_asset(windows)]
        )
        has_intervals = len(portfolio) > 0
    else:
        caption = "Systematic risk"
        estimated = spacing = ""
        panels = _whole_sample(risks)
        has_intervals = True
    units = f"Volatilities are in percent per {notes.period(report)}."
    if has_intervals:
        method = notes.latent_inference(report, f"The {notes.confidence(report)} confidence intervals in brackets")
        level = f"Intervals are at {notes.confidence(report)}."
    else:
        method = "The figures are medians across assets."
        level = ""
    definition = f"Systematic risk is that due to {notes.components(report)}{estimated}."
    subtitle = notes.subtitle(report, units, level, spacing)
    return Table(caption, panels, [definition, units, method, spacing, notes.sample(report)], subtitle=subtitle)


def _whole_sample(risks: pd.DataFrame) -> list[Panel]:
    form = PERCENT.like(risks["volatility"])
    assets = risks[risks["kind"] == "asset"].sort_values("volatility", ascending=False, kind="stable")
    highest = notes.shortlist(
        assets["volatility"], "assets, the {} with the highest systematic volatility", ascending=False
    )
    panels = [Panel("Assets", [Column("", assets["asset"])], _columns(assets, form), shortlist=highest)]
    if len(portfolios := risks[risks["kind"] != "asset"]):
        names = [Column("", portfolios["asset"].mask(portfolios["kind"] == PORTFOLIO, "Portfolio"))]
        panels.insert(0, Panel("Portfolios", names, _columns(portfolios, form), reasons=portfolios.get("reason")))
    return panels


def _portfolio_over_time(risks: pd.DataFrame) -> Panel:
    names = [Column("Window ending", risks["end"].map(notes.date))]
    return Panel(
        "The portfolio", names, _columns(risks, PERCENT.like(risks["volatility"])), reasons=risks.get("reason")
    )


def _median_asset(windows: pd.DataFrame) -> Panel:
    columns = [
        Column("Assets", windows["n_assets"], WHOLE),
        Column("Factors", windows["rank"], WHOLE),
        Column("Systematic volatility", windows["median_volatility"], PERCENT, main=True),
        Column("Systematic share (%)", windows["median_share"], SHARE),
    ]
    return Panel("The median asset", [Column("Window ending", windows["end"].map(notes.date))], columns)


def _columns(risks: pd.DataFrame, form: Format) -> list[Column]:
    volatility_interval = risks["volatility_low"], risks["volatility_high"]
    share_interval = risks["share_ci_low"], risks["share_ci_high"]
    return [
        Column("Systematic volatility", risks["volatility"], form, interval=volatility_interval, main=True),
        Column("Idiosyncratic volatility", risks["idiosyncratic_volatility"], form),
        Column("Systematic share (%)", risks["systematic_share"], SHARE, interval=share_interval),
    ]
