"""What can make the intervals of systematic-risk misleading, and the warnings for it."""

import numpy as np
import pandas as pd

from factorcli.analyses.latent.fit import Latent
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.systematic_risk.unbalanced import portfolio_noise
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.english import counted
from factorcli.inputs.tables.panel import Panel

FEWEST_PERIODS_PER_LAG = 25
"""Warn below this. A rule of thumb: the sample then spans too few volatility cycles to estimate their mean."""
DAYS_IN_A_DECADE = 2520
"""Ten years of 252 trading days."""
NEARBY_RANKS = 2
"""Only ranks this near the chosen one are compared with it. A rule of thumb: others are seldom the true rank."""
SHARE_OF_ASSETS_MOVED = 1 / 3
"""Warn if another rank moves more of the assets out of their intervals. A rule of thumb, whose rates of true and false
alarms are in docs/methods/systematic-risk.md."""


def warn_of_clustering(panel: Panel, lags: int, context: Context) -> None:
    """Daily samples under ten years always warn: one that shows no clustering may lie within a calm spell."""
    is_short_daily = panel.frequency == "daily" and panel.n_periods < DAYS_IN_A_DECADE
    if panel.n_periods < FEWEST_PERIODS_PER_LAG * lags or is_short_daily:
        context.warn(
            "volatility_clusters",
            f"Volatility clusters, and {panel.n_periods:,} periods cover few spells of high and low volatility. The "
            f"intervals allow for the clustering in the sample, with {counted(lags, 'lag')}, but understate long-run "
            "risk if the sample has no crisis. Use a longer sample where that risk matters.",
        )


def warn_of_rank(latent: Latent, results: pd.DataFrame, weights: Floats | None, context: Context) -> None:
    """Warn if a plausible rank nearby moves the portfolio's share, or those of many assets, out of their intervals."""
    rank = latent.fit.rank
    ranks = [other for other in latent.plausible_ranks() if abs(other - rank) <= NEARBY_RANKS]
    if len(ranks) == 1:
        return
    largest = latent.fit if ranks[-1] == rank else latent.at_rank(ranks[-1]).fit
    subjects = {"asset": ("the median asset's", _shares_by_rank(largest.loadings, _totals(largest)))}
    if weights is not None:
        subjects = {"portfolio": ("the portfolio's", _portfolio_shares(largest, weights)), **subjects}
    for kind, (whose, by_rank) in subjects.items():
        rows = results[results["kind"] == kind]
        own, low, high = (
            rows[[name]].to_numpy(float) for name in ("systematic_share", "share_ci_low", "share_ci_high")
        )
        ends = np.clip(own + by_rank[:, [ranks[0] - 1, ranks[-1] - 1]] - by_rank[:, [rank - 1]], 0, 1)
        if (outside := np.mean((ends < low) | (ends > high), axis=0).max()) > SHARE_OF_ASSETS_MOVED:
            moved = f"{outside:.0%} of the assets leave their intervals" if kind == "asset" else "leaves its interval"
            least, most = np.nanmedian(ends, axis=0)
            context.warn(
                "rank_criteria_differ",
                f"The figures are for {counted(rank, 'factor')}, but {ranks[0]} to {ranks[-1]} are plausible. Over "
                f"those, {whose} systematic share runs from {least:.1%} to {most:.1%}, and {moved}. Choose the "
                "number of factors with --rank.",
            )
            return


def _portfolio_shares(fit: FactorFit, weights: Floats) -> Floats:
    scaled = (weights * fit.scales)[:, None]
    loadings = scaled.T @ fit.loadings
    if isinstance(fit, UnbalancedFit):
        return _shares_by_rank(
            loadings, np.sum(loadings**2) + np.mean(portfolio_noise(fit, scaled[:, 0]) ** 2, keepdims=True)
        )
    return _shares_by_rank(loadings, np.mean((fit.data @ scaled) ** 2, axis=0))


def _totals(fit: FactorFit) -> Floats:
    """Each asset's variance, at the factors' volatility over the whole sample."""
    return np.sum(fit.loadings**2, axis=1) + fit.model.noise if isinstance(fit, UnbalancedFit) else fit.variances


def _shares_by_rank(loadings: Floats, totals: Floats) -> Floats:
    """Systematic shares at ranks 1 to r, (n, r), from (n, r) loadings and (n,) total variances."""
    return np.cumsum(loadings**2, axis=1) / np.where(totals > 0, totals, np.inf)[:, None]
