"""What the forecasts mean, for the terminal and the head of the page."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.forecast.backtest import KEYS, Backtest
from factorcli.analyses.forecast.data import Series
from factorcli.commands.forecast import Forecast
from factorcli.inputs.words import counted
from factorcli.reports.outcome import View

TRANSFORMS = {
    1: "level",
    2: "change",
    3: "second difference",
    4: "log",
    5: "log change",
    6: "second difference of the log",
    7: "change in the growth rate",
}
SHOWN = 5


def level(settings: Forecast) -> str:
    return f"{100 * (1 - settings.significance):g}%"


def quantity(target: str, series: Series) -> str:
    """Such as `the log change of INDPRO`, if a FRED-MD code was applied."""
    code = series.targets.transforms.get(target)
    return f"the {TRANSFORMS[code]} of {target}" if code else target


def finding(results: pd.DataFrame, series: Series, settings: Forecast) -> str:
    made = results[results["forecast"].notna()]
    row = made.iloc[0]
    when = f"{counted(row['horizon'], 'period')} after {row['origin']}"
    when = f"summed over the {when}" if settings.cumulate else when
    text = f"The {row['method']} forecast of {quantity(row['target'], series)}, {when}, is {row['forecast']:.3g}"
    if not np.isnan(low := row["outcome_low"]):
        text += f"; the {level(settings)} interval for the outcome is {low:.3g} to {row['outcome_high']:.3g}"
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


def views(results: pd.DataFrame, backtest: Backtest | None, settings: Forecast) -> list[View]:
    intervals = [name for name in ("ci_low", "ci_high", "outcome_low", "outcome_high") if results[name].notna().any()]
    bounds = "ci bounds the conditional mean" if "ci_low" in intervals else "intervals are for the outcome"
    title = f"Forecasts from {results['origin'][0]} ({level(settings)}; {bounds})"
    shown = [View(results[[*KEYS, "rank", "forecast", *intervals]], title)]
    if backtest is not None:
        scores = results[[*KEYS, "n_forecasts", "oos_r2", "dm_statistic", "dm_p_value", "coverage"]]
        shown.append(View(scores, "Out of sample, against an autoregression", percent=("oos_r2", "coverage")))
        if len(backtest.selected):
            (target, horizon), part = first_selection(backtest)
            shares = part["predictor"].value_counts().div(part["origin"].nunique()).rename("windows")
            top = mean_positions(part).head(SHOWN).to_frame("mean_position").join(shares).reset_index()
            shown.append(View(top, f"Leading predictors of {target} at horizon {horizon}", percent=("windows",)))
    return shown


def first_selection(backtest: Backtest) -> tuple[Any, pd.DataFrame]:
    """The first target and horizon, and the predictors selected for it."""
    return next(iter(backtest.selected.groupby(["target", "horizon"], sort=False)))


def mean_positions(selected: pd.DataFrame) -> pd.Series:
    """Each predictor's mean place in the order of selection, best first. One left out comes after the last."""
    places = selected.pivot(index="predictor", columns="origin", values="position")
    return places.fillna(selected["position"].max() + 1).mean(axis=1).sort_values(kind="stable")
