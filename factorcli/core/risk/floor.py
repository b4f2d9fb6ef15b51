"""A floor under variances, so that a stale price is not taken for a safe asset."""

import numpy as np

from factorcli.core.arrays import Floats, Mask

FLOOR = 0.25
"""As a share of the median variance."""
STALE_SHARE = 0.5
OTHER_CLASS = 0.1
"""An asset whose moves have under this share of the median variance is not taken for a stock."""
FEWEST_MOVES = 12
MIXED_SHARE = 0.02


def zero_shares(returns: Floats) -> Floats:
    """The share of each asset's observed returns that are zero, (N,)."""
    return np.sum(returns == 0, axis=0) / np.sum(~np.isnan(returns), axis=0)


def floored_variances(variances: Floats, returns: Floats, share: float | None = None) -> Floats:
    """(N,) variances raised to `share` of their median. None means a quarter, for the assets that may be stocks."""
    median = float(np.median(variances))
    if share is not None:
        return np.maximum(variances, share * median)
    return np.where(_may_be_stocks(returns), np.maximum(variances, FLOOR * median), variances)


def _may_be_stocks(returns: Floats) -> Mask:
    """Bonds and cash move by little even when they move. Where there are many, only stale prices are doubted."""
    n_moves = np.sum(np.abs(returns) > 0, axis=0)
    variances, stale = np.nanvar(returns, axis=0), zero_shares(returns) >= STALE_SHARE
    while_moving = variances * np.sum(~np.isnan(returns), axis=0) / n_moves
    calm = (while_moving < OTHER_CLASS * np.median(variances)) & ((n_moves >= FEWEST_MOVES) | ~stale)
    return ~calm & (stale | (calm.mean() <= MIXED_SHARE))
