"""The folds of cross-validation over periods."""

from typing import Literal

import numpy as np

from factorcli.core.arrays import Indices

Layout = Literal["blocks", "proportional", "interleaved"]


def fold_numbers(
    n_periods: int, n_folds: int, rng: np.random.Generator | None = None, *, layout: Layout = "blocks"
) -> Indices:
    """(T,): the fold, from 0 to K - 1, in which each period is held out. Sizes differ by at most one.

    `blocks` are consecutive, with the longer ones first. `proportional` blocks put period t in fold floor(t K / T),
    which spreads the longer ones out. `interleaved` puts it in fold t mod K. With `rng` the periods are shuffled, and
    the layout decides only which partition a seed gives.
    """
    order = np.arange(n_periods) if rng is None else rng.permutation(n_periods)
    if layout == "interleaved":
        return order % n_folds
    if layout == "proportional":
        return order * n_folds // n_periods
    numbers = np.empty(n_periods, np.intp)
    for number, block in enumerate(np.array_split(order, n_folds)):
        numbers[block] = number
    return numbers


def make_folds(
    n_periods: int, n_folds: int = 3, rng: np.random.Generator | None = None, *, layout: Layout = "blocks"
) -> list[Indices]:
    """The periods that each fold holds out, ascending. See `fold_numbers`."""
    numbers = fold_numbers(n_periods, n_folds, rng, layout=layout)
    return [np.flatnonzero(numbers == number) for number in range(n_folds)]
