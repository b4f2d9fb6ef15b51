"""The journal table of panel-regress: coefficients over their t-ratios, with a column for each estimator."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.english import counted
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names
from factorcli.reports.report import Report

METHODS = {
    "augmented": ("Augmented", "projects out estimated factors and loadings (Beyhum and Gautier 2020)"),
    "factor": ("Factor", "projects out estimated factors alone"),
    "bai": ("Bai", "is least squares with interactive fixed effects (Bai 2009)"),
    "ols": ("OLS", "allows for no factors"),
    "nuclear": ("Nuclear", "projects out the factors and loadings of a nuclear-norm first step"),
    "nuclear-bai": ("Nuclear-Bai", "is Bai's estimator at the rank of a nuclear-norm first step"),
}
STATISTICS = ["Latent factors", "Unit effects", "Time effects", "Observations"]


def table(report: Report) -> Table:
    results, summary, settings = report.results, report.summary, report.settings
    columns = []
    for method, rows in results.groupby("method", sort=False):
        columns.append(_column(METHODS[method][0], rows["coefficient"], rows, report))
        if method == "bai" and rows["rank"].any() and rows["coefficient_corrected"].notna().any():
            columns.append(_column("Bai, bias-corrected", rows["coefficient_corrected"], rows, report))
    stub = names("", [*results["term"].unique(), *STATISTICS])
    errors = "clustered by unit" if summary["standard_errors"] == "clustered" else "that assume independent errors"
    note = [
        f"The dependent variable is {settings['outcome']}. The t-ratios in parentheses use standard errors {errors}.",
        notes.described(METHODS, results["method"]),
        f"The sample is {'a balanced' if summary['balanced'] else 'an unbalanced'} panel of "
        f"{counted(summary['n_assets'], 'unit')} over {counted(summary['n_periods'], 'period')}, "
        f"{notes.span(summary['start'], summary['end'])}.",
    ]
    return Table(f"Panel regressions of {settings['outcome']}", [Section("", [stub, *columns], len(STATISTICS))], note)


def _column(heading: str, coefficients: pd.Series, rows: pd.DataFrame, report: Report) -> Column:
    cells = numbers.over(numbers.coefficients(coefficients), numbers.t_ratios(coefficients / rows["se"]))
    effects = ["Yes" if report.settings["effects"] in (kind, "two-way") else "No" for kind in ("unit", "time")]
    rank, n_observations = numbers.whole([rows["rank"].iloc[0], report.summary["n_observations"]])
    return Column(heading, [*cells, rank, *effects, n_observations])
