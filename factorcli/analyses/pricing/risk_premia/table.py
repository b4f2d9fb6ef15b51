"""The journal table of risk-premia: premia over their t-ratios, with a column for each method or rank."""

from dataclasses import replace

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.pricing import labels
from factorcli.english import counted, listed
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.report import Report

TUNING = {"rank": "Latent factors", "select": "Assets selected"}
Fits = dict[tuple[str, str], pd.DataFrame]
"""The rows of each column, one for each factor, by the column's group and heading."""


def table(report: Report) -> Table:
    results = report.results
    results = results.assign(unhedged=results["hedgeable"].eq(False).fillna(False) if "hedgeable" in results else False)
    fits, r2 = _fits(results), f"{'Out-of-sample' if report.summary['n_holdout'] else 'Hedging'} R² (%)"
    factors = list(results["factor"].unique())
    if len(fits) == 1:
        sections = [_premia(fits, results, [Column(r2, numbers.shares(results["r2"]))])]
    elif results["method"].nunique() == 1:
        hedged = [Column(head, numbers.shares(rows["r2"]), r2) for (_, head), rows in fits.items()]
        sections = [_premia(fits, results, hedged)]
    else:
        hedged = [Column(head, numbers.shares(rows["r2"]), group) for (group, head), rows in fits.items()]
        sections = [_premia(fits, results, []), Section(r2, [names("", factors), *hedged])]
    return Table("Risk premia of observed factors", sections, _note(report, results))


def _fits(results: pd.DataFrame) -> Fits:
    fits: Fits = {}
    for method, rows in results.groupby("method", sort=False):
        if rows["factor"].is_unique:
            fits["", labels.label(method)] = rows
        else:
            for _, part in rows.groupby(rows.groupby("factor").cumcount()):
                fits[labels.label(method), counted(int(part["rank"].max()), "factor")] = part
    return fits


def _premia(fits: Fits, results: pd.DataFrame, beside: list[Column]) -> Section:
    """Below the factors stand the zero-beta rate and the tuning. `beside` are more columns, of the factors alone."""
    factors = results.drop_duplicates("factor")
    rates = ["Zero-beta rate"] * ("zero_beta_rate" in results)
    varied = {"rank": not all(group for group, _ in fits), "select": results["method"].isin(("spca", "lasso")).any()}
    tuned = [key for key in TUNING if varied[key] and results[key].notna().any()]
    columns = []
    for (group, heading), rows in fits.items():
        premia = numbers.marked(numbers.percent(rows["premium"], results["premium"]), rows["unhedged"])
        cells = numbers.over(premia, numbers.t_ratios(rows["t_stat"]))
        cells += [_zero_beta(rows, results) for _ in rates] + [_extent(rows[key]) for key in tuned]
        columns.append(Column(heading, cells, group))
    means = results.groupby("factor", sort=False)["factor_mean"].first()
    if means.notna().any():
        beside = [Column("Mean", numbers.percent(means, results["premium"])), *beside]
    blanks = [""] * (len(rates) + len(tuned))
    columns += [replace(column, cells=[*column.cells, *blanks]) for column in beside]
    stub = names("", [*factors["factor"], *rates, *(TUNING[key] for key in tuned)])
    return Section("Risk premia", [stub, *columns], len(tuned))


def _zero_beta(rows: pd.DataFrame, results: pd.DataFrame) -> str:
    """Factors that are priced one at a time have a rate each, of which the range is shown."""
    rates = rows["zero_beta_rate"]
    low, high = numbers.percent([rates.min(), rates.max()], results["premium"])
    if rates.nunique() > 1:
        return f"{low} to {high}"
    return numbers.over([low], numbers.t_ratios((rates / rows["zero_beta_se"]).head(1)))[0]


def _extent(values: pd.Series) -> str:
    return "–".join(dict.fromkeys(numbers.whole([values.min(), values.max()])))


def _note(report: Report, results: pd.DataFrame) -> list[str]:
    settings, estimated = report.settings, results.dropna(subset="premium")
    bare = [labels.label(method) for method, rows in estimated.groupby("method", sort=False) if rows["se"].isna().all()]
    has_spca, has_errors = bool((results["method"] == "spca").any()), bool(results["se"].notna().any())
    errors = f", with t-ratios in parentheses that allow for {notes.newey_west(settings['lags'])}"
    return [
        f"Premia are in percent per {notes.period(report)}{errors * has_errors}.",
        notes.described(labels.METHODS, results["method"]),
        "The premia of SPCA are corrected for bias." * bool(settings["debias"] and has_spca),
        f"No standard error is available for {listed(bare)}." if bare else "",
        "The factors are priced one at a time." * settings["one_at_a_time"],
        "The standard errors of SPCA are proved only for factors priced jointly."
        * any(notice.code == "se_joint_only" for notice in report.warnings),
        *(notes.gist(notice.message) for notice in report.warnings if notice.code == "weak_betas"),
        f"The estimates control for {listed(settings['control'])}." if settings["control"] else "",
        f"Mean is a traded factor's own average{' in the estimation periods' * bool(report.summary['n_holdout'])}."
        * bool(results["factor_mean"].notna().any()),
        "R² is the share of a factor's variance that its hedge portfolio removes.",
        f"{numbers.MARK} The assets cannot be shown to hedge this factor at the {notes.level(report)} level, so its "
        "t-ratio is no evidence of a premium." * bool(results["unhedged"].any()),
        notes.sample(report, "test asset"),
        labels.held_out(report),
    ]
