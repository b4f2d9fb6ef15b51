"""Forecasts from the last period, and on request from every earlier one."""

from collections.abc import Sequence

from factorcli.analyses.common.lags import plan_long_run, record_long_run
from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.regressions.forecast.backtest import plan_windows, run_backtest
from factorcli.analyses.regressions.forecast.data import ForecastData, load_forecast_data
from factorcli.analyses.regressions.forecast.display import backtest_charts, fan_chart, finding, tuning_charts, views
from factorcli.analyses.regressions.forecast.grid_edge import better_beyond_grid
from factorcli.analyses.regressions.forecast.origin import Origin
from factorcli.analyses.regressions.forecast.outputs import model_tables, results_table
from factorcli.analyses.regressions.forecast.prediction import Prediction
from factorcli.commands.forecast import Forecast
from factorcli.context import Context
from factorcli.errors import MethodError
from factorcli.reports.outcome import Outcome


def run(settings: Forecast, context: Context) -> Outcome:
    if ignored := settings.ignored:
        context.warn("option_ignored", f"--method {settings.method} makes no use of {' or '.join(ignored)}.")
    series = load_forecast_data(settings, context)
    plan = plan_windows(series, settings, context)
    origin = Origin(series.take(plan.rows(series.targets.n_periods)), settings, context)
    _require_predictors(origin, settings, context)
    predictions = origin.predictions()
    review_predictions(predictions, series, settings, context)
    backtest = run_backtest(series, plan, settings, context) if settings.backtest else None
    results = results_table(predictions, series, backtest, settings)
    tables = model_tables(predictions, series)
    charts = [fan_chart(results, series, settings), *tuning_charts(predictions, series)]
    summary = {
        **sample_summary((series if backtest else origin.series).predictors),
        "n_assets": len(origin.predictors.columns),
        "regressors": list(series.regressors.columns),
        "transforms": {
            name: code for name, code in series.targets.transforms.items() if name in series.targets.columns
        },
    }
    if any(prediction.method == "factor-var" and prediction.reason is None for prediction in predictions):
        summary["var_order"] = origin.dynamics.autoregression.order
    record_long_run(plan_long_run(settings, in_time=True), context)
    if backtest is None:
        _record_choices(predictions, summary.get("var_order"), settings, context)
    else:
        tables["backtest"] = backtest.forecasts
        tables.update({"backtest_selected": backtest.selected} if len(backtest.selected) else {})
        charts += backtest_charts(backtest, series, settings)
    shown = views(results, backtest, settings)
    return Outcome(summary, results, finding(results, series, settings), tables, shown, charts)


def _require_predictors(origin: Origin, settings: Forecast, context: Context) -> None:
    """A selection larger than the panel is a mistake. One larger than what the gap rule leaves keeps them all."""
    panel, largest = origin.series.predictors, max(settings.select, default=0)
    if largest > panel.n_assets:
        raise MethodError(f"--select {largest} is more than the {panel.n_assets} predictors of {panel.name}. Lower it.")
    if largest > (left := len(origin.predictors.columns)):
        context.warn("select_reduced", f"--select {largest} keeps all of the {left} predictors that are left.")


def review_predictions(
    predictions: Sequence[Prediction], series: ForecastData, settings: Forecast, context: Context
) -> None:
    """Raise the first failure if nothing was forecast. Otherwise warn, once for each kind of trouble."""
    if all(prediction.reason for prediction in predictions):
        raise MethodError(predictions[0].reason)
    by_code: dict[str, list[str]] = {}
    for prediction in predictions:
        name = f"{series.targets.columns[prediction.target]} at horizon {prediction.horizon} by {prediction.method}"
        if warning := _warning_for(prediction, len(settings.select) > 1):
            by_code.setdefault(warning[0], []).append(f"{name}: {warning[1]}")
    for code, messages in by_code.items():
        others = f" The same goes for {len(messages) - 1} more." if len(messages) > 1 else ""
        context.warn(code, f"For {messages[0]}{others}")


def _warning_for(prediction: Prediction, own_selects: bool) -> tuple[str, str] | None:
    if prediction.reason:
        return "method_failed", f"no forecast. {prediction.reason}"
    if prediction.model is None:
        return None
    rank, threshold = (
        prediction.model.tuning.best[0],
        prediction.model.tuning.rule.threshold if prediction.method == "spca" else None,
    )
    if threshold and prediction.rank == rank:
        return "rank_at_limit", f"--stop-threshold had not stopped spca after {rank} factors. Raise it, or --max-rank."
    if threshold and not prediction.rank:
        return "no_factors", "--stop-threshold lets no factor through, so the forecast uses no predictor. Lower it."
    if not threshold and prediction.rank != rank:
        return "rank_not_reached", f"the predictors or targets ran out after {prediction.rank} of {rank} factors."
    gain = better_beyond_grid(prediction.model, prediction.method, own_selects)
    return None if gain is None else ("grid_edge", gain)


def _record_choices(
    predictions: Sequence[Prediction], var_order: int | None, settings: Forecast, context: Context
) -> None:
    """Those on which all the forecasts agree. The others are in the results; a backtest chooses anew in each window."""
    made = [prediction for prediction in predictions if prediction.reason is None]
    choices: dict[str, set[object]] = {
        "rank": {(prediction.rank,) for prediction in made if prediction.rank},
        "select": {(prediction.select,) for prediction in made if prediction.method == "spca"},
        "target_lags": {prediction.target_lags for prediction in made if prediction.model},
        "lags": {prediction.model.lags for prediction in made if prediction.model and prediction.method != "pls"},
        "var_order": {var_order} if var_order else set(),
    }
    for name, values in choices.items():
        if len(values) == 1 and not (name == "rank" and (settings.max_rank or settings.stop_threshold)):
            context.chose(name, values.pop())
