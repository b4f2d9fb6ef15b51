"""The finding and the charts of risk-premia."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.analyses.common.charts import MOST_LINES, percent_dots
from factorcli.analyses.common.wording import at_level, confidence_level, per_period, would_have_found
from factorcli.analyses.pricing.risk_premia.fits import Problem
from factorcli.analyses.pricing.tuning import SCORE_NAMES
from factorcli.english import listed, plural
from factorcli.reports.charts import MOST_DOTS, MOST_PLOTS, Chart, HeatMap, Line, Lines


def finding(rows: pd.DataFrame, problem: Problem, untracked: Sequence[str], by_average: Sequence[str]) -> str:
    """For the rows of one method, one for each factor.

    `untracked` are beyond four-split, and `by_average` are hedged mostly by the average test asset.
    """
    method = rows["method"].iloc[0]
    unit = per_period(problem.sample.panel)
    level = at_level(problem.settings.significance)
    weak = ~rows["hedgeable"].fillna(True) if "hedgeable" in rows else np.zeros(len(rows), dtype=bool)
    usable = rows[~weak]
    sentences = []
    if usable["se"].notna().any():
        is_priced = usable["p_value"] < problem.settings.significance
        priced = usable[is_priced]
        others = listed(usable["factor"][~is_priced])
        found = f"a premium for {_premia(priced, unit)}" if len(priced) else f"no premium for {others}"
        sentences.append(
            f"At {level}, {method} finds {found}{f', but not for {others}' if len(priced) and others else ''}."
        )
        unpriced = usable[~is_priced]
        effect = f"For {'each of ' if len(unpriced) > 1 else ''}{others}, a premium"
        if power := would_have_found(effect, unpriced["detectable"].max(), unit=unit):
            sentences.append(power)
    elif len(usable):
        sentences.append(
            f"{method} estimates a premium for {_premia(usable, unit)}, with no standard error to judge by."
        )
    if by_average:
        sentences.append(
            f"The hedge of {listed(by_average)} is mostly the average test asset, so this does not show a premium "
            "apart from the market's: compare --zero-beta."
        )
    if weak.any():
        names = list(rows["factor"][weak])
        sentences.append(
            f"These assets cannot be shown to hedge {listed(names)}, so they say little about "
            f"{plural(len(names), 'its premium', 'those premia')}."
        )
    if method == "four-split" and untracked:
        sentences.append(f"It cannot be trusted for {listed(untracked)}, which these assets track poorly.")
    return " ".join(sentences)


def _premia(rows: pd.DataFrame, unit: str) -> str:
    units = [f" {unit}", *[""] * (len(rows) - 1)]
    return listed([f"{n} ({100 * p:.3g}%{u})" for n, p, u in zip(rows["factor"], rows["premium"], units, strict=True)])


def largest_rank(results: pd.DataFrame) -> pd.DataFrame:
    return results.drop_duplicates(["factor", "method"], keep="last")


def charts(results: pd.DataFrame, tables: Mapping[str, pd.DataFrame], problem: Problem) -> Iterator[Chart]:
    yield _premia_chart(results, problem)
    if "tuning" in tables:
        yield _tuning_chart(tables["tuning"])
    if "strengths" in tables:
        yield _strength_chart(tables["strengths"])


def _premia_chart(results: pd.DataFrame, problem: Problem) -> Chart:
    axis = f"Premium, % {per_period(problem.sample.panel)}"
    if len(results) == len(problem.names):
        rows = results.head(MOST_DOTS)
        plots = [percent_dots(rows, rows["factor"], "premium", axis)]
    else:
        plots = []
        for name, rows in list(results.dropna(subset="premium").groupby("factor", sort=False))[:MOST_PLOTS]:
            ranks = [f", rank {rank}" if problem.by_rank and pd.notna(rank) else "" for rank in rows["rank"]]
            mean = {"own mean": 100 * rows["factor_mean"].iloc[0]} if rows["factor_mean"].notna().all() else {}
            dots = percent_dots(rows, rows["method"] + ranks, "premium", axis, name)
            plots.append(replace(dots, vertical={**dots.vertical, **mean}))
    level = confidence_level(problem.settings.significance)
    return Chart("premia", f"Risk premia, with {level} intervals where the method has a valid standard error.", plots)


def _tuning_chart(tuning: pd.DataFrame) -> Chart:
    """Of the first method that was tuned."""
    cells = tuning[tuning["method"] == tuning["method"].iloc[0]]
    method, score = cells["method"].iloc[0], SCORE_NAMES[cells["criterion"].iloc[0]]
    column = "score_out" if "score_out" in cells else "score"
    down = "penalty" if cells["penalty"].notna().any() else "select"
    plots = []
    for name, grid in list(cells.groupby("factor", sort=False))[:MOST_PLOTS]:
        values, ranks = [f"{value:g}" for value in grid[down].unique()], grid["rank"].unique()
        across, row = divmod(int(np.flatnonzero(grid["chosen"])[-1]), len(values))
        scores = grid[column].to_numpy().reshape(len(ranks), len(values)).T
        labels = ["" if pd.isna(rank) else str(rank) for rank in ranks]
        y_label = "Penalty" if down == "penalty" else "Assets selected"
        plots.append(
            HeatMap(values, labels, scores, "Rank" if any(labels) else "", y_label, score, name, (row, across))
        )
    where = "on the periods held out" if column == "score_out" else "in cross-validation"
    return Chart("tuning", f"The {score} of {method} {where}. Cross-validation chose the outlined cell.", plots)


def _strength_chart(strengths: pd.DataFrame) -> Chart:
    steps = strengths[strengths["method"] == strengths["method"].iloc[0]]
    steps = steps[steps["rank"] == steps.groupby("factor")["rank"].transform("max")].drop_duplicates(["factor", "step"])
    plain = steps.drop_duplicates("step").sort_values("step")
    lines = [
        Line(f"spca {name}", rows["step"].to_numpy(), rows["strength"].to_numpy(), markers=True)
        for name, rows in list(steps[steps["method"] == "spca"].groupby("factor", sort=False))[:MOST_LINES]
    ]
    lines.append(Line("pca", plain["step"].to_numpy(), plain["pca_strength"].to_numpy(), dashed=True, markers=True))
    plot = Lines(lines, "Latent factor", "Eigenvalue per asset used", log_y=True)
    return Chart("strengths", "The strength of each latent factor among the assets that it was drawn from.", [plot])
