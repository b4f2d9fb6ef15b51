"""The finding of portfolio-risk. Volatilities are annualised, and losses are over one period."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from factorcli.analyses.common.wording import at_level, holdings_left_out, percent
from factorcli.analyses.risk.portfolio_risk.annualising import Scale
from factorcli.analyses.risk.portfolio_risk.backtest import EQUAL
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.held import RISKMETRICS
from factorcli.analyses.risk.portfolio_risk.outputs import UNGROUPED, RiskResults, why_no_value_at_risk
from factorcli.analyses.risk.portfolio_risk.scenario_display import on_scenarios
from factorcli.english import counted, listed, sentences


def finding(request: Request, found: RiskResults, sample: Mapping[str, Any]) -> str:
    scale = Scale(request.panel.frequency)
    parts = [_on_limits(found, scale), _on_risk(request, found, scale), holdings_left_out(sample), _on_source(found)]
    parts.append(_on_tracking_error(found, scale))
    if request.settings.backtest:
        parts += [_on_past_forecasts(found, scale), _on_coverage(request, found), _on_methods(request, found, scale)]
    else:
        parts += [_on_losses(found, scale), on_scenarios(request, found)]
        parts += [_on_past_forecasts(found, scale), _on_min_variance(found, scale)]
    return sentences(*parts)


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
    words = (
        f"After {summary['end']}, {_portfolio_name(request)}'s forecast volatility is "
        f"{scale.words(summary['volatility'])}"
    )
    if np.isnan(previous := summary["previous_volatility"]):
        return f"{words}."
    if scale.number(previous) == scale.number(summary["volatility"]):
        return f"{words}, as it was the {scale.period} before."
    direction = "up" if summary["volatility"] > previous else "down"
    return f"{words}, {direction} from {scale.number(previous)} the {scale.period} before."


def _on_source(found: RiskResults) -> str:
    """A named factor, or else a group, or else a holding. A principal component's number would tell nothing."""
    tables = found.tables
    if "exposures" in tables:
        named = tables["exposures"].dropna(subset="exposure")
        top = named.loc[named["share"].idxmax()]
        if top["share"] >= (rest := 1 - named["share"].sum()):
            return f"Its largest source is the factor {top['factor']}, with {top['share']:.0%} of the risk."
        return (
            f"The named factors leave {rest:.0%} of the risk; the largest is {top['factor']}, with {top['share']:.0%}."
        )
    rows = tables["assets"].assign(source="the holding " + tables["assets"]["asset"])
    if "groups" in tables:
        groups = tables["groups"][(tables["groups"]["group"] != UNGROUPED) & (tables["groups"]["share"] > 0)]
        if len(groups) > 1:
            rows = groups.assign(source="the group " + groups["group"])
    top = rows.loc[rows["share"].idxmax()]
    return (
        f"Its largest source is {top['source']}, with {top['share']:.1%} of the risk on a weight of "
        f"{top['weight']:.1%}."
    )


def _on_tracking_error(found: RiskResults, scale: Scale) -> str:
    tracking = found.summary["tracking_error"]
    return "" if np.isnan(tracking) else f"The tracking error is {scale.words(tracking)}."


def _on_losses(found: RiskResults, scale: Scale) -> str:
    summary = found.summary
    if np.isnan(summary["value_at_risk"]):
        return f"There is no value at risk. {why_no_value_at_risk(summary['tail'])}"
    return (
        f"There is a {percent(summary['tail'])} chance of losing over {summary['value_at_risk']:.2%} in a "
        f"{scale.period}, and such a loss averages {summary['expected_shortfall']:.2%}."
    )


def _on_past_forecasts(found: RiskResults, scale: Scale) -> str:
    if "accuracy" not in found.tables:
        return ""
    rows = found.tables["accuracy"].drop_duplicates("method").set_index("method")
    own = rows.loc[found.summary["method"]]
    return (
        f"Over {counted(own['n_periods'], scale.period)} out of sample, returns were {own['bias']:.2f} times as "
        f"volatile as forecast, and {rows['bias'][RISKMETRICS]:.2f} times RiskMetrics' forecast."
    )


def _on_min_variance(found: RiskResults, scale: Scale) -> str:
    if np.isnan(forecast := found.summary["min_variance_forecast"]):
        return ""
    return (
        f"The minimum-variance portfolio's forecast is {scale.words(forecast)}, after correcting for its past errors."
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
        f"The minimum-variance portfolio of {summary['method']} had a volatility of "
        f"{scale.words(summary['min_variance_volatility'])} out of sample. "
        f"{verdict if clauses else 'No difference from another portfolio can be tested.'}"
    )


def _on_coverage(request: Request, found: RiskResults) -> str:
    summary = found.summary
    if np.isnan(summary["kupiec_p_value"]):
        return ""
    kupiec, christoffersen = (
        "fails" if summary[f"{name}_p_value"] < request.settings.significance else "passes"
        for name in ("kupiec", "christoffersen")
    )
    return (
        f"The {percent(summary['tail'])} value at risk was exceeded {summary['exceedance_rate']:.1%} of the time, "
        f"which {kupiec} Kupiec's test and {christoffersen} Christoffersen's."
    )
