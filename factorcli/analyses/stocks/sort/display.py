"""The finding of sort."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import as_adjusted, at_level, per_period, would_have_found
from factorcli.analyses.stocks.notes import lost_to_adjustment
from factorcli.analyses.stocks.sort.constructions import CHOICES
from factorcli.analyses.stocks.sort.outputs import LONG_SHORT, NET_LONG_SHORT
from factorcli.commands.sort import Sort
from factorcli.english import counted, listed, plural, sentences, some
from factorcli.inputs.tables.panel import Panel


def finding(results: pd.DataFrame, tables: Mapping[str, pd.DataFrame], calendar: Panel, settings: Sort) -> str:
    spreads = results[results["portfolio"] == LONG_SHORT]
    if len(spreads) > 1:
        return _several_signals(spreads, calendar, settings)
    row = spreads.iloc[0]
    if np.isnan(row["t_stat"]):
        return f"The long-short return on {row['signal']} cannot be tested. {row['reason']}"
    peers = f" in their {settings.within}" if settings.within else ""
    within = f", averaged over groups of {settings.control}" if settings.control else ""
    is_significant = row["p_value"] < settings.significance
    return sentences(
        f"Stocks with the highest {row['signal']}{peers} earned {abs(row['mean']):.2%} {per_period(calendar)} "
        f"{'more' if row['mean'] > 0 else 'less'} than those with the lowest{within} (t = {row['t_stat']:.2f}), which "
        f"is {'significant' if is_significant else 'not significant'} at {at_level(settings.significance)}.",
        "" if is_significant else would_have_found("A spread", row["detectable"], unit=per_period(calendar)),
        _net_of_costs(row, settings),
        _alphas(tables, settings),
        _over_constructions(tables),
    )


def _several_signals(spreads: pd.DataFrame, calendar: Panel, settings: Sort) -> str:
    found = spreads[spreads["p_adjusted"] < settings.significance].sort_values("p_value", kind="stable")
    named = [f"{row.signal} ({row.mean:.2%} {per_period(calendar)})" for row in found.itertuples()]
    untested = list(spreads["signal"][spreads["p_value"].isna()])
    count = (
        f"Of {len(spreads)} signals, {len(found) or 'none'} {plural(len(found) or 1, 'has', 'have')} a mean long-short "
        f"return that differs from zero at {at_level(settings.significance)}, {as_adjusted(settings.adjust)}"
    )
    detectable = spreads["detectable"].dropna().median()
    power = would_have_found("For the median signal, a spread", detectable, unit=per_period(calendar))
    return sentences(
        f"{count}: {listed(named)}." if named else f"{count}.",
        lost_to_adjustment(spreads["signal"], spreads, settings.significance),
        "" if named else power,
        f"There is no test for {listed(untested)}." if untested else "",
    )


def _net_of_costs(row: pd.Series, settings: Sort) -> str:
    if np.isnan(row.get("net_t_stat", np.nan)):
        return ""
    costs = (
        f"the costs in {settings.cost}" if isinstance(settings.cost, str) else f"costs of {settings.cost:.2%} a trade"
    )
    if row["mean"] >= 0:
        return f"Net of {costs}, the spread is {row['net_mean']:.2%} (t = {row['net_t_stat']:.2f})."
    # Costs push a negative spread further from zero, which must not read as a stronger result.
    reverse = -row["mean"] - (row["mean"] - row["net_mean"])
    return f"Net of {costs}, it is {row['net_mean']:.2%}, and the reverse trade earns {reverse:.2%}."


def _alphas(tables: Mapping[str, pd.DataFrame], settings: Sort) -> str:
    if "alphas" not in tables:
        return ""
    rows = tables["alphas"].dropna(subset="t_stat")
    factors = some(tables["betas"]["factor"].unique(), 6)

    def alphas_of(portfolio: str, on_factors: str = "") -> list[str]:
        return [
            f"{row.alpha:.2%} (t = {row.t_stat:.2f})" + (f" under {row.model}" if settings.model else on_factors)
            for row in rows[rows["portfolio"] == portfolio].itertuples()
        ]

    gross = alphas_of(LONG_SHORT, f" on {factors}")
    # As with the mean, costs must not make a negative alpha read as a stronger result.
    is_positive = (rows.loc[rows["portfolio"] == LONG_SHORT, "alpha"] > 0).all()
    net = alphas_of(NET_LONG_SHORT) if is_positive else []
    if not gross:
        return ""
    before_costs = "" if settings.cost is None else " before costs"
    return sentences(
        f"The spread's alpha{before_costs} is {listed(gross)}.", f"After costs it is {listed(net)}." if net else ""
    )


def _over_constructions(tables: Mapping[str, pd.DataFrame]) -> str:
    if "robustness" not in tables:
        return ""
    row = tables["robustness"].iloc[0]
    sign = "positive" if row["median"] > 0 else "negative"
    share = row["share_significant_positive"]
    if sign == "negative":
        share = row["share_significant"] - share
    return sentences(
        f"Over {counted(row['n_constructions'], 'construction')} the median spread is {row['median']:.2%}, with an "
        f"interquartile range of {row['interquartile_range']:.2%}, and {f'{share:.0%} are' if share else 'none is'} "
        f"significantly {sign}.",
        "" if pd.isna(row["main_choice"]) else f"The choice that matters most is {CHOICES[row['main_choice']]}.",
    )
