"""The finding of portfolio-risk. Volatilities are annualised, and losses are over one period."""

import numpy as np

from factorcli.analyses.common.wording import at_level
from factorcli.analyses.risk.portfolio_risk.annualising import Scale, scale_of
from factorcli.analyses.risk.portfolio_risk.backtest import EQUAL
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.outputs import RiskResults, why_no_value_at_risk
from factorcli.english import counted, listed, sentences


def finding(request: Request, found: RiskResults) -> str:
    scale = scale_of(request.panel.frequency)
    if request.settings.backtest:
        return sentences(_on_limits(found, scale), _on_methods(request, found, scale), _on_accuracy(request, found))
    return sentences(_on_limits(found, scale), _on_risk(request, found, scale), _on_past_forecasts(found, scale))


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
