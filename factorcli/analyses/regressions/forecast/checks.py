"""Refusals of forecast, and warnings about how each forecast was made."""

from collections.abc import Sequence

from factorcli.analyses.regressions.forecast.data import ForecastData
from factorcli.analyses.regressions.forecast.grid_edge import better_beyond_grid
from factorcli.analyses.regressions.forecast.origin import Origin
from factorcli.analyses.regressions.forecast.prediction import Prediction
from factorcli.commands.forecast import Forecast
from factorcli.context import Context
from factorcli.errors import MethodError


def warn_of_unused(settings: Forecast, context: Context) -> None:
    if ignored := settings.ignored:
        context.warn("option_ignored", f"--method {settings.method} makes no use of {' or '.join(ignored)}.")


def require_predictors(origin: Origin, settings: Forecast, context: Context) -> None:
    """Refuse a --select larger than the panel. If it only exceeds what the gap rule leaves, warn and keep them all."""
    panel = origin.series.predictors
    largest = max(settings.select, default=0)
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
    rank = prediction.model.tuning.best[0]
    threshold = prediction.model.tuning.rule.threshold if prediction.method == "spca" else None
    if threshold and prediction.rank == rank:
        return "rank_at_limit", f"--stop-threshold had not stopped spca after {rank} factors. Raise it, or --max-rank."
    if threshold and not prediction.rank:
        return "no_factors", "--stop-threshold lets no factor through, so the forecast uses no predictor. Lower it."
    if not threshold and prediction.rank != rank:
        return "rank_not_reached", f"the predictors or targets ran out after {prediction.rank} of {rank} factors."
    gain = better_beyond_grid(prediction.model, prediction.method, own_selects)
    return None if gain is None else ("grid_edge", gain)
