"""The results of test-break, and the loadings in each regime."""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.loadings import verdict_columns
from factorcli.commands.test_break import TestBreak
from factorcli.core.latent.loadings.breaks import BreakTest, Regimes
from factorcli.core.latent.loadings.scores import ChiSquareTest
from factorcli.core.stats.multiple_testing import adjust_p_values


def results_table(
    latent: Latent, test: BreakTest, found: ChiSquareTest, regimes: Regimes, settings: TestBreak
) -> pd.DataFrame:
    fit, adjusted = test.fit, adjust_p_values(found.p_value, settings.adjust)
    change, usual = (
        np.linalg.norm(regimes.after - regimes.before, axis=1),
        np.linalg.norm(fit.loadings[:, : test.rank], axis=1),
    )
    change[np.isnan(found.statistic)] = np.nan
    return pd.DataFrame(
        {
            "asset": latent.panel.columns,
            **verdict_columns(found.statistic, test.rank, found.p_value, adjusted, settings.significance),
            "change": change * fit.scales,
            "relative_change": change / np.where(usual > 0, usual, np.nan),
            "n_before": regimes.n_before,
            "n_after": regimes.n_after,
            "reason": _reasons(test, found, regimes, is_search=not (settings.at or settings.before)),
        }
    )


def _reasons(test: BreakTest, found: ChiSquareTest, regimes: Regimes, *, is_search: bool) -> list[Any]:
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


def loadings_table(latent: Latent, regimes: Regimes) -> pd.DataFrame:
    fit = latent.fit
    before, after = ((loadings * fit.scales[:, None]).ravel() for loadings in (regimes.before, regimes.after))
    names = [f"F{number}" for number in range(1, fit.rank + 1)]
    labels = {"asset": np.repeat(latent.panel.columns, fit.rank), "factor": np.tile(names, fit.n_assets)}
    return pd.DataFrame({**labels, "before": before, "after": after, "change": after - before})
