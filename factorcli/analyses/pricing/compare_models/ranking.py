"""Rank the models by their pairwise tests."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Ranking:
    highest: str
    """The model with the highest estimate, significant or not."""
    best: str | None
    """The model that is significantly better than every other."""
    unbeaten: list[str]
    beaten: list[str]


def rank_models(models: pd.DataFrame, results: pd.DataFrame) -> dict[str, Ranking]:
    """A ranking for each measure that every model has, the Sharpe ratio's first."""
    rankings = {}
    figures = models.set_index("model")
    for measure, pairs in results.groupby("measure", sort=False):
        values = figures[measure]
        if values.isna().any():
            continue
        if measure == "sharpe2" and figures["sharpe2_adjusted"].notna().all():
            values = figures["sharpe2_adjusted"]
        names = list(values.sort_values(ascending=False, kind="stable").index)
        a_won, b_won = (pairs["better"] == pairs[side] for side in ("model_a", "model_b"))
        losers = {*pairs["model_b"][a_won], *pairs["model_a"][b_won]}
        wins = list(pairs["better"])
        best = next((name for name in names if wins.count(name) == len(names) - 1), None)
        unbeaten = [name for name in names if name not in losers]
        beaten = [name for name in names if name in losers]
        rankings[measure] = Ranking(names[0], best, unbeaten, beaten)
    return rankings
