"""The tested pairs, and their rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.latent.loadings import verdict_columns
from factorcli.commands.two_sample import TwoSample
from factorcli.core.arrays import Indices
from factorcli.core.latent.loadings.non_missing import SPARE_PERIODS
from factorcli.core.latent.loadings.pairs import PairResults, PairTest
from factorcli.core.stats.multiple_testing import adjust_p_values

REASONS = ("The two have too few periods in common.", "The difference between the two has too little noise.")
"""Why a pair has no test."""


class Comparisons:
    """All the tests of a run, adjusted as one family."""

    def __init__(self, assets: Sequence[str], test: PairTest, found: PairResults, settings: TwoSample) -> None:
        self.test = test
        self.found = found
        self.significance = settings.significance
        self.p_adjusted = adjust_p_values(found.p_value, settings.adjust)
        self._names = pd.CategoricalDtype(assets)
        self._loadings = np.ascontiguousarray(test.fit.loadings.T * test.scales)
        self._has_reasons = bool(np.isnan(found.p_value).any())

    def rows(self, first: Indices, second: Indices, places: Any) -> pd.DataFrame:
        """The pairs (first[k], second[k]), whose tests are at `places`. Text is categorical, to be quick and small."""
        found = self.found
        rank = self.test.fit.rank
        p_value = found.p_value[places]
        counts = found.n_periods[places].astype(np.int64)
        columns = {
            "asset_a": pd.Categorical.from_codes(first, dtype=self._names),
            "asset_b": pd.Categorical.from_codes(second, dtype=self._names),
            **verdict_columns(found.statistic[places], rank, p_value, self.p_adjusted[places], self.significance),
            "distance": np.sqrt(sum((factor[first] - factor[second]) ** 2 for factor in self._loadings)),
            "n_periods": counts,
        }
        if self._has_reasons:
            codes = np.where(np.isnan(p_value), counts >= rank + SPARE_PERIODS, -1)
            columns["reason"] = pd.Categorical.from_codes(codes, dtype=pd.CategoricalDtype(REASONS))
        return pd.DataFrame(columns, copy=False)

    def results(self, first: Indices, second: Indices, places: Any) -> pd.DataFrame:
        """The same as `rows`, with strings in place of categories."""
        rows = self.rows(first, second, places)
        return rows.assign(**{name: rows[name].tolist() for name in rows.select_dtypes("category")})


def listed_pairs(results: pd.DataFrame, *, as_given: bool) -> pd.DataFrame:
    """The rows to show: in the user's order, or else smallest statistic first and each pair once."""
    if as_given:
        return results
    ranked = results.sort_values("statistic", kind="stable")
    return ranked[~ranked[["asset_a", "asset_b"]].apply(frozenset, axis=1).duplicated()]
