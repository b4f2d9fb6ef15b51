"""Tests that an asset's loadings are the same in two regimes. A split is the first period of the second regime."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, blocks
from factorcli.core.latent.factor_error import FactorError, factor_error
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.loadings.non_missing import NO_NOISE, SPARE_PERIODS, cohorts_of
from factorcli.core.latent.loadings.scores import ScoreTest
from factorcli.core.latent.loadings.wandering import Wandering, estimate_wandering
from factorcli.core.latent.noise_covariance import NoiseCovariance, residual_variances
from factorcli.core.stats.distributions import chi_square_p_value
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.inverses import invert_each
from factorcli.core.stats.ols import is_invertible, leverages, one_minus_leverage, with_intercept

BATCH_CELLS = 2**19
"""The cells tested at once, which bounds the size of temporary arrays."""
EQUAL_WEIGHT = 0.25
"""How far each period's variance is shrunk towards the mean, so that no period gets over four times the usual weight.
Tuned by simulation (docs/methods/score-tests.md).
"""


@dataclass(frozen=True)
class Regimes:
    """Each regime's own regression, in the units of `fit.data`. NaN where an asset cannot be tested."""

    before: Floats  # (N, r)
    after: Floats  # (N, r)
    n_before: Indices  # (N,)
    n_after: Indices  # (N,)


class BreakTest(ABC):
    """What the tests of breaks share. `fit` covers both regimes.

    The loadings on `factors` are tested. The loadings on `controls` are held equal in the two regimes.
    """

    intercepts = False
    """Whether each regime has a mean of its own."""

    noiseless: Mask
    """The assets that the factors and controls explain exactly, (N,)."""

    def __init__(self, fit: FactorFit, factors: Floats, controls: Floats) -> None:
        self.fit = fit
        self.factors = factors
        self.controls = controls
        self.rank = factors.shape[1]
        self.cohorts = cohorts_of(fit)
        self.shortest_regime = self.rank + SPARE_PERIODS + (controls.shape[1] + 1) // 2
        self.control_rank = self.rank + controls.shape[1]
        self.residuals = np.zeros((fit.n_assets, fit.n_periods))
        """Orthogonal to the factors over each asset's non-missing cells."""
        self._period_weights = np.ones(fit.n_periods)
        self.wandering: Wandering | None = None

    def allow_for_wandering(self, regimes: Indices, lags: int, bandwidth: int) -> None:
        """From now on, judge a change by how much the loadings wander within the (T,) `regimes`."""
        weights = self._period_weights[:, None]

        def residuals(assets: slice) -> Floats:
            return weights * self.residuals[assets].T

        self.wandering = estimate_wandering(self.fit, residuals, weights * self.factors, regimes, lags, bandwidth)

    def at(self, splits: int | Indices) -> HypothesisTest[Floats]:
        """Test every asset at one split, or each at its own."""
        statistic, p_value = np.full((2, self.fit.n_assets), np.nan)
        for assets, test in self._tests(splits):
            statistic[assets] = test.statistic
            p_value[assets] = test.p_value
        statistic[self.noiseless] = p_value[self.noiseless] = np.nan
        found = HypothesisTest(statistic, p_value)
        return found if self.wandering is None else self.wandering.applied(found)

    def regimes(self, splits: int | Indices) -> Regimes:
        loadings = np.full((2, self.fit.n_assets, self.rank), np.nan)
        for assets, estimates in self._regime_loadings(splits):
            loadings[:, assets] = estimates
        n_before = self._count_before(splits)
        return Regimes(loadings[0], loadings[1], n_before, self.fit.n_observed - n_before)

    def _count_before(self, splits: int | Indices) -> Indices:
        """Each asset's non-missing periods before its split, (N,)."""
        each = np.broadcast_to(splits, self.fit.n_assets)
        if self.fit.non_missing is None:
            return each.astype(np.intp)
        return np.count_nonzero(self.fit.non_missing & (np.arange(self.fit.n_periods)[:, None] < each), axis=0)

    def _regime_regressors(self) -> Floats:
        """The regressors whose coefficients may differ between the regimes, (T, r) or (T, r + 1)."""
        return with_intercept(self.factors, self.intercepts)

    @abstractmethod
    def _tests(self, splits: int | Indices) -> Iterator[tuple[Indices, HypothesisTest[Floats]]]:
        """Batches of the assets that can be tested, each with its results."""

    @abstractmethod
    def _regime_loadings(self, splits: int | Indices) -> Iterator[tuple[Indices, Floats]]:
        """The same batches, each with its loadings before and after the split, (2, n, r)."""


def volatility_weights(relative_variances: Floats) -> Floats:
    """Each period's weight, (T,), from its noise variance relative to the mean: (2.6) of score-tests.md."""
    return 1 / np.sqrt(EQUAL_WEIGHT + (1 - EQUAL_WEIGHT) * relative_variances)


class CohortBreak(BreakTest):
    """A test on a balanced or filled panel, where assets with the same gaps share one design matrix.

    The factors of `fit` beyond the first `rank` are the controls. Its loadings must be each asset's own OLS estimates.
    """

    def __init__(self, fit: FactorFit, rank: int | None = None) -> None:
        super().__init__(fit, *np.hsplit(fit.factors, [rank or fit.rank]))
        self.variances = residual_variances(fit)
        self.noiseless = self.variances <= NO_NOISE * np.sum(fit.loadings**2, axis=1)
        for assets in blocks(fit.n_assets, fit.n_periods):
            self.residuals[assets] = fit.residuals(assets).T

    def _tests(self, splits: int | Indices) -> Iterator[tuple[Indices, HypothesisTest[Floats]]]:
        for assets, before, after in self._groups(splits):
            yield assets, self._test(assets, before, after)

    def _regime_loadings(self, splits: int | Indices) -> Iterator[tuple[Indices, Floats]]:
        for assets, before, after in self._groups(splits):
            yield assets, self.fit.loadings[assets, : self.rank] + self._shifts(assets, before, after)

    def _identified(self, regime: Mask) -> bool:
        """Whether the regime is long enough, and its factors are not collinear."""
        regressors = self._regime_regressors()[regime]
        return len(regressors) >= self.shortest_regime and bool(is_invertible(regressors.T @ regressors))

    def _shifts(self, assets: Indices, before: Mask, after: Mask) -> Floats:
        """Each regime's loadings less the pooled ones, (2, n, r)."""
        own = self._regime_regressors()
        design = np.hstack([own * before[:, None], own * after[:, None], self.controls * (before | after)[:, None]])
        solver = np.linalg.pinv(design).T
        slopes = np.vstack([self.residuals[assets[part]] @ solver for part in blocks(len(assets), len(design))])
        return np.array([slopes[:, first : first + self.rank] for first in (0, own.shape[1])])

    def _groups(self, splits: int | Indices) -> Iterator[tuple[Indices, Mask, Mask]]:
        """Assets that share their periods before the split and after it, where both regimes can be estimated."""
        each = np.broadcast_to(splits, self.fit.n_assets)
        periods = np.arange(self.fit.n_periods)
        for cohort in self.cohorts:
            for split in np.unique(each[cohort.assets]):
                before = cohort.non_missing & (periods < split)
                after = cohort.non_missing & (periods >= split)
                if self._identified(before) and self._identified(after):
                    yield cohort.assets[each[cohort.assets] == split], before, after

    @abstractmethod
    def _test(self, assets: Indices, before: Mask, after: Mask) -> HypothesisTest[Floats]: ...


class PublishedBreak(CohortBreak):
    """Theorem 3 of Fan, Yan and Zheng (2024): d' (F1'F1) (F2'F2) d / (T phi), for d the change in the loadings.

    phi is the diagonal of (I + UU') S (I + UU'), with S the noise covariance. As F1'F1 + F2'F2 = T I, the middle
    matrix is the inverse of (F1'F1)^-1 + (F2'F2)^-1, and in that form it also serves an asset with gaps.
    """

    def __init__(self, noise: NoiseCovariance) -> None:
        super().__init__(noise.fit)
        directions = np.linalg.qr(noise.fit.loadings)[0]
        image = noise.times(directions)
        phi = noise.variances + np.sum(directions * (2 * image + directions @ (directions.T @ image)), axis=1)
        self._phi = np.where(phi > 0, phi, np.nan)

    def _test(self, assets: Indices, before: Mask, after: Mask) -> HypothesisTest[Floats]:
        shifts = self._shifts(assets, before, after)
        inverses = invert_each(np.array([self.factors[side].T @ self.factors[side] for side in (before, after)]))
        change = shifts[1] - shifts[0]
        precision = invert_each(inverses.sum(axis=0, keepdims=True))[0]
        statistic = np.sum(change @ precision * change, axis=1) / self._phi[assets]
        return HypothesisTest(statistic, chi_square_p_value(statistic, self.fit.rank))


class RobustBreak(CohortBreak):
    """The score test of sum z_t e_t: z is the factors in the first regime, less its fit on the null's regressors.

    Each period is first divided by its volatility across assets, so that a few turbulent ones do not decide the test.
    Squared residuals are divided by one less their leverage. An estimated factor contains some of each residual
    component, which looks like a break if their volatilities change differently between the regimes. The variance
    allows for that. See docs/methods/score-tests.md.
    """

    def __init__(self, fit: FactorFit, lags: int = 0, rank: int | None = None) -> None:
        super().__init__(fit, rank)
        self.intercepts = fit.demeaned
        self._lags = lags
        self._error = factor_error(fit)
        self._period_weights = volatility_weights(self._period_variances())

    def _period_variances(self) -> Floats:
        """The mean over assets of squared residuals relative to their own mean, corrected for leverage, (T,)."""
        fit = self.fit
        precisions = ~self.noiseless / np.where(self.noiseless, 1, self.variances)
        assets = (~self.noiseless).sum() if fit.non_missing is None else fit.non_missing[:, ~self.noiseless].sum(axis=1)
        leverage = (fit.demeaned + np.sum(fit.factors**2, axis=1)) / fit.n_periods
        relative = np.einsum("it,it,i->t", self.residuals, self.residuals, precisions) / np.maximum(assets, 1)
        return relative / one_minus_leverage(leverage)

    def _test(self, assets: Indices, before: Mask, after: Mask) -> HypothesisTest[Floats]:
        fit = self.fit
        period_weights = (self._period_weights * (before | after))[:, None]
        regressors = period_weights * np.column_stack([fit.factors, *([before, after] if self.intercepts else [])])
        early = regressors[:, : self.rank] * before[:, None]
        shares = np.linalg.lstsq(regressors, early, rcond=None)[0]
        basis = np.linalg.qr(regressors)[0]
        directions = early - regressors @ shares
        weights = 1 / one_minus_leverage(leverages(basis))
        inflation = weights[:, None] * _null_mean(basis, directions, weights) / self.rank
        components = period_weights * self._error.components
        error, second_order = self._score_error(
            components - basis @ (basis.T @ components), early, before, shares[: self.rank]
        )
        score_test = ScoreTest(directions, error, self._lags, inflation)
        statistic, p_value = np.empty((2, len(assets)))
        for part in blocks(len(assets), fit.n_periods, BATCH_CELLS):
            noise = self.residuals[assets[part]] * period_weights.T
            noise -= noise @ basis @ basis.T
            test = score_test(noise, score_test.sums(noise), lambda _, exposures: second_order @ exposures**2)
            statistic[part] = test.statistic
            p_value[part] = test.p_value
        return HypothesisTest(statistic, p_value)

    def _score_error(
        self, components: Floats, early: Floats, before: Mask, shares: Floats
    ) -> tuple[FactorError, Floats]:
        """The score's error for a unit exposure to each component, and a further variance for it, (r, m).

        The error grows with the gap between the components' and the factors' `shares` of variance in the first
        regime. The rotation turns part of that gap into their covariance in that regime: hence the second term.
        """
        influence = self._error.influence[..., : self.rank]
        first = components[before]
        errors = (
            np.tensordot(first.T @ first, influence, 1) - np.tensordot(components.T @ components, influence, 1) @ shares
        )
        second_order = 4 * (components.T @ early) ** 2 / self.fit.n_periods * np.sum(influence**2, axis=1)
        components = self._error.components / self._period_weights[:, None]
        return replace(self._error, components=components, influence=errors), second_order.T


def _null_mean(basis: Floats, directions: Floats, weights: Floats) -> float:
    """The statistic's mean under Gaussian noise, to second order. Leverage puts it below r in a short regime.

    It is r - 2 sum w_t P_tt^2 + 2 sum w_t w_s (I - H)_ts^2 P_ts^2, where H projects on `basis` and P on `directions`.
    """
    unit = np.linalg.qr(directions)[0]
    rank = directions.shape[1]
    leverage = leverages(basis)
    own = leverages(unit)
    joint = (basis[:, :, None] * unit[:, None, :]).reshape(len(basis), -1) * np.sqrt(weights)[:, None]
    diagonal = np.sum(own**2 * weights * (weights * (1 - 2 * leverage) - 1))
    return float(np.clip(rank + 2 * diagonal + 2 * np.sum((joint.T @ joint) ** 2), rank / 2, rank))
