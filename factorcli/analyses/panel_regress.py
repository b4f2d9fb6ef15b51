"""Panel regression when latent factors move both the outcome and the regressors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.regression import panel_checks
from factorcli.analyses.regression.common import NO_ERROR, inference_on, with_interval
from factorcli.analyses.regression.panel_data import PanelData, load_panel_data
from factorcli.analyses.regression.panel_methods import MethodFit, fit_additive, fit_methods
from factorcli.commands.panel_regress import PanelRegress
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.regression.slopes import Errors, standard_errors
from factorcli.errors import MethodError
from factorcli.inputs.words import counted
from factorcli.reports.charts import Chart, Dots
from factorcli.reports.outcome import Outcome, View

CORRECTED = ("coefficient", "p_value", "ci_low", "ci_high")
SHOWN = ["term", "method", "rank", "coefficient", "se", "p_value", "ci_low", "ci_high"]
MOST_PLOTS = 12


def run(settings: PanelRegress, context: Context) -> Outcome:
    panel_checks.warn_of_unused(settings, context)
    data = load_panel_data(settings, context)
    plain = fit_additive(data, settings)
    fits = fit_methods(data, plain, settings, context)
    results = pd.DataFrame([row for fit in fits for row in _rows(fit, plain, data, settings, context)])
    if results["coefficient"].isna().all():
        raise MethodError(
            f"The factors wipe out {', '.join(settings.regressor)}, so no coefficient can be estimated. A regressor "
            f"needs variation of its own, beyond the factors. {panel_checks.WIPED_OUT_REMEDY}"
        )
    panel_checks.warn_of_sample(fits, plain, data, settings, context)
    shown = _side_by_side(results, settings)
    errors = "clustered by unit" if settings.inference == "robust" else "classical"
    title = f"{settings.outcome}; additive effects: {settings.effects}; standard errors: {errors}"
    return Outcome(
        summary=_summary(fits, data, settings),
        results=results,
        finding=_finding(results, data, settings),
        tables=_tables(fits, data),
        views=[View(shown, title, max_rows=60)],
        charts=[_chart(shown, settings)],
    )


def _rows(
    fit: MethodFit, plain: MethodFit, data: PanelData, settings: PanelRegress, context: Context
) -> list[dict[str, Any]]:
    published: Errors = "asymptotic" if fit.has_factors else "classical"
    errors = standard_errors(fit.slopes, "clustered" if settings.inference == "robust" else published)
    reasons = panel_checks.explain_terms(fit, plain, data, settings, context)
    panel_checks.warn_of_fit(fit, data, settings, context)
    if settings.inference == "robust":
        panel_checks.warn_of_clusters(fit, data, context)
    corrected = fit.slopes.coefficients if fit.method == "bai" and not fit.has_factors else fit.corrected
    uncorrected = "the bias correction " + ("needs a balanced panel" if fit.method == "bai" else "is for bai only")
    left, rows = panel_checks.variation_left(fit, plain), []
    for k, (term, reason) in enumerate(zip(settings.regressor, reasons, strict=True)):
        coefficient, se = (np.nan, np.nan) if reason else (fit.slopes.coefficients[k], errors.values[k])
        row = {"term": term, "method": fit.method, **inference_on(coefficient, se, errors.df, settings.significance)}
        row |= {"rank": fit.rank, "loading_rank": fit.loading_rank, "variation_left": left[k]}
        value = np.nan if reason or corrected is None else corrected[k]
        reason = reason or (NO_ERROR if np.isnan(se) else None)
        if "bai" in settings.methods:
            figures = inference_on(value, se, errors.df, settings.significance)
            row |= {f"{name}_corrected": figures[name] for name in CORRECTED}
            reason = reason or (uncorrected if corrected is None else None)
        rows.append({**row, "reason": reason})
    return rows


def _side_by_side(results: pd.DataFrame, settings: PanelRegress) -> pd.DataFrame:
    """Term by term, with the corrected estimate in a row of its own below Bai's."""
    rows = []
    for term in settings.regressor:
        for row in results[results["term"] == term].to_dict("records"):
            rows.append(row)
            if row["rank"] and not np.isnan(row.get("coefficient_corrected", np.nan)):
                rows.append(row | {name: row[f"{name}_corrected"] for name in CORRECTED} | {"method": "bai, corrected"})
    return pd.DataFrame(rows)[SHOWN]


def _summary(fits: list[MethodFit], data: PanelData, settings: PanelRegress) -> dict[str, Any]:
    leading = next((fit for fit in fits if fit.method != "ols"), fits[0])
    return {
        "n_assets": data.panel.n_assets,
        "n_periods": data.panel.n_periods,
        "n_observations": int(data.observed.sum()),
        "balanced": bool(data.observed.all()),
        "start": data.panel.labels[0],
        "end": data.panel.labels[-1],
        "rank": leading.rank,
        "loading_rank": leading.loading_rank,
        "standard_errors": "clustered" if settings.inference == "robust" else "classical",
    }


def _finding(results: pd.DataFrame, data: PanelData, settings: PanelRegress) -> str:
    estimated = results.dropna(subset="coefficient")
    first = estimated.iloc[0].to_dict()
    removed = counted(first["rank"], "factor")
    if first["method"] == "augmented" and first["rank"] != first["loading_rank"]:
        removed += f" and loadings of rank {first['loading_rank']}"
    sentence = (
        f"Over {data.panel.n_assets} units and {data.panel.n_periods} periods, the coefficient on {first['term']} is "
        f"{with_interval(first, settings.significance)}, by the {first['method']} estimator with {removed}."
    )
    others = estimated[estimated["term"] == first["term"]].iloc[1:]
    if len(others):
        listed = ", ".join(f"{row.method} {row.coefficient:.4g}" for row in others.itertuples())
        return f"{sentence} The other methods give: {listed}."
    if first["rank"] and not np.isnan(first.get("coefficient_corrected", np.nan)):
        return f"{sentence} That is before the bias correction, which gives {first['coefficient_corrected']:.4g}."
    return sentence


def _tables(fits: list[MethodFit], data: PanelData) -> dict[str, pd.DataFrame]:
    factors = [_basis(fit.method, "date", data.panel.labels, fit.spaces.factors) for fit in fits if fit.rank]
    loadings = [
        _basis(fit.method, "asset", data.panel.columns, fit.spaces.loadings) for fit in fits if fit.loading_rank
    ]
    parts = {"factors": factors, "loadings": loadings}
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items() if frames}


def _basis(method: str, key: str, labels: Sequence[str], basis: Floats) -> pd.DataFrame:
    """Orthonormal columns as F1, F2, ..., each with a mean square of one."""
    columns = {f"F{number}": column * np.sqrt(len(basis)) for number, column in enumerate(basis.T, 1)}
    return pd.DataFrame({"method": method, key: list(labels), **columns})


def _chart(shown: pd.DataFrame, settings: PanelRegress) -> Chart:
    plots = [
        Dots(list(rows["method"]), rows["coefficient"], rows["ci_low"], rows["ci_high"], "coefficient", term, {"": 0})
        for term, rows in shown.dropna(subset="coefficient").groupby("term", sort=False)
    ]
    caption = (
        f"The regression of {settings.outcome} by each method, with {100 * (1 - settings.significance):g}% intervals."
    )
    return Chart("coefficients", caption, plots[:MOST_PLOTS])
