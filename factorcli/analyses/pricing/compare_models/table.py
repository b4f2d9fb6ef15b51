"""The table of compare-models: each model's measures, and the differences between each pair."""

from collections.abc import Iterator

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.english import counted, listed, sentences
from factorcli.reports.report import Report
from factorcli.reports.table.formats import DECIMAL, P_VALUE, SHARE
from factorcli.reports.table.model import Column, Panel, Table

FIGURES = {
    "sharpe2": ("Squared Sharpe ratio", DECIMAL),
    "sharpe2_adjusted": ("Adjusted for bias", DECIMAL),
    "r2": ("Cross-sectional R² (%)", SHARE),
    "r2_ols": ("R² by OLS (%)", SHARE),
    "r2_gls": ("R² by GLS (%)", SHARE),
    "specification_p_value": ("Specification p-value", P_VALUE),
    "identification_p_value": ("Identification p-value", P_VALUE),
}
DIFFERENCES = {"sharpe2": "Differences in squared Sharpe ratios", "r2": "Differences in cross-sectional R² (%)"}


def table(report: Report) -> Table:
    models = report.tables["models"]
    given = models.dropna(axis=1, how="all").columns.drop(f"r2_{report.settings['weighting']}", errors="ignore")
    figures = [Column(label, models[key], form) for key, (label, form) in FIGURES.items() if key in given]
    panels = [
        Panel("The models", [Column("", models["model"])], figures, reasons=models.get("reason"), transposed=True)
    ]
    for measure, pairs in report.results.groupby("measure", sort=False):
        panels += [
            _pairs(measure, pairs, report.settings["significance"]),
            _triangle(measure, pairs, list(models["model"])),
        ]
    members = [f"Model {row.model} has {listed(row.factors.split(','))}." for row in models.itertuples()]
    summary = report.summary
    subtitle = sentences(
        f"{counted(summary['n_periods'], notes.period(report))}, {summary['start']} to {summary['end']}.",
        f"Squared Sharpe ratios are per {notes.period(report)}.",
        f"R² is by {report.settings['weighting'].upper()}, with a zero-beta rate."
        if models["r2"].notna().any()
        else "",
        *members,
    )
    return Table("Comparisons of factor models", panels, [*members, *_note(report)], subtitle=subtitle)


def _pairs(measure: str, pairs: pd.DataFrame, significance: float) -> Panel:
    """The screen has room for a row to each pair."""
    columns = [
        Column("Relation", pairs["relation"]),
        Column(
            "First less second",
            pairs["difference"],
            FIGURES[measure][1],
            se=pairs["se"],
            p=pairs["p_value"],
            p_in_paper=True,
        ),
        Column("Better", pairs["better"]),
    ]
    names = [Column("First", pairs["model_a"]), Column("Second", pairs["model_b"])]
    is_barred = pairs["better"].eq("neither") & (pairs["p_value"] < significance)
    reasons = pairs["reason"].where(pairs["p_value"].isna() | is_barred) if "reason" in pairs else None
    return Panel(DIFFERENCES[measure], names, columns, reasons=reasons, only="screen")


def _triangle(measure: str, pairs: pd.DataFrame, models: list[str]) -> Panel:
    """A journal prints the pairs as a triangle, as Barillas, Kan, Robotti and Shanken (2020) do."""
    form = FIGURES[measure][1].like(pairs["difference"])
    columns = []
    for second in models[1:]:
        rows = pairs[pairs["model_b"] == second].set_index("model_a")[["difference", "p_value"]]
        cells = rows.astype(object).reindex(models[:-1], fill_value="")
        columns.append(Column(second, cells["difference"], form, p=cells["p_value"], p_in_paper=True))
    return Panel(DIFFERENCES[measure], [Column("", models[:-1])], columns, only="paper")


def _note(report: Report) -> Iterator[str]:
    summary = report.summary
    settings = report.settings
    yield (
        "A difference is the first (row) model less the second, with its p-value in brackets, which allows for "
        f"{notes.newey_west(settings['lags'])}. For nested models the test is of the added factors."
    )
    yield (
        f"Squared Sharpe ratios are per {notes.period(report)}, and differences are of the adjusted ones where both "
        "exist (Barillas, Kan, Robotti and Shanken 2020)."
    )
    if settings.get("safeguards") and settings["inference"] == "robust":
        yield "The p-values are corrected for the length of the sample."
    if settings["non_traded"]:
        yield f"Mimicking portfolios stand for {listed(settings['non_traded'])}."
    if report.tables["models"]["r2"].notna().any():
        yield (
            f"R² is by {settings['weighting'].upper()}, with a zero-beta rate (Kan, Robotti and Shanken 2013); a low "
            "identification p-value means that the model is identified."
        )
    if summary["n_assets"]:
        yield notes.sample(report, "test asset")
    else:
        length = counted(summary["n_periods"], notes.period(report))
        yield f"The sample is {length}, {notes.span(summary['start'], summary['end'])}."
