"""The words and tables of portfolio-risk. People are shown volatilities a year, and losses over one period."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import at_level
from factorcli.analyses.risk.portfolio_risk import charts
from factorcli.analyses.risk.portfolio_risk.annualising import Scale, contribution_tables, largest, scale_of
from factorcli.analyses.risk.portfolio_risk.backtest import EQUAL
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.outputs import RiskResults, why_no_value_at_risk
from factorcli.english import counted, listed
from factorcli.reports.outcome import Outcome, View

HEADINGS = {
    "min_variance_forecast": "min_variance",
    "min_variance_correction": "correction",
    "min_variance_volatility": "realised",
    "tracking_contribution": "tracking",
    "benchmark_weight": "benchmark",
    "exceedance_rate": "exceeded",
}
PERCENT = (
    *("volatility", "tracking_error", "min_variance", "realised", "tail", "value_at_risk", "expected_shortfall"),
    *("weight", "benchmark", "contribution", "share", "tracking", "exceeded", "turnover", "value", "limit"),
)
MOST_ASSETS = 10


def forecast_outcome(request: Request, found: RiskResults) -> Outcome:
    scale = scale_of(request.panel)
    finding = " ".join(
        filter(None, [_on_limits(found, scale), _on_risk(request, found, scale), _on_past_forecasts(found, scale)])
    )
    views = [*_risk_views(found, scale), *_split_views(found, scale), _least_view(found, scale)]
    drawn = charts.forecast_charts(request, found, scale)
    return Outcome(found.summary, found.results, finding, {**found.tables, **found.saved}, views, drawn)


def backtest_outcome(request: Request, found: RiskResults) -> Outcome:
    scale = scale_of(request.panel)
    parts = [_on_limits(found, scale), _on_methods(request, found, scale), _on_accuracy(request, found)]
    views = [*_backtest_views(request, found, scale), *_risk_views(found, scale)]
    drawn = [*charts.backtest_charts(request, found, scale), *charts.forecast_charts(request, found, scale)]
    finding = " ".join(filter(None, parts))
    return Outcome(found.summary, found.results, finding, {**found.tables, **found.saved}, views, drawn)


def _view(
    frame: pd.DataFrame, columns: list[str], title: str, scale: Scale, max_rows: int = 20, decimals: int | None = None
) -> View:
    """A reason is shown only where it explains a blank in these columns."""
    shown = scale.applied(frame[[name for name in columns if name in frame]])
    if "reason" in frame:
        shown = shown.assign(reason=frame["reason"].where(shown.isna().any(axis=1), None))
    return View(shown.rename(columns=HEADINGS), title, PERCENT, max_rows=max_rows, decimals=decimals)


def _risk_views(found: RiskResults, scale: Scale) -> list[View]:
    columns = ["method", "volatility", "tracking_error", "portfolio_bias", "min_variance_forecast"]
    title = f"Volatility forecast after {found.summary['end']}, {scale.span}. min_variance includes its correction"
    views = [
        _view(found.results.drop_duplicates("method"), [*columns, "min_variance_correction"], title, scale),
        _view(
            found.tables["tails"],
            ["tail", "model", "value_at_risk", "expected_shortfall"],
            f"Loss in one {scale.period}",
            scale,
        ),
    ]
    if "limits" in found.tables:
        limits = found.tables["limits"].rename(columns={"passed": "kept"})
        views.insert(0, View(limits, f"Limits, for one {scale.period}", PERCENT))
    return views


def _split_views(found: RiskResults, scale: Scale) -> list[View]:
    columns = ["weight", "benchmark_weight", "volatility", "contribution", "share", "tracking_contribution"]
    return [
        _view(
            table,
            [key, *columns],
            f"Contributions by {key}, {scale.span}",
            scale,
            MOST_ASSETS + 5 * (key != "asset"),
            decimals=2,
        )
        for key, table in contribution_tables(found.tables, "contribution").items()
    ]


def _least_view(found: RiskResults, scale: Scale) -> View:
    table = largest(found.tables["assets"], "min_variance_weight")
    table = table.assign(weight=table["min_variance_weight"])
    return _view(table, ["asset", "weight"], "Largest minimum-variance weights", scale, MOST_ASSETS // 2)


def _backtest_views(request: Request, found: RiskResults, scale: Scale) -> list[View]:
    summary, covered = found.summary, found.tables["coverage"]
    covered = covered[covered["method"].isna() | (covered["method"] == summary["method"])]
    return [
        _view(
            found.results.drop_duplicates("method"),
            ["method", "min_variance_volatility", "bias", "raw_bias", "turnover", "gross_weight"],
            f"Minimum-variance portfolios from {summary['first_forecast']} to {summary['last_forecast']}: volatility "
            f"{scale.span}, and turnover a refit",
            scale,
        ),
        _view(
            found.tables["comparisons"],
            ["method", "volatility", "ratio", "ci_low", "ci_high", "p_adjusted", "differs"],
            f"Realised volatility over that of {summary['method']}",
            scale,
        ),
        _view(
            covered,
            ["tail", "model", "n_periods", "exceedance_rate", "kupiec_p_value", "christoffersen_p_value"],
            f"Value at risk of {_portfolio_name(request)}",
            scale,
        ),
    ]


def _portfolio_name(request: Request) -> str:
    return "the equally weighted portfolio" if request.weights is None else "the portfolio"


def _on_limits(found: RiskResults, scale: Scale) -> str:
    if "limits" not in found.tables:
        return ""
    broken = [
        f"the {row.figure.replace('_', ' ')} is {row.value:.3%} a {scale.period}, above {row.limit:.3%}"
        for row in found.tables["limits"].itertuples()
        if not row.passed
    ]
    return f"Limit broken: {'; '.join(broken)}." if broken else "Every limit is kept."


def _on_risk(request: Request, found: RiskResults, scale: Scale) -> str:
    summary = found.summary
    tracking = summary["tracking_error"]
    words = (
        f"From {counted(summary['n_periods'], scale.period)} to {summary['end']}, {summary['method']} forecasts a "
        f"volatility of {scale.words(summary['volatility'])} for {_portfolio_name(request)}"
        f"{'' if np.isnan(tracking) else f', and a tracking error of {scale.number(tracking)}'}."
    )
    if np.isnan(summary["value_at_risk"]):
        return f"{words} There is no value at risk. {why_no_value_at_risk(summary['tail'])}"
    return (
        f"{words} At its recent volatility of {scale.number(summary['recent_volatility'])}, there is a "
        f"{100 * summary['tail']:g}% chance of losing over {summary['value_at_risk']:.2%} in a {scale.period}, and "
        f"such a loss averages {summary['expected_shortfall']:.2%}."
    )


def _on_past_forecasts(found: RiskResults, scale: Scale) -> str:
    summary = found.summary
    if np.isnan(summary["min_variance_forecast"] + summary["portfolio_bias"]):
        return ""
    return (
        f"Over the last {counted(summary['n_forecasts'], scale.period)}, its returns were "
        f"{summary['portfolio_bias']:.2f} times as volatile as forecast. The minimum-variance portfolio's forecast is "
        f"{scale.words(summary['min_variance_forecast'])}, after correcting for its past forecast errors."
    )


def _on_methods(request: Request, found: RiskResults, scale: Scale) -> str:
    summary = found.summary
    table = found.tables["comparisons"].dropna(subset="p_value")
    if len(request.methods) > 1:
        table = table[table["method"] != EQUAL]
    verdicts = {
        "lower than with {} by more than sampling error": table["differs"] & (table["ratio"] > 1),
        "higher than with {} by more than sampling error": table["differs"] & (table["ratio"] < 1),
        "within sampling error of {}": ~table["differs"],
    }
    clauses = [
        verdict.format(listed([f"{row.method} ({scale.number(row.volatility)})" for row in table[rows].itertuples()]))
        for verdict, rows in verdicts.items()
        if rows.any()
    ]
    verdict = f"At {at_level(request.settings.significance)}, that is {', and '.join(clauses)}."
    return (
        f"Over {counted(summary['n_forecasts'], scale.period)} out of sample, the minimum-variance portfolio of "
        f"{summary['method']} had a volatility of {scale.words(summary['min_variance_volatility'])}. "
        f"{verdict if clauses else 'No difference from another portfolio can be tested.'}"
    )


def _on_accuracy(request: Request, found: RiskResults) -> str:
    summary = found.summary
    parts = []
    if not np.isnan(summary["bias"]):
        parts.append(
            f"Its returns were {summary['bias']:.2f} times as volatile as the corrected forecast, and "
            f"{summary['raw_bias']:.2f} times the raw one."
        )
    if not np.isnan(summary["kupiec_p_value"]):
        kupiec, christoffersen = (
            "fails" if summary[f"{name}_p_value"] < request.settings.significance else "passes"
            for name in ("kupiec", "christoffersen")
        )
        parts.append(
            f"The {100 * summary['tail']:g}% value at risk of {_portfolio_name(request)} was exceeded "
            f"{summary['exceedance_rate']:.1%} of the time, which {kupiec} Kupiec's test and {christoffersen} "
            "Christoffersen's."
        )
    return " ".join(parts)
