"""The table of portfolio-risk: the forecast or the backtest, with a column for each covariance."""

from collections.abc import Iterator

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.common.wording import holdings_left_out
from factorcli.analyses.risk.portfolio_risk.annualising import Scale
from factorcli.analyses.risk.portfolio_risk.backtest import EQUAL
from factorcli.analyses.risk.portfolio_risk.contributions import contribution_tables, largest
from factorcli.analyses.risk.portfolio_risk.held import RISKMETRICS
from factorcli.analyses.risk.portfolio_risk.scenario_table import scenario_panels
from factorcli.english import counted
from factorcli.reports.report import Report
from factorcli.reports.table.formats import (
    AS_IS,
    P_VALUE,
    PERCENT,
    RATIO,
    SHARE,
    WHOLE,
    Medium,
    fixed,
)
from factorcli.reports.table.model import Column, Panel, Table

METHODS = {
    "blend": ("Blend", "averages POET and QIS"),
    "poet": ("POET", "is latent factors plus thresholded residual covariances"),
    "ledoit-wolf": ("Ledoit-Wolf", "is linear shrinkage"),
    "qis": ("QIS", "is quadratic-inverse shrinkage"),
    "sample": ("Sample", "is the sample covariance"),
}
MODELS = {"filtered": "Filtered historical", "historical": "Historical", "normal": "Normal"}
NAMES = {method: name for method, (name, _) in METHODS.items()} | {EQUAL: "Equal weights", RISKMETRICS: "RiskMetrics"}
SCREEN_ROWS = {"factor": 15, "group": 15, "asset": 10}
"""How many of each kind of contribution the screen lists."""
MOST_WEIGHTS = 5


def table(report: Report) -> Table:
    settings = report.settings
    scale = Scale(report.summary["frequency"])
    rows = scale.applied(report.results.drop_duplicates("method"))
    portfolio = "portfolio" if settings["weights"] else "equally weighted portfolio"
    units = f"Volatilities are in percent {scale.span}"
    subtitle = notes.subtitle(report, f"{units}, and losses in percent over one {scale.period}.")
    note = [f"{units}.", notes.described(METHODS, rows["method"])]
    if settings.get("volatility_model") == "dynamic":
        note.append("The forecast adds a short memory of returns to that covariance.")
    if settings["half_life"]:
        note.append(f"Past returns are weighted with a half-life of {settings['half_life']:g} periods.")
    if settings["backtest"]:
        panels = [*_accuracy(report), _coverage(report, portfolio)]
        panels += [_min_variance(report, rows), _comparisons(report, scale)]
        panels += [_forecast(report, rows, "screen"), _tails(report, "screen"), *_limits(report, scale)]
        panels += scenario_panels(report, scale)
        return Table("Risk forecasts out of sample", panels, [*note, *_on_backtest(report)], subtitle=subtitle)
    panels = [*_limits(report, scale), _forecast(report, rows), _tails(report)]
    panels += [*scenario_panels(report, scale), *_contributions(report, scale), _largest_weights(report)]
    caption = f"The risk of the {portfolio} after {notes.date(report.summary['end'])}"
    return Table(caption, panels, [*note, *_on_forecast(report)], subtitle=subtitle)


def _methods(rows: pd.DataFrame) -> list[Column]:
    return [Column("", rows["method"].map(NAMES))]


def _tail_names(rows: pd.DataFrame) -> list[Column]:
    return [Column("Tail", [f"{100 * tail:g}%" for tail in rows["tail"]]), Column("Model", rows["model"].map(MODELS))]


def _limits(report: Report, scale: Scale) -> Iterator[Panel]:
    if "limits" in report.tables:
        limits = report.tables["limits"]
        percent = fixed(3, scale=100)
        columns = [
            Column("Value (%)", limits["value"], percent),
            Column("Limit (%)", limits["limit"], percent),
            Column("Kept", limits["passed"], AS_IS),
        ]
        names = [Column("", limits["figure"].str.replace("_", " ").str.capitalize())]
        yield Panel(f"Limits for one {scale.period}, not annualised", names, columns, only="screen")


def _forecast(report: Report, rows: pd.DataFrame, only: Medium | None = None) -> Panel:
    columns = [
        Column("Volatility", rows["volatility"], PERCENT, main=not report.settings["backtest"]),
        Column("Bias statistic", rows["portfolio_bias"], RATIO),
    ]
    if "tracking_error" in rows:
        columns.append(Column("Tracking error", rows["tracking_error"], PERCENT))
    columns += [
        Column("Minimum-variance volatility, corrected", rows["min_variance_forecast"], PERCENT),
        Column("Its correction factor", rows["min_variance_correction"], RATIO, only="screen"),
    ]
    title = f"Volatility forecasts after {notes.date(report.summary['end'])}" if only else "Volatility forecasts"
    return Panel(title, _methods(rows), columns, reasons=rows.get("reason"), transposed=True, only=only)


def _tails(report: Report, only: Medium | None = None) -> Panel:
    tails = report.tables["tails"]
    columns = [
        Column("Value at risk", tails["value_at_risk"], PERCENT),
        Column("Expected shortfall", tails["expected_shortfall"], PERCENT),
    ]
    title = f"Losses in the next {notes.period(report)}"
    return Panel(title, _tail_names(tails), columns, reasons=tails.get("reason"), only=only)


def _contributions(report: Report, scale: Scale) -> Iterator[Panel]:
    """The paper has those by group, or else those by latent factor."""
    in_paper = "group" if "groups" in report.tables else "factor"
    percent = PERCENT.like([scale.multiplier * report.summary["volatility"]])
    headings = {
        "weight": ("Weight (%)", SHARE),
        "benchmark_weight": ("Benchmark (%)", SHARE),
        "volatility": ("Own volatility", percent),
        "contribution": ("Contribution", percent),
        "share": ("Share (%)", SHARE),
        "tracking_contribution": ("To tracking error", percent),
    }
    for key, stored in contribution_tables(report.tables, "contribution").items():
        rows = scale.applied(stored)
        columns = [Column(heading, rows[name], form) for name, (heading, form) in headings.items() if name in rows]
        only: Medium | None = None if key == in_paper else "screen"
        yield Panel(f"Volatility by {key}", [Column("", rows[key])], columns, screen_rows=SCREEN_ROWS[key], only=only)


def _largest_weights(report: Report) -> Panel:
    assets = largest(report.tables["assets"], "min_variance_weight")
    return Panel(
        "Largest minimum-variance weights",
        [Column("", assets["asset"])],
        [Column("Weight (%)", assets["min_variance_weight"], PERCENT)],
        screen_rows=MOST_WEIGHTS,
        only="screen",
    )


def _accuracy(report: Report) -> Iterator[Panel]:
    if "accuracy" in report.tables:
        for figure, rows in report.tables["accuracy"].groupby("figure", sort=False):
            columns = [
                Column("Bias statistic", rows["bias"], RATIO),
                Column("QLIKE less RiskMetrics'", rows["qlike_difference"], fixed(3)),
            ]
            length = counted(int(rows["n_periods"].iloc[0]), notes.period(report))
            title = f"Forecasts of the {str(figure).replace('_', ' ')}, over {length}"
            yield Panel(title, _methods(rows), columns, transposed=True)


def _min_variance(report: Report, rows: pd.DataFrame) -> Panel:
    columns = [Column("Realised volatility", rows["min_variance_volatility"], PERCENT, main=True)]
    if len(rows) > 1:
        compared = report.tables["comparisons"].set_index("method").reindex(rows["method"][1:])
        columns += [
            Column("Ratio to the first", ["", *compared["ratio"]], RATIO, only="paper"),
            Column("Holm p-value of equality", ["", *compared["p_adjusted"]], P_VALUE, only="paper"),
        ]
    columns += [
        Column("Bias statistic, raw", rows["raw_bias"], RATIO),
        Column("Bias statistic, corrected", rows["bias"], RATIO),
        Column("Turnover per refit (%)", rows["turnover"], SHARE),
        Column("Gross weight", rows["gross_weight"], RATIO),
    ]
    kind = "Long-only minimum-variance" if report.settings["long_only"] else "Minimum-variance"
    title = f"{kind} portfolios, {notes.span(report.summary['first_forecast'], report.summary['last_forecast'])}"
    return Panel(title, _methods(rows), columns, reasons=rows.get("reason"), transposed=True)


def _comparisons(report: Report, scale: Scale) -> Panel:
    rows = scale.applied(report.tables["comparisons"])
    columns = [
        Column("Volatility", rows["volatility"], PERCENT),
        Column("Ratio", rows["ratio"], fixed(3), interval=(rows["ci_low"], rows["ci_high"])),
        Column("Holm p-value", rows["p_adjusted"], P_VALUE),
        Column("Differs", rows["differs"], AS_IS),
    ]
    title = f"Realised volatility relative to {NAMES[report.summary['method']]}"
    return Panel(title, _methods(rows), columns, reasons=rows.get("reason"), only="screen")


def _coverage(report: Report, portfolio: str) -> Panel:
    rows = report.tables["coverage"]
    rows = rows[rows["method"].isna() | (rows["method"] == report.summary["method"])]
    columns = [
        Column(f"{notes.period(report).capitalize()}s", rows["n_periods"], WHOLE),
        Column("Exceeded (%)", rows["exceedance_rate"], SHARE),
        Column("Kupiec", rows["kupiec_p_value"], P_VALUE, group="p-value"),
        Column("Christoffersen", rows["christoffersen_p_value"], P_VALUE, group="p-value"),
    ]
    return Panel(f"Value at risk of the {portfolio}", _tail_names(rows), columns, reasons=rows.get("reason"))


def _on_forecast(report: Report) -> Iterator[str]:
    period = notes.period(report)
    yield (
        f"Losses are in percent over one {period}. Filtered historical simulation rescales past returns to the recent "
        "volatility. The bias statistic is the standard deviation of returns divided by their forecast volatility, in "
        f"the last {counted(report.summary['n_forecasts'], period)}."
    )
    yield "The minimum-variance portfolio's volatility is corrected for the errors of its past forecasts."
    if report.results["method"].nunique() > 1:
        yield f"The normal losses and the contributions are by {NAMES[report.summary['method']]}."
    yield notes.sample(report)


def _on_backtest(report: Report) -> Iterator[str]:
    summary = report.summary
    yield f"Covariances are estimated in {notes.windows(report)}, and portfolios are held without costs."
    if (first := report.settings.get("min_window")) and first < report.settings["window"]:
        yield f"The first window has {counted(first, notes.period(report))}, and later ones grow to that length."
    yield (
        "A bias statistic is the standard deviation of returns divided by their forecast volatility. The correction "
        "scales each forecast by the errors of the earlier ones. QLIKE is a loss, so lower is better."
    )
    yield f"The normal value at risk is by {NAMES[summary['method']]}."
    yield f"The last window has {counted(summary['n_assets'], 'asset')}."
    yield holdings_left_out(report.sample)
    if report.settings["risk_free"]:
        yield "Returns are in excess of the risk-free rate."
