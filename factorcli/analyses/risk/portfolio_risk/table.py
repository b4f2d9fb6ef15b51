"""The journal table of portfolio-risk: the forecast or the backtest, with a column for each covariance."""

import math

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.english import counted
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, transposed
from factorcli.reports.report import Report

METHODS = {
    "blend": ("Blend", "averages POET and QIS"),
    "poet": ("POET", "is latent factors plus thresholded residual covariances"),
    "ledoit-wolf": ("Ledoit-Wolf", "is linear shrinkage"),
    "qis": ("QIS", "is quadratic-inverse shrinkage"),
    "sample": ("Sample", "is the sample covariance"),
}
MODELS = {"filtered": "Filtered historical", "historical": "Historical", "normal": "Normal"}


def table(report: Report) -> Table:
    a_year = PERIODS_PER_YEAR.get(report.summary["frequency"])
    scale, rows = math.sqrt(a_year or 1), report.results.drop_duplicates("method")
    whose = "portfolio" if report.settings["weights"] else "equally weighted portfolio"
    note = [
        f"Volatilities are in percent per {'year' if a_year else 'period'}.",
        notes.described(METHODS, rows["method"]),
        f"Past returns are weighted with a half-life of {half_life:g} periods."
        if (half_life := report.settings["half_life"])
        else "",
    ]
    if report.settings["backtest"]:
        sections = [_methods(report, rows, scale), _coverage(report, whose)]
        return Table("Risk forecasts out of sample", sections, [*note, *_on_backtest(report)])
    note += [
        f"Losses are in percent over one {notes.period(report)}. Filtered history rescales past returns to the recent "
        "volatility. The bias statistic is the standard deviation of returns over their forecasts, in the last "
        f"{counted(report.summary['n_forecasts'], notes.period(report))}.",
        "The least volatility is the minimum-variance portfolio's, corrected by the record of its past forecasts.",
        f"The normal losses and the contributions are by {METHODS[report.summary['method']][0]}." * (len(rows) > 1),
        notes.sample(report),
    ]
    sections = [_forecast(rows, scale), _tails(report.tables["tails"]), _contributions(report, scale)]
    return Table(f"The risk of the {whose} after {notes.date(report.summary['end'])}", sections, note)


def _labels(rows: pd.DataFrame) -> Column:
    return names("", [METHODS[method][0] for method in rows["method"]])


def _forecast(rows: pd.DataFrame, scale: float) -> Section:
    volatilities = {
        "volatility": "Volatility",
        "tracking_error": "Tracking error",
        "min_variance_forecast": "Least volatility, corrected",
    }
    columns = [Column(label, numbers.percent(scale * rows[key])) for key, label in volatilities.items() if key in rows]
    columns.insert(1, Column("Bias statistic", numbers.fixed(rows["portfolio_bias"])))
    return transposed("Forecasts", [_labels(rows), *columns])


def _tail_stubs(rows: pd.DataFrame) -> list[Column]:
    return [names("Tail", [f"{100 * tail:g}%" for tail in rows["tail"]]), names("Model", rows["model"].map(MODELS))]


def _tails(tails: pd.DataFrame) -> Section:
    columns = [
        Column("Value at risk", numbers.percent(tails["value_at_risk"])),
        Column("Expected shortfall", numbers.percent(tails["expected_shortfall"])),
    ]
    return Section("Losses", [*_tail_stubs(tails), *columns])


def _contributions(report: Report, scale: float) -> Section:
    """By group, or else by latent factor."""
    key = "group" if "groups" in report.tables else "factor"
    rows = report.tables[f"{key}s"]
    columns = [
        names("", rows[key]),
        *([Column("Weight (%)", numbers.shares(rows["weight"]))] if "weight" in rows else []),
        Column("Contribution", numbers.percent(scale * rows["contribution"], [scale * report.summary["volatility"]])),
        Column("Share (%)", numbers.shares(rows["share"])),
    ]
    return Section(f"Volatility by {key}", columns)


def _methods(report: Report, rows: pd.DataFrame, scale: float) -> Section:
    """The first method is the yardstick of the others."""
    compared = report.tables["comparisons"].set_index("method").reindex(rows["method"][1:])
    columns = [
        Column("Realised volatility", numbers.percent(scale * rows["min_variance_volatility"])),
        Column("Bias statistic, raw", numbers.fixed(rows["raw_bias"])),
        Column("Bias statistic, corrected", numbers.fixed(rows["bias"])),
        Column("Turnover (%)", numbers.shares(rows["turnover"])),
        Column("Gross weight", numbers.fixed(rows["gross_weight"])),
    ]
    if len(compared):
        columns[1:1] = [
            Column("Ratio to the first", ["", *numbers.fixed(compared["ratio"])]),
            Column("Holm p-value of equality", ["", *numbers.p_values(compared["p_adjusted"])]),
        ]
    kind = "Long-only minimum-variance" if report.settings["long_only"] else "Minimum-variance"
    return transposed(f"{kind} portfolios", [_labels(rows), *columns])


def _coverage(report: Report, whose: str) -> Section:
    rows = report.tables["coverage"]
    rows = rows[rows["method"].isna() | (rows["method"] == report.summary["method"])]
    columns = [
        Column("Exceeded (%)", numbers.shares(rows["exceedance_rate"])),
        Column("Kupiec", numbers.p_values(rows["kupiec_p_value"]), "p-value"),
        Column("Christoffersen", numbers.p_values(rows["christoffersen_p_value"]), "p-value"),
    ]
    return Section(f"Value at risk of the {whose}", [*_tail_stubs(rows), *columns])


def _on_backtest(report: Report) -> list[str]:
    summary = report.summary
    return [
        f"Covariances are estimated in {notes.windows(report)}, and portfolios are held without costs from "
        f"{notes.span(summary['first_forecast'], summary['last_forecast'])}.",
        "A bias statistic is the standard deviation of returns over their forecasts, which the correction scales by "
        "their own past record. Turnover is per refit.",
        f"The normal value at risk is by {METHODS[summary['method']][0]}.",
        f"The last window has {counted(summary['n_assets'], 'asset')}.",
        "Returns are in excess of the risk-free rate." * bool(report.settings["risk_free"]),
    ]
