"""The `results` of `risk-premia`: a row for each factor and fit, with the reason for every figure that is absent."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.estimates import estimate_row
from factorcli.analyses.pricing.risk_premia.fits import Fit, MethodRun, Problem
from factorcli.analyses.pricing.tuning import parameters
from factorcli.commands.risk_premia import RiskPremia
from factorcli.core.arrays import Floats
from factorcli.core.pricing.market import hedging_r2
from factorcli.core.stats.distributions import chi_square_p_value
from factorcli.core.stats.power import detectable_effect
from factorcli.settings.pricing import PENALISED, RANKED

ESTIMATES = ("premium", "se", "t_stat", "p_value", "ci_low", "ci_high")
NO_STANDARD_ERROR = {
    "pls": "no valid standard error is known for pls",
    "rppca": "no valid standard error is known for rppca",
    "ridge": "ridge shrinks premia, and has no valid standard error",
    "lasso": "the lasso shrinks premia, and has no valid standard error",
}
NO_FACTOR_FOUND = "no latent factor was found, so the premium is zero and has no standard error"


def results_table(runs: Sequence[MethodRun], problem: Problem) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for run in runs:
        rows += [row for fit in run.fits for row in _rows(fit, problem)]
        rows += [{"factor": name, "method": run.method, "reason": run.failure} for name in problem.names if run.failure]
    columns = _columns({run.method for run in runs}, problem)
    for row in rows:
        row.setdefault("reason", "; ".join(_reasons(row, columns)) or None)
    rows.sort(key=lambda row: problem.names.index(row["factor"]))
    types = {"factor": str, "method": str, "rank": "Int64", "select": "Int64", "hedgeable": "boolean"}
    frame = pd.DataFrame(rows).reindex(columns=[*columns, "reason"])
    return frame.astype({column: types.get(column, float) for column in columns})


def _columns(methods: set[str], problem: Problem) -> list[str]:
    """Those for penalties, held-out periods and the zero-beta rate appear only in runs that have them."""
    columns = ["factor", "method", "rank", "select"]
    if methods.intersection(PENALISED):
        columns.append("penalty")
    columns += [*ESTIMATES, "detectable", "r2"]
    columns += ["r2_in", "factor_mean", "factor_mean_out"] if problem.sample.n_held_out else ["factor_mean"]
    if methods.intersection((*RANKED, "ridge")):
        columns += ["weak_p_value", "hedgeable"]
    if problem.settings.zero_beta:
        columns += ["zero_beta_rate", "zero_beta_se"]
    return columns


def in_sample_p_values(fit: Fit) -> Floats:
    if fit.weak_statistics is None or fit.premia.factors is None:
        return np.full(len(fit.targets), np.nan)
    return chi_square_p_value(fit.weak_statistics, fit.premia.factors.shape[1])


def _rows(fit: Fit, problem: Problem) -> Iterator[dict[str, Any]]:
    settings = problem.settings
    premia = fit.premia
    training, held_out = problem.sample.split(problem.market.pricing(fit.targets))
    absent = np.full(len(fit.targets), np.nan)
    r2_in = absent if premia.hedges is None else hedging_r2(training, premia.hedges)
    r2 = hedging_r2(held_out, premia.hedges) if held_out.n_periods and premia.hedges is not None else r2_in
    weak = in_sample_p_values(fit)
    if settings.inference == "robust" and fit.out_of_fold is not None:
        weak = np.fmax(fit.out_of_fold, weak)
    shared = {"method": fit.method, **parameters(fit.method, fit.tuning, training.n_assets)}
    if fit.method == "lasso" and premia.portfolios is not None:
        shared["select"] = np.count_nonzero(premia.portfolios.sdf)
    for k, target in enumerate(fit.targets):
        traded = problem.names[target] not in (*settings.non_traded, *settings.innovations)
        yield {
            "factor": problem.names[target],
            **shared,
            **_inference(premia.premia[k], premia.se[k], weak[k], settings),
            "r2": r2[k],
            "r2_in": r2_in[k],
            "factor_mean": training.targets[:, k].mean() if traded else np.nan,
            "factor_mean_out": held_out.targets[:, k].mean() if traded and held_out.n_periods else np.nan,
            "zero_beta_rate": premia.zero_beta_rate,
            "zero_beta_se": premia.zero_beta_se,
        }


def _inference(premium: float, se: float, weak: float, settings: RiskPremia) -> dict[str, Any]:
    """Robust inference rejects a zero premium only if the weak-factor test, with the p-value `weak`, rejects too."""
    significance = settings.significance
    row = estimate_row("premium", premium, se if se > 0 else np.nan, significance)
    is_unhedged = settings.inference == "robust" and significance <= weak
    row["detectable"] = np.nan if is_unhedged else float(detectable_effect(row["se"], significance))
    if is_unhedged and row["p_value"] < significance:
        row |= {"p_value": weak, "ci_low": min(row["ci_low"], 0), "ci_high": max(row["ci_high"], 0)}
    return row | {"weak_p_value": weak, "hedgeable": None if np.isnan(weak) else bool(weak < significance)}


def standard_error_reason(method: str) -> str:
    return NO_STANDARD_ERROR.get(method, NO_FACTOR_FOUND)


def _reasons(row: dict[str, Any], columns: Sequence[str]) -> Iterator[str]:
    method = row.get("method", "")
    explanations = {
        "se": standard_error_reason(method),
        "r2": "it builds no hedge portfolio" if method == "lasso" else "the factor is constant in the periods held out",
        "rank": f"{method} has no rank",
        "penalty": f"{method} has no penalty",
        "weak_p_value": f"the hedging check does not apply to {method}",
        "factor_mean": "the factor is not traded, so its mean is no premium",
        "zero_beta_se": "only two-pass gives the zero-beta rate a standard error",
    }
    if pd.notna(row.get("se")):
        explanations["detectable"] = "no premium is detectable without a hedge"
    return (why for column, why in explanations.items() if column in columns and pd.isna(row.get(column)))
