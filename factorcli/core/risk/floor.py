"""A floor under variances, so that a stale price is not taken for a safe asset."""

import numpy as np

from factorcli.core.arrays import Floats, Mask

FLOOR = 0.25
"""The default floor, as a share of the median variance. Tuned on the first group of backtests in docs/methods/risk-
covariances.md."""
STALE_SHARE = 0.5
"""A price is stale if at least this share of its returns are zero. A rule of thumb."""
BOND_VARIANCE_SHARE = 0.1
"""An asset is taken for a bond or cash if its variance, over the periods in which it moved, is under this share of the
median. A rule of thumb: that is about a third of the median volatility."""
MIN_NONZERO_RETURNS = 12
"""A stale price needs this many nonzero returns to show that it is a bond or cash. A rule of thumb."""
MIXED_SHARE = 0.02
"""A panel mixes asset classes if more than this share of its assets look like bonds or cash. A rule of thumb."""


def zero_shares(returns: Floats) -> Floats:
    """The share of each asset's observed returns that are zero, (N,)."""
    return np.sum(returns == 0, axis=0) / np.sum(~np.isnan(returns), axis=0)


def floored_variances(variances: Floats, returns: Floats, share: float | None = None) -> Floats:
    """Raise (N,) variances to `share` of their median. By default it is FLOOR, and bonds and cash are exempt."""
    median = float(np.median(variances))
    if share is not None:
        return np.maximum(variances, share * median)
    return np.where(_may_be_stocks(returns), np.maximum(variances, FLOOR * median), variances)


def _may_be_stocks(returns: Floats) -> Mask:
    """The assets to which the default floor applies.

    Bonds and cash are exempt, and are known by their small nonzero returns. In a panel with many of them the median
    says little about any one asset, so only stale prices are floored.
    """
    n_moves = np.sum(np.abs(returns) > 0, axis=0)
    variances = np.nanvar(returns, axis=0)
    stale = zero_shares(returns) >= STALE_SHARE
    while_moving = variances * np.sum(~np.isnan(returns), axis=0) / n_moves
    calm = (while_moving < BOND_VARIANCE_SHARE * np.median(variances)) & ((n_moves >= MIN_NONZERO_RETURNS) | ~stale)
    return ~calm & (stale | (calm.mean() <= MIXED_SHARE))
