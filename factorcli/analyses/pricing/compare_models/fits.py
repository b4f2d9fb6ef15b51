"""Each model's own figures."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.compare_models.data import ModelSet
from factorcli.analyses.pricing.failures import Failures, join_reasons, obstacle_to_inverting
from factorcli.commands.compare_models import CompareModels
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification.fit import r2_figures, specification_tests
from factorcli.core.pricing.specification.identification import rank_score_tests
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.pricing.specification.squared_sharpe import squared_sharpe, unbiased_squared_sharpe
from factorcli.core.pricing.two_pass import fit_two_pass
from factorcli.english import listed
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel

MODEL_COLUMNS = (
    "model", "factors", "sharpe2", "sharpe2_adjusted", "sharpe2_se", "r2", "r2_se", "specification_p_value",
    "identification_p_value", "r2_ols", "r2_gls", "unidentified", "reason",
)  # fmt: skip
NO_ASSETS = "The R² needs a PANEL of test assets."
MIMICKED = "The correction for bias does not hold for mimicking portfolios."


def measure_models(model_set: ModelSet, settings: CompareModels) -> pd.DataFrame:
    panel = model_set.panel
    singular = obstacle_to_inverting(panel) if panel else None

    def row(name: str, columns: list[int]) -> dict[str, Any]:
        reasons = Failures()
        factors = model_set.factors.values[:, columns]
        sharpe = reasons.attempt("sharpe2", lambda: _sharpe_figures(model_set, columns), model_set.no_sharpe.get(name))
        if panel:
            obstacle = singular if settings.weighting == "gls" else None
            r2 = reasons.attempt("r2", lambda: _cross_section(panel, factors, model_set, singular, settings), obstacle)
        else:
            r2 = {"reason": NO_ASSETS}
        weak = _unidentified(model_set, settings.models[name], columns, settings)
        parts = [sharpe or {}, r2 or {}]
        reason = join_reasons([*reasons.values(), *(part.get("reason") for part in parts)])
        return {
            "model": name,
            "factors": ",".join(settings.models[name]),
            **parts[0],
            **parts[1],
            "unidentified": ",".join(weak) or None,
            "reason": reason,
        }

    return pd.DataFrame([row(*model) for model in model_set.models.items()]).reindex(columns=MODEL_COLUMNS)


def _unidentified(model_set: ModelSet, names: Sequence[str], columns: list[int], settings: CompareModels) -> list[str]:
    """The factors that `test-model` would not identify. If only its joint test fails, the weakest of them."""
    if model_set.panel is None:
        return []
    factors = model_set.factors.values[:, columns]
    try:
        scores = rank_score_tests(model_set.panel.values, factors, model_set.rank_lags, zero_beta=False)
    except MethodError:  # There are fewer assets than factors.
        return list(names)
    p_values = np.array([test.p_value for test in scores.by_factor])
    is_weak = p_values >= settings.significance
    is_weak[p_values.argmax()] |= scores.joint.p_value >= settings.significance
    return list(compress(names, is_weak))


def _sharpe_figures(model_set: ModelSet, columns: list[int]) -> dict[str, Any]:
    model = model_set.portfolios.take(columns)
    measure = squared_sharpe(model)
    figures = {"sharpe2": measure.value, "sharpe2_se": float(standard_errors(measure.influence, model_set.lags))}
    if model.residuals.any():
        return figures | {"reason": MIMICKED}
    return figures | {"sharpe2_adjusted": unbiased_squared_sharpe(measure.value, *model.returns.shape)}


def _cross_section(
    panel: Panel, factors: Floats, model_set: ModelSet, singular: str | None, settings: CompareModels
) -> dict[str, Any]:
    if panel.n_assets < factors.shape[1] + 2:
        raise MethodError(f"The R² of {factors.shape[1]} factors needs at least {factors.shape[1] + 2} test assets.")
    fit = fit_two_pass(panel.values, factors, settings.weighting, zero_beta=True)
    tests = None if singular else specification_tests(fit, model_set.lags, settings.confirmed_at)
    return {
        **r2_figures(fit, panel.values, model_set.lags, with_gls=not singular),
        "specification_p_value": tests.distance.p_value if tests else np.nan,
        "identification_p_value": rank_score_tests(
            panel.values, factors, model_set.rank_lags, zero_beta=True
        ).joint.p_value,
        "reason": singular,
    }


def warn_of_models(model_set: ModelSet, models: pd.DataFrame, settings: CompareModels, context: Context) -> None:
    if weak := list(models["model"][models["identification_p_value"] >= settings.significance]):
        context.warn(
            "not_identified",
            f"The test assets do not identify {listed(weak)} beside a zero-beta rate, so a high R² there is no "
            "evidence. test-model --zero-beta shows which factor is weak.",
        )
    barred = models.dropna(subset="unidentified")
    if settings.safeguards and not barred.empty:
        weak = [f"{row.model} ({row.unidentified.replace(',', ', ')})" for row in barred.itertuples()]
        remedy = (
            "Add assets that are exposed to it."
            if settings.non_traded
            else "If every factor is a return, leave out the assets."
        )
        context.warn(
            "not_identified",
            f"The test assets do not identify every factor of {listed(weak)}, so no lead there is taken as a win: "
            f"such a factor's Sharpe ratio means nothing unless it is a return. {remedy}",
        )
    lacking = models["sharpe2"].isna() | (models["r2"].isna() & (model_set.panel is not None))
    if lacking.any():
        reason = join_reasons(list(models["reason"][lacking]))
        context.warn("not_computed", f"Some figures of {listed(list(models['model'][lacking]))} are null. {reason}")
