"""What a dollar grows to, and its worst fall."""

import numpy as np

from factorcli.core.arrays import Floats


def growth(returns: Floats) -> Floats:
    """(T, ...) returns to the (T + 1, ...) values of a dollar, from 1.

    A missing return leaves the value as it was. A loss of 100% or more, which a short position can have, ends it at 0.
    """
    gross = np.maximum(1 + np.nan_to_num(returns), 0)
    with np.errstate(over="ignore"):  # Prices that were read as returns overflow, and have a warning of their own.
        return np.cumprod(np.concatenate([np.ones_like(gross[:1]), gross]), axis=0)


def max_drawdown(returns: Floats) -> Floats:
    """The largest fall in `growth` from an earlier peak, as a share of that peak."""
    values = growth(returns)
    with np.errstate(invalid="ignore"):
        return np.max(1 - values / np.maximum.accumulate(values, axis=0), axis=0)
