"""The summary's verdicts, and the stored tables of compare-models."""

from itertools import permutations
from typing import Any

import pandas as pd

from factorcli.analyses.pricing.compare_models.data import Contest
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


def stored_tables(contest: Contest, models: pd.DataFrame) -> dict[str, pd.DataFrame]:
    comparable = list(models["model"][models["sharpe2"].notna()])
    rows = [row for model, base in permutations(comparable, 2) for row in _spanning_rows(contest, model, base)]
    return {"models": models, "spanning": pd.DataFrame(rows, columns=SPANNING_COLUMNS)}


def _spanning_rows(contest: Contest, model: str, base: str) -> list[tuple[Any, ...]]:
    """The alpha of each of a model's factors against all those of another, unless these span it exactly."""
    given = contest.models[base]
    rows = []
    for column in contest.models[model]:
        if independent_of(contest.portfolios.returns, [column], given):
            fit = spanning_regressions(contest.portfolios, [column], given, contest.lags)
            alpha, se = fit.alphas[0], fit.se[0]
            rows.append(
                (model, base, contest.factors.columns[column], alpha, se, alpha / se, normal_p_value(alpha / se))
            )
    return rows
