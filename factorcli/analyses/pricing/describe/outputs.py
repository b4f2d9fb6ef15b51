"""The stored tables of describe."""

import numpy as np
import pandas as pd

from factorcli.analyses.common.frames import wide_table
from factorcli.analyses.common.means import adjust_means, mean_table, record_lags
from factorcli.analyses.common.summary import series_extents
from factorcli.commands.describe import Describe
from factorcli.context import Context
from factorcli.core.stats.growth import max_drawdown
from factorcli.inputs.tables.panel import Panel

MOST_CORRELATED = 1000
"""The most series whose correlations are stored: a million cells."""
FEWEST_SHARED = 12
"""The periods that two series must share to have a correlation, unless the sample has fewer. A rule of thumb."""
FEWEST_FOR_CORRELATION = 3
"""Any two points lie on a line."""


def series_table(panel: Panel, settings: Describe, context: Context) -> pd.DataFrame:
    """Each series chooses its own lags, so that only its adjusted p-value depends on which others are described."""
    means = mean_table(panel.values, panel, settings, context, share_lags=False)
    record_lags(means, settings, context)
    means = adjust_means(means, pd.Series(0, means.index), settings)
    table = pd.concat([means.drop(columns="reason"), _moments(panel), series_extents(panel)], axis=1)
    table.insert(0, "asset", panel.columns)
    is_short = table.isna().any(axis=1) & means["reason"].isna()
    return table.assign(reason=means["reason"].mask(is_short, "It has too few periods for some of the figures."))


def _moments(panel: Panel) -> pd.DataFrame:
    """Skewness and excess kurtosis have the usual corrections for a short sample (Joanes and Gill 1998, G1 and G2)."""
    returns = pd.DataFrame(panel.values)
    varies = returns.max() > returns.min()
    std = returns.std().where(varies)
    scores = (returns - returns.mean()) / std
    previous = scores.shift()
    has_pairs = (scores * previous).count() >= FEWEST_FOR_CORRELATION
    with np.errstate(invalid="ignore", divide="ignore"):  # a series may be constant but for its first or last value
        autocorrelation = scores.loc[:, has_pairs].corrwith(previous.loc[:, has_pairs])
    figures = {
        "std": std.mask(~varies & (returns.count() > 1), 0),
        "sharpe": returns.mean() / std,
        "skewness": scores.skew(),
        "kurtosis": scores.kurt(),
        "autocorrelation": autocorrelation.reindex(returns.columns),
        "max_drawdown": max_drawdown(panel.values),
    }
    return pd.DataFrame(figures)


def correlation_table(panel: Panel, context: Context) -> pd.DataFrame | None:
    """The matrix of correlations, each over the periods that its two series share."""
    if panel.n_assets > MOST_CORRELATED:
        context.warn(
            "correlations_skipped",
            f"Correlations are computed for up to {MOST_CORRELATED:,} series, and there are {panel.n_assets:,}. "
            "Choose some with --asset.",
        )
        return None
    fewest = max(min(FEWEST_SHARED, panel.n_periods), FEWEST_FOR_CORRELATION)
    matrix = pd.DataFrame(panel.values).corr(min_periods=fewest).to_numpy()
    return wide_table("asset", panel.columns, panel.columns, matrix)
