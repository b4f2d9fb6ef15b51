"""The stored figures of the latest forecast: decimal, and per period."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import factor_names, matrix_table
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.fits import Forecast
from factorcli.analyses.risk.portfolio_risk.held import column
from factorcli.analyses.risk.portfolio_risk.latest import LatestForecast
from factorcli.analyses.risk.portfolio_risk.out_of_sample import OutOfSample
from factorcli.analyses.risk.portfolio_risk.past_forecasts import past_forecast_tables
from factorcli.core.arrays import Floats
from factorcli.core.risk.accuracy import MIN_RETURNS, bias_statistic
from factorcli.core.risk.contributions import Contributions
from factorcli.core.risk.tails import FILTER_MEMORY, WARM_UP, TailRisk, historical_tail, normal_tail
from factorcli.english import sentences
from factorcli.reports.outcome import StreamedTable

SPECIFIC = "specific"
UNGROUPED = "(no group)"
SUMMARY = (
    "method",
    "volatility",
    "tracking_error",
    "tail",
    "value_at_risk",
    "expected_shortfall",
    "portfolio_bias",
    "min_variance_forecast",
    "min_variance_correction",
)
TOO_FEW_FORECASTS = f"A test out of sample needs {MIN_RETURNS} periods that have a forecast."


@dataclass(frozen=True)
class RiskResults:
    summary: dict[str, Any]
    results: pd.DataFrame
    tables: dict[str, pd.DataFrame]
    saved: dict[str, StreamedTable]

    def standardised(self) -> Floats:
        """The portfolio's returns out of sample, each over the first method's forecast, where it has one."""
        forecasts = self.tables["forecasts"]
        own = forecasts[forecasts["method"] == self.summary["method"]]
        return (own["return"] / own["volatility"]).dropna().to_numpy()


def forecast_results(request: Request, latest: LatestForecast, out_of_sample: OutOfSample) -> RiskResults:
    scenarios = latest.filtered.scenarios(len(latest.filtered.volatilities) - 1)
    filtered = {tail: historical_tail(scenarios, tail) for tail in request.tails}
    rows = [
        _row(method, tail, filtered[tail], latest, out_of_sample)
        for method in request.methods
        for tail in request.tails
    ]
    results = pd.DataFrame(rows)
    lead = rows[0]
    reasons = [lead["reason"]]
    if request.benchmark is None:
        reasons.append("There is no --benchmark, and so no tracking error.")
    summary = {
        **sample_summary(latest.universe.panel),
        **{key: lead[key] for key in SUMMARY},
        "previous_volatility": latest.previous,
        "riskmetrics_volatility": latest.riskmetrics,
        "recent_volatility": latest.filtered.volatilities[-1],
        "n_forecasts": sum(len(holding.periods) for holding in out_of_sample.holding_periods),
        "n_scenarios": len(scenarios),
        "rank": latest.decomposition.rank,
        "reason": sentences(*reasons) or None,
    }
    assets = _assets(request, latest)
    tables = {
        "assets": assets,
        "factors": _factors(latest),
        "tails": _tails(filtered, lead["volatility"], latest.window_returns),
    }
    if request.groups is not None:
        tables["groups"] = _groups(assets)
    tables |= past_forecast_tables(request, out_of_sample)
    if request.benchmark is None:
        results = results.drop(columns="tracking_error")
    return RiskResults(summary, results, tables, _matrices(request, latest))


def why_no_value_at_risk(tail: float, warm_up: int = WARM_UP) -> str:
    """Why historical simulation gives no value at risk at this tail."""
    if tail * FILTER_MEMORY < 1 and warm_up:
        return f"Filtered simulation uses {FILTER_MEMORY} returns, too few for a tail of {tail:g}. Raise --tail."
    return f"A tail of {tail:g} needs {np.ceil(1 / tail) + warm_up:.0f} returns of the portfolio. Raise --tail."


def _row(
    method: str, tail: float, risk: TailRisk, latest: LatestForecast, out_of_sample: OutOfSample
) -> dict[str, Any]:
    forecast = latest.forecasts[method]
    history = out_of_sample.histories[method]
    volatility = raw = correction = bias = np.nan
    reasons = [why_no_value_at_risk(tail) if np.isnan(risk.value_at_risk) else ""]
    if isinstance(forecast, str):
        reasons = [forecast]
        risk = TailRisk(np.nan, np.nan)
    else:
        volatility = forecast.volatility
        raw = forecast.raw_min_variance
        if isinstance(history, str):
            reasons.append(history)
        else:
            correction = history.corrections[-1]
            portfolio = out_of_sample.portfolio
            bias = bias_statistic((portfolio["return"] / portfolio[column("volatility", method)]).to_numpy())
            reasons.append(TOO_FEW_FORECASTS if np.isnan(correction + bias) else "")
    return {
        "method": method,
        "tail": tail,
        "volatility": volatility,
        "tracking_error": latest.tracking_errors.get(method, np.nan),
        **asdict(risk),
        "portfolio_bias": bias,
        "min_variance_forecast": raw * correction,
        "min_variance_correction": correction,
        "reason": sentences(*reasons),
    }


def _contribution_columns(total: Contributions, active: Contributions | None, part: str) -> dict[str, Floats]:
    columns = {"contribution": getattr(total, part), "share": getattr(total, part) / total.volatility}
    return columns if active is None else {**columns, "tracking_contribution": getattr(active, part)}


def _assets(request: Request, latest: LatestForecast) -> pd.DataFrame:
    universe = latest.universe
    decomposition = latest.decomposition
    columns: dict[str, Any] = {"asset": list(universe.panel.columns)}
    if request.groups is not None:
        columns["group"] = [request.groups[at] or UNGROUPED for at in universe.assets]
    columns["weight"] = universe.weights(request)
    if request.benchmark is not None:
        columns["benchmark_weight"] = request.benchmark[universe.assets]
    columns |= {
        "volatility": decomposition.volatilities,
        **_contribution_columns(decomposition.total, decomposition.active, "assets"),
    }
    for method, forecast in latest.forecasts.items():
        if isinstance(forecast, Forecast):
            columns[_named("min_variance_weight", method, request)] = forecast.min_variance_weights
    return pd.DataFrame({**columns, "n_periods": np.sum(~np.isnan(universe.panel.values), axis=0)})


def _named(name: str, method: str, request: Request) -> str:
    return name if method == request.methods[0] else f"{name}_{method.replace('-', '_')}"


def _groups(assets: pd.DataFrame) -> pd.DataFrame:
    added = ("weight", "benchmark_weight", "contribution", "share", "tracking_contribution")
    by_group = assets.groupby("group")
    return by_group[[name for name in added if name in assets]].sum().assign(n_assets=by_group.size()).reset_index()


def _factors(latest: LatestForecast) -> pd.DataFrame:
    decomposition = latest.decomposition
    names = [*factor_names(decomposition.rank), SPECIFIC]
    return pd.DataFrame(
        {"factor": names, **_contribution_columns(decomposition.total, decomposition.active, "factors")}
    )


def _tails(filtered: dict[float, TailRisk], volatility: float, window_returns: Floats) -> pd.DataFrame:
    rows = []
    for tail, risk in filtered.items():
        models = {
            "filtered": (risk, why_no_value_at_risk(tail)),
            "historical": (historical_tail(window_returns, tail), why_no_value_at_risk(tail, 0)),
            "normal": (normal_tail(volatility, tail), ""),
        }
        for model, (found, reason) in models.items():
            lacking = np.isnan(found.value_at_risk)
            rows.append({"tail": tail, "model": model, **asdict(found), "reason": reason if lacking else None})
    return pd.DataFrame(rows)


def _matrices(request: Request, latest: LatestForecast) -> dict[str, StreamedTable]:
    names = latest.universe.panel.columns
    return {
        _named("covariance", method, request): matrix_table(names, matrix) for method, matrix in latest.matrices.items()
    }
