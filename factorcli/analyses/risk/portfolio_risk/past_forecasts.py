"""The stored forecasts out of sample, and their accuracy beside RiskMetrics'."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.risk.portfolio_risk.data import Request
from factorcli.analyses.risk.portfolio_risk.held import RETURN_OF, RISKMETRICS, column
from factorcli.analyses.risk.portfolio_risk.out_of_sample import MethodHistory, OutOfSample
from factorcli.core.risk.accuracy import MIN_RETURNS, bias_statistic, qlike


def past_forecast_tables(request: Request, out_of_sample: OutOfSample) -> dict[str, pd.DataFrame]:
    if not out_of_sample.holding_periods:
        return {}
    tables = {"forecasts": _forecasts(request, out_of_sample)}
    if accuracy := list(_accuracy_rows(out_of_sample)):
        tables["accuracy"] = pd.DataFrame(accuracy)
    return tables


def _forecasts(request: Request, out_of_sample: OutOfSample) -> pd.DataFrame:
    """A row for each method and period. The value at risk is at the first tail."""
    portfolio = out_of_sample.portfolio
    dates = request.panel.take(out_of_sample.concatenated("periods"), slice(0)).labels
    frames = []
    for method, history in out_of_sample.histories.items():
        if isinstance(history, str):
            continue
        columns = {
            "method": method,
            "date": dates,
            "return": portfolio["return"],
            "value_at_risk": portfolio[column("filtered", request.tails[0])],
            "recent_volatility": portfolio["recent_volatility"],
            "volatility": portfolio[column("volatility", method)],
            "min_variance_return": history.returns,
            "min_variance_forecast": history.corrected,
            "min_variance_correction": history.corrections[:-1],
            "riskmetrics_volatility": portfolio[column("volatility", RISKMETRICS)],
        }
        if "active_return" in portfolio:
            columns["active_return"] = portfolio["active_return"]
            columns["tracking_error"] = portfolio[column("tracking_error", method)]
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _accuracy_rows(out_of_sample: OutOfSample) -> Iterator[dict[str, Any]]:
    """Each method's forecasts and RiskMetrics' against the returns, over the periods that all of them cover."""
    portfolio = out_of_sample.portfolio
    models = [method for method, history in out_of_sample.histories.items() if isinstance(history, MethodHistory)]
    models.append(RISKMETRICS)
    for figure, earned in RETURN_OF.items():
        if earned not in portfolio:
            continue
        forecasts = {model: portfolio[column(figure, model)].to_numpy() for model in models}
        common = np.all([volatilities > 0 for volatilities in forecasts.values()], axis=0)
        if len(returns := portfolio[earned].to_numpy()[common]) < MIN_RETURNS:
            continue
        losses = {model: qlike(returns, volatilities[common]) for model, volatilities in forecasts.items()}
        for model, volatilities in forecasts.items():
            yield {
                "figure": figure,
                "method": model,
                "n_periods": len(returns),
                "bias": bias_statistic(returns / volatilities[common]),
                "qlike": losses[model],
                "qlike_difference": losses[model] - losses[RISKMETRICS],
            }
