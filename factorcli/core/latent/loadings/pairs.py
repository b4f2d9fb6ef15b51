"""Tests that two assets have the same loadings. With gaps, a pair is compared in the periods that both have."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from factorcli.core.arrays import Floats, Indices, blocks
from factorcli.core.latent.factor_error import factor_error
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.loadings.non_missing import NO_NOISE, SPARE_PERIODS
from factorcli.core.latent.loadings.scores import ScoreTest
from factorcli.core.latent.loadings.wandering import Wandering
from factorcli.core.latent.noise_covariance import NoiseCovariance, residual_variances
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.core.stats.distributions import chi_square_p_value
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.inverses import invert_each
from factorcli.core.stats.ols import one_minus_leverage, with_intercept
from factorcli.core.stats.unbalanced_ols import weighted_grams

BATCH_CELLS = 2**18
"""The cells tested at once, which bounds the size of temporary arrays."""
CORRELATED_WEIGHT = 1.25
"""Scales up the bias from the leading residual components, to stand for the omitted ones too. Tuned by simulation: see
(2.5a) in docs/methods/score-tests.md.
"""


@dataclass(frozen=True)
class PairResults(HypothesisTest[Floats]):
    n_periods: Indices  # (n,): the periods in which both assets were observed


class PairTest(ABC):
    """Loadings are compared after multiplying each asset by its entry of `scales`, to undo standardising."""

    def __init__(self, fit: FactorFit, scales: Floats | None = None) -> None:
        self.fit = fit
        self.scales = np.ones(fit.n_assets) if scales is None else scales
        self._series = np.multiply(fit.centred().T, self.scales[:, None], order="C")
        self._squares = np.vecdot(self._series, self._series)
        self._non_missing = None if fit.non_missing is None else np.ascontiguousarray(fit.non_missing.T)

    def pairs(self, first: Indices, second: Indices) -> PairResults:
        """The pairs (first[k], second[k])."""
        parts = blocks(len(first), self.fit.n_periods, BATCH_CELLS)
        return _joined([self._batch(first[part], second[part]) for part in parts])

    def with_following(self, asset: int) -> PairResults:
        """The pairs (asset, j) for every j after it."""
        parts = blocks(self.fit.n_assets - asset - 1, self.fit.n_periods, BATCH_CELLS)
        later = (slice(asset + 1 + part.start, asset + 1 + part.stop) for part in parts)
        return _joined([self._batch(slice(asset, asset + 1), others) for others in later])

    def _batch(self, first: Any, second: Any) -> PairResults:
        differences = self._series[first] - self._series[second]
        counts = np.full(len(differences), self.fit.n_periods)
        both = None
        if self._non_missing is not None:
            both = (self._non_missing[first] & self._non_missing[second]).astype(float)
            counts = both.sum(axis=1).astype(np.intp)
            if self.fit.demeaned:
                differences -= (np.vecdot(differences, both) / np.maximum(counts, 1))[:, None]
            differences *= both
        test = self._test(differences, both, first, second)
        identical = np.vecdot(differences, differences) <= NO_NOISE * self._squares[first]
        test.statistic[identical] = 0
        test.p_value[identical] = 1
        short = counts < self.fit.rank + SPARE_PERIODS
        test.statistic[short] = test.p_value[short] = np.nan
        return PairResults(test.statistic, test.p_value, counts)

    @abstractmethod
    def _test(self, differences: Floats, both: Floats | None, first: Any, second: Any) -> HypothesisTest[Floats]:
        """`differences` is x_i - x_j, (n, T), and zero where `both` is."""


class PublishedPairs(PairTest):
    """T |b_i - b_j|^2 / Var(e_i - e_j) is chi-square with r degrees (Fan, Yan and Zheng 2024, Theorem 4)."""

    def __init__(self, noise: NoiseCovariance, scales: Floats | None = None) -> None:
        super().__init__(noise.fit, scales)
        self._noise = noise
        self._variances = noise.variances * self.scales**2

    def _test(self, differences: Floats, both: Floats | None, first: Any, second: Any) -> HypothesisTest[Floats]:
        fit = self.fit
        scores = differences @ self.fit.factors
        if both is None:
            explained = np.sum(scores**2, axis=1) / fit.n_periods
        else:
            inverses = invert_each(weighted_grams(with_intercept(fit.factors, fit.demeaned), both.T))
            explained = np.einsum("nk,nkl,nl->n", scores, inverses[:, : fit.rank, : fit.rank], scores)
        shared = self._noise.block(first, second)[0] if isinstance(first, slice) else self._noise.entries(first, second)
        variance = self._variances[first] + self._variances[second]
        variance -= 2 * shared * self.scales[first] * self.scales[second]
        statistic = explained / np.where(variance * fit.n_periods > NO_NOISE * self._squares[first], variance, np.nan)
        return HypothesisTest(statistic, chi_square_p_value(statistic, fit.rank))


class RobustPairs(PairTest):
    """The score test of sum f_t d_t, for d = x_i - x_j, allowing for the error of the estimated factors.

    Under the null, any loading of d on an estimated factor comes from residual components that the factor has absorbed.
    So the variance also counts that loading as an exposure to the first residual component. This keeps the test's size
    when their eigenvalues are almost tied. See docs/methods/score-tests.md.
    """

    def __init__(
        self,
        fit: FactorFit,
        scales: Floats | None = None,
        lags: int = 0,
        noise_bias: bool = False,
        wandering: Wandering | None = None,
    ) -> None:
        """`noise_bias` allows for the assets' noise in the factors, which no number of periods averages out."""
        super().__init__(fit, scales)
        error = factor_error(fit)
        self._rotation_variances = np.sum(error.influence[:1] ** 2, axis=(0, 1))[:, None] / fit.n_periods
        self._score_test = ScoreTest(fit.factors, error, lags)
        self._sums = self._score_test.sums(self._series)
        self._correlated = CORRELATED_WEIGHT * error.asset_variances.T
        self._own = self.scales * _own_noise(fit)
        self._noise_bias = noise_bias
        self._wandering = wandering
        self._variances = residual_variances(fit) * self.scales**2

    def with_noise_bias(self) -> "RobustPairs":
        """The same test under `noise_bias`, sharing all that has been computed."""
        test = copy(self)
        test._noise_bias = True
        return test

    def _test(self, differences: Floats, both: Floats | None, first: Any, second: Any) -> HypothesisTest[Floats]:
        sums = self._sums[:, first] - self._sums[:, second] if both is None else self._score_test.sums(differences)
        counts = self.fit.n_periods if both is None else both.sum(axis=1)
        own = (counts * (self._own[:, first] - self._own[:, second])) ** 2

        def extra(scores: Floats, exposures: Floats) -> Floats:
            rotation = self._rotation_variances * scores**2
            return rotation + self._correlated @ exposures**2 + own if self._noise_bias else rotation

        test = self._score_test(differences, sums, extra)
        if self._wandering is None:
            return test
        return self._wandering.of_differences(first, second, self._variances).applied(test)


def _own_noise(fit: FactorFit) -> Floats:
    """The covariance of each factor with each asset's noise, (r, N).

    An unbalanced fit weights assets by their precision. Two assets with equal loadings then have the same covariance,
    which cancels in their difference.
    """
    if isinstance(fit, UnbalancedFit):
        return np.zeros((fit.rank, fit.n_assets))
    remainders = one_minus_leverage(np.sum(fit.directions**2, axis=1))
    return fit.directions.T * (residual_variances(fit) / remainders) / fit.singular_values[:, None]


def _joined(parts: list[PairResults]) -> PairResults:
    columns = zip(*((part.statistic, part.p_value, part.n_periods) for part in parts), strict=True)
    return PairResults(*map(np.concatenate, columns))
