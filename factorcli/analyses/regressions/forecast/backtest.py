"""Forecasts from past periods, each from its own window, scored against an autoregression."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.lags import plan_long_run
from factorcli.analyses.common.windows import SKIPPED, calendar_of, require_window, run_windows
from factorcli.analyses.regressions.forecast.data import ForecastData
from factorcli.analyses.regressions.forecast.origin import Origin
from factorcli.commands.forecast import Forecast
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.forecasting.accuracy import compare
from factorcli.core.forecasting.lags import lead
from factorcli.core.stats.distributions import normal_critical
from factorcli.core.stats.hac import overlap_lags
from factorcli.core.stats.windows import WindowRows
from factorcli.errors import MethodError

KEYS = ["target", "horizon", "method"]
SCORES = ["oos_r2", "rmse", "benchmark_rmse", "dm_statistic", "dm_p_value", "coverage", "n_forecasts"]
ROUNDING = 1e-12
"""A forecast error below this share of the largest outcome is rounding, and counts as zero."""
NONE = np.empty(0, np.intp)


@dataclass(frozen=True)
class WindowPlan:
    latest: slice
    """The rows behind the forecast from the last period."""
    past: list[WindowRows]
    """The backtest's windows, if there is one."""


@dataclass(frozen=True)
class Backtest:
    forecasts: pd.DataFrame
    """A row for each past forecast whose outcome is known."""
    selected: pd.DataFrame
    """The predictors behind spca's first factor in each of those forecasts."""
    scores: pd.DataFrame
    """KEYS and SCORES."""


@dataclass(frozen=True)
class _WindowForecasts:
    rows: list[dict[str, Any]]
    selected: list[Indices]


def plan_windows(series: ForecastData, settings: Forecast, context: Context) -> WindowPlan:
    panel = series.predictors
    calendar = calendar_of(panel)
    if not settings.backtest:
        length = settings.window or calendar.span()
        require_window(length, panel, calendar)
        return WindowPlan(calendar.latest(length), [])
    length = settings.window or calendar.span() // 2
    expanding = settings.window is None if settings.expanding is None else settings.expanding
    context.chose("window", length)
    context.chose("expanding", expanding)
    shortest, longest = settings.horizons[0], settings.horizons[-1]
    why = f"a backtest at --horizon {longest} must see its outcomes"
    require_window(length, panel, calendar, calendar.span(panel.n_periods - longest), why)
    windows = calendar.backtest(length, settings.step, expanding=expanding)
    with_outcomes = [rows for rows in windows if rows.fitted.stop + shortest <= panel.n_periods]
    return WindowPlan(calendar.latest(calendar.span() if expanding else length), with_outcomes)


def run_backtest(series: ForecastData, plan: WindowPlan, settings: Forecast, context: Context) -> Backtest:
    # The corrections are to the interval for the mean, which past forecasts do not report.
    past = settings.replace(long_run="plain", lags=None) if plan_long_run(settings, True).corrected else settings
    raised = {notice.code for notice in context.warnings}
    windows = run_windows(_run_window, (series, past), series.targets, plan.past, context, already_warned=raised)
    made = [(window.rows.stop - 1, window.result) for window in windows if window.result is not None]
    forecasts = pd.DataFrame([{**row, "row": origin} for origin, result in made for row in result.rows])
    forecasts["actual"] = _outcomes(forecasts, series, settings)
    known = forecasts[["forecast", "benchmark", "actual"]].notna().all(axis=1).to_numpy()
    if not known.any():
        raise MethodError("No forecast of the backtest has a known outcome. Shorten --window, or lower --step.")
    selected = [kept for _, result in made for kept in result.selected]
    forecasts = _labelled(forecasts[known].assign(kept=np.flatnonzero(known)), series, settings)
    chosen = _selections(forecasts, [selected[place] for place in forecasts.pop("kept")], series)
    return Backtest(forecasts, chosen, _scores(forecasts, settings))


def _run_window(shared: tuple[ForecastData, Forecast], rows: WindowRows, context: Context) -> _WindowForecasts:
    series, settings = shared
    origin = Origin(series.take(rows.fitted), settings, context)
    predictions = origin.predictions()
    reason = next((prediction.reason for prediction in predictions if prediction.reason), None)
    made = _WindowForecasts([], [])
    for prediction in predictions:
        if prediction.reason is None:
            benchmark = origin.benchmarks[prediction.target, prediction.horizon]
            figures = {
                "forecast": prediction.value,
                "outcome_se": prediction.outcome_se,
                "rank": prediction.rank,
                "select": prediction.select,
            }
            theirs = {"benchmark": benchmark.forecast, "benchmark_lags": benchmark.order}
            made.rows.append({**dict(zip(KEYS, prediction.key, strict=True)), **figures, **theirs})
            made.selected.append(
                prediction.model.selected[:1].flatten() if prediction.model and prediction.method == "spca" else NONE
            )
    if not made.rows:
        raise MethodError(reason)
    if reason:
        context.warn(SKIPPED, reason)
    return made


def _outcomes(forecasts: pd.DataFrame, series: ForecastData, settings: Forecast) -> Floats:
    outcomes = np.empty(len(forecasts))
    for (target, horizon), places in forecasts.groupby(["target", "horizon"]).indices.items():
        ahead = lead(series.targets.values[:, target], horizon, cumulate=settings.cumulate)
        outcomes[places] = ahead[forecasts["row"].to_numpy()[places]]
    return outcomes


def _labelled(forecasts: pd.DataFrame, series: ForecastData, settings: Forecast) -> pd.DataFrame:
    labels = np.array(series.targets.labels)
    margins = normal_critical(settings.significance) * forecasts["outcome_se"]
    named = forecasts.assign(
        origin=labels[forecasts["row"]],
        date=labels[forecasts["row"] + forecasts["horizon"]],
        outcome_low=forecasts["forecast"] - margins,
        outcome_high=forecasts["forecast"] + margins,
        order=forecasts["method"].map(settings.methods.index),
    ).sort_values(["target", "horizon", "order", "row"], ignore_index=True)
    named["target"] = np.array(series.targets.columns, object)[named["target"]]
    figures = ["actual", "forecast", "outcome_low", "outcome_high", "benchmark", "rank", "select", "benchmark_lags"]
    return named[[*KEYS, "origin", "date", *figures, "kept"]]


def _selections(forecasts: pd.DataFrame, selected: list[Indices], series: ForecastData) -> pd.DataFrame:
    repeated = forecasts[["target", "horizon", "origin"]].iloc[np.repeat(forecasts.index, list(map(len, selected)))]
    return repeated.reset_index(drop=True).assign(
        position=np.concatenate([np.arange(1, len(kept) + 1) for kept in selected]),
        predictor=np.array(series.predictors.columns, object)[np.concatenate(selected)],
    )


def _scores(forecasts: pd.DataFrame, settings: Forecast) -> pd.DataFrame:
    rows = []
    for key, part in forecasts.groupby(KEYS, sort=False):
        actual = part["actual"].to_numpy()
        overlap = -(-key[1] // settings.step)
        lags = overlap_lags(overlap) if settings.given_lags is None else settings.given_lags
        found = compare(_errors(actual, part["forecast"]), _errors(actual, part["benchmark"]), lags)
        coverage = part["actual"].between(part["outcome_low"], part["outcome_high"]).mean()
        figures = (found.r2, found.rmse, found.benchmark_rmse, found.statistic, found.p_value, coverage, len(part))
        rows.append((*key, *figures))
    return pd.DataFrame(rows, columns=KEYS + SCORES)


def _errors(actual: Floats, forecasts: pd.Series) -> Floats:
    """Zero where a forecast is exact, so that rounding is not scored."""
    errors = actual - forecasts.to_numpy()
    return np.where(np.abs(errors) > ROUNDING * np.abs(actual).max(), errors, 0)
