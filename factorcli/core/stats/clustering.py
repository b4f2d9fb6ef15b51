"""The test that a panel's scores have mean zero, when they are dependent within a unit and within a period."""

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.stats.hypothesis_tests import HypothesisTest, f_test
from factorcli.core.stats.ols import is_invertible, one_minus_leverage
from factorcli.core.stats.power import detectable_noncentrality


class ClusteredScores:
    """The sums that S tests of k scores each need. Periods are added one at a time, so the panel is never held."""

    def __init__(self, n_units: int, n_tests: int, n_scores: int) -> None:
        self.by_period: list[Floats] = []
        self.by_unit = np.zeros((n_units, n_tests, n_scores))
        self.products = np.zeros((n_tests, n_scores, n_scores))
        self.counts = np.zeros(n_units, int)

    def add(self, units: Indices, scores: Floats, leverage: Floats) -> None:
        """One period's (n,) distinct units, their (n, S, k) scores, and their (n, S) leverages in its cross-section.

        A residual's variance falls short by its leverage, which is made up as in HC2. The sums by period need no such
        step.
        """
        self.by_period.append(scores.sum(axis=0))
        scaled = scores / np.sqrt(one_minus_leverage(leverage))[..., None]
        self.by_unit[units] += scaled
        self.products += scaled.transpose(1, 2, 0) @ scaled.transpose(1, 0, 2)
        self.counts[units] += 1

    def test(self, index: int, columns: slice = slice(None)) -> HypothesisTest[float]:
        """Hotelling's F test of these scores. It is NaN if their sums by unit or by period are collinear.

        The variance is clustered by unit, by period, and by both (Cameron, Gelbach and Miller 2011; Thompson 2011). The
        last is a difference, which can be far too small or not positive, so the largest of the three p-values counts.
        """
        total = np.sum([sums[index, columns] for sums in self.by_period], axis=0)
        tests = [_hotelling(total, variance, n_clusters) for variance, n_clusters in self._variances(index, columns)]
        return max(tests, key=lambda test: (test.p_value, -test.statistic), default=HypothesisTest(np.nan, np.nan))

    def detectable(self, index: int, slope: Floats, metric: Floats, significance: float) -> float:
        """The size √(θ' metric θ) at which `test` finds an effect θ with 80% power, in its hardest direction.

        The scores' total has the mean `slope` θ, and its variance is taken to be the same under the alternative.
        """
        sizes = []
        for variance, n_clusters in self._variances(index, slice(None)):
            covariance = np.linalg.solve(slope, np.linalg.solve(slope, variance).T)
            noncentrality = detectable_noncentrality(significance, len(slope), n_clusters - len(slope))
            sizes.append(float(np.sqrt(noncentrality * np.linalg.eigvals(covariance @ metric).real.max())))
        return max(sizes, default=np.nan)

    def _variances(self, index: int, columns: slice) -> list[tuple[Floats, int]]:
        """Each variance of the scores' total, with its number of clusters. There is none if there is no test."""
        periods = np.array([sums[index, columns] for sums in self.by_period])
        units = self.by_unit[self.counts > 0, index, columns]
        fewest = min(len(units), len(periods))
        if fewest <= periods.shape[1]:
            return []
        by_unit, by_period = (len(sums) * np.atleast_2d(np.cov(sums.T)) for sums in (units, periods))
        if not (is_invertible(by_unit) and is_invertible(by_period)):
            return []
        variances = [(by_unit, len(units)), (by_period, len(periods))]
        scaled_total = units.sum(axis=0)
        unclustered = self.products[index, columns, columns] - np.outer(scaled_total, scaled_total) / self.counts.sum()
        if is_invertible(by_both := by_unit + by_period - unclustered):
            variances.append((by_both, fewest))
        return variances


def _hotelling(total: Floats, variance: Floats, n_clusters: int) -> HypothesisTest[float]:
    df = len(total)
    wald = total @ np.linalg.solve(variance, total)
    return f_test(wald * (n_clusters - df) / (df * (n_clusters - 1)), df, n_clusters - df)
