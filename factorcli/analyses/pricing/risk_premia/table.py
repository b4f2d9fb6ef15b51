"""The table of risk-premia: premia with their t-ratios, in a column for each method or rank."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.pricing import labels
from factorcli.english import counted, listed
from factorcli.reports.report import Report
from factorcli.reports.table.formats import AS_IS, PERCENT, SHARE, WHOLE, Interval
from factorcli.reports.table.model import Column, Panel, Table

MOST_ROWS = 40
Fits = dict[tuple[str, str], pd.DataFrame]
"""The rows of each column, one for each factor, by the column's group and heading."""
NOTED_WARNINGS = ("weak_betas", "hedged_by_average")


def table(report: Report) -> Table:
    results = report.results
    unhedged = results["hedgeable"].eq(False).fillna(False) if "hedgeable" in results else False
    results = results.assign(unhedged=unhedged)
    fits = _fits(results)
    r2 = f"{'Out-of-sample' if report.summary['n_holdout'] else 'Hedging'} R² (%)"
    if len(fits) == 1:
        panels = [_premia(report, fits, [Column(r2, results["r2"], SHARE)])]
    elif results["method"].nunique() == 1:
        hedged = [Column(heading, rows["r2"], SHARE, group=r2) for (_, heading), rows in fits.items()]
        panels = [_premia(report, fits, hedged), _joint(report)]
    else:
        hedged = [Column(heading, rows["r2"], SHARE, group=group) for (group, heading), rows in fits.items()]
        names = [Column("", results["factor"].unique())]
        panels = [_premia(report, fits, []), Panel(r2, names, hedged, screen_rows=MOST_ROWS), _failures(results)]
    unit = f"Premia are in percent per {notes.period(report)}."
    caption = "Risk premia of observed factors"
    if len(fits) == 1:
        caption += f" ({labels.label(results['method'].iloc[0])})"
    return Table(
        caption,
        panels,
        list(_note(report)),
        subtitle=notes.subtitle(report, unit, labels.held_out(report), _without_errors(results)),
        mark=f"The assets cannot be shown to hedge this factor at the {notes.level(report)} level, so its t-ratio is "
        f"no evidence of a premium.{notes.replaced_p_values(results, 'the test of hedging')}",
    )


def _fits(results: pd.DataFrame) -> Fits:
    fits: Fits = {}
    for method, rows in results.groupby("method", sort=False):
        if rows["factor"].is_unique:
            fits["", labels.label(method)] = rows
        else:
            for _, part in rows.groupby(rows.groupby("factor").cumcount()):
                fits[labels.label(method), counted(int(part["rank"].max()), "factor")] = part
    return fits


def _premia(report: Report, fits: Fits, beside: list[Column]) -> Panel:
    """Below the factors stand the zero-beta rate and the tuning. `beside` are more columns, of the factors alone."""
    results = report.results
    percent = PERCENT.like(results["premium"])
    columns = [
        Column(
            heading if len(fits) > 1 else "Premium",
            rows["premium"],
            percent,
            group=group,
            se=rows["se"],
            t=rows["t_stat"],
            p=rows["p_value"] if len(fits) == 1 else None,
            marked=rows["unhedged"],
            main=True,
        )
        for (group, heading), rows in fits.items()
    ]
    names = list(results["factor"].unique())
    if "zero_beta_rate" in results:
        names.append("Zero-beta rate")
        columns = [_with_zero_beta(column, rows) for column, rows in zip(columns, fits.values(), strict=True)]
    by_factor = results.groupby("factor", sort=False)
    if results["factor_mean"].notna().any():
        columns.append(Column("Mean", by_factor["factor_mean"].first(), percent))
        if report.summary["n_holdout"]:
            columns.append(Column("Mean held out", by_factor["factor_mean_out"].first(), percent, only="screen"))
    return Panel(
        "Risk premia" if len(fits) > 1 else "",
        [Column("", names)],
        [*columns, *beside],
        foot=list(_tuning(fits, results)),
        reasons=results.get("reason") if len(fits) == 1 else None,
        screen_rows=MOST_ROWS,
    )


def _with_zero_beta(premia: Column, rows: pd.DataFrame) -> Column:
    """Factors that are priced one at a time have a rate each, of which the range is shown."""
    rate = _range(rows["zero_beta_rate"], "{} to {}")
    if isinstance(rate, Interval):
        return replace(premia, values=[*premia.values, rate])
    se = rows["zero_beta_se"].iloc[0]
    return replace(premia, values=[*premia.values, rate], se=[*rows["se"], se], t=[*rows["t_stat"], rate / se])


def _tuning(fits: Fits, results: pd.DataFrame) -> Iterator[Column]:
    def values(key: str, form: str = "{}–{}") -> list[Any]:
        return [_range(rows[key], form) for rows in fits.values()]

    is_headed_by_rank = all(group for group, _ in fits)
    if results["rank"].notna().any() and not is_headed_by_rank:
        yield Column("Latent factors", values("rank"), WHOLE)
    if results["select"][results["method"].isin(("spca", "lasso"))].notna().any():
        yield Column("Assets selected", values("select"), WHOLE)
    if "penalty" in results:
        yield Column("Penalty", values("penalty", "{} to {}"), AS_IS, only="screen")


def _range(values: pd.Series, form: str) -> Any:
    return Interval(values.min(), values.max(), form) if values.nunique() > 1 else values.max()


def _joint(report: Report) -> Panel:
    """Where each factor was priced alone, the joint estimates, on which the finding rests."""
    if not report.settings["one_at_a_time"] or "premia_by_rank" not in report.tables:
        return Panel("", [], [])
    rows = report.tables["premia_by_rank"]
    premia = Column(
        "Premium", rows["joint_premium"], PERCENT, se=rows["joint_se"], t=rows["joint_premium"] / rows["joint_se"]
    )
    title = "The factors priced jointly, at the largest rank"
    return Panel(title, [Column("", rows["factor"])], [premia], screen_rows=MOST_ROWS, only="screen")


def _failures(results: pd.DataFrame) -> Panel:
    has_premia = results.groupby("method")["premium"].transform("count") > 0
    failed = results[~has_premia].drop_duplicates("method")
    names = [Column("", failed["method"].map(labels.label))]
    return Panel("Methods that could not be computed", names, [Column("", failed.get("reason", []))], only="screen")


def _without_errors(results: pd.DataFrame) -> str:
    by_method = results.dropna(subset="premium").groupby("method", sort=False)
    methods = [labels.label(method) for method, rows in by_method if rows["se"].isna().all()]
    return f"No standard error is available for {listed(methods)}." if methods else ""


def _note(report: Report) -> Iterator[str]:
    results = report.results
    settings = report.settings
    unit = f"Premia are in percent per {notes.period(report)}"
    if results["se"].notna().any():
        unit += f", with t-ratios in parentheses that allow for {notes.newey_west(settings['lags'])}"
    yield f"{unit}."
    yield notes.described(labels.METHODS, results["method"])
    if settings["debias"] and (results["method"] == "spca").any():
        yield "The premia of SPCA are corrected for bias."
    yield _without_errors(results)
    if settings["one_at_a_time"]:
        yield "The factors are priced one at a time."
    if any(notice.code == "se_joint_only" for notice in report.warnings):
        yield "The standard errors of SPCA are proved only for factors priced jointly."
    yield from (notes.gist(notice.message) for notice in report.warnings if notice.code in NOTED_WARNINGS)
    if settings["control"]:
        yield f"The estimates control for {listed(settings['control'])}."
    if results["factor_mean"].notna().any():
        when = " in the estimation periods" if report.summary["n_holdout"] else ""
        yield f"Mean is a traded factor's own average{when}."
    yield "R² is the share of a factor's variance that its hedge portfolio removes."
    yield notes.sample(report, "test asset")
    yield labels.held_out(report)
