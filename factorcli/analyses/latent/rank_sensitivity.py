"""A test repeated at each plausible rank, and a warning where its conclusions depend on the rank."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.loadings import verdict_columns
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.multiple_testing import adjust_p_values
from factorcli.english import counted, listed, plural, sentences
from factorcli.errors import MethodError
from factorcli.parallel.tasks import Runner
from factorcli.settings.loadings import WithLoadingTests

MOST_RANKS = 6
"""Each rank costs a new fit, so a wider range is sampled at this many evenly spaced ranks."""


def by_rank_table(
    latent: Latent,
    keys: Mapping[str, Sequence[Any]],
    in_use: HypothesisTest[Floats],
    test_at: Callable[[Latent], HypothesisTest[Floats]],
    settings: WithLoadingTests,
    runner: Runner | None = None,
) -> pd.DataFrame:
    """A row for each rank and each entry of `keys`. `in_use` is the test at the rank in use.

    With a `runner` the ranks are its tasks. Without one they are fitted in turn, each with every BLAS thread.
    """
    plausible = latent.plausible_ranks()
    frames = []
    spread = np.linspace(plausible[0], plausible[-1], MOST_RANKS).round().astype(int).tolist()
    others = sorted(set(spread) - {latent.fit.rank})
    shared = latent, test_at
    tests = runner.map(_test_at, shared, others, "Ranks") if runner else [_test_at(shared, rank) for rank in others]
    by_rank = {latent.fit.rank: in_use, **dict(zip(others, tests, strict=True))}
    for rank, found in sorted(by_rank.items()):
        if found is None:
            continue
        adjusted = adjust_p_values(found.p_value, settings.adjust)
        columns = verdict_columns(found.statistic, rank, found.p_value, adjusted, settings.significance)
        frames.append(pd.DataFrame({"rank": rank, **keys, **columns}))
    return pd.concat(frames, ignore_index=True)


def _test_at(
    shared: tuple[Latent, Callable[[Latent], HypothesisTest[Floats]]], rank: int
) -> HypothesisTest[Floats] | None:
    latent, test_at = shared
    try:
        return test_at(latent.at_rank(rank))
    except MethodError:  # The sample is too short for so many factors.
        return None


def warn_if_rank_matters(table: pd.DataFrame, latent: Latent, noun: str, significance: float, context: Context) -> str:
    """Warn if another rank reverses more verdicts than half the number of adjusted rejections at the rank in use.

    A verdict is reversed if the test does not reject at one rank, and rejects at the other after both the adjustment
    for multiple tests and a Bonferroni correction over the ranks. New rejections do not count at ranks so high that
    the last components are single assets' noise. A lone verdict is the whole finding, so any reversal of it counts.
    Returns a sentence for the finding, which is empty if there is no warning.
    """
    rank = latent.fit.rank
    ranks = table["rank"].unique()
    in_use = list(ranks).index(rank)
    p_values, adjusted = (table[column].to_numpy(float).reshape(len(ranks), -1) for column in ("p_value", "p_adjusted"))
    is_lone = p_values.shape[1] == 1
    clearly_rejected = adjusted < (significance if is_lone else significance / len(ranks))
    not_rejected = p_values > significance
    gained = (clearly_rejected & not_rejected[in_use]).sum(axis=1)
    lost = (not_rejected & clearly_rejected[in_use]).sum(axis=1)
    if gained.any():
        gained[ranks > max(rank, latent.ranks().common)] = 0
    reversing = ranks[2 * (gained + lost) > np.count_nonzero(adjusted[in_use] < significance)]
    if not len(reversing):
        return ""
    sentence = (
        f"{'The verdict is reversed' if is_lone else 'The verdicts change'} at {plural(len(reversing), 'rank')} "
        f"{listed(reversing)}, which {plural(len(reversing), 'is', 'are')} as plausible as {rank}."
    )
    worst = int(np.argmax(gained + lost))
    changes = [
        f"{counted(int(count[worst]), noun)} would {verb}"
        for count, verb in ((gained, "newly reject"), (lost, "no longer reject"))
        if count[worst]
    ]
    detail = "" if is_lone else f"At rank {ranks[worst]}, {' and '.join(changes)}."
    remedy = "See the table by_rank, and say which --rank you report."
    context.warn("rank_criteria_differ", sentences(sentence, detail, remedy))
    return sentence
