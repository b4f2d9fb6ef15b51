"""The table of sdf: the Sharpe ratios of each SDF, in a panel for each observed model."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from factorcli.analyses.common import notes
from factorcli.analyses.pricing import labels
from factorcli.inputs.tables.annualising import AnnualScale
from factorcli.reports.report import Report
from factorcli.reports.table.formats import AS_IS, P_VALUE, RATIO, WHOLE
from factorcli.reports.table.model import Column, Panel, Table
from factorcli.settings.pricing import SDF_METHODS

DIAGNOSES = {
    "missing-factor": "a priced factor is missing",
    "poor-test-assets": "the test assets are too poor to judge",
    "inconclusive": "inconclusive",
}


def table(report: Report) -> Table:
    scale = AnnualScale(report.summary["frequency"])
    unit = f"Sharpe ratios are {scale.label}"
    by_benchmark = report.results.groupby("benchmark", sort=False, dropna=False)
    return Table(
        "Sharpe ratios of stochastic discount factors",
        [_panel(report, benchmark, rows, scale.multiplier) for benchmark, rows in by_benchmark],
        [f"{unit}, and are those of the portfolio that each stochastic discount factor (SDF) holds.", *_note(report)],
        subtitle=notes.subtitle(report, f"{unit}.", _out_of_sample(report)),
        mark="Preferred by cross-validation.",
    )


def _panel(report: Report, benchmark: Any, rows: pd.DataFrame, scale: float) -> Panel:
    """With several methods, each has only the rank that cross-validation chose."""
    by_method = report.settings["method"] == "all"
    if by_method:
        rows = rows[rows["chosen"].fillna(True)]
    title = ""
    if isinstance(benchmark, str) and benchmark:
        title = f"Against {'the observed model' if benchmark == 'observed' else benchmark}"
    if diagnosis := DIAGNOSES.get(report.summary["diagnoses"].get(benchmark)):
        title += f" ({diagnosis})"
    is_preferred = rows["chosen"].fillna(False).astype(bool) & rows.duplicated("model", keep=False)
    names = [Column("SDF", [_name(model) for model in rows["model"]])]
    columns = [*_tuning(rows), *_sharpe_ratios(report, rows, scale), *_tests(report, rows, scale)]
    ranks = Column("Factors", rows["rank"], WHOLE, marked=is_preferred)
    if by_method:
        columns.insert(0, ranks)
    else:
        names.append(ranks)
    reasons = rows["reason"].where(rows["sharpe_in"].isna()) if "reason" in rows else None
    return Panel(title, names, columns, reasons=reasons, transposed=by_method)


def _name(model: str) -> str:
    if model in SDF_METHODS:
        return labels.label(model)
    return "Observed model" if model == "observed" else model


def _latent_only(rows: pd.DataFrame, values: pd.Series) -> list[Any]:
    """Blank for the observed model, which is the benchmark."""
    return [value if model in SDF_METHODS else "" for model, value in zip(rows["model"], values, strict=True)]


def _tuning(rows: pd.DataFrame) -> Iterator[Column]:
    if rows["model"].isin(("spca", "lasso")).any():
        yield Column("Assets selected", _latent_only(rows, rows["select"]), WHOLE, only="screen")
    if "penalty" in rows:
        yield Column("Penalty", _latent_only(rows, rows["penalty"]), AS_IS, only="screen")


def _sharpe_ratios(report: Report, rows: pd.DataFrame, scale: float) -> Iterator[Column]:
    has_holdout = bool(report.summary["n_holdout"])
    yield Column("In sample", scale * rows["sharpe_in"], RATIO, group="Sharpe ratio", main=not has_holdout)
    if has_holdout:
        yield Column("Out of sample", scale * rows["sharpe_out"], RATIO, group="Sharpe ratio", main=True)
    if report.settings["window"] and scale != 1:  # The papers that refit on windows print them per period.
        group = f"Per {notes.period(report)}"
        yield Column("In sample", rows["sharpe_in"], RATIO, group=group)
        yield Column("Out of sample", rows["sharpe_out"], RATIO, group=group)


def _tests(report: Report, rows: pd.DataFrame, scale: float) -> Iterator[Column]:
    if rows["difference"].isna().all():
        return
    se = _latent_only(rows, scale * rows["se"])
    t_ratios = _latent_only(rows, rows["difference"] / rows["se"])
    yield Column("Difference", _latent_only(rows, scale * rows["difference"]), RATIO, se=se, t=t_ratios)
    if report.settings["inference"] == "published":
        yield Column("Adjusted p-value", _latent_only(rows, rows["p_adjusted"]), P_VALUE)
    else:
        yield Column("t-ratio", _latent_only(rows, rows["alpha_t_stat"]), RATIO, group="Alpha")
        yield Column("Adjusted p-value", _latent_only(rows, rows["alpha_p_adjusted"]), P_VALUE, group="Alpha")


def _note(report: Report) -> Iterator[str]:
    results = report.results
    yield notes.described(labels.METHODS, results["model"][results["model"].isin(SDF_METHODS)])
    if report.settings["method"] == "all" and len(report.settings["rank"]) != 1:
        yield "Each method has the number of factors that cross-validation prefers."
    tested = results.dropna(subset="difference")
    if len(tested):
        has_ranks = tested.duplicated(["benchmark", "model"]).any()
        adjusted = ", and the p-values are adjusted for the several ranks tried" if has_ranks else ""
        yield (
            "The difference is the SDF's Sharpe ratio out of sample less the observed model's, with its t-ratio in "
            "parentheses. Alpha is the portfolio's against that model's factors, out of sample. The t-ratios allow for "
            f"{notes.newey_west(report.settings['lags'])}{adjusted}."
        )
    diagnosis = DIAGNOSES.get(report.summary["diagnosis"])
    if diagnosis and results["benchmark"].nunique() == 1:
        yield f"Diagnosis of the observed model: {diagnosis}."
    if tested["model"].nunique() > 1:
        yield f"Each diagnosis rests on the SDF of {labels.label(tested['model'].iloc[0])}."
    yield notes.sample(report, "test asset")
    yield _out_of_sample(report)


def _out_of_sample(report: Report) -> str:
    if not report.settings["window"]:
        return labels.held_out(report)
    start = notes.date(report.summary["holdout_start"])
    return (
        f"The fit in sample uses every period. Returns out of sample begin in {start}, and come from refits on "
        f"{notes.windows(report)}."
    )
