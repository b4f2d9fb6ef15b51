"""The predictors, targets and observed regressors on one calendar, ending where a forecast can be made."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.commands.forecast import Forecast
from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.panels.align import on_periods, on_periods_of
from factorcli.inputs.panels.read import load
from factorcli.inputs.panels.sentences import of_series
from factorcli.inputs.samples.sample import Sample, load_sample
from factorcli.inputs.samples.screening import constant_series
from factorcli.inputs.samples.selection import select_assets
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import skips, steps_of

TRANSFORMS = {
    1: "level",
    2: "change",
    3: "second difference",
    4: "log",
    5: "log change",
    6: "second difference of the log",
    7: "change in the growth rate",
}
"""What each of FRED-MD's transformation codes makes of a series."""
GROWTH_CODES = (5, 6, 7)
"""The codes whose results are growth rates or their changes, which are shown in percent."""
TARGETS_FRAME = "the targets' DataFrame"
RECENT = 12
"""How far back to look for the usual number of predictors in a period."""
MOST_CALENDAR_RATIO = 10
"""If filling in the skipped periods would make the panel this many times longer, its periods are irregular."""


@dataclass(frozen=True)
class ForecastData:
    """Three panels on the same periods, with their gaps."""

    predictors: Panel
    targets: Panel
    regressors: Panel

    def take(self, rows: slice) -> "ForecastData":
        return ForecastData(self.predictors.take(rows), self.targets.take(rows), self.regressors.take(rows))

    def label_after(self, steps: int) -> str | None:
        """The period so many steps after the last. Trading days and hours have no known calendar."""
        panel = self.predictors
        if panel.frequency in ("daily", "intraday"):
            return None
        return replace(panel, index=panel.index[-1:] + steps * _spacing(panel)).labels[0]


def load_forecast_data(settings: Forecast, context: Context) -> ForecastData:
    """Targets and regressors may be series that `--asset` and `--exclude` keep from being predictors."""
    regresses = settings.method != "factor-var"
    sample = load_sample(
        settings.replace(asset=None, exclude=None),
        context,
        keep_periods=not regresses,
        more_files=bool(settings.targets),
    )
    panel = sample.panel
    predictors = select_assets(panel, settings)
    calendar = _calendar(panel)
    regressors = _regressors(sample, settings) if regresses else panel.take(columns=slice(0))
    targets = _targets(panel, predictors, settings, context)
    series = ForecastData(*(on_periods(part, calendar) for part in (predictors, targets, regressors)))
    if settings.target or settings.targets:
        _require_variation(series.targets, "--target")
    _require_variation(series.regressors, "--regressor, --factor")
    return series.take(slice(_origin(series, settings, context) + 1))


def _regressors(sample: Sample, settings: Forecast) -> Panel:
    panel = sample.panel
    parts = [panel.take(columns=np.array(panel.find(dict.fromkeys(settings.regressor), "--regressor"), int))]
    parts += [sample.factors] if sample.factors else []
    names = tuple(name for part in parts for name in part.columns)
    return replace(panel, values=np.hstack([part.values for part in parts]), columns=names)


def _targets(panel: Panel, predictors: Panel, settings: Forecast, context: Context) -> Panel:
    home = panel if settings.target else predictors
    if settings.targets is not None:
        file = load(settings.targets, None, context, "targets").summing(settings.summed)
        home = file.returns(settings.frequency, context)
        file.check_returns(home, context)
        home = home if settings.targets.path else replace(home, name=TARGETS_FRAME)
        used = home.take(columns=home.find(dict.fromkeys(settings.target), "--target")) if settings.target else home
        context.say_read(of_series(file, used, panel, "Targets"))
        return on_periods_of(panel, used, context)
    return home.take(columns=home.find(dict.fromkeys(settings.target), "--target")) if settings.target else home


def _spacing(panel: Panel) -> int:
    return int(steps_of(panel.index).min()) if panel.frequency == "integer" and panel.n_periods > 1 else 1


def _calendar(panel: Panel) -> pd.Index:
    """The panel's periods and any that it skips, so that a horizon counts periods and not rows."""
    index = panel.index
    if panel.frequency in ("daily", "intraday") or not skips(index, panel.frequency).any():
        return index
    steps = steps_of(index)
    spacing = _spacing(panel)
    if (steps % spacing).any() or steps.sum() > MOST_CALENDAR_RATIO * spacing * len(index):
        raise DataError(
            f"The periods of {panel.name} ({panel.extent}) are not evenly spaced, so a horizon has no clear meaning. "
            "Number them one after another, or choose an even stretch with --start and --end."
        )
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[0], index[-1])
    return pd.Index(np.arange(index[0], index[-1] + 1, spacing))


def _require_variation(panel: Panel, flag: str) -> None:
    idle = np.isnan(panel.values).all(axis=0) | constant_series(panel.values)
    if idle.any():
        raise DataError(
            f"{some(panel.take(columns=idle).columns)} ({flag}) has no values, or never varies, from {panel.extent}. "
            "Name other series, or change --start and --end."
        )


def _origin(series: ForecastData, settings: Forecast, context: Context) -> int:
    """The forecast origin: the last period with half of the usual predictors, every regressor and any lagged target."""
    panel = series.predictors
    counts = np.count_nonzero(~np.isnan(panel.values), axis=1)
    usual = counts[counts > 0][-RECENT:].max(initial=1)
    known: dict[str, Any] = {
        "enough predictors": counts >= (usual if settings.missing == "drop-periods" else usual / 2)
    }
    lagged = [series.targets] if settings.method != "factor-var" and settings.target_lags != 0 else []
    for part in (*lagged, series.regressors):
        known.update((f"'{name}'", ~np.isnan(values)) for name, values in zip(part.columns, part.values.T, strict=True))
    ready = np.flatnonzero(np.all(list(known.values()), axis=0))
    lacking = some(name for name, rows in known.items() if not rows[-1])
    if not len(ready):
        raise DataError(f"No period of {panel.name} has the predictors, targets and regressors together. Use fewer.")
    if late := panel.n_periods - 1 - int(ready[-1]):
        remedy = " With --target-lags 0 a target's own latest value is not needed." if lagged else ""
        context.warn(
            "origin_moved",
            f"The last period, {panel.label(-1)}, lacks {lacking}. Forecasts are made from {panel.label(ready[-1])}, "
            f"{counted(late, 'period')} earlier, and horizons count from there.{remedy}",
        )
    if settings.horizons[-1] > ready[-1]:
        raise MethodError(
            f"--horizon {settings.horizons[-1]} exceeds the {ready[-1] + 1} periods of {panel.name}. Shorten it."
        )
    return int(ready[-1])
