"""The drawdown against its literal definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from factorcli.core.stats.growth import max_drawdown


@given(st.lists(st.floats(-0.9, 2), min_size=1, max_size=12))
def test_the_drawdown_is_the_worst_return_of_any_holding_period(series):
    spans = [series[first:stop] for stop in range(len(series) + 1) for first in range(stop + 1)]
    worst = min(np.prod(1 + np.array(span)) for span in spans)
    assert max_drawdown(np.array(series)) == pytest.approx(1 - worst, abs=1e-12)


def test_a_loss_of_everything_is_never_recovered():
    assert max_drawdown(np.array([0.1, -1.5, -1.5, 0.2])) == 1
