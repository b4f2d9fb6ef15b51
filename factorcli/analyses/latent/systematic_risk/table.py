"""The journal table of systematic-risk: volatilities and shares of variance, with their intervals."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.latent.systematic_risk.fits import PORTFOLIO
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.report import Report


def table(report: Report) -> Table:
    is_rolling = "windows" in report.tables
    sections, shown = _rolling(report) if is_rolling else _whole_sample(report.results)
    has_intervals = not is_rolling or bool((report.results["kind"] == PORTFOLIO).any())
    note = [
        f"Systematic risk is that due to {notes.components(report)}"
        + (f", estimated in each of {notes.windows(report)}." if is_rolling else "."),
        "The figures are medians across assets." * (not has_intervals),
        f"Volatilities are in percent per {notes.period(report)}.",
        notes.latent_inference(report, f"The {notes.confidence(report)} confidence intervals in brackets")
        * has_intervals,
        shown,
        notes.sample(report),
    ]
    return Table(f"Systematic risk{' over time' * is_rolling}", sections, note)


def _whole_sample(results: pd.DataFrame) -> tuple[list[Section], str]:
    is_asset = results["kind"] == "asset"
    which = "assets, the {} with the highest systematic volatility"
    assets, shown = notes.leading(results[is_asset], "systematic_variance", which, ascending=False)
    combined = results[~is_asset]
    labels = combined["asset"].mask(combined["kind"] == PORTFOLIO, "Portfolio")
    sections = [
        Section("Portfolios", [names("", labels), *_columns(combined, results)]),
        Section("Assets", [names("", assets["asset"]), *_columns(assets, results)]),
    ]
    return sections, shown


def _rolling(report: Report) -> tuple[list[Section], str]:
    windows, shown = notes.spaced(report.tables["windows"])
    held = report.results[report.results["kind"] == PORTFOLIO]
    held = held[held["end"].isin(windows["end"])]
    medians = [
        names("Window ending", map(notes.date, windows["end"])),
        Column("Assets", numbers.whole(windows["n_assets"])),
        Column("Factors", numbers.whole(windows["rank"])),
        Column("Systematic volatility", numbers.percent(windows["median_volatility"])),
        Column("Systematic share (%)", numbers.shares(windows["median_share"])),
    ]
    portfolio = [names("Window ending", map(notes.date, held["end"])), *_columns(held, held)]
    return [Section("The portfolio", portfolio), Section("The median asset", medians)], shown


def _columns(rows: pd.DataFrame, like: pd.DataFrame) -> list[Column]:
    systematic, low, high, idiosyncratic = (
        numbers.percent(rows[key].astype(float) ** 0.5, like["systematic_variance"].astype(float) ** 0.5)
        for key in ("systematic_variance", "ci_low", "ci_high", "idiosyncratic_variance")
    )
    share, least, most = (numbers.shares(rows[key]) for key in ("systematic_share", "share_ci_low", "share_ci_high"))
    return [
        Column("Estimate", systematic, "Systematic volatility"),
        Column("Interval", numbers.intervals(low, high), "Systematic volatility"),
        Column("Idiosyncratic volatility", idiosyncratic),
        Column("Estimate", share, "Systematic share (%)"),
        Column("Interval", numbers.intervals(least, most), "Systematic share (%)"),
    ]
