"""The finding and charts of test-factor."""

from typing import Any

import pandas as pd

from factorcli.analyses.common.wording import at_level, first_factors, p_equals, percent
from factorcli.commands.test_factor import TestFactor
from factorcli.core.latent.factor_test.specification import CANNOT_TELL, NOT_REJECTED, REJECTED
from factorcli.english import counted, sentences, some
from factorcli.reports.charts import MOST_DOTS, MOST_PLOTS, Bars, Chart, Line, Lines

MOST_NAMED = 4
"""The observed factors that a sentence names, before it counts the rest."""
OPENINGS = {REJECTED: "It is rejected", NOT_REJECTED: "It is not rejected", CANNOT_TELL: "The test cannot tell"}
NULLS = {
    "window": "The factor is an exact combination of the latent factors, with fixed weights, over the whole window.",
    "periods": "The factor is an exact combination of the latent factors in the tested periods.",
}


def finding(summary: dict[str, Any], results: pd.DataFrame, by_rank: pd.DataFrame, settings: TestFactor) -> str:
    where = f"over the whole sample, {_dates(summary)}" if settings.scope == "window" else f"from {_dates(summary)}"
    verdicts = [
        f"{opening} for {_with_r2(rows)}."
        for verdict, opening in OPENINGS.items()
        if len(rows := results[results["verdict"] == verdict])
    ]
    passed = results[results["verdict"] == NOT_REJECTED]
    return sentences(_hypothesis(summary, where, settings), *verdicts, _ranks_needed(passed, by_rank))


def rolling_finding(summary: dict[str, Any], factors: pd.DataFrame, settings: TestFactor) -> str:
    """`factors` is the table factor_summary."""
    counts = (
        f"{row.n_rejected} of {counted(row.n_windows, 'window')} for {row.factor} (median R² {row.median_r2:.1%}"
        + (f"; cannot tell in {row.n_cannot_tell})" if row.n_cannot_tell else ")")
        for row in factors[factors["n_windows"] > 0].itertuples()
    )
    where = "over the whole of each window" if settings.scope == "window" else "in the last periods of each window"
    return f"{_hypothesis(summary, where, settings)} It is rejected in {some(counts, MOST_NAMED)}."


def chart(summary: dict[str, Any], results: pd.DataFrame) -> Chart:
    shown = results.dropna(subset="statistic").head(MOST_DOTS)
    notes = [f"{verdict}, {p_equals(p)}" for verdict, p in zip(shown["verdict"], shown["p_value"], strict=True)]
    bars = Bars(list(shown["factor"]), shown["r2"].to_numpy(), notes, "R² in the tested periods")
    caption = (
        f"The share of each observed factor explained by {first_factors(summary, 'latent factor')}, {_dates(summary)}."
    )
    return Chart("spanning", caption, [bars])


def rolling_charts(results: pd.DataFrame, ends: pd.Index, settings: TestFactor) -> list[Chart]:
    """`ends` holds the last period of each window."""
    statistics = []
    fits = []
    for name, rows in list(results.groupby("factor", sort=False))[:MOST_PLOTS]:
        statistic, critical, r2 = (rows[column].to_numpy() for column in ("statistic", "critical_value", "r2"))
        lines = [
            Line("Statistic", ends, statistic, markers=len(ends) == 1),
            Line(
                f"{percent(settings.significance)} critical value", ends, critical, dashed=True, markers=len(ends) == 1
            ),
        ]
        is_wide = bool(rows["statistic"].min() > 0 and (statistic > 5 * critical).any())
        statistics.append(Lines(lines, "End of window", "Statistic", name, log_y=is_wide))
        fits.append(Lines([Line("R²", ends, r2, markers=len(ends) == 1)], "End of window", "R²", name))
    return [
        Chart(
            "rolling_statistic", "Exact spanning is rejected where the statistic is above the dashed line.", statistics
        ),
        Chart("rolling_r2", "The share of each observed factor that the latent factors explain.", fits),
    ]


def _hypothesis(summary: dict[str, Any], where: str, settings: TestFactor) -> str:
    factors = first_factors(summary, "latent factor")
    return f"Exact spanning by {factors} is tested {where}, at {at_level(settings.significance)}."


def _dates(summary: dict[str, Any]) -> str:
    return f"{summary['test_start']} to {summary['test_end']}"


def _ranks_needed(passed: pd.DataFrame, by_rank: pd.DataFrame) -> str:
    """For each factor that passes but is rejected at the lowest plausible rank, the first rank at which it passes."""
    first = by_rank[by_rank["verdict"].isin([NOT_REJECTED, CANNOT_TELL])].groupby("factor")["rank"].min()
    needs = [f"{first[name]} for {name}" for name in passed["factor"] if first[name] > by_rank["rank"].min()]
    return f"The fewest latent factors that pass are {some(needs, MOST_NAMED)}." if needs else ""


def _with_r2(rows: pd.DataFrame) -> str:
    return some((f"{row.factor} (R² {row.r2:.1%})" for row in rows.itertuples()), MOST_NAMED)
