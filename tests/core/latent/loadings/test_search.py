"""The search for a break at an unknown date, on a panel with gaps. See docs/methods/score-tests.md."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from factorcli.core.latent.loadings.breaks import RobustBreak
from factorcli.core.latent.loadings.non_missing import refit_non_missing
from factorcli.core.latent.loadings.search import (
    candidate_splits,
    largest_statistic,
    least_squares_splits,
    search_p_value,
)
from tests.core.panels import correlated_panel, fit_with_gaps

RANK = 2


@pytest.fixture(scope="module")
def breaks():
    """Asset 0 has just enough periods for two regimes, and asset 1 has one too few."""
    panel = correlated_panel(70, 24)
    panel[:20, 0] = panel[28:, 0] = panel[7:, 1] = panel[:23, 2] = panel[40:, 3] = panel[5::3, 4] = np.nan
    return RobustBreak(refit_non_missing(fit_with_gaps(panel, RANK, fill="median")))


def literal_p_value(pointwise, rank, steps):
    level = max(stats.chi2.isf(pointwise, rank), rank + 1)
    drift = 1 - (rank - 1) / level
    half = drift * np.sqrt(level * steps[steps > 0]) / 2
    nu = (stats.norm.cdf(half) - 0.5) / (half * (half * stats.norm.cdf(half) + stats.norm.pdf(half)))
    crossings = level * stats.chi2.pdf(level, rank) * drift * (steps[steps > 0] @ nu)
    return 1 - (1 - pointwise) * np.exp(-crossings / (1 - pointwise))


def test_the_candidates_are_percentiles_of_each_assets_own_periods(breaks):
    splits = candidate_splits(breaks)
    assert splits[:, 0].tolist() == [24] * 15
    assert not splits[:, 1].any()
    for asset in range(2, 6):
        periods = np.flatnonzero(breaks.fit.non_missing[:, asset])
        places = [int(percent * len(periods) / 100 + 0.5) for percent in range(15, 90, 5)]
        assert splits[:, asset].tolist() == periods[places].tolist()


@pytest.mark.parametrize("rank", [1, 4])
def test_the_p_value_is_the_chance_of_a_crossing(rank):
    pointwise = np.array([1e-6, 0.01, 0.2, 0.9])
    steps = np.array([0.4, 0, 0.1, 0.25])
    expected = [literal_p_value(one, rank, steps) for one in pointwise]
    assert_allclose(search_p_value(pointwise, rank, steps[:, None]), expected, rtol=1e-8)


def test_the_sup_test_measures_time_by_the_factors_variance(breaks):
    splits = candidate_splits(breaks)
    each = [breaks.at(row) for row in splits]
    found = largest_statistic(breaks, splits, each)
    assert np.isnan(found.p_value[1])
    for asset in range(2, 8):
        f = breaks.factors * breaks.fit.non_missing[:, [asset]]
        clock = [np.log(np.linalg.det(f[:at].T @ f[:at]) / np.linalg.det(f[at:].T @ f[at:])) for at in splits[:, asset]]
        statistic, pointwise = max((one.statistic[asset], one.p_value[asset]) for one in each)
        assert found.statistic[asset] == statistic
        assert found.p_value[asset] == pytest.approx(literal_p_value(pointwise, RANK, np.diff(clock) / RANK))


def test_the_date_minimises_the_squared_residuals_of_the_non_missing_cells(breaks):
    splits = candidate_splits(breaks)
    found = least_squares_splits(breaks, splits)
    assert found[:2].tolist() == [24, 0]
    for asset in range(2, 24):
        periods = np.flatnonzero(breaks.fit.non_missing[:, asset])
        squares = {}
        for date in periods[(periods >= splits[0, asset]) & (periods <= splits[-1, asset])]:
            regimes = periods[periods < date], periods[periods >= date]
            squares[date] = sum(np.linalg.lstsq(breaks.factors[at], breaks.fit.data[at, asset])[1][0] for at in regimes)
        assert found[asset] == min(squares, key=squares.get)
