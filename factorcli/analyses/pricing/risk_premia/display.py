"""What people see of `risk-premia`: the finding, the terminal's tables and the charts."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from factorcli.analyses.common.wording import at_level, per_period
from factorcli.analyses.pricing.risk_premia.fits import Problem
from factorcli.analyses.pricing.risk_premia.results import standard_error_reason
from factorcli.analyses.pricing.tuning import SCORE_NAMES
from factorcli.english import listed
from factorcli.reports.charts import Chart, Dots, HeatMap, Line, Lines
from factorcli.reports.outcome import View

MOST_PLOTS, MOST_ROWS = 12, 40


def finding(rows: pd.DataFrame, problem: Problem, untracked: Sequence[str]) -> str:
    """For the rows of one method, one for each factor. `untracked` are beyond four-split."""
    method, unit = rows["method"].iloc[0], per_period(problem.sample.panel)
    level = at_level(problem.settings.significance)
    weak = ~rows["hedgeable"].fillna(True) if "hedgeable" in rows else np.zeros(len(rows), dtype=bool)
    usable, sentences = rows[~weak], []
    if usable["se"].notna().any():
        priced, others = usable[usable["p_value"] < problem.settings.significance], usable["factor"]
        others = listed(list(others[~others.isin(priced["factor"])]))
        found = f"a premium for {_premia(priced, unit)}" if len(priced) else f"no premium for {others}"
        sentences.append(
            f"At {level}, {method} finds {found}{f', but not for {others}' if len(priced) and others else ''}."
        )
    elif len(usable):
        sentences.append(
            f"{method} estimates a premium for {_premia(usable, unit)}, with no standard error to judge by."
        )
    if weak.any():
        names = list(rows["factor"][weak])
        sentences.append(
            f"These assets cannot be shown to hedge {listed(names)}, so they say little about "
            f"{'its premium' if len(names) == 1 else 'those premia'}."
        )
    if method == "four-split" and untracked:
        sentences.append(f"It cannot be trusted for {listed(untracked)}, which these assets track poorly.")
    return " ".join(sentences)


def _premia(rows: pd.DataFrame, unit: str) -> str:
    units = [f" {unit}", *[""] * (len(rows) - 1)]
    return listed([f"{n} ({100 * p:.3g}%{u})" for n, p, u in zip(rows["factor"], rows["premium"], units, strict=True)])


def views(results: pd.DataFrame, tables: Mapping[str, pd.DataFrame], problem: Problem) -> list[View]:
    if problem.settings.method == "all":
        shown = list(_method_views(results, problem))
    elif "premia_by_rank" in tables:
        shown = list(_rank_views(tables["premia_by_rank"], problem))
    else:
        shown = [_one_method_view(results, problem)]
    if problem.settings.zero_beta:
        keys = ["factor"] * problem.settings.one_at_a_time + ["method", "rank"]
        rates = results[[*keys, "zero_beta_rate", "zero_beta_se"]].drop_duplicates().dropna(axis=1, how="all")
        title = f"The zero-beta rate, {per_period(problem.sample.panel)}, above any risk-free rate subtracted"
        shown.append(View(rates, title, percent=("zero_beta_rate", "zero_beta_se")))
    return shown


def _scope(problem: Problem) -> str:
    sample, labels = problem.sample, problem.sample.panel.labels
    held_out = f"; R² from {labels[sample.n_training]} to {labels[-1]}" if sample.n_held_out else ""
    return f"{sample.panel.n_assets} assets, {labels[0]} to {labels[sample.n_training - 1]}{held_out}"


def _one_method_view(results: pd.DataFrame, problem: Problem) -> View:
    method = problem.settings.method
    tuned = ["rank", *["select"] * (method in ("spca", "lasso")), "penalty"]
    columns = ["factor", *tuned, "premium", "se", "t_stat", "p_value", "r2", "hedgeable", "factor_mean"]
    frame = results.reindex(columns=columns).dropna(axis=1, how="all").rename(columns={"factor_mean": "own mean"})
    frame["reason"] = np.where(results["se"].isna() & results["se"].notna().any(), standard_error_reason(method), "")
    title = f"Risk premia by {method}, {per_period(problem.sample.panel)} ({_scope(problem)})"
    return View(frame, title, percent=("premium", "se", "own mean"), max_rows=MOST_ROWS)


def largest_rank(results: pd.DataFrame) -> pd.DataFrame:
    return results.drop_duplicates(["factor", "method"], keep="last")


def _method_views(results: pd.DataFrame, problem: Problem) -> Iterator[View]:
    rows = largest_rank(results)

    def side_by_side(column: str) -> pd.DataFrame:
        wide = 100 * rows.pivot(index="factor", columns="method", values=column)
        return wide.loc[list(problem.names), rows["method"].unique()].rename_axis(columns=None)

    means = 100 * rows.groupby("factor")["factor_mean"].first()
    title = f"Risk premia, % {per_period(problem.sample.panel)} ({_scope(problem)})"
    yield View(side_by_side("premium").assign(**{"own mean": means}).reset_index(), title, max_rows=MOST_ROWS)
    errors = side_by_side("se").dropna(axis=1, how="all").reset_index()
    yield View(errors, "Standard errors, %, for the methods that have valid ones", max_rows=MOST_ROWS)
    if not problem.settings.one_at_a_time:
        methods = rows.groupby("method", sort=False)
        tuning = methods[["rank", "select", "penalty"]].first().assign(**{"mean r2": methods["r2"].mean()})
        tuning["penalty"] = [None if np.isnan(penalty) else f"{penalty:g}" for penalty in tuning["penalty"]]
        tuning["reason"] = methods["reason"].first().where(methods["premium"].count() == 0)
        yield View(tuning.reset_index(), "Tuning")


def _rank_views(table: pd.DataFrame, problem: Problem) -> Iterator[View]:
    ranks = problem.settings.ranks
    names = {"factor_mean": "mean in", "factor_mean_out": "mean out", **{f"premium_{r}": f"rank {r}" for r in ranks}}
    names |= {"joint_premium": f"joint {ranks[-1]}", "joint_se": "se"}
    if not problem.settings.one_at_a_time:
        del names["joint_premium"]
    premia = (100 * table.set_index("factor")[list(names)]).rename(columns=names).dropna(axis=1, how="all")
    title = f"Risk premia by {problem.settings.method}, % {per_period(problem.sample.panel)} ({_scope(problem)})"
    yield View(premia.reset_index(), title, max_rows=MOST_ROWS)
    kept = {"r2": "r2", "select": "assets"} if problem.settings.method == "spca" else {"r2": "r2"}
    names = {f"{column}_{rank}": f"{word} {rank}" for rank in ranks for column, word in kept.items()}
    hedging = table[["factor", *names]].rename(columns=names)
    yield View(hedging, "The hedge portfolios' R² on the periods held out, by rank", max_rows=MOST_ROWS)


def charts(results: pd.DataFrame, tables: Mapping[str, pd.DataFrame], problem: Problem) -> Iterator[Chart]:
    yield _premia_chart(results, problem)
    if "tuning" in tables:
        yield _tuning_chart(tables["tuning"])
    if "strengths" in tables:
        yield _strength_chart(tables["strengths"])


def _premia_chart(results: pd.DataFrame, problem: Problem) -> Chart:
    axis = f"Premium, % {per_period(problem.sample.panel)}"

    def dots(rows: pd.DataFrame, labels: list[str], title: str, lines: dict[str, float]) -> Dots:
        premium, low, high = (100 * rows[column].to_numpy() for column in ("premium", "ci_low", "ci_high"))
        return Dots(labels, premium, low, high, axis, title, {"zero": 0, **lines})

    if len(results) == len(problem.names):
        rows = results.head(MOST_ROWS)
        plots = [dots(rows, list(rows["factor"]), "", {})]
    else:
        plots = []
        for name, rows in list(results.dropna(subset="premium").groupby("factor", sort=False))[:MOST_PLOTS]:
            ranks = [f", rank {rank}" if problem.by_rank and pd.notna(rank) else "" for rank in rows["rank"]]
            mean = {"own mean": 100 * rows["factor_mean"].iloc[0]} if rows["factor_mean"].notna().all() else {}
            plots.append(dots(rows, [a + b for a, b in zip(rows["method"], ranks, strict=True)], name, mean))
    level = f"{100 * (1 - problem.settings.significance):g}%"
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
        plots.append(HeatMap(values, labels, scores, "Rank" * any(labels), y_label, score, name, (row, across)))
    where = "on the periods held out" if column == "score_out" else "in cross-validation"
    return Chart("tuning", f"The {score} of {method} {where}. Cross-validation chose the outlined cell.", plots)


def _strength_chart(strengths: pd.DataFrame) -> Chart:
    steps = strengths[strengths["method"] == strengths["method"].iloc[0]]
    steps = steps[steps["rank"] == steps.groupby("factor")["rank"].transform("max")].drop_duplicates(["factor", "step"])
    plain = steps.drop_duplicates("step").sort_values("step")
    lines = [
        Line(f"spca {name}", rows["step"].to_numpy(), rows["strength"].to_numpy(), markers=True)
        for name, rows in list(steps[steps["method"] == "spca"].groupby("factor", sort=False))[:8]
    ]
    lines.append(Line("pca", plain["step"].to_numpy(), plain["pca_strength"].to_numpy(), dashed=True, markers=True))
    plot = Lines(lines, "Latent factor", "Eigenvalue per asset used", log_y=True)
    return Chart("strengths", "The strength of each latent factor among the assets that it was drawn from.", [plot])
