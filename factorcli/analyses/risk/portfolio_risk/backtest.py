"""The stored figures of a backtest."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import Forecast
from factorcli.analyses.risk.portfolio_risk.held import column
from factorcli.analyses.risk.portfolio_risk.out_of_sample import HoldingPeriod, MethodHistory, OutOfSample
from factorcli.analyses.risk.portfolio_risk.outputs import RiskResults, why_no_value_at_risk
from factorcli.core.arrays import Floats
from factorcli.core.risk.accuracy import MIN_PERIODS_TO_COMPARE, MIN_RETURNS, bias_statistic, volatility_ratio
from factorcli.core.risk.coverage import Coverage, coverage
from factorcli.core.risk.tails import normal_tail
from factorcli.core.stats.multiple_testing import adjust_p_values
from factorcli.english import sentences

EQUAL = "equal-weights"
MEASURES = ("min_variance_volatility", "bias", "raw_bias", "turnover", "gross_weight")
TESTS = ("exceedance_rate", "kupiec_p_value", "christoffersen_p_value")


def with_backtest(found: RiskResults, request: Request, out_of_sample: OutOfSample) -> RiskResults:
    covered = pd.DataFrame(_coverage_rows(request, out_of_sample))
    filtered = covered[covered["model"] == "filtered"].set_index("tail")
    measured = {method: _measures(method, request, out_of_sample) for method in request.methods}
    rows = []
    for row in found.results.to_dict("records"):
        measures, reason = measured[row["method"]]
        tests = filtered.loc[row["tail"]]
        has_history = isinstance(out_of_sample.histories[row["method"]], MethodHistory)
        own = {name: tests[name] if has_history else np.nan for name in TESTS}
        reasons = [row.pop("reason"), reason, tests["reason"]] if has_history else [row.pop("reason") or reason]
        rows.append({"method": row["method"], **measures, **own, **row, "reason": sentences(*reasons)})
    dates = request.panel.take(out_of_sample.concatenated("periods")[[0, -1]], slice(0)).labels
    summary = {
        **found.summary,
        **sample_summary(request.panel),
        "n_assets": found.summary["n_assets"],
        **{key: rows[0][key] for key in (*MEASURES, *TESTS)},
        "n_windows": len(out_of_sample.holding_periods),
        "first_forecast": dates[0],
        "last_forecast": dates[1],
        "reason": sentences(found.summary["reason"], measured[request.methods[0]][1]) or None,
    }
    tables = {**found.tables, "comparisons": _comparisons(request, out_of_sample), "coverage": covered}
    if "weights" in request.settings.save:
        tables["weights"] = _weights(request, out_of_sample)
    return RiskResults(summary, pd.DataFrame(rows), tables, found.saved)


def _volatility(returns: Floats) -> float:
    return float(returns.std(ddof=1)) if len(returns) > 1 else np.nan


def _min_variance_weights(holding: HoldingPeriod, method: str) -> Floats:
    forecast = holding.forecasts[method]
    assert isinstance(forecast, Forecast)
    return forecast.min_variance_weights


def _measures(method: str, request: Request, out_of_sample: OutOfSample) -> tuple[dict[str, float], str]:
    """The MEASURES of one method's minimum-variance portfolio, and the reason for any that is missing."""
    if isinstance(history := out_of_sample.histories[method], str):
        return dict.fromkeys(MEASURES, np.nan), history
    weights = np.zeros((len(out_of_sample.holding_periods), request.panel.n_assets))
    for row, holding in zip(weights, out_of_sample.holding_periods, strict=True):
        row[holding.assets] = _min_variance_weights(holding, method)
    trades = np.abs(np.diff(weights, axis=0)).sum(axis=1)
    measures = {
        "min_variance_volatility": _volatility(history.returns),
        "bias": bias_statistic(history.returns / history.corrected),
        "raw_bias": bias_statistic(history.returns / history.raw),
        "turnover": trades.mean() if len(trades) else np.nan,
        "gross_weight": np.abs(weights).sum(axis=1).mean(),
    }
    reasons = [
        f"The corrected bias needs {2 * MIN_RETURNS} periods out of sample." if np.isnan(measures["bias"]) else "",
        "" if len(trades) else "Turnover needs a second window; shorten --step.",
    ]
    return measures, sentences(*reasons)


def _comparisons(request: Request, out_of_sample: OutOfSample) -> pd.DataFrame:
    """Each other portfolio's realised volatility over that of the leading method's minimum-variance portfolio."""
    returns = {
        method: history.returns
        for method, history in out_of_sample.histories.items()
        if isinstance(history, MethodHistory)
    }
    lead = returns.pop(request.methods[0])
    significance = request.settings.significance
    returns[EQUAL] = out_of_sample.concatenated("equal_returns")
    table = pd.DataFrame(
        {"method": name, "against": request.methods[0], "volatility": _volatility(own)}
        | asdict(volatility_ratio(own, lead, significance))
        for name, own in returns.items()
    )
    adjusted = adjust_p_values(table["p_value"].to_numpy(), "holm")
    reason = f"A test needs {MIN_PERIODS_TO_COMPARE} periods out of sample, in which the two portfolios differ."
    reasons = [reason if lacking else None for lacking in np.isnan(adjusted)]
    return table.assign(p_adjusted=adjusted, differs=adjusted < significance, reason=reasons)


def _coverage_rows(request: Request, out_of_sample: OutOfSample) -> Iterator[dict[str, Any]]:
    """Coverage tests of the value at risk: by historical simulation, filtered and plain, and normal by each method."""
    portfolio = out_of_sample.portfolio
    returns = portfolio["return"].to_numpy()
    for tail in request.tails:
        models: list[tuple[str, str | None, Floats]]
        models = [(model, None, portfolio[column(model, tail)].to_numpy()) for model in ("filtered", "historical")]
        for method, history in out_of_sample.histories.items():
            if isinstance(history, MethodHistory):
                volatilities = portfolio[column("volatility", method)].to_numpy()
                models.append(("normal", method, normal_tail(1, tail).value_at_risk * volatilities))
        for model, name, value_at_risk in models:
            row = {"tail": tail, "model": model, "method": name}
            hits = (returns < -value_at_risk)[~np.isnan(value_at_risk)]
            if len(hits):
                yield {**row, "exceedance_rate": hits.mean(), **asdict(coverage(hits, tail)), "reason": ""}
            else:
                blank = dict.fromkeys(("exceedance_rate", *Coverage.__annotations__), np.nan)
                if np.isnan(returns).all():
                    reason = "No holdings were known before any period out of sample."
                elif model == "filtered":
                    reason = why_no_value_at_risk(tail)
                else:
                    reason = "No window has enough of the portfolio's returns."
                yield {**row, **blank, "n_periods": 0, "exceedances": 0, "reason": reason}


def _weights(request: Request, out_of_sample: OutOfSample) -> pd.DataFrame:
    """Each refit's minimum-variance weights, dated by the first period in which they are held."""
    names = np.array(request.panel.columns, dtype=object)
    frames = [
        pd.DataFrame(
            {
                "method": method,
                "date": request.panel.label(holding.periods[0]),
                "asset": names[holding.assets],
                "weight": _min_variance_weights(holding, method),
            }
        )
        for method, history in out_of_sample.histories.items()
        if isinstance(history, MethodHistory)
        for holding in out_of_sample.holding_periods
    ]
    return pd.concat(frames, ignore_index=True)
