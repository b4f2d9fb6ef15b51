"""Forecasts from the last period, and on request from every earlier one."""

from collections.abc import Sequence

from factorcli.analyses.common.lags import plan_long_run, record_long_run
from factorcli.analyses.regressions.forecast import checks, display, outputs
from factorcli.analyses.regressions.forecast.backtest import plan_windows, run_backtest
from factorcli.analyses.regressions.forecast.data import load_forecast_data
from factorcli.analyses.regressions.forecast.origin import Origin
from factorcli.analyses.regressions.forecast.prediction import Prediction
from factorcli.commands.forecast import Forecast
from factorcli.context import Context
from factorcli.reports.outcome import Outcome


def run(settings: Forecast, context: Context) -> Outcome:
    checks.warn_of_unused(settings, context)
    series = load_forecast_data(settings, context)
    plan = plan_windows(series, settings, context)
    origin = Origin(series.take(plan.latest), settings, context)
    checks.require_predictors(origin, settings, context)
    predictions = origin.predictions()
    checks.review_predictions(predictions, series, settings, context)
    backtest = run_backtest(series, plan, settings, context) if settings.backtest else None
    results = outputs.results_table(predictions, series, backtest, settings)
    summary = outputs.summary(predictions, origin, series if backtest else origin.series)
    record_long_run(plan_long_run(settings, in_time=True), context)
    if backtest is None:
        _record_choices(predictions, summary.get("var_order"), settings, context)
    return Outcome(
        summary=summary,
        results=results,
        finding=display.finding(results, series, settings),
        tables=outputs.stored_tables(predictions, series, backtest),
        charts=display.charts(results, predictions, backtest, series, settings),
    )


def _record_choices(
    predictions: Sequence[Prediction], var_order: int | None, settings: Forecast, context: Context
) -> None:
    """Record the automatic choices on which all the forecasts agree. The others are only in the results."""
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
