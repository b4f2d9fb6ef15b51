"""The results of panel-regress, and the tables beside them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.estimates import estimate_row
from factorcli.analyses.common.frames import factor_names, wide_table
from factorcli.analyses.regressions.inference import NO_ERROR
from factorcli.analyses.regressions.panel_regress import checks
from factorcli.analyses.regressions.panel_regress.data import PanelData
from factorcli.analyses.regressions.panel_regress.fits import MethodFit
from factorcli.commands.panel_regress import PanelRegress
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.regression.slopes import Errors, standard_errors
from factorcli.errors import MethodError

CORRECTED = ("coefficient", "p_value", "ci_low", "ci_high")
BAI_CORRECTED = "bai, corrected"


def results_table(
    fits: list[MethodFit], plain: MethodFit, data: PanelData, settings: PanelRegress, context: Context
) -> pd.DataFrame:
    results = pd.DataFrame([row for fit in fits for row in _result_rows(fit, plain, data, settings, context)])
    if results["coefficient"].isna().all():
        raise MethodError(
            f"The factors wipe out {', '.join(settings.regressor)}, so no coefficient can be estimated. A regressor "
            f"needs variation of its own, beyond the factors. {checks.WIPED_OUT_REMEDY}"
        )
    return results


def _result_rows(
    fit: MethodFit, plain: MethodFit, data: PanelData, settings: PanelRegress, context: Context
) -> list[dict[str, Any]]:
    published: Errors = "asymptotic" if fit.has_factors else "classical"
    errors = standard_errors(fit.slopes, "clustered" if settings.inference == "robust" else published)
    reasons = checks.explain_terms(fit, plain, data, settings, context)
    checks.warn_of_fit(fit, data, settings, context)
    if settings.inference == "robust":
        checks.warn_of_clusters(fit, data, context)
    corrected = fit.slopes.coefficients if fit.method == "bai" and not fit.has_factors else fit.corrected
    uncorrected = "the bias correction " + ("needs a balanced panel" if fit.method == "bai" else "is for bai only")
    left = checks.variation_left(fit, plain)
    rows = []
    for k, (term, reason) in enumerate(zip(settings.regressor, reasons, strict=True)):
        coefficient, se = (np.nan, np.nan) if reason else (fit.slopes.coefficients[k], errors.values[k])
        row = {
            "term": term,
            "method": fit.method,
            **estimate_row("coefficient", coefficient, se, settings.significance, errors.df),
        }
        row |= {"rank": fit.rank, "loading_rank": fit.loading_rank, "variation_left": left[k]}
        value = np.nan if reason or corrected is None else corrected[k]
        reason = reason or (NO_ERROR if np.isnan(se) else None)
        if "bai" in settings.methods:
            figures = estimate_row("coefficient", value, se, settings.significance, errors.df)
            row |= {f"{name}_corrected": figures[name] for name in CORRECTED}
            reason = reason or (uncorrected if corrected is None else None)
        rows.append({**row, "reason": reason})
    return rows


def with_corrected_rows(results: pd.DataFrame) -> pd.DataFrame:
    """The results term by term, with the bias-corrected estimate in a row of its own below Bai's."""
    has_correction = "coefficient_corrected" in results and results["coefficient_corrected"].notna().any()
    rows = []
    for _, by_method in results.groupby("term", sort=False):
        for row in by_method.to_dict("records"):
            rows.append(row)
            if has_correction and row["method"] == "bai" and row["rank"]:
                corrected = {name: row[f"{name}_corrected"] for name in CORRECTED}
                rows.append(row | corrected | {"method": BAI_CORRECTED, "t_stat": corrected["coefficient"] / row["se"]})
    return pd.DataFrame(rows)


def basis_tables(fits: list[MethodFit], data: PanelData) -> dict[str, pd.DataFrame]:
    factors = [_basis(fit.method, "date", data.panel.labels, fit.spaces.factors) for fit in fits if fit.rank]
    loadings = [
        _basis(fit.method, "asset", data.panel.columns, fit.spaces.loadings) for fit in fits if fit.loading_rank
    ]
    parts = {"factors": factors, "loadings": loadings}
    return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items() if frames}


def _basis(method: str, key: str, labels: Sequence[str], basis: Floats) -> pd.DataFrame:
    """Orthonormal columns as F1, F2, ..., each with a mean square of one."""
    table = wide_table(key, labels, factor_names(basis.shape[1]), basis * np.sqrt(len(basis)))
    table.insert(0, "method", method)
    return table
