"""What people read: the finding, a short table and the charts."""

from typing import Any

import pandas as pd

from factorcli.commands.test_factor import TestFactor
from factorcli.errors import some
from factorcli.inputs.words import counted
from factorcli.reports.charts import Bars, Chart, Line, Lines
from factorcli.reports.outcome import Outcome, View

MOST_PLOTS, MOST_BARS = 12, 40
SHOWN = ["factor", "statistic", "df", "p_value", "reject", "r2", "noise_to_signal", "r2_window"]


def single_outcome(summary: dict[str, Any], results: pd.DataFrame, settings: TestFactor) -> Outcome:
    tested = results.dropna(subset="statistic")
    dates, latent = f"{summary['test_start']} to {summary['test_end']}", counted(summary["rank"], "latent factor")
    verdicts = [
        f"{words} for {_with_r2(rows)}"
        for reject, words in ((True, "rejected"), (False, "not rejected"))
        if len(rows := tested[tested["reject"] == reject])
    ]
    finding = (
        f"From {dates}, at the {_level(settings)} level, exact spanning by {latent} is {', and '.join(verdicts)}. "
        "R² says how near each comes."
    )
    shown = tested.head(MOST_BARS)
    notes = [f"p = {p:.3f}" if p >= 0.001 else "p < 0.001" for p in shown["p_value"]]
    bars = Bars(list(shown["factor"]), shown["r2"].to_numpy(), notes, "R² in the tested periods")
    chart = Chart("spanning", f"The share of each observed factor explained by {latent}, {dates}.", [bars])
    view = View(results[SHOWN], f"Observed against latent factors, {dates} ({settings.inference} inference)")
    return Outcome(summary, results, finding, views=[view], charts=[chart])


def rolling_outcome(summary: dict[str, Any], results: pd.DataFrame, ends: pd.Index, settings: TestFactor) -> Outcome:
    """`ends` holds the last period of each window."""
    by_factor = results.groupby("factor", sort=False)
    overview = by_factor.agg(
        n_windows=("reject", "count"),
        n_rejected=("reject", "sum"),
        share_rejected=("reject", "mean"),
        median_r2=("r2", "median"),
        min_r2=("r2", "min"),
        last_p_value=("p_value", lambda values: values.iloc[-1]),
    )
    overview = overview.astype({"n_windows": int, "n_rejected": int, "share_rejected": float}).reset_index()
    counts = (
        f"{row.n_rejected} of {counted(row.n_windows, 'window')} for {row.factor} (median R² {row.median_r2:.2f})"
        for row in overview[overview["n_windows"] > 0].itertuples()
    )
    finding = f"At the {_level(settings)} level, exact spanning by the latent factors is rejected in {some(counts, 4)}."
    title = f"Windows of {settings.window} periods, {summary['start']} to {summary['end']} ({settings.inference})"
    view = View(overview, title, percent=["share_rejected"])
    charts = _rolling_charts(list(by_factor)[:MOST_PLOTS], ends, settings)
    return Outcome(summary, results, finding, {"factor_summary": overview}, [view], charts)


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
