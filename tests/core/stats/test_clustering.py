import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from factorcli.core.stats.clustering import ClusteredScores


def summed(scores, leverage=0.0):
    """From (T, N, k) scores, in a file that has one more unit that never appears."""
    _, n_units, n_scores = scores.shape
    sums = ClusteredScores(n_units + 1, 1, n_scores)
    for own in scores:
        sums.add(np.arange(n_units), own[:, None], np.full((n_units, 1), leverage))
    return sums


def test_with_both_kinds_of_dependence_the_variance_is_statsmodels_two_way_one():
    rng = np.random.default_rng(0)
    scores = 0.3 + rng.normal(size=(40, 1, 1)) + rng.normal(size=(1, 50, 1)) + rng.normal(size=(40, 50, 1))
    groups = np.indices((40, 50)).reshape(2, -1).T
    peer = sm.OLS(scores.ravel(), np.ones(2000)).fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True)
    test = summed(scores).test(0)
    # The peer scales the unclustered term, which is 3% of the variance, by 2000 / 1999.
    assert test.statistic == pytest.approx(peer.tvalues[0] ** 2, rel=1e-4)
    assert test.p_value == pytest.approx(peer.pvalues[0], rel=1e-3)


@pytest.mark.parametrize(("axis", "leverage"), [(0, 0.0), (1, 0.0), (0, 0.2)])
def test_where_one_way_has_all_the_variance_the_test_is_hotellings_on_its_sums(axis, leverage):
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(30, 30, 2))
    scores = 0.3 + noise - 0.9 * noise.mean(axis=1 - axis, keepdims=True)
    scores += rng.normal(size=(30, 30, 2)).mean(axis=axis, keepdims=True) * 5
    scores -= 0.9 * (scores.mean(axis=1 - axis, keepdims=True) - scores.mean(axis=(0, 1)))
    peer = sm.stats.test_mvmean(scores.sum(axis=axis))
    expected = peer.statistic * (1 - leverage)
    test = summed(scores, leverage).test(0)
    assert test.statistic == pytest.approx(expected)
    assert test.p_value == pytest.approx(stats.f.sf(expected, 2, 28))


@pytest.mark.parametrize("shape", [(2, 9, 2), (9, 2, 2), (1, 9, 1)])
def test_too_few_clusters_or_collinear_scores_give_no_test(shape):
    rng = np.random.default_rng(0)
    assert np.isnan(summed(rng.normal(size=shape)).test(0).p_value)
    assert np.isnan(summed(rng.normal(size=(9, 9, 1)) * [1, 2]).test(0).p_value)
