"""Means over periods with their errors, as rows of a table."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.estimates import estimate_row
from factorcli.analyses.common.lags import is_dated, plan_long_run, record_long_run, require_few_lags
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.characteristics.means import Mean, newey_west_mean, prewhitened_mean
from factorcli.core.stats.hac import automatic_lags
from factorcli.core.stats.multiple_testing import adjust_p_values, lone_test_level
from factorcli.core.stats.power import detectable_effect
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.long_run import WithMeanTests

FEWEST_PREWHITENED = 5
"""Prewhitening fits an AR(1) and loses a period, so a shorter series leaves almost no residuals. A rule of thumb."""
FIGURES = ["mean", "se", "t_stat", "p_value", "ci_low", "ci_high", "df", "lags", "n_periods", "reason"]


def mean_table(
    series: Floats, calendar: Panel, settings: WithMeanTests, context: Context, *, share_lags: bool = True
) -> pd.DataFrame:
    """A row of FIGURES for each of the (T, k) series, over the periods that it has.

    Automatic lags are the most that any series needs if they `share_lags`, and else each one's own.
    """
    columns = [column[~np.isnan(column)] for column in series.T]
    most = max(map(len, columns))
    if most > 1:
        require_few_lags(settings.given_lags, most)
    plan = plan_long_run(settings, is_dated(calendar))
    if getattr(settings, "prewhiten", False):
        if most < FEWEST_PREWHITENED:
            raise MethodError(f"--prewhiten needs {FEWEST_PREWHITENED} periods, and there are {most}. Leave it out.")
        context.chose("long_run", "plain")
        estimates = [partial(prewhitened_mean, lags=settings.given_lags)] * len(columns)
    else:
        record_long_run(plan, context)
        lags = [plan.lags(partial(automatic_lags, own - own.mean()), most) if len(own) > 1 else 0 for own in columns]
        if share_lags:
            lags = [max(lags)] * len(lags)
        estimates = [partial(newey_west_mean, lags=own, corrected=plan.corrected) for own in lags]
    rows = [_row(own, estimate, settings.significance) for own, estimate in zip(columns, estimates, strict=True)]
    return pd.DataFrame(rows, columns=FIGURES).astype({"lags": "Int64"})


def _row(values: Floats, estimate: Callable[[Floats], Mean], significance: float) -> dict[str, Any]:
    if len(values) < 2 or not np.ptp(values):
        reason = "It is the same in every period." if len(values) > 1 else "One period gives no standard error."
        return {"mean": values[0] if len(values) else np.nan, "n_periods": len(values), "reason": reason}
    mean = estimate(values)
    row = estimate_row("mean", mean.value, mean.se, significance, mean.df)
    return row | {"df": mean.df, "lags": mean.lags, "n_periods": len(values), "reason": None}


def adjust_means(table: pd.DataFrame, families: pd.Series, settings: WithMeanTests) -> pd.DataFrame:
    """Rows of `mean_table`, with `p_adjusted` and `detectable` in place of `df`, adjusted within each family."""
    adjusted = np.full(len(table), np.nan)
    detectable = np.full(len(table), np.nan)
    p_values, se, df = (table[column].to_numpy(float) for column in ("p_value", "se", "df"))
    for rows in table.groupby(families).indices.values():
        adjusted[rows] = adjust_p_values(p_values[rows], settings.adjust)
        level = lone_test_level(settings.significance, int(np.isfinite(p_values[rows]).sum()), settings.adjust)
        detectable[rows] = detectable_effect(se[rows], level, df[rows])
    reasons = table["reason"]
    return table.drop(columns=["df", "reason"]).assign(p_adjusted=adjusted, detectable=detectable, reason=reasons)


def record_lags(table: pd.DataFrame, settings: WithMeanTests, context: Context) -> None:
    """Series that chose different lags leave the setting automatic. Given lags stand, though a short one has fewer."""
    lags = table["lags"].dropna()
    if settings.given_lags is None:
        context.chose("lags", int(lags.iloc[0]) if lags.nunique() == 1 else "auto")
