"""The summary's verdicts, and the stored tables of compare-models."""

from itertools import permutations
from typing import Any

import pandas as pd

from factorcli.analyses.pricing.compare_models.data import ModelSet
from factorcli.analyses.pricing.compare_models.ranking import Ranking
from factorcli.core.pricing.specification.squared_sharpe import spanning_regressions
from factorcli.core.stats.distributions import normal_p_value
from factorcli.core.stats.ols import independent_of

SPANNING_COLUMNS = ("model", "base", "factor", "alpha", "se", "t_stat", "p_value")


def verdicts(rankings: dict[str, Ranking]) -> dict[str, Any]:
    if not rankings:
        return dict.fromkeys(("best", "highest", "unbeaten", "measure")) | {"reason": "No measure fits every model."}
    measure, first = next(iter(rankings.items()))
    reason = None if first.best else "No model is significantly better than every other."
    return {
        "best": first.best,
        "highest": first.highest,
        "unbeaten": first.unbeaten,
        "measure": measure,
        "reason": reason,
    }


def stored_tables(model_set: ModelSet, models: pd.DataFrame) -> dict[str, pd.DataFrame]:
    comparable = list(models["model"][models["sharpe2"].notna()])
    rows = [row for model, base in permutations(comparable, 2) for row in _spanning_rows(model_set, model, base)]
    return {"models": models, "spanning": pd.DataFrame(rows, columns=SPANNING_COLUMNS)}


def _spanning_rows(model_set: ModelSet, model: str, base: str) -> list[tuple[Any, ...]]:
    """The alpha of each of a model's factors against all those of another, unless these span it exactly."""
    given = model_set.models[base]
    rows = []
    for column in model_set.models[model]:
        if independent_of(model_set.portfolios.returns, [column], given):
            fit = spanning_regressions(model_set.portfolios, [column], given, model_set.lags)
            alpha, se = fit.alphas[0], fit.se[0]
            rows.append(
                (model, base, model_set.factors.columns[column], alpha, se, alpha / se, normal_p_value(alpha / se))
            )
    return rows
