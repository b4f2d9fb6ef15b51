"""Whether a series is a combination of the latent factors over the whole window.

The misfit, which is the residual sum of squares, is compared with what the error of the estimated factors would leave.
See docs/methods/spanning-test.md, which lists the constants below as tuned by simulation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.latent.factor_test.periods import Regression, regression
from factorcli.core.latent.factor_test.specification import NEGLIGIBLE, SpanningTest, exact_fit_error, obstacle
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.rank import Criteria, Ranks
from factorcli.core.latent.residuals import coupling_variances, residual_spectrum, softened_gaps
from factorcli.core.stats.hac import bartlett_weights
from factorcli.core.stats.ols import one_minus_leverage
from factorcli.core.stats.unbalanced_ols import weighted_grams

DEBIASING = 1.5
"""The slopes' squared length is reduced by this many times its sampling variance. Tuned."""
LEAST_KEPT = 0.01
"""It keeps at least this share, which is a tenth of the length. Tuned."""
SPARE_FACTORS = 4
"""The automatic rank is this many above the detectable factors. Tuned."""
FEWEST_FACTORS = 8
"""The automatic rank is at least this, where the sample allows. Tuned."""
PERIODS_PER_FACTOR = 5
"""The automatic rank leaves at least this many periods for each factor. Tuned."""
TIE = 4
"""Two eigenvalues are tied if their gap is under this many standard deviations of their coupling. Tuned."""
PERIODS_PER_COMPONENT = 4
"""Tied components join the factors only while each has this many periods. Tuned."""
ASSETS_PER_COMPONENT = 3
"""They join only while each has this many assets, too. Tuned."""


def generous_rank(criteria: Ranks, n_periods: int) -> int:
    """A rank above the detectable one. One factor too few rejects a true null, while a few extra cost little power."""
    wanted = max(criteria.detectable + SPARE_FACTORS, FEWEST_FACTORS)
    if not isinstance(criteria, Criteria):  # An unbalanced panel detects weaker factors, and each needs a new fit.
        wanted = criteria.detectable + 1
    return max(criteria.detectable, min(wanted, criteria.max_rank, n_periods // PERIODS_PER_FACTOR))


@dataclass(frozen=True)
class MissedVariance:
    """The shares of each of r true factors' variance that the r estimated ones are expected to miss."""

    components: Floats  # tau, (m - r, r): along each later component
    outside: Floats  # (r,): along the directions in which the panel does not vary
    common: Floats  # (r,): each factor's error from the largest shock that could move all assets alike
    coverage: tuple[Floats, Floats] | None
    """With gaps, the eigenvalues (T, r) and eigenvectors (T, r, r) of U'U over each period's non-missing assets."""


class WindowTest:
    """All m principal components of a panel, of which any number may then be taken as its factors."""

    def __init__(self, fit: FactorFit, lags: int = 0) -> None:
        later = residual_spectrum(fit)
        self.fit = fit
        self.lags = lags
        counts = fit.n_assets if fit.non_missing is None else fit.non_missing.sum(axis=1)
        self.assets_per_period = round(1 / float(np.mean(1 / counts)))  # the harmonic mean over periods
        self.values = np.concatenate([fit.singular_values**2, later.eigenvalues])  # (m,)
        self.periods = np.hstack([fit.factors / np.sqrt(fit.n_periods), later.periods])  # (T, m)
        self.assets = np.hstack([fit.directions, later.assets])  # (N, m)

    def tests(self, observed: Floats, rank: int) -> list[SpanningTest]:
        """For each column of the (T, K) `observed`, with NaN where a series does not exist."""
        if self.values[rank:].sum() <= NEGLIGIBLE * self.values[0]:
            raise exact_fit_error(rank)
        missed = cache(self._missed_variance)
        tied = np.flatnonzero(missed(rank).components[:, -1] > 1 / (1 + TIE**2))
        with_ties = min(rank + int(tied.max(initial=-1)) + 1, self.assets_per_period // ASSETS_PER_COMPONENT)
        return [self._test(series, rank, with_ties, missed) for series in observed.T]

    def _test(self, series: Floats, rank: int, with_ties: int, missed: Callable[[int], MissedVariance]) -> SpanningTest:
        """The last factor may have changed places with a component that ties with it, so those are fitted too."""
        plain = self._regression(series, rank)
        n_tested = len(plain.observed)
        n_fitted = max(rank, min(with_ties, n_tested // PERIODS_PER_COMPONENT, len(self.values) - 1))
        tested = self._regression(series, n_fitted)
        if reason := obstacle(plain) or obstacle(tested):
            return SpanningTest(n_tested, reason=reason)
        statistic, df = self._statistic(tested, missed(n_fitted))
        return SpanningTest(n_tested, statistic, df, plain.r2(), plain.r2(), plain.intercept, rank=rank)

    def _regression(self, series: Floats, rank: int) -> Regression:
        n_periods = self.fit.n_periods
        return regression(self.fit, series, np.arange(n_periods), self.periods[:, :rank] * np.sqrt(n_periods))

    def _missed_variance(self, rank: int) -> MissedVariance:
        n_periods, n_assets = self.fit.data.shape
        own = self.values[:rank]
        later = self.values[rank:]
        level = later.sum() / n_periods
        directions = self.assets[:, :rank]
        asset_overlaps = self.assets[:, rank:].T ** 2 @ _without_leverage(directions, 0) ** 2
        couplings = coupling_variances(own, later, level, asset_overlaps, self._period_overlaps(rank), n_periods)
        n_outside = max(n_periods - self.fit.demeaned - len(self.values), 0)
        return MissedVariance(
            couplings / softened_gaps(own, later, couplings) ** 2,
            n_outside / n_periods * (level / own) ** 2,
            directions.sum(axis=0) * np.sqrt(later[0] / (n_assets * own)),
            None if self.fit.non_missing is None else _coverage(directions, self.fit.non_missing),
        )

    def _period_overlaps(self, rank: int) -> Floats:
        """The Newey-West sums of squares of V_tj F_tk, (m - r, r), without forming those (T, m - r, r) products."""
        n_periods = self.fit.n_periods
        later = self.periods[:, rank:]
        factors = np.sqrt(n_periods) * _without_leverage(self.periods[:, :rank], self.fit.demeaned / n_periods)
        overlaps = later.T**2 @ factors**2
        for lag, weight in enumerate(bartlett_weights(self.lags, n_periods), 1):
            products = (later[lag:] * later[:-lag]).T @ (factors[lag:] * factors[:-lag])
            overlaps += 2 * weight * products
        return overlaps

    def _statistic(self, tested: Regression, missed: MissedVariance) -> tuple[float, int]:
        """The chi-square statistic and its degrees of freedom."""
        rank = tested.factors.shape[1]
        slopes = debiased_slopes(tested)
        weights = self._period_weights(tested, slopes, missed)
        later = self.periods[:, rank:]
        variances = len(weights) * np.einsum("t,tj,tj->j", weights, later, later) * (missed.components @ slopes**2)
        expected = variances.sum() + weights.sum() * (missed.outside @ slopes**2 + (missed.common @ slopes) ** 2)
        return misfit_statistic(tested, variances, expected, self.assets_per_period)

    def _period_weights(self, tested: Regression, slopes: Floats, missed: MissedVariance) -> Floats:
        """(T,): zero where the series is missing, one in a complete period, and more in one with gaps.

        There the error is that of a portfolio of the non-missing assets alone, and the residuals show only their part
        of the usual portfolio's.
        """
        if missed.coverage is None:
            return tested.kept.astype(float)
        shares, axes = missed.coverage
        squares = (slopes / np.sqrt(self.values[: len(slopes)]) @ axes) ** 2
        return tested.kept * np.sum(squares / shares, axis=1) / np.sum(squares * shares, axis=1)


def _coverage(directions: Floats, observed: Mask) -> tuple[Floats, Floats]:
    shares, axes = np.linalg.eigh(weighted_grams(directions, observed.T))
    return np.maximum(shares, 1 / len(directions)), axes


def _without_leverage(vectors: Floats, of_mean: float) -> Floats:
    """Each row of (n, r) orthonormal columns over the root of one less its leverage."""
    return vectors / np.sqrt(one_minus_leverage(of_mean + np.sum(vectors**2, axis=1, keepdims=True)))


def misfit_statistic(tested: Regression, variances: Floats, expected: float, n_assets: int) -> tuple[float, int]:
    """The residual sum of squares over its `expected` value, scaled to a chi-square, and its degrees of freedom.

    The degrees of freedom are Satterthwaite's, for a sum of independent squares with these `variances`. They also
    allow for `expected` being estimated from `n_assets` assets.
    """
    spread = variances @ variances / expected**2 + 1 / max(n_assets - tested.factors.shape[1], 1)
    df = int(np.clip(1 / spread, 1, tested.df))
    return float(df * tested.misfit / expected), df


def debiased_slopes(tested: Regression) -> Floats:
    """The (r,) slopes, shrunk for their sampling error, so that a series of pure noise is allowed no misfit."""
    rank = tested.factors.shape[1]
    regressors = tested.regressors
    slopes = tested.coefficients()[:rank]
    bias = DEBIASING * (tested.misfit / tested.df) * np.diag(np.linalg.inv(regressors.T @ regressors))[:rank].sum()
    return slopes * np.sqrt(max(1 - bias / (slopes @ slopes), LEAST_KEPT))
