"""Each model's own figures, and the test of each pair."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.compare_models.data import ModelSet
from factorcli.analyses.pricing.failures import Failures, join_reasons, obstacle_to_inverting
from factorcli.commands.compare_models import CompareModels
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification.comparison import Comparison, compare_r2, compare_squared_sharpe
from factorcli.core.pricing.specification.fit import cross_sectional_r2, specification_tests
from factorcli.core.pricing.specification.identification import rank_score_tests
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.pricing.specification.nesting import overlap
from factorcli.core.pricing.specification.squared_sharpe import squared_sharpe, unbiased_squared_sharpe
from factorcli.core.pricing.two_pass import fit_two_pass
from factorcli.english import listed
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel

MODEL_COLUMNS = (
    "model", "factors", "sharpe2", "sharpe2_adjusted", "sharpe2_se", "r2", "r2_se", "specification_p_value",
    "identification_p_value", "reason",
)  # fmt: skip
PAIR_COLUMNS = (
    "model_a", "model_b", "measure", "relation", "difference", "se", "p_value", "better", "wald", "wald_p_value",
    "normal_p_value", "grs", "grs_p_value", "reason",
)  # fmt: skip
NESTED = "The difference of nested models is not normal, so it has no standard error: the test is of the added factors."
SAME = "The two models span the same factors, so there is nothing to test."
NO_GRS = "GRS is only for the alphas of traded factors."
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
            r2 = reasons.attempt("r2", lambda: _r2_figures(panel, factors, model_set, singular, settings), obstacle)
        else:
            r2 = {"reason": NO_ASSETS}
        parts = [sharpe or {}, r2 or {}]
        reason = join_reasons([*reasons.values(), *(part.get("reason") for part in parts)])
        return {"model": name, "factors": ",".join(settings.models[name]), **parts[0], **parts[1], "reason": reason}

    return pd.DataFrame([row(*model) for model in model_set.models.items()]).reindex(columns=MODEL_COLUMNS)


def _sharpe_figures(model_set: ModelSet, columns: list[int]) -> dict[str, Any]:
    model = model_set.portfolios.take(columns)
    measure = squared_sharpe(model)
    figures = {"sharpe2": measure.value, "sharpe2_se": float(standard_errors(measure.influence, model_set.lags))}
    if model.residuals.any():
        return figures | {"reason": MIMICKED}
    return figures | {"sharpe2_adjusted": unbiased_squared_sharpe(measure.value, *model.returns.shape)}


def _r2_figures(
    panel: Panel, factors: Floats, model_set: ModelSet, singular: str | None, settings: CompareModels
) -> dict[str, Any]:
    if panel.n_assets < factors.shape[1] + 2:
        raise MethodError(f"The R² of {factors.shape[1]} factors needs at least {factors.shape[1] + 2} test assets.")
    fit = fit_two_pass(panel.values, factors, settings.weighting, zero_beta=True)
    measure = cross_sectional_r2(fit)
    tests = None if singular else specification_tests(fit, model_set.lags, settings.guarded_at)
    return {
        "r2": measure.value,
        "r2_se": float(standard_errors(measure.influence, model_set.lags)),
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
    lacking = models["sharpe2"].isna() | (models["r2"].isna() & (model_set.panel is not None))
    if lacking.any():
        reason = join_reasons(list(models["reason"][lacking]))
        context.warn("not_computed", f"Some figures of {listed(list(models['model'][lacking]))} are null. {reason}")


def compare_pairs(model_set: ModelSet, models: pd.DataFrame, settings: CompareModels) -> pd.DataFrame:
    figures = models.set_index("model")
    rows = [
        _pair_row(model_set, figures.loc[list(pair)], measure, settings)
        for measure in (("sharpe2", "r2") if model_set.panel else ("sharpe2",))
        for pair in combinations(model_set.models, 2)
    ]
    return pd.DataFrame(rows).reindex(columns=PAIR_COLUMNS)


def _pair_row(model_set: ModelSet, pair: pd.DataFrame, measure: str, settings: CompareModels) -> dict[str, Any]:
    a, b = pair.index
    reasons = Failures()
    parts = overlap(model_set.factors.values, model_set.models[a], model_set.models[b])
    row = {"model_a": a, "model_b": b, "measure": measure, "relation": parts.relation, "better": "unknown"}

    def compare() -> Comparison:
        if measure == "r2" and model_set.panel:
            return compare_r2(
                model_set.panel.values, model_set.factors.values, parts, settings.weighting, model_set.lags
            )
        return compare_squared_sharpe(model_set.portfolios, parts, model_set.lags)

    found = reasons.attempt("test", compare, join_reasons(list(pair["reason"][pair[measure].isna()])))
    if found is None:
        return row | {"reason": reasons["test"]}
    if found.unshared is None:
        return row | {"difference": 0.0, "better": "neither", "reason": SAME}
    row |= {"difference": found.difference, "wald": found.unshared.statistic, "wald_p_value": found.unshared.p_value}
    row |= {"grs": found.grs.statistic, "grs_p_value": found.grs.p_value} if found.grs else {}
    if parts.relation == "nested":
        leader = a if parts.only_a else b
        p_value = (found.grs if found.grs and settings.inference == "published" else found.unshared).p_value
    else:
        leader = a if found.difference > 0 else b
        earlier = [found.unshared.p_value, *([pair["specification_p_value"].min()] if measure == "r2" else [])]
        p_value = max([found.normal_p_value, *(p for p in earlier if p >= settings.significance)])
        row |= {"se": found.se, "normal_p_value": found.normal_p_value}
    is_identified = measure != "r2" or pair.loc[leader, "identification_p_value"] < settings.significance
    better = leader if p_value < settings.significance and is_identified else "neither"
    reason = join_reasons([NESTED if parts.relation == "nested" else None, None if found.grs else NO_GRS])
    return row | {"p_value": p_value, "better": better, "reason": reason}
