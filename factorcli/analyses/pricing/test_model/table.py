"""The journal table of test-model: the premia and the SDF's slopes over their t-ratios, and the model's fit."""

from typing import Any

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.english import listed
from factorcli.reports.paper import numbers
from factorcli.reports.paper.model import Column, Section, Table, names, with_t_ratios
from factorcli.reports.report import Report

FIT = {
    "identification_p_value": ("Identification (null: not identified), p-value", numbers.p_values),
    "specification_p_value": ("Specification (null: no pricing errors), p-value", numbers.p_values),
    "hj_distance": ("Hansen-Jagannathan distance", numbers.coefficients),
    "hj_p_value": ("Hansen-Jagannathan test, p-value", numbers.p_values),
    "r2": ("Cross-sectional R² (%)", numbers.shares),
    "r2_se": ("Standard error of the R² (%)", numbers.shares),
}


def table(report: Report) -> Table:
    results, summary, settings = report.results, report.summary, report.settings
    unidentified = results["identified"].eq(False)
    found = [(label, cells([summary[key]])[0]) for key, (label, cells) in FIT.items() if summary[key] is not None]
    fit = [names("", [label for label, _ in found]), Column("Value", [cell for _, cell in found])]
    has_sets = bool(results["set_kind"].notna().any())
    note = [
        f"Premia are in percent per {notes.period(report)}, from a two-pass regression by "
        f"{settings['weighting'].upper()}, {'with' if settings['zero_beta'] else 'without'} a zero-beta rate.",
        "The t-ratios under the estimates allow for a misspecified model (Kan, Robotti and Shanken 2013) and for "
        f"{notes.newey_west(settings['lags'])}. The Shanken and Fama-MacBeth t-ratios are the premium's.",
        f"The {notes.confidence(report)} confidence sets hold even if betas are weak." * has_sets,
        f"{numbers.MARK} The betas on this factor are not shown to identify its premium at the {notes.level(report)} "
        "level, so its t-ratios are no evidence." * bool(unidentified.any()),
        "The model is not shown to be identified, so neither its premia nor its fit can be trusted."
        * (summary["identified"] is False),
        f"Screening for useless factors dropped {listed(summary['dropped'])}." if summary.get("dropped") else "",
        notes.sample(report, "test asset"),
    ]
    sections = [Section("Estimates", _estimates(report, unidentified, has_sets)), Section("Fit and tests", fit)]
    return Table("Cross-sectional tests of a factor model", sections, note)


def _estimates(report: Report, unidentified: pd.Series, has_sets: bool) -> list[Column]:
    """The zero-beta rate has the first row, with neither a slope nor a set."""
    results = report.results
    rows = report.tables.get("estimates", results.rename(columns={"premium": "estimate"}))
    rates = [""] * (len(rows) - len(results))
    premia = numbers.marked(numbers.percent(rows["estimate"]), [*rates, *unidentified])
    slopes = numbers.t_ratios(results["sdf_slope"] / results["sdf_slope_se"])
    columns = [
        names("", [*("Zero-beta rate" for _ in rates), *results["factor"]]),
        *with_t_ratios("Premium", premia, rows["estimate"] / rows["se"]),
        Column("Shanken t-ratio", numbers.t_ratios(rows["estimate"] / rows["se_shanken"])),
        Column("Fama-MacBeth t-ratio", numbers.t_ratios(rows["estimate"] / rows["se_fama_macbeth"])),
        Column("Confidence set", [*rates, *(_set(row, rows["estimate"]) for row in results.itertuples())]),
        Column("SDF slope", [*rates, *numbers.over(numbers.fixed(results["sdf_slope"]), slopes)]),
    ]
    return [column for column in columns if has_sets or column.heading != "Confidence set"]


def _set(row: Any, like: pd.Series) -> str:
    low, high = numbers.percent([row.set_low, row.set_high], like)
    words = {"interval": f"[{low}, {high}]", "two-rays": f"outside\n[{low}, {high}]", "whole-line": "any value"}
    return words.get(row.set_kind, "empty")
