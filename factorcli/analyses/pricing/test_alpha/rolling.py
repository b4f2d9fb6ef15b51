"""Alphas and betas in rolling windows of calendar periods."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.analyses.common.alphas import Regressions
from factorcli.analyses.common.windows import rolling_rows, run_windows
from factorcli.commands.test_alpha import TestAlpha
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.pricing.alphas.fit import Errors, estimate_alphas
from factorcli.core.stats.unbalanced_ols import FEWEST_DF
from factorcli.core.stats.windows import Calendar, WindowRows
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel


@dataclass(frozen=True)
class _Job:
    returns: Floats
    factors: Floats
    min_periods: int
    lags: int
    errors: Errors


def rolling_table(
    panel: Panel, model: Regressions, calendar: Calendar, settings: TestAlpha, context: Context
) -> pd.DataFrame:
    """A row for each window and each asset that has enough returns in it, one of them in its last period."""
    assert settings.window is not None
    min_periods = _min_periods(settings.window, len(model.names), settings)
    context.chose("min_periods", min_periods)
    context.chose("step", settings.step or 1)
    rows = rolling_rows(panel, settings.window, settings.step or 1, calendar=calendar, partial=True)
    lags = model.lags
    if settings.given_lags is None:
        lags = min(lags, settings.window // 4)  # the cap that automatic lags have in a whole sample
    job = _Job(panel.values, model.factors, min_periods, lags, model.errors)
    windows = run_windows(_fit_window, job, panel, rows, context)
    assets, figures = zip(*(window.result for window in windows), strict=True)
    if not any(counts := [len(found) for found in assets]):
        raise MethodError(
            f"No asset of {panel.name} has {min_periods} returns in a window of {settings.window} periods. Lower "
            "--min-periods or --window."
        )
    columns = ["n", "alpha", "se", "t_stat", "r2", *(f"beta_{name}" for name in model.names)]
    table = pd.DataFrame(np.vstack(figures), columns=columns, copy=False).astype({"n": int})
    table.insert(0, "asset", pd.Index(panel.columns).take(np.concatenate(assets)))
    table.insert(0, "date", pd.Index([window.end for window in windows]).repeat(counts))
    return table


def _min_periods(window: int, n_factors: int, settings: TestAlpha) -> int:
    fewest = n_factors + 1 + FEWEST_DF
    for flag, given in (("--window", window), ("--min-periods", settings.min_periods)):
        if given is not None and given < fewest:
            raise MethodError(f"{flag} {given} is too few periods for {n_factors} factors. Use {fewest} or more.")
    return settings.min_periods or max(fewest, math.ceil(4 * window / 5))


def _fit_window(job: _Job, rows: WindowRows, context: Context) -> tuple[Indices, Floats]:
    """The assets fitted, and a row of figures for each."""
    returns, factors = job.returns[rows.fitted], job.factors[rows.fitted]
    nothing = np.empty(0, np.intp), np.empty((0, 5 + factors.shape[1]))
    assets = np.flatnonzero(~np.isnan(returns[-1]))
    assets = assets[(~np.isnan(returns[:, assets])).sum(axis=0) >= job.min_periods]
    if not len(assets):
        return nothing
    try:
        fit = estimate_alphas(returns[:, assets], factors, job.lags, job.errors)
    except MethodError:  # the factors are collinear in this window
        return nothing
    se = np.where(fit.usable, fit.se, np.nan)
    figures = np.column_stack([fit.lengths, fit.alphas, se, fit.alphas / se, fit.r2, fit.betas])
    fitted = ~np.isnan(fit.alphas)
    return assets[fitted], figures[fitted]
