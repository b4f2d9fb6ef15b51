"""An estimate's row, the choice of lags, and the boundary of a grid."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from factorcli.analyses.common.estimates import estimate_row
from factorcli.analyses.common.lags import LongRun, resolve_lags
from factorcli.analyses.common.tuning import beyond_boundary
from factorcli.context import Context
from factorcli.errors import MethodError


@pytest.mark.parametrize("df, peer", [(7, stats.t(7)), (np.inf, stats.norm())])
def test_a_row_matches_scipy(df, peer):
    low, high = -3 + 2 * np.array(peer.interval(0.9))
    expected = {"alpha": -3, "se": 2, "t_stat": -1.5, "p_value": 2 * peer.sf(1.5), "ci_low": low, "ci_high": high}
    assert estimate_row("alpha", -3.0, 2.0, 0.1, df) == pytest.approx(expected)


def lags_for(lags, scores=None, frequency="monthly", **options):
    settings = SimpleNamespace(lags=lags, given_lags=lags if isinstance(lags, int) else None)
    panel = SimpleNamespace(frequency=frequency, n_periods=100)
    return resolve_lags(settings, panel, lambda: scores, Context(), **options)


@pytest.mark.parametrize(
    "options, most", [({}, 50), ({"periods_per_lag": 4}, 25), ({"periods_per_lag": 1}, 99), ({"n_periods": 21}, 10)]
)
def test_the_most_lags_that_may_be_given(options, most):
    assert lags_for(most, **options) == most
    with pytest.raises(MethodError, match=f"at most {most},"):
        lags_for(most + 1, **options)


def test_automatic_lags_and_their_lower_bound():
    uncorrelated, persistent = np.tile([1.0, 0, -1, 0], 25), np.repeat([1.0, -1], 50)
    assert lags_for(None, persistent, "integer", otherwise=3) == 3
    assert lags_for("auto", persistent, "integer") == lags_for(None, persistent) == 100 // 4
    assert lags_for(None, persistent, fewest_if_any=30) == 30
    assert lags_for(None, uncorrelated, fewest_if_any=30, otherwise=3) == 0


def test_the_lags_of_a_long_run_variance():
    assert LongRun(True, True).lags(lambda: 7, 10) == 7
    assert [LongRun(False, False, given).lags(lambda: 7, 10, otherwise=2) for given in (None, 0, 9)] == [2, 0, 9]
    with pytest.raises(MethodError, match="at most 8"):
        LongRun(False, False, 9).lags(lambda: 7, 10, most=8)


def test_only_a_choice_at_an_end_of_the_grid_looks_beyond_it():
    further = {"below": [1], "above": [8, 16]}
    assert [beyond_boundary((2, 4, 8), chosen, **further) for chosen in (2, 4, 8)] == [[1], [], [16]]
    assert beyond_boundary((2,), 2, **further) == []
