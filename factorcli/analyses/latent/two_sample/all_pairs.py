"""Every pair i < j, kept as flat arrays in the order of the rows of a matrix's upper triangle."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from factorcli.analyses.latent.two_sample.comparisons import Comparisons
from factorcli.context import Context
from factorcli.core.arrays import Indices, blocks
from factorcli.core.latent.loadings.pairs import PairResults, PairTest
from factorcli.parallel.memory import require_memory
from factorcli.parallel.tasks import MOST_CHUNKS
from factorcli.reports.outcome import StreamedTable

BYTES_PER_PAIR = 64
"""The statistic, two p-values and a count, and the sort that adjusts the p-values."""
CHUNK_ROWS = 2**19
"""The table of pairs is written this many rows at a time, to bound its memory."""


def require_pair_memory(n_assets: int) -> None:
    n_pairs = int(_row_starts(n_assets)[-1])
    require_memory(BYTES_PER_PAIR * n_pairs, f"Testing {n_pairs:,} pairs", "Use --against, or fewer assets.")


def compare_all(test: PairTest, context: Context) -> PairResults:
    starts = _row_starts(test.fit.n_assets)
    assets = range(test.fit.n_assets - 1)
    found = PairResults(np.empty(starts[-1]), np.empty(starts[-1]), np.empty(starts[-1], np.int32))
    for asset, row in enumerate(context.runner.each(PairTest.with_following, test, assets, "Assets", MOST_CHUNKS)):
        places = slice(starts[asset], starts[asset + 1])
        found.statistic[places] = row.statistic
        found.p_value[places] = row.p_value
        found.n_periods[places] = row.n_periods
    return found


def closest_matches(compared: Comparisons) -> pd.DataFrame:
    """For each asset, the pair with the smallest statistic."""
    n_assets = compared.test.fit.n_assets
    starts = _row_starts(n_assets)
    assets = np.arange(n_assets)
    matches, places = np.empty((2, n_assets), np.intp)
    for asset in assets:
        earlier = starts[:asset] + asset - assets[:asset] - 1
        own = np.concatenate([earlier, np.arange(starts[asset], starts[asset + 1])])
        best = np.argmin(np.nan_to_num(compared.found.statistic[own], nan=np.inf))
        matches[asset] = best if best < asset else best + 1
        places[asset] = own[best]
    results = compared.results(assets, matches, places)
    unmatched = results["statistic"].isna()
    if unmatched.any():
        results.loc[unmatched, ["asset_b", "distance", "reason"]] = [None, np.nan, "No asset can be compared with it."]
    return results


def pairs_table(compared: Comparisons) -> StreamedTable:
    return StreamedTable(partial(_chunks, compared), len(compared.p_adjusted))


def _chunks(compared: Comparisons) -> Iterator[pd.DataFrame]:
    starts = _row_starts(compared.test.fit.n_assets)
    for part in blocks(int(starts[-1]), 1, CHUNK_ROWS):
        places = np.arange(part.start, part.stop)
        first = np.searchsorted(starts, places, side="right") - 1
        yield compared.rows(first, places - starts[first] + first + 1, part)


def _row_starts(n_assets: int) -> Indices:
    """Where each asset's pairs with later assets begin, and last of all the number of pairs, (N + 1,)."""
    return np.append(0, np.cumsum(np.arange(n_assets - 1, -1, -1)))
