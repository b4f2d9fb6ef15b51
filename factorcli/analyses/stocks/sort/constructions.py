"""--robustness: the spread under each combination of the usual choices, and how much it depends on them."""

from dataclasses import dataclass, replace
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.means import mean_table
from factorcli.analyses.stocks.sort.fits import SortPlan, cohorts_of, first_full_period, sort_stocks
from factorcli.commands.sort import USUAL_HOLDS, Sort
from factorcli.context import Context
from factorcli.core.arrays import Floats, mean_of_present
from factorcli.core.characteristics.holding import cohort_returns, high_less_low
from factorcli.core.characteristics.sorts import UNSORTED, even_cuts, period_quantiles
from factorcli.errors import MethodError

CHOICES = {
    "portfolios": "the number of portfolios",
    "breakpoints": "the breakpoint stocks",
    "smallest_fifth": "the smallest fifth of stocks",
    "weights": "the weights",
    "hold": "the holding period",
}
"""The columns that tell the constructions apart, and their names in a sentence."""
SMALL, CAP = 0.2, 0.8
"""The quantiles of size that bound micro caps and capped weights in Jensen, Kelly and Pedersen (2023)."""


@dataclass(frozen=True)
class Shared:
    plan: SortPlan
    settings: Sort
    weights: list[str]
    holds: list[int]


def construction_table(
    plan: SortPlan, subset: str | None, rate: Floats, settings: Sort, context: Context
) -> pd.DataFrame:
    """A row for each signal and construction. Those that differ only in weights or holding share one sort."""
    n_periods = plan.stocks.calendar.n_periods
    weights = ["equal", "value", "capped"] if settings.weight else ["equal"]
    holds = [1] if settings.rebalance_month else [hold for hold in USUAL_HOLDS if hold == 1 or 2 * hold <= n_periods]
    breakpoints = ["all", subset] if subset else ["all"]
    sorts = list(product(settings.signals, (5, 10), breakpoints, ["kept", "dropped"] if settings.weight else ["kept"]))
    spreads = context.runner.map(_spreads, Shared(plan, settings, weights, holds), sorts, "Constructions")
    series = np.where(np.isnan(rate)[:, None], np.nan, np.hstack(spreads))
    means = mean_table(series, plan.stocks.calendar, settings, Context(), share_lags=False).drop(columns="df")
    means.loc[means["n_periods"] == 0, "reason"] = "No period has enough stocks for both legs."
    if means["p_value"].isna().all():
        raise MethodError(
            f"{plan.stocks.calendar.name} has too few stocks or periods for the quintiles and deciles of --robustness. "
            "Leave it out."
        )
    _warn_of_fixed_choices(subset, settings, context)
    rows = [(*sort, weight, hold) for sort, weight, hold in product(sorts, weights, holds)]
    return pd.DataFrame(rows, columns=["signal", *CHOICES]).join(means)


def _warn_of_fixed_choices(subset: str | None, settings: Sort, context: Context) -> None:
    fixed = []
    if not settings.weight:
        fixed.append("the weights and the smallest stocks, if --weight names the market value")
    if not subset:
        fixed.append("the breakpoint stocks, if --breakpoints-from names those of the NYSE")
    if fixed:
        context.warn("choices_not_varied", f"--robustness can also vary {', and '.join(fixed)}.")


def _spreads(shared: Shared, sort: tuple[str, int, str, str]) -> Floats:
    """(T, W H): the long-short returns of one sort, under each of W weights and H holding periods."""
    signal, n_portfolios, breakpoints, smallest_fifth = sort
    settings = shared.settings
    stocks = shared.plan.forming
    in_subset = np.ones(len(stocks.assets), bool) if breakpoints == "all" else stocks.columns[breakpoints] == 1
    stocks = replace(stocks, in_subset=in_subset)
    weightings = [stocks.weights(None)]
    values = stocks.columns[signal]
    if settings.weight:
        sizes = stocks.weights(settings.weight)
        small, cap = period_quantiles(stocks.starts, sizes, stocks.in_subset, (SMALL, CAP)).T
        weightings += [sizes, np.minimum(sizes, stocks.to_rows(cap))]
        if smallest_fifth == "dropped":
            values = np.where(sizes >= stocks.to_rows(small), values, np.nan)
    plan = replace(shared.plan, forming=stocks, rule=replace(shared.plan.rule, cuts=even_cuts(n_portfolios)))
    members = sort_stocks(plan, values, settings)
    is_in_leg = np.isin(members.cells % n_portfolios, (0, n_portfolios - 1))
    legs = replace(members, cells=np.where(is_in_leg, members.cells, UNSORTED))
    cohorts = cohorts_of(stocks, legs, max(shared.holds))
    spreads = []
    for earned, hold in product(cohort_returns(cohorts, stocks.returns, weightings, settings.min_stocks), shared.holds):
        cells = mean_of_present(earned[:, :hold], axis=1)
        spreads.append(high_less_low(mean_of_present(cells, axis=1)))
        spreads[-1][: first_full_period(members, hold)] = np.nan
    return np.column_stack(spreads)[-plan.stocks.calendar.n_periods :]


def robustness_table(constructions: pd.DataFrame, significance: float) -> pd.DataFrame:
    """A row for each signal, over those of its constructions that could be tested."""
    tested = constructions[constructions["p_value"].notna()]
    by_signal = tested.groupby("signal", sort=False)
    return pd.DataFrame([{"signal": signal, **_summary(rows, significance)} for signal, rows in by_signal])


def _summary(rows: pd.DataFrame, significance: float) -> dict[str, Any]:
    means = rows["mean"]
    is_significant = rows["p_value"] < significance
    effects = pd.Series({choice: _effect(rows, choice) for choice in CHOICES}).dropna()
    return {
        "n_constructions": len(rows),
        "median": means.median(),
        "interquartile_range": means.quantile(0.75) - means.quantile(0.25),
        "share_positive": (means > 0).mean(),
        "share_significant": is_significant.mean(),
        "share_significant_positive": (is_significant & (means > 0)).mean(),
        "main_choice": effects.idxmax() if len(effects) else None,
        "main_choice_effect": effects.max(),
        "reason": None if len(effects) else "No two constructions differ in one choice alone.",
    }


def _effect(rows: pd.DataFrame, choice: str) -> float:
    """The mean absolute difference between two constructions that differ in this choice alone."""
    alike = rows.groupby([other for other in CHOICES if other != choice])["mean"]
    differences = [abs(first - second) for _, means in alike for first, second in combinations(means, 2)]
    return float(np.mean(differences)) if differences else np.nan
