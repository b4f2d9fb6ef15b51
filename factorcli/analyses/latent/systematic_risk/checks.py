"""What can make the intervals of systematic-risk misleading, and the warnings for it."""

import numpy as np
import pandas as pd

from factorcli.analyses.latent.fit import Latent
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.factors import FactorFit
from factorcli.inputs.words import counted

FEW_SPELLS = 25
"""With fewer stretches as long as the lags, the level of volatility is itself poorly known."""
MOST_ASSETS = 0.5


def warn_of_clustering(n_periods: int, lags: int, context: Context) -> None:
    if n_periods < FEW_SPELLS * lags:
        context.warn(
            "volatility_clusters",
            f"Volatility comes in long spells ({lags} lags in {n_periods:,} periods). The intervals allow for that, "
            "but a sample of so few spells may lack a crisis, and then falls short of the long-run risk. Use a longer "
            "sample, or --lags 0 for the risk of these periods alone.",
        )


def warn_of_rank(latent: Latent, results: pd.DataFrame, weights: Floats | None, context: Context) -> None:
    """Warn if another plausible rank moves the portfolio's share, or those of most assets, out of their intervals."""
    ranks, rank = latent.plausible_ranks(), latent.fit.rank
    if len(ranks) == 1:
        return
    fullest = latent.fit if ranks[-1] == rank else latent.at_rank(ranks[-1]).fit
    subjects = {"asset": ("the median asset's", _shares_by_rank(fullest.loadings, fullest.data))}
    if weights is not None:
        subjects = {"portfolio": ("the portfolio's", _portfolio_shares(fullest, weights)), **subjects}
    for kind, (whose, by_rank) in subjects.items():
        rows = results[results["kind"] == kind]
        own, low, high = (
            rows[[name]].to_numpy(float) for name in ("systematic_share", "share_ci_low", "share_ci_high")
        )
        ends = np.clip(own + by_rank[:, [ranks[0] - 1, ranks[-1] - 1]] - by_rank[:, [rank - 1]], 0, 1)
        if np.mean((ends < low) | (ends > high), axis=0).max() > MOST_ASSETS:
            least, most = np.nanmedian(ends, axis=0)
            context.warn(
                "rank_criteria_differ",
                f"The figures are for {counted(rank, 'factor')}, and {ranks[0]} to {ranks[-1]} are plausible. Over "
                f"those, {whose} systematic share runs from {least:.1%} to {most:.1%}, beyond its interval. Say what "
                "counts as systematic with --rank.",
            )
            return


def _portfolio_shares(fit: FactorFit, weights: Floats) -> Floats:
    scaled = (weights * fit.scales)[:, None]
    return _shares_by_rank(scaled.T @ fit.loadings, fit.data @ scaled)


def _shares_by_rank(loadings: Floats, series: Floats) -> Floats:
    """Of (T, n) series with (n, r) loadings, at each rank from 1."""
    totals = np.einsum("tn,tn->n", series, series) / len(series)
    return np.cumsum(loadings**2, axis=1) / np.where(totals > 0, totals, np.inf)[:, None]
