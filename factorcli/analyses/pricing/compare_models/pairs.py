"""The test of each pair of models, and its winner."""

from itertools import combinations
from typing import Any

import pandas as pd

from factorcli.analyses.pricing.compare_models.data import ModelSet
from factorcli.analyses.pricing.failures import Failures, join_reasons
from factorcli.commands.compare_models import CompareModels
from factorcli.core.pricing.specification.comparison import Comparison, compare_r2, compare_squared_sharpe
from factorcli.core.pricing.specification.nesting import overlap

PAIR_COLUMNS = (
    "model_a", "model_b", "measure", "relation", "difference", "se", "p_value", "better", "wald", "wald_p_value",
    "normal_p_value", "grs", "grs_p_value", "detectable", "reason",
)  # fmt: skip
NESTED = "The difference of nested models is not normal, so it has no standard error: the test is of the added factors."
SAME = "The two models span the same factors, so there is nothing to test."
NO_GRS = "GRS is only for the alphas of traded factors."
BARRED = "{} leads, but the test assets do not identify it, so it is not named the better."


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
                model_set.panel.values,
                model_set.factors.values,
                parts,
                settings.weighting,
                model_set.lags,
                null_variance=settings.corrects_tests and settings.null_variance,
            )
        return compare_squared_sharpe(model_set.portfolios, parts, model_set.lags)

    found = reasons.attempt("test", compare, join_reasons(list(pair["reason"][pair[measure].isna()])))
    if found is None:
        return row | {"reason": reasons["test"]}
    if found.unshared is None:
        return row | {"difference": 0.0, "better": "neither", "reason": SAME}
    row |= {"difference": found.difference, "wald": found.unshared.statistic, "wald_p_value": found.unshared.p_value}
    row |= {"grs": found.grs.statistic, "grs_p_value": found.grs.p_value} if found.grs else {}
    is_nested = parts.relation == "nested"
    if not is_nested:
        row |= {"se": found.se, "normal_p_value": found.normal_p_value}
    p_value = _p_value(found, is_nested, pair["specification_p_value"].min() if measure == "r2" else 0, settings)
    leader = a if (bool(parts.only_a) if is_nested else found.difference > 0) else b
    is_significant = p_value < settings.significance
    is_barred = is_significant and not may_win(pair.loc[leader], measure, settings)
    notes = [BARRED.format(leader) if is_barred else None, NESTED if is_nested else None, None if found.grs else NO_GRS]
    return row | {
        "p_value": p_value,
        "better": leader if is_significant and not is_barred else "neither",
        "detectable": found.detectable(settings.significance),
        "reason": join_reasons(notes),
    }


def _p_value(found: Comparison, is_nested: bool, specification_p_value: float, settings: CompareModels) -> float:
    """That of the last test in the sequence, unless an earlier one fails to reject and has a larger p-value."""
    assert found.unshared is not None
    if settings.corrects_tests:
        sequence = [test.p_value for test in found.small_sample]
    elif is_nested:
        sequence = [(found.grs if found.grs and settings.inference == "published" else found.unshared).p_value]
    else:
        sequence = [found.unshared.p_value, found.normal_p_value]
    *earlier, last = sequence if is_nested else [specification_p_value, *sequence]
    return max([last, *(p for p in earlier if p >= settings.significance)])


def may_win(model: pd.Series, measure: str, settings: CompareModels) -> bool:
    """Whether the test assets identify a model well enough for a lead by this measure to count."""
    if settings.safeguards and pd.notna(model["unidentified"]):
        return False
    return measure != "r2" or bool(model["identification_p_value"] < settings.significance)
