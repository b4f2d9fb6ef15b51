"""The forecast fan, the tuning grid, and the backtest's record."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from factorcli.analyses.forecast.backtest import KEYS, Backtest
from factorcli.analyses.forecast.data import Series
from factorcli.analyses.forecast.prediction import Prediction
from factorcli.analyses.forecast.words import TRANSFORMS, first_selection, level, mean_positions
from factorcli.commands.forecast import Forecast
from factorcli.reports.charts import Chart, HeatMap, Line, Lines

MOST_PLOTS, MOST_PREDICTORS, MOST_STRETCHES, LEAST_HISTORY = 6, 12, 20, 24


def fan_chart(results: pd.DataFrame, series: Series, settings: Forecast) -> Chart:
    groups = results.dropna(subset="forecast").groupby(["target", "method"], sort=False)
    plots = [_fan(part, target, method, series, settings) for (target, method), part in islice(groups, MOST_PLOTS)]
    caption = f"Recent values and forecasts, with {level(settings)} intervals drawn straight between the horizons."
    return Chart("forecast_fan", caption, plots)


def _fan(part: pd.DataFrame, target: str, method: str, series: Series, settings: Forecast) -> Lines:
    past = series.targets.values[-max(LEAST_HISTORY, 3 * settings.horizons[-1]) :, series.targets.columns.index(target)]
    if settings.cumulate:
        past = np.append(-np.cumsum(past[:0:-1])[::-1], 0)
    ahead = np.append(0, part["horizon"])

    def path(column: str) -> np.ndarray:
        return np.append(past[-1], part[column])

    lines = [Line("Observed", np.arange(1 - len(past), 1), past)]
    for label, bound in (("Outcome", "outcome"), ("Conditional mean", "ci")):
        if part[f"{bound}_low"].notna().any():
            lines.append(
                Line(label, ahead, path("forecast"), path(f"{bound}_low"), path(f"{bound}_high"), markers=True)
            )
    unit = TRANSFORMS.get(series.targets.transforms.get(target, 0), "value")
    y_label = f"Summed {unit}" if settings.cumulate else unit.capitalize()
    return Lines(lines, f"Periods after {series.targets.label(-1)}", y_label, f"{target}, {method}")


def tuning_charts(predictions: Sequence[Prediction], series: Series) -> list[Chart]:
    plots = []
    for one in predictions:
        if one.model is not None and min((tuning := one.model.tuning).r2.shape) > 1:
            grid, (rank, select) = tuning.grid, tuning.best
            title = f"{series.targets.columns[one.target]}, horizon {one.horizon}"
            mark = grid.ranks.index(rank), grid.selects.index(select)
            axes = list(map(str, grid.ranks)), list(map(str, grid.selects))
            plots.append(HeatMap(*axes, tuning.r2, "Predictors kept", "Factors", "Held-out R²", title, mark))
    return [Chart("tuning", "Held-out R² of spca, with the choice outlined.", plots[:MOST_PLOTS])] if plots else []


def backtest_charts(backtest: Backtest, series: Series, settings: Forecast) -> list[Chart]:
    dates = pd.Series(series.targets.index, series.targets.labels)
    records, gains = [], []
    for (target, horizon), both in islice(backtest.forecasts.groupby(KEYS[:2], sort=False), MOST_PLOTS):
        title, lines = f"{target}, horizon {horizon}", []
        for method, part in both.groupby("method", sort=False):
            when = pd.Index(dates[part["date"]])
            gain = (part["actual"] - part["benchmark"]) ** 2 - (part["actual"] - part["forecast"]) ** 2
            lines.append(Line(method, when, gain.cumsum()))
            if len(lines) == 1:
                band = Line(method, when, part["forecast"], part["outcome_low"], part["outcome_high"])
                records.append(Lines([Line("Outcome", when, part["actual"]), band], title=title))
        gains.append(Lines(lines, y_label="Squared error saved", title=title, horizontal={"Autoregression": 0}))
    charts = [
        Chart("backtest", f"Past forecasts and their {level(settings)} intervals, beside the outcomes.", records),
        Chart("backtest_gain", "The running gain in squared error over an autoregression. Rising is better.", gains),
    ]
    return [*charts, _selection_chart(backtest)] if len(backtest.selected) else charts


def _selection_chart(backtest: Backtest) -> Chart:
    (target, horizon), part = first_selection(backtest)
    origins, leaders = part["origin"].unique(), mean_positions(part).index[:MOST_PREDICTORS][::-1]
    places = part.pivot(index="predictor", columns="origin", values="position").loc[leaders, origins]
    stretches = np.array_split(np.arange(len(origins)), min(MOST_STRETCHES, len(origins)))
    shares = np.column_stack([places.iloc[:, stretch].notna().mean(axis=1) for stretch in stretches])
    starts = [origins[stretch[0]] for stretch in stretches]
    plot = HeatMap(
        list(leaders), starts, shares, "Windows ending from", "", "Share of windows", f"{target}, horizon {horizon}"
    )
    return Chart("backtest_selected", "When spca kept its leading predictors for the first factor.", [plot])
