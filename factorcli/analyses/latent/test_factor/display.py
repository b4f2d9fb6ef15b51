"""The finding and charts of test-factor."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any

import pandas as pd

from factorcli.analyses.latent.charts import MOST_PLOTS
from factorcli.commands.test_factor import TestFactor
from factorcli.core.latent.factor_test.specification import CANNOT_TELL, NOT_REJECTED, REJECTED
from factorcli.english import counted, some
from factorcli.reports.charts import Bars, Chart, Line, Lines
from factorcli.reports.outcome import Outcome, View

MOST_FACTORS_CHARTED = 40
SHOWN = ["factor", "statistic", "df", "p_value", "verdict", "r2", "critical_r2"]
OPENINGS = {REJECTED: "It is rejected", NOT_REJECTED: "It is not rejected", CANNOT_TELL: "The test cannot tell"}
NULLS = {
    "window": "The factor is an exact combination of the latent factors, with fixed weights, over the whole window.",
    "periods": "The factor is an exact combination of the latent factors in the tested periods.",
}


def single_outcome(
    summary: dict[str, Any], results: pd.DataFrame, by_rank: pd.DataFrame, settings: TestFactor
) -> Outcome:
    tested = results.dropna(subset="statistic")
    dates = f"{summary['test_start']} to {summary['test_end']}"
    latent = _leading(summary["rank"], summary["rank"])
    where = f"over the whole sample, {dates}" if settings.scope == "window" else f"from {dates}"
    finding = (
        f"Exact spanning by {latent} is tested {where}, at the {_level(settings)} level. {_verdicts(tested, by_rank)}"
    )
    shown = tested.head(MOST_FACTORS_CHARTED)
    notes = [
        f"{verdict}, " + (f"p = {p:.3f}" if p >= 0.001 else "p < 0.001")
        for verdict, p in zip(shown["verdict"], shown["p_value"], strict=True)
    ]
    bars = Bars(list(shown["factor"]), shown["r2"].to_numpy(), notes, "R² in the tested periods")
    chart = Chart("spanning", f"The share of each observed factor explained by {latent}, {dates}.", [bars])
    view = View(results[SHOWN], f"Observed against latent factors, {dates} ({settings.inference} inference)")
    return Outcome(summary, results, finding, {"by_rank": by_rank}, [view, *_rank_views(by_rank)], [chart])


def rolling_outcome(
    summary: dict[str, Any], results: pd.DataFrame, by_rank: pd.DataFrame, ends: pd.Index, settings: TestFactor
) -> Outcome:
    """`ends` holds the last period of each window."""
    by_factor = results.groupby("factor", sort=False)
    overview = by_factor.agg(
        n_windows=("reject", "count"),
        n_rejected=("reject", "sum"),
        share_rejected=("reject", "mean"),
        median_r2=("r2", "median"),
        min_r2=("r2", "min"),
        last_p_value=("p_value", lambda values: values.iloc[-1]),
        n_cannot_tell=("verdict", lambda verdicts: int((verdicts == CANNOT_TELL).sum())),
    )
    overview = overview.astype({"n_windows": int, "n_rejected": int, "share_rejected": float}).reset_index()
    counts = (
        f"{row.n_rejected} of {counted(row.n_windows, 'window')} for {row.factor} (median R² {row.median_r2:.2f}"
        + (f"; cannot tell in {row.n_cannot_tell})" if row.n_cannot_tell else ")")
        for row in overview[overview["n_windows"] > 0].itertuples()
    )
    where = "over the whole of each window" if settings.scope == "window" else "in the last periods of each window"
    finding = (
        f"Exact spanning by {_leading(summary['min_rank'], summary['rank'])} is tested {where}, at the "
        f"{_level(settings)} level. It is rejected in {some(counts, 4)}."
    )
    title = f"Windows of {settings.window} periods, {summary['start']} to {summary['end']} ({settings.inference})"
    view = View(overview, title, percent=["share_rejected"])
    charts = _rolling_charts(list(by_factor)[:MOST_PLOTS], ends, settings)
    views = [view, *_rank_views(by_rank[by_rank["end"] == by_rank["end"].iloc[-1]], " in the last window")]
    return Outcome(summary, results, finding, {"factor_summary": overview, "by_rank": by_rank}, views, charts)


def _verdicts(tested: pd.DataFrame, by_rank: pd.DataFrame) -> str:
    sentences = [
        f"{opening} for {_with_r2(rows)}."
        for verdict, opening in OPENINGS.items()
        if len(rows := tested[tested["verdict"] == verdict])
    ]
    return " ".join([*sentences, _ranks_needed(tested[tested["verdict"] == NOT_REJECTED], by_rank)]).rstrip()


def _leading(fewest: int, most: int) -> str:
    if most == 1:
        return "the first latent factor"
    return f"the first {most if fewest == most else f'{fewest} to {most}'} latent factors"


def _ranks_needed(passed: pd.DataFrame, by_rank: pd.DataFrame) -> str:
    """For each factor that passes but is rejected at the lowest plausible rank, the first rank at which it passes."""
    first = by_rank[by_rank["verdict"].isin([NOT_REJECTED, CANNOT_TELL])].groupby("factor")["rank"].min()
    needs = [f"{first[name]} for {name}" for name in passed["factor"] if first[name] > by_rank["rank"].min()]
    return f"The fewest latent factors that pass are {some(needs, 4)}." if needs else ""


def _rank_views(by_rank: pd.DataFrame, where: str = "") -> list[View]:
    """A row for each factor, with the ranks that give each verdict."""
    if by_rank["rank"].nunique() < 2:
        return []
    rows = [
        {"factor": name}
        | {one: _runs(tests.loc[tests["verdict"] == one, "rank"]) for one in (REJECTED, NOT_REJECTED, CANNOT_TELL)}
        for name, tests in by_rank.groupby("factor", sort=False)
    ]
    return [View(pd.DataFrame(rows), f"The ranks that give each verdict{where}")]


def _runs(ranks: Iterable[int]) -> str:
    """Rising numbers, such as "1-3, 5"."""
    runs = ([rank for _, rank in run] for _, run in groupby(enumerate(ranks), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _rolling_charts(factors: list[tuple[str, pd.DataFrame]], ends: pd.Index, settings: TestFactor) -> list[Chart]:
    statistics, fits = [], []
    for name, rows in factors:
        statistic, critical, r2 = (rows[column].to_numpy() for column in ("statistic", "critical_value", "r2"))
        lines = [
            Line("Statistic", ends, statistic, markers=len(ends) == 1),
            Line(f"{_level(settings)} critical value", ends, critical, dashed=True, markers=len(ends) == 1),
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


def _with_r2(rows: pd.DataFrame) -> str:
    return some((f"{row.factor} (R² {row.r2:.2f})" for row in rows.itertuples()), 4)


def _level(settings: TestFactor) -> str:
    return f"{100 * settings.significance:g}%"
