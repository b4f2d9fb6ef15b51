"""Folds, against partitions written out in full."""

import numpy as np
import pytest

from factorcli.core.stats.folds import fold_numbers, make_folds

NUMBERS = {
    "blocks": [0, 0, 0, 1, 1, 1, 2, 2, 3, 3],
    "proportional": [0, 0, 0, 1, 1, 2, 2, 2, 3, 3],
    "interleaved": [0, 1, 2, 3, 0, 1, 2, 3, 0, 1],
}


@pytest.mark.parametrize("layout", NUMBERS)
def test_each_layout_and_its_shuffle(layout):
    assert fold_numbers(10, 4, layout=layout).tolist() == NUMBERS[layout]
    order = np.random.default_rng(1).permutation(10)
    shuffled = fold_numbers(10, 4, np.random.default_rng(1), layout=layout)
    assert shuffled[order if layout == "blocks" else np.argsort(order)].tolist() == NUMBERS[layout]


def test_the_periods_held_out():
    assert [fold.tolist() for fold in make_folds(8)] == [[0, 1, 2], [3, 4, 5], [6, 7]]
    assert [fold.tolist() for fold in make_folds(5, 2, layout="interleaved")] == [[0, 2, 4], [1, 3]]
    shuffled = make_folds(8, 2, np.random.default_rng(1))
    assert shuffled[0].tolist() == sorted(np.random.default_rng(1).permutation(8)[:4])
