"""A test's verdicts over the plausible ranks, and a warning where they tell another story."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.loadings import verdict_columns, verdict_counts
from factorcli.context import Context
from factorcli.core.latent.loadings.scores import ChiSquareTest
from factorcli.core.stats.multiple_testing import adjust_p_values
from factorcli.errors import MethodError
from factorcli.inputs.words import counted
from factorcli.reports.outcome import View
from factorcli.settings.loadings import WithLoadingTests

MOST_RANKS = 6


def by_rank_table(
    latent: Latent,
    keys: Mapping[str, Sequence[Any]],
    own: ChiSquareTest,
    test_at: Callable[[Latent], ChiSquareTest],
    settings: WithLoadingTests,
) -> pd.DataFrame:
    """A row for each rank and each entry of `keys`. `own` is the test at the rank in use."""
    plausible, frames = latent.plausible_ranks(), []
    spread = np.linspace(plausible[0], plausible[-1], MOST_RANKS).round().astype(int).tolist()
    for rank in sorted({*spread, latent.fit.rank}):
        try:
            found = own if rank == latent.fit.rank else test_at(latent.at_rank(rank))
        except MethodError:  # The sample is too short for so many factors.
            continue
        adjusted = adjust_p_values(found.p_value, settings.adjust)
        columns = verdict_columns(found.statistic, rank, found.p_value, adjusted, settings.significance)
        frames.append(pd.DataFrame({"rank": rank, **keys, **columns}))
    return pd.concat(frames, ignore_index=True)


def by_rank_views(table: pd.DataFrame | None, significance: float) -> list[View]:
    if table is None or table["rank"].nunique() < 2:
        return []
    if table["rank"].is_unique:
        return [View(table[["rank", "statistic", "p_value", "reject"]], "Over the plausible ranks")]
    counts = [
        {"rank": rank, **verdict_counts(rows["p_value"], rows["p_adjusted"], significance)}
        for rank, rows in table.groupby("rank")
    ]
    return [View(pd.DataFrame(counts), "Over the plausible ranks")]


def warn_if_rank_matters(table: pd.DataFrame, latent: Latent, noun: str, significance: float, context: Context) -> None:
    """Warn if at some rank more verdicts are clearly reversed than half of the rejections at the rank in use.

    A verdict is clearly reversed if it is no rejection at one of the two ranks, and at the other a rejection that
    survives the adjustment, with the level shared among the ranks. A rejection on components that are one asset's
    noise is no news.
    """
    rank, ranks = latent.fit.rank, table["rank"].unique()
    p_values, adjusted = (table[column].to_numpy(float).reshape(len(ranks), -1) for column in ("p_value", "p_adjusted"))
    clear, accepted, own = adjusted < significance / len(ranks), p_values > significance, list(ranks).index(rank)
    gained, lost = (clear & accepted[own]).sum(axis=1), (accepted & clear[own]).sum(axis=1)
    if gained.any():
        gained[ranks > max(rank, latent.ranks().common)] = 0
    worst = int(np.argmax(gained + lost))
    if 2 * (gained + lost)[worst] <= np.count_nonzero(adjusted[own] < significance):
        return
    changes = [
        f"{counted(int(count[worst]), noun)} would {verb}"
        for count, verb in ((gained, "newly reject"), (lost, "no longer reject"))
        if count[worst]
    ]
    context.warn(
        "rank_criteria_differ",
        f"The verdicts depend on the rank: at rank {ranks[worst]}, which is as plausible as {rank}, "
        f"{' and '.join(changes)}. See the table by_rank, and give --rank for the factors that you mean.",
    )
