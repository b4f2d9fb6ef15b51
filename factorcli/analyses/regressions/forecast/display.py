"""The finding and the charts of forecast."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import confidence_level
from factorcli.analyses.regressions.forecast.backtest import KEYS, Backtest
from factorcli.analyses.regressions.forecast.data import GROWTH_CODES, TRANSFORMS, ForecastData
from factorcli.analyses.regressions.forecast.outputs import first_selection, mean_positions
from factorcli.analyses.regressions.forecast.prediction import Prediction
from factorcli.commands.forecast import Forecast
from factorcli.english import counted
from factorcli.reports.charts import Chart, HeatMap, Line, Lines

# What the charts can show legibly.
MOST_PLOTS = 6
MOST_PREDICTORS = 12
MOST_STRETCHES = 20
LEAST_HISTORY = 24


def quantity(target: str, series: ForecastData) -> str:
    """Such as `the log change of INDPRO`, if a FRED-MD code was applied."""
    code = series.targets.transforms.get(target)
    return f"the {TRANSFORMS[code]} of {target}" if code else target


def finding(results: pd.DataFrame, series: ForecastData, settings: Forecast) -> str:
    made = results[results["forecast"].notna()]
    row = made.iloc[0]
    when = f"{counted(row['horizon'], 'period')} after {row['origin']}"
    when = f"summed over the {when}" if settings.cumulate and row["horizon"] > 1 else when
    in_percent = series.targets.transforms.get(row["target"]) in GROWTH_CODES
    point, low, high = (
        f"{100 * row[key]:.3g} percent" if in_percent else f"{row[key]:.3g}"
        for key in ("forecast", "outcome_low", "outcome_high")
    )
    text = f"The {row['method']} forecast of {quantity(row['target'], series)}, {when}, is {point}"
    if not np.isnan(row["outcome_low"]):
        level = confidence_level(settings.significance)
        text += f"; the {level} interval for the outcome is {low.removesuffix(' percent')} to {high}"
    return f"{text}. {_verdict(made, settings)}"


def _verdict(results: pd.DataFrame, settings: Forecast) -> str:
    if not settings.backtest:
        return "Add --backtest to learn whether that beats an autoregression."
    significant = results["dm_p_value"] < settings.significance
    if len(results) > 1:
        better = results["oos_r2"] > 0
        text = f"Out of sample, {better.sum()} of the {len(results)} forecasts beat an autoregression"
        if results["dm_p_value"].isna().all():
            return f"{text}, on too little evidence to test."
        worse = (~better & significant).sum()
        return f"{text}, {(better & significant).sum()} of them significantly; {worse} did significantly worse."
    row = results.iloc[0]
    if np.isnan(row["oos_r2"]):
        return "The backtest gave no score."
    chance = "which is unlikely to be chance" if significant.iloc[0] else "which could be chance"
    test = "too little evidence to test" if np.isnan(row["dm_p_value"]) else f"{chance} (p = {row['dm_p_value']:.2g})"
    return (
        f"Over {counted(row['n_forecasts'], 'past forecast')} its mean squared error was {abs(row['oos_r2']):.1%} "
        f"{'below' if row['oos_r2'] > 0 else 'above'} an autoregression's, {test}."
    )


def charts(
    results: pd.DataFrame,
    predictions: Sequence[Prediction],
    backtest: Backtest | None,
    series: ForecastData,
    settings: Forecast,
) -> list[Chart]:
    drawn = [_fan_chart(results, series, settings), *_tuning_charts(predictions, series)]
    return drawn if backtest is None else [*drawn, *_backtest_charts(backtest, series, settings)]


def _fan_chart(results: pd.DataFrame, series: ForecastData, settings: Forecast) -> Chart:
    groups = results.dropna(subset="forecast").groupby(["target", "method"], sort=False)
    plots = [_fan(part, target, method, series, settings) for (target, method), part in islice(groups, MOST_PLOTS)]
    level = confidence_level(settings.significance)
    caption = f"Recent values and forecasts, with {level} intervals drawn straight between the horizons."
    return Chart("forecast_fan", caption, plots)


def _fan(part: pd.DataFrame, target: str, method: str, series: ForecastData, settings: Forecast) -> Lines:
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


def _tuning_charts(predictions: Sequence[Prediction], series: ForecastData) -> list[Chart]:
    plots = []
    for prediction in predictions:
        if prediction.model is not None and min((tuning := prediction.model.tuning).r2.shape) > 1:
            grid = tuning.grid
            rank, select = tuning.best
            title = f"{series.targets.columns[prediction.target]}, horizon {prediction.horizon}"
            mark = grid.ranks.index(rank), grid.selects.index(select)
            axes = list(map(str, grid.ranks)), list(map(str, grid.selects))
            plots.append(HeatMap(*axes, tuning.r2, "Predictors kept", "Factors", "Held-out R²", title, mark))
    return [Chart("tuning", "Held-out R² of spca, with the choice outlined.", plots[:MOST_PLOTS])] if plots else []


def _backtest_charts(backtest: Backtest, series: ForecastData, settings: Forecast) -> list[Chart]:
    dates = pd.Series(series.targets.index, series.targets.labels)
    records, gains = [], []
    for (target, horizon), both in islice(backtest.forecasts.groupby(KEYS[:2], sort=False), MOST_PLOTS):
        title = f"{target}, horizon {horizon}"
        lines = []
        for method, part in both.groupby("method", sort=False):
            when = pd.Index(dates[part["date"]])
            gain = (part["actual"] - part["benchmark"]) ** 2 - (part["actual"] - part["forecast"]) ** 2
            lines.append(Line(method, when, gain.cumsum()))
            if len(lines) == 1:
                band = Line(method, when, part["forecast"], part["outcome_low"], part["outcome_high"])
                records.append(Lines([Line("Outcome", when, part["actual"]), band], title=title))
        gains.append(Lines(lines, y_label="Squared error saved", title=title, horizontal={"Autoregression": 0}))
    level = confidence_level(settings.significance)
    charts = [
        Chart("backtest", f"Past forecasts and their {level} intervals, beside the outcomes.", records),
        Chart("backtest_gain", "The running gain in squared error over an autoregression. Rising is better.", gains),
    ]
    return [*charts, _selection_chart(backtest)] if len(backtest.selected) else charts


def _selection_chart(backtest: Backtest) -> Chart:
    (target, horizon), part = first_selection(backtest.selected)
    origins = part["origin"].unique()
    leaders = mean_positions(part).index[:MOST_PREDICTORS][::-1]
    places = part.pivot(index="predictor", columns="origin", values="position").loc[leaders, origins]
    stretches = np.array_split(np.arange(len(origins)), min(MOST_STRETCHES, len(origins)))
    shares = np.column_stack([places.iloc[:, stretch].notna().mean(axis=1) for stretch in stretches])
    starts = [origins[stretch[0]] for stretch in stretches]
    plot = HeatMap(
        list(leaders), starts, shares, "Windows ending from", "", "Share of windows", f"{target}, horizon {horizon}"
    )
    return Chart("backtest_selected", "When spca kept its leading predictors for the first factor.", [plot])
