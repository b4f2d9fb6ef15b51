"""The results of test-break, and the loadings in each regime."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import long_table
from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.loadings import verdict_columns, verdict_counts
from factorcli.analyses.latent.test_break.fits import Breaks
from factorcli.commands.test_break import TestBreak
from factorcli.core.arrays import Floats
from factorcli.core.latent.loadings.breaks import BreakTest, Regimes
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.multiple_testing import adjust_p_values

NO_GROUP = "(no group)"


def break_tables(
    latent: Latent, breaks: Breaks, split: int | None, groups: list[str | None] | None, settings: TestBreak
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The results and the loadings. Without a `split`, each asset's regimes meet at its own estimated break date."""
    splits = breaks.searched_splits() if split is None else np.full(latent.fit.n_assets, split)
    regimes = breaks.test.regimes(splits)
    results = _results(latent, breaks.test, breaks.found, regimes, settings)
    if split is None:
        dates = pd.Series(np.array(latent.panel.labels)[splits]).where(~np.isnan(breaks.found.statistic))
        results.insert(1, "break_date", dates)
    if groups is not None:
        results.insert(1, "group", [group or NO_GROUP for group in groups])
    return results, _loadings(latent, regimes)


def _results(
    latent: Latent, test: BreakTest, found: HypothesisTest[Floats], regimes: Regimes, settings: TestBreak
) -> pd.DataFrame:
    fit = test.fit
    adjusted = adjust_p_values(found.p_value, settings.adjust)
    change = np.linalg.norm(regimes.after - regimes.before, axis=1)
    size = np.linalg.norm(fit.loadings[:, : test.rank], axis=1)
    change[np.isnan(found.statistic)] = np.nan
    return pd.DataFrame(
        {
            "asset": latent.panel.columns,
            **verdict_columns(found.statistic, test.rank, found.p_value, adjusted, settings.significance),
            "change": change * fit.scales,
            "relative_change": change / np.where(size > 0, size, np.nan),
            "n_before": regimes.n_before,
            "n_after": regimes.n_after,
            "reason": _reasons(test, found, regimes, is_search=not (settings.at or settings.before)),
        }
    )


def _reasons(test: BreakTest, found: HypothesisTest[Floats], regimes: Regimes, *, is_search: bool) -> list[Any]:
    reasons: list[Any] = [None] * test.fit.n_assets
    for asset in np.flatnonzero(np.isnan(found.statistic)):
        before, after = regimes.n_before[asset], regimes.n_after[asset]
        if min(before, after) < test.shortest_regime:
            has = f"{before + after} periods in all" if is_search else f"{before} periods before and {after} after"
            reasons[asset] = f"It has {has}; each regime needs {test.shortest_regime}."
        elif test.noiseless[asset]:
            reasons[asset] = "The factors explain it exactly, so there is no noise to judge a change by."
        else:
            reasons[asset] = "Its noise or the factors vary too little in one regime."
    return reasons


def _loadings(latent: Latent, regimes: Regimes) -> pd.DataFrame:
    before, after = (loadings * latent.fit.scales[:, None] for loadings in (regimes.before, regimes.after))
    return long_table("asset", latent.panel.columns, before=before, after=after, change=after - before)


def groups_table(results: pd.DataFrame, significance: float) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "group": group,
            "n_assets": len(members),
            **verdict_counts(members["p_value"], members["p_adjusted"], significance),
            "median_change": members["change"].dropna().median(),
        }
        for group, members in results.groupby("group")
    )
    table["share_rejected"] = table["n_rejected"] / table["n_tests"].where(table["n_tests"] > 0)
    return table.sort_values("share_rejected", ascending=False, kind="stable", ignore_index=True)


def clearest_first(results: pd.DataFrame) -> pd.DataFrame:
    return results.sort_values(["p_value", "statistic"], ascending=[True, False], kind="stable")
