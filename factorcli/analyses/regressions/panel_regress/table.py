"""The table of panel-regress: coefficients over their t-ratios, with a column for each estimator."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.regressions.columns import estimate_column
from factorcli.analyses.regressions.panel_regress.outputs import BAI_CORRECTED, with_corrected_rows
from factorcli.english import counted
from factorcli.reports.report import Report
from factorcli.reports.table.formats import (
    COEFFICIENT,
    WHOLE,
)
from factorcli.reports.table.model import Column, Panel, Table

METHODS = {
    "augmented": ("Augmented", "projects out estimated factors and loadings (Beyhum and Gautier 2020)"),
    "factor": ("Factor", "projects out estimated factors alone"),
    "bai": ("Bai", "is least squares with interactive fixed effects (Bai 2009)"),
    "ols": ("OLS", "allows for no factors"),
    "nuclear": ("Nuclear", "projects out the factors and loadings of a nuclear-norm first step"),
    "nuclear-bai": ("Nuclear-Bai", "is Bai's estimator at the rank of a nuclear-norm first step"),
}
HEADINGS = {method: heading for method, (heading, _) in METHODS.items()} | {BAI_CORRECTED: "Bai, bias-corrected"}
SCREEN_ROWS = 60


def table(report: Report) -> Table:
    summary = report.summary
    settings = report.settings
    rows = with_corrected_rows(report.results)
    errors = "clustered by unit" if summary["standard_errors"] == "clustered" else "that assume independent errors"
    size = f"{counted(summary['n_assets'], 'unit')} over {counted(summary['n_periods'], 'period')}"
    note = [
        f"The dependent variable is {settings['outcome']}. The t-ratios in parentheses use standard errors {errors}.",
        notes.described(METHODS, report.results["method"]),
        f"The sample is {'a balanced' if summary['balanced'] else 'an unbalanced'} panel of {size}, "
        f"{notes.span(summary['start'], summary['end'])}.",
    ]
    subtitle = f"{size}. Additive effects: {settings['effects']}. Standard errors {errors}."
    panels = [_by_term(rows), _by_method(rows, report)]
    return Table(f"Panel regressions of {settings['outcome']}", panels, note, subtitle=subtitle)


def _by_term(rows: pd.DataFrame) -> Panel:
    """For the screen, which has room for each estimate's error and interval."""
    names = [Column("", rows["term"]), Column("Method", rows["method"].map(HEADINGS))]
    columns = [Column("Factors", rows["rank"], WHOLE), estimate_column("Coefficient", rows, main=True)]
    return Panel("", names, columns, reasons=rows.get("reason"), screen_rows=SCREEN_ROWS, only="screen")


def _by_method(rows: pd.DataFrame, report: Report) -> Panel:
    by_method = rows.groupby("method", sort=False)
    columns = [Column(HEADINGS[method], own["coefficient"], COEFFICIENT, t=own["t_stat"]) for method, own in by_method]
    effects = report.settings["effects"]
    foot = [
        Column("Latent factors", by_method["rank"].first(), WHOLE),
        Column("Unit effects", [effects in ("unit", "two-way")] * len(columns)),
        Column("Time effects", [effects in ("time", "two-way")] * len(columns)),
        Column("Observations", [report.summary["n_observations"]] * len(columns), WHOLE),
    ]
    return Panel("", [Column("", rows["term"].unique())], columns, foot=foot, only="paper")
