"""The journal table of compare-models: each model's measures, and the triangle of differences between them."""

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.english import counted, listed
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, transposed
from factorcli.reports.report import Report

FIGURES = {
    "sharpe2": ("Squared Sharpe ratio", numbers.alike),
    "sharpe2_adjusted": ("Adjusted for bias", numbers.alike),
    "r2": ("Cross-sectional R² (%)", numbers.shares),
    "specification_p_value": ("Specification p-value", numbers.p_values),
    "identification_p_value": ("Identification p-value", numbers.p_values),
}
DIFFERENCES = {"sharpe2": "Differences in squared Sharpe ratios", "r2": "Differences in cross-sectional R² (%)"}


def table(report: Report) -> Table:
    models, summary, settings = report.tables["models"], report.summary, report.settings
    figures = [
        Column(label, cells(models[key])) for key, (label, cells) in FIGURES.items() if models[key].notna().any()
    ]
    sections = [transposed("The models", [names("", models["model"]), *figures])]
    sections += [
        _triangle(measure, pairs, list(models["model"]))
        for measure, pairs in report.results.groupby("measure", sort=False)
    ]
    non_traded = settings["non_traded"]
    note = [
        " ".join(f"Model {row.model} has {listed(row.factors.split(','))}." for row in models.itertuples()),
        "A difference is the row's model less the column's, over its p-value in brackets, which allows for "
        f"{notes.newey_west(settings['lags'])}. For nested models the test is of the added factors.",
        f"Squared Sharpe ratios are per {notes.period(report)}, and differences are of the adjusted ones where both "
        "exist (Barillas, Kan, Robotti and Shanken 2020).",
        f"Mimicking portfolios stand for {listed(non_traded)}." if non_traded else "",
        f"R² is by {settings['weighting'].upper()}, with a zero-beta rate (Kan, Robotti and Shanken 2013); a low "
        "identification p-value means that the model is identified." * bool(models["r2"].notna().any()),
        notes.sample(report, "test asset")
        if summary["n_assets"]
        else f"The sample is {counted(summary['n_periods'], notes.period(report))}, "
        f"{notes.span(summary['start'], summary['end'])}.",
    ]
    return Table("Comparisons of factor models", sections, note)


def _triangle(measure: str, pairs: pd.DataFrame, models: list[str]) -> Section:
    p_values = [cell if cell == numbers.DASH else f"[{cell}]" for cell in numbers.p_values(pairs["p_value"])]
    differences = numbers.over(FIGURES[measure][1](pairs["difference"]), p_values)
    cells = dict(zip(zip(pairs["model_a"], pairs["model_b"], strict=True), differences, strict=True))
    columns = [Column(second, [cells.get((first, second), "") for first in models[:-1]]) for second in models[1:]]
    return Section(DIFFERENCES[measure], [names("", models[:-1]), *columns])
