"""The journal table of sdf: the Sharpe ratios of each SDF, in a panel for each observed model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.pricing import labels
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, transposed, with_t_ratios
from factorcli.reports.report import Report
from factorcli.settings.pricing import SDF_METHODS

DIAGNOSES = {
    "missing-factor": "a priced factor is missing",
    "poor-test-assets": "the test assets are too poor to judge",
    "inconclusive": "inconclusive",
}


def table(report: Report) -> Table:
    results, a_year = report.results, PERIODS_PER_YEAR.get(report.summary["frequency"])
    by_method, is_tested = report.settings["method"] == "all", bool(results["difference"].notna().any())
    sections = []
    for benchmark, rows in results.groupby("benchmark", sort=False, dropna=False):
        rows = rows[rows["chosen"].fillna(True)] if by_method else rows
        diagnosis = DIAGNOSES.get(report.summary.get("diagnoses", {}).get(benchmark))
        title = f"Against {benchmark}" + (f" ({diagnosis})" if diagnosis else "")
        columns = _columns(rows, report, math.sqrt(a_year or 1), by_method=by_method)
        sections.append(transposed(title, columns) if by_method else Section(title, columns))
    diagnosis = DIAGNOSES.get(report.summary.get("diagnosis", ""))
    note = [
        f"Sharpe ratios are {'annualised' if a_year else 'per period'}, and are those of the portfolio that each "
        "stochastic discount factor (SDF) holds.",
        notes.described(labels.METHODS, results["model"][results["model"].isin(SDF_METHODS)]),
        "Each method has the number of factors that cross-validation prefers."
        if by_method
        else f"{numbers.MARK} Preferred by cross-validation." * bool(_preferred(results).any()),
        "The difference is in out-of-sample Sharpe ratios, less the observed model's. Alpha is the portfolio's "
        "against that model's factors, out of sample. The t-ratios in parentheses allow for "
        f"{notes.newey_west(report.settings['lags'])}, and the p-values are adjusted for the several ranks tried."
        * is_tested,
        f"Diagnosis of the observed model: {diagnosis}." if diagnosis and len(sections) == 1 else "",
        notes.sample(report, "test asset"),
        labels.held_out(report),
    ]
    return Table("Sharpe ratios of stochastic discount factors", sections, note)


def _preferred(rows: pd.DataFrame) -> pd.Series:
    has_rivals = rows.duplicated(["model", "benchmark"], keep=False)
    return rows["chosen"].fillna(False).astype(bool) & has_rivals


def _columns(rows: pd.DataFrame, report: Report, scale: float, *, by_method: bool) -> list[Column]:
    is_latent = rows["model"].isin(SDF_METHODS)

    def latent_only(cells: Sequence[str]) -> list[str]:
        return [cell * latent for cell, latent in zip(cells, is_latent, strict=True)]

    models = [labels.label(name) if name in SDF_METHODS else name for name in rows["model"]]
    columns = [
        names("SDF", ["Observed model" if name == "observed" else name for name in models]),
        Column("Factors", numbers.marked(numbers.whole(rows["rank"]), _preferred(rows))),
        Column(
            "In sample",
            numbers.fixed(scale * rows["sharpe_in"]),
            "Sharpe ratio",
        ),
    ]
    if report.summary["n_holdout"]:
        columns.append(Column("Out of sample", numbers.fixed(scale * rows["sharpe_out"]), "Sharpe ratio"))
    if rows["difference"].isna().all():
        return columns
    differences = numbers.fixed(scale * rows["difference"])
    tests = with_t_ratios("Difference", differences, rows["difference"] / rows["se"], beside=not by_method)
    if report.settings["inference"] == "published":
        tests.append(Column("Adjusted p-value", numbers.p_values(rows["p_adjusted"])))
    else:
        tests.append(Column("Alpha t-ratio", numbers.t_ratios(rows["alpha_t_stat"])))
        tests.append(Column("Alpha p-value", numbers.p_values(rows["alpha_p_adjusted"])))
    return [*columns, *(replace(column, cells=latent_only(column.cells)) for column in tests)]
