"""The figures of portfolio-risk, in percent."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import confidence_level, percent
from factorcli.analyses.risk.portfolio_risk.annualising import Scale
from factorcli.analyses.risk.portfolio_risk.contributions import contribution_tables
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.outputs import RiskResults
from factorcli.analyses.risk.portfolio_risk.scenario_display import scenario_charts
from factorcli.reports.charts import Bars, Chart, Dots, Line, Lines

MOST_BARS = 12
"""More bars than this would not be legible."""


def all_charts(request: Request, found: RiskResults) -> list[Chart]:
    scale = Scale(request.panel.frequency)
    backtest = _backtest_charts(request, found, scale) if request.settings.backtest else []
    return [*_forecast_charts(request, found, scale), *backtest]


def _forecast_charts(request: Request, found: RiskResults, scale: Scale) -> list[Chart]:
    charts = []
    if "forecasts" in found.tables and len(found.standardised()):
        charts += [_volatility(request, found, scale), _losses(request, found, scale)]
    charts += scenario_charts(request, found, scale)
    charts.append(_contributions(found, "contribution", "volatility", scale))
    if found.summary["tracking_error"] > 0:
        charts.append(_contributions(found, "tracking_contribution", "tracking_error", scale))
    return charts


def _backtest_charts(request: Request, found: RiskResults, scale: Scale) -> list[Chart]:
    return [_methods(request, found, scale), _bias(found), _min_variance(request, found, scale)]


def _lead_path(request: Request, found: RiskResults, scale: Scale) -> tuple[pd.Index, pd.DataFrame]:
    forecasts = found.tables["forecasts"]
    path = forecasts[forecasts["method"] == found.summary["method"]]
    dates = request.panel.index[pd.Index(request.panel.labels).get_indexer(path["date"])]
    return dates, 100 * scale.applied(path.drop(columns=["method", "date"]))


def _volatility(request: Request, found: RiskResults, scale: Scale) -> Chart:
    dates, path = _lead_path(request, found, scale)
    summary = found.summary
    limit = request.settings.max_volatility
    lines = [
        Line(f"Forecast ({summary['method']})", dates, path["volatility"]),
        Line("RiskMetrics", dates, path["riskmetrics_volatility"]),
        Line("Next forecast", request.panel.index[-1:], [100 * scale.multiplier * summary["volatility"]]),
    ]
    limits = {} if limit is None else {"Limit": 100 * scale.multiplier * limit}
    title = f"Volatility forecast after {summary['end']}: {scale.words(summary['volatility'])}"
    caption = (
        f"The portfolio's volatility as it was forecast for each {scale.period} from earlier returns, and RiskMetrics' "
        f"forecast, which has a decay of {request.defaults.riskmetrics_decay}."
    )
    return Chart("volatility", caption, [Lines(lines, "", f"Volatility (% {scale.span})", title, limits)])


def _losses(request: Request, found: RiskResults, scale: Scale) -> Chart:
    dates, path = _lead_path(request, found, scale)
    summary = found.summary
    limit = request.settings.max_value_at_risk
    hits = path["return"] < -path["value_at_risk"]
    n_periods = int(path["value_at_risk"].notna().sum())
    name = f"{percent(summary['tail'])} value at risk"
    lines = [Line("Return", dates, path["return"]), Line(name, dates, -path["value_at_risk"])]
    lines.append(Line("Exceeded", dates, path["return"].where(hits), markers=True))
    limits = {} if limit is None else {"Limit": -100 * limit}
    title = (
        f"{name}: {summary['value_at_risk']:.2%} for the next {scale.period}. Exceeded in {hits.sum():,} of "
        f"{n_periods:,} ({summary['tail'] * n_periods:.1f} expected)"
    )
    caption = "The portfolio's returns, and the value at risk forecast for each by filtered historical simulation."
    plots = [Lines(lines, "", f"Return (% a {scale.period})", title, limits)]
    return Chart("value_at_risk", caption, plots if n_periods and not np.isnan(summary["value_at_risk"]) else [])


def _contributions(found: RiskResults, column: str, figure: str, scale: Scale) -> Chart:
    plots = []
    for key, table in contribution_tables(found.tables, column).items():
        values = table[column].head(MOST_BARS) if key != "factor" else table[column]
        shares = [f"{share:.1%}" if share >= 0 else "" for share in values / found.summary[figure]]
        title = f"By {key}"
        if len(values) < len(table):
            title += f": the largest {len(values)} of {len(table):,}"
        labels = list(table[key].head(len(values)))
        plots.append(Bars(labels, 100 * scale.multiplier * values, shares, f"% {scale.span}", title))
    caption = (
        f"Contributions to the {figure.replace('_', ' ')} of {scale.words(found.summary[figure])}, each with its share."
    )
    if "exposures" not in found.tables:
        caption += (
            " The factors are principal components, of which F1 is usually the market; --factors gives named ones."
        )
    return Chart(f"{figure}_contributions", caption, plots)


def _methods(request: Request, found: RiskResults, scale: Scale) -> Chart:
    table = found.tables["comparisons"]
    summary = found.summary
    labels = [f"{row.method} ({scale.number(row.volatility)})" for row in table.itertuples()]
    axis = f"Realised volatility over that of {summary['method']}"
    lead = {f"{summary['method']} ({scale.words(summary['min_variance_volatility'])})": 1.0}
    caption = (
        "Realised volatility of each method's minimum-variance portfolio, and of equal weights, with "
        f"{confidence_level(request.settings.significance)} intervals for the ratio."
    )
    return Chart("methods", caption, [Dots(labels, table["ratio"], table["ci_low"], table["ci_high"], axis, "", lead)])


def _bias(found: RiskResults) -> Chart:
    table = found.results.drop_duplicates("method").dropna(subset="bias")
    plots = [
        Bars(
            list(table["method"]),
            table[column],
            [f"{bias:.2f}" for bias in table[column]],
            "Realised over forecast volatility",
            title,
            {"Unbiased": 1.0},
        )
        for column, title in (("raw_bias", "Raw forecast"), ("bias", "Corrected for past errors"))
    ]
    return Chart("bias", "Bias statistics of the minimum-variance portfolios.", plots if len(table) else [])


def _min_variance(request: Request, found: RiskResults, scale: Scale) -> Chart:
    dates, path = _lead_path(request, found, scale)
    length = max(request.defaults.memory // 4, 12)
    realised = scale.multiplier * path["min_variance_return"].rolling(length, center=True).std()
    lines = [
        Line("Corrected forecast", dates, path["min_variance_forecast"]),
        Line(f"Realised over the surrounding {length} {scale.period}s", dates, realised),
    ]
    caption = f"Volatility of the minimum-variance portfolio of {found.summary['method']}."
    return Chart("min_variance", caption, [Lines(lines, y_label=f"Volatility (% {scale.span})")])
