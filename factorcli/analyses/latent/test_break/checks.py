"""What can make a test of breaks misleading, and the warnings for it."""

import pandas as pd

from factorcli.analyses.latent.loadings import PERIODS_PER_COEFFICIENT
from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import MethodError

REGIME_PERIODS_PER_COEFFICIENT = PERIODS_PER_COEFFICIENT // 2
"""Each of the two regimes should have half of the periods that a whole sample needs."""


def check_results(results: pd.DataFrame, rank: int, is_search: bool, context: Context) -> None:
    tested, untested = results[results["statistic"].notna()], results[results["statistic"].isna()]
    if tested.empty:
        raise MethodError(
            f"No asset can be tested at rank {rank}. {untested['asset'].iloc[0]}: {untested['reason'].iloc[0]} "
            "Use longer regimes, or lower --rank."
        )
    if len(untested):
        context.warn(
            "assets_untested",
            f"No test for {counted(len(untested), 'asset')}: {some(untested['asset'])}. The column `reason` says why.",
        )
    lengths = tested[["n_before", "n_after"]]
    wanted = REGIME_PERIODS_PER_COEFFICIENT * (rank + 1)
    shortest = lengths.sum(axis=1) // 2 if is_search else lengths.min(axis=1)
    if short := int((shortest < wanted).sum()):
        context.warn(
            "short_regime",
            f"A regime has under {wanted} periods (as few as {shortest.min()}) for {counted(short, 'asset')} at rank "
            f"{rank}. The test then has little power and its p-value is rough. Use longer regimes, or lower --rank.",
        )
