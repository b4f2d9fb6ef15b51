"""The results, and the tables that say how each forecast was made."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.summary import sample_summary
from factorcli.analyses.regressions.forecast.backtest import KEYS, Backtest
from factorcli.analyses.regressions.forecast.data import ForecastData
from factorcli.analyses.regressions.forecast.origin import Origin
from factorcli.analyses.regressions.forecast.prediction import Model, Prediction
from factorcli.commands.forecast import Forecast
from factorcli.core.stats.distributions import normal_critical

COUNTS = ("rank", "select", "target_lags", "n_training")


def summary(predictions: Sequence[Prediction], origin: Origin, sample: ForecastData) -> dict[str, Any]:
    """`sample` is the last window, or in a backtest the whole series."""
    targets = sample.targets
    found = {
        **sample_summary(sample.predictors),
        "n_assets": len(origin.predictors.columns),
        "regressors": list(sample.regressors.columns),
        "transforms": {name: code for name, code in targets.transforms.items() if name in targets.columns},
    }
    if any(prediction.method == "factor-var" and prediction.reason is None for prediction in predictions):
        found["var_order"] = origin.dynamics.autoregression.order
    return found


def results_table(
    predictions: Sequence[Prediction], series: ForecastData, backtest: Backtest | None, settings: Forecast
) -> pd.DataFrame:
    critical = normal_critical(settings.significance)
    origin = series.targets.label(-1)
    dates = {horizon: series.label_after(horizon) for horizon in settings.horizons}
    results = pd.DataFrame(
        {
            **_keys(prediction, series),
            "origin": origin,
            **({"date": dates[prediction.horizon]} if dates[prediction.horizon] else {}),
            "forecast": prediction.value,
            "se": prediction.se,
            "ci_low": prediction.value - prediction.critical * prediction.se,
            "ci_high": prediction.value + prediction.critical * prediction.se,
            "outcome_low": prediction.value - critical * prediction.outcome_se,
            "outcome_high": prediction.value + critical * prediction.outcome_se,
            **{name: getattr(prediction, name) for name in COUNTS},
        }
        for prediction in predictions
    ).astype(dict.fromkeys(COUNTS, "Int64"))
    if backtest is None:
        results["oos_r2"] = np.nan
    else:
        results = results.merge(backtest.scores, how="left", on=KEYS)
        results["n_forecasts"] = results["n_forecasts"].fillna(0).astype(int)
    rows = results.to_dict("records")
    return results.assign(
        reason=[prediction.reason or _reason(row) for prediction, row in zip(predictions, rows, strict=True)]
    )


def _keys(prediction: Prediction, series: ForecastData) -> dict[str, object]:
    return {
        "target": series.targets.columns[prediction.target],
        "horizon": prediction.horizon,
        "method": prediction.method,
    }


def _reason(row: dict[str, float]) -> str | None:
    reasons = []
    if np.isnan(row["se"]):
        reasons.append("This method has an interval for the outcome, but none for the conditional mean.")
    if np.isnan(row["outcome_low"]):
        reasons.append("The target has no unbroken stretch as long as the horizon.")
    if "n_forecasts" not in row:
        reasons.append("oos_r2 needs --backtest.")
    elif not row["n_forecasts"]:
        reasons.append("No past forecast has a known outcome.")
    elif np.isnan(row["dm_statistic"] + row["oos_r2"]):
        reasons.append("The past forecasts are too few to compare, or the benchmark's are the same or exact.")
    return " ".join(reasons) or None


def stored_tables(
    predictions: Sequence[Prediction], series: ForecastData, backtest: Backtest | None
) -> dict[str, pd.DataFrame]:
    tables = _model_tables(predictions, series)
    if backtest is not None:
        tables["backtest"] = backtest.forecasts
        if len(backtest.selected):
            tables["backtest_selected"] = backtest.selected
    return tables


def first_selection(selected: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
    """The first target and horizon of the table `backtest_selected`, and its rows."""
    return next(iter(selected.groupby(["target", "horizon"], sort=False)))


def mean_positions(selected: pd.DataFrame) -> pd.Series:
    """Each predictor's mean place in the order of selection, best first. One left out comes after the last."""
    places = selected.pivot(index="predictor", columns="origin", values="position")
    return places.fillna(selected["position"].max() + 1).mean(axis=1).sort_values(kind="stable")


def _model_tables(predictions: Sequence[Prediction], series: ForecastData) -> dict[str, pd.DataFrame]:
    """`coefficients`, `selected` and `tuning`, as far as the methods have them."""
    names = np.array(series.predictors.columns, object)
    parts: dict[str, list[pd.DataFrame]] = {}
    for prediction in predictions:
        if prediction.model is None:
            continue
        frames = {"coefficients": _coefficients(prediction.model, names), "tuning": _tuning(prediction.model)}
        if prediction.method == "spca":
            frames["selected"] = _selected(prediction.model, names)
        for name, frame in frames.items():
            parts.setdefault(name, []).append(frame.assign(**_keys(prediction, series))[[*KEYS, *frame.columns]])
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}


def _coefficients(model: Model, names: np.ndarray) -> pd.DataFrame:
    rows = [("intercept", "intercept", 0, model.intercept)]
    rows += [("regressor", *entry) for entry in model.regressor_slopes]
    rows += [("predictor", names[at], 0, model.predictor_slopes[at]) for at in np.flatnonzero(model.predictor_slopes)]
    return pd.DataFrame(rows, columns=["role", "term", "lag", "coefficient"])


def _selected(model: Model, names: np.ndarray) -> pd.DataFrame:
    steps, positions = np.indices(model.selected.shape).reshape(2, -1) + 1
    return pd.DataFrame(
        {
            "step": steps,
            "position": positions,
            "predictor": names[model.selected.ravel()],
            "score": model.scores.ravel(),
        }
    )


def _tuning(model: Model) -> pd.DataFrame:
    tuning = model.tuning
    cells = pd.MultiIndex.from_product([tuning.grid.ranks, tuning.grid.selects], names=["rank", "select"])
    return cells.to_frame(index=False).assign(r2=tuning.r2.ravel(), chosen=cells.isin([tuning.best]))
