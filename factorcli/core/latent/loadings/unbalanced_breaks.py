"""The robust test of breaks in an unbalanced panel. See docs/methods/observed-cells.md."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.factor_error import unbalanced_factor_error
from factorcli.core.latent.loadings.breaks import BreakTest, volatility_weights
from factorcli.core.latent.loadings.scores import debiased_exposures, effective_periods, score_result
from factorcli.core.latent.loadings.unbalanced_controls import ControlledFactors
from factorcli.core.latent.unbalanced.fit import NO_NOISE, UnbalancedFit
from factorcli.core.latent.unbalanced.panel import RIDGE
from factorcli.core.stats.hac import bartlett_smooth
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.inverses import invert_each
from factorcli.core.stats.ols import one_minus_leverage, with_intercept


@dataclass(frozen=True)
class _Batch:
    """Assets of one tile that are long enough in both regimes."""

    assets: Indices  # (n,)
    periods: slice  # t of them
    values: Floats  # (n, t)
    before: Floats  # (n, t), one or zero
    after: Floats  # (n, t)


class UnbalancedBreak(BreakTest):
    """The test of `RobustBreak`, with a design for each asset, and many assets at once."""

    def __init__(self, fit: UnbalancedFit, controlled: ControlledFactors, lags: int = 0) -> None:
        super().__init__(fit, controlled.factors, controlled.controls)
        self.panel = fit.panel
        self.intercepts = fit.demeaned
        self._lags = lags
        own = fit.panel.own_residuals(with_intercept(np.hstack([self.factors, self.controls]), self.intercepts))
        self.noiseless = own.squares <= NO_NOISE**2 * fit.panel.squares
        for tile in own.tiles:
            self.residuals[tile.assets, tile.periods] = tile.values
        self._period_weights = volatility_weights(fit.model.levels)
        error = unbalanced_factor_error(fit, controlled.residual_components)
        self._components = error.components
        self._rotation_variances = np.sum(error.influence**2, axis=1)
        influence = error.influence.transpose(1, 0, 2).reshape(fit.n_periods, -1)
        self._smoothed = bartlett_smooth(influence, lags)
        self._influence_squares = influence.T @ self._smoothed

    def _tests(self, splits: int | Indices) -> Iterator[tuple[Indices, HypothesisTest[Floats]]]:
        for batch in self._batches(splits):
            yield batch.assets, self._test_batch(batch)

    def _regime_loadings(self, splits: int | Indices) -> Iterator[tuple[Indices, Floats]]:
        own = self._regime_regressors()
        for batch in self._batches(splits):
            sides = [side[:, None] * own[batch.periods].T for side in (batch.before, batch.after)]
            held = (batch.before + batch.after)[:, None] * self.controls[batch.periods].T
            design = np.concatenate([*sides, held], axis=1)
            slopes = (invert_each(_cross(design, design)) @ _cross(design, batch.values[:, None]))[..., 0]
            yield batch.assets, np.array([slopes[:, first : first + self.rank] for first in (0, own.shape[1])])

    def _batches(self, splits: int | Indices) -> Iterator[_Batch]:
        each = np.broadcast_to(splits, self.fit.n_assets)
        for tile in self.panel.tiles:
            before = tile.non_missing * (np.arange(tile.periods.start, tile.periods.stop) < each[tile.assets, None])
            after = tile.non_missing - before
            if (long := np.minimum(before.sum(axis=1), after.sum(axis=1)) >= self.shortest_regime).any():
                yield _Batch(tile.assets[long], tile.periods, tile.values[long], before[long], after[long])

    def _test_batch(self, batch: _Batch) -> HypothesisTest[Floats]:
        """Arrays are assets by variables by periods. The equation numbers are those of docs/methods/score-tests.md."""
        rank = self.rank
        periods = batch.periods
        before, after = (side[:, None] * self._period_weights[periods] for side in (batch.before, batch.after))
        non_missing = before + after
        held = np.hstack([self.factors, self.controls])[periods].T
        regressors = np.concatenate([non_missing * held, *([before, after] if self.intercepts else [])], axis=1)
        solver = invert_each(_cross(regressors, regressors)) @ regressors
        early = before * held[:rank]
        components = non_missing * self._components[periods].T
        targets = np.concatenate([early, components, non_missing * batch.values[:, None]], axis=1)
        shares = _cross(targets, solver)
        directions, components, noise = np.split(targets - shares @ regressors, [rank, -1], axis=1)  # (2.7)
        leverage = np.einsum("npt,npt->nt", regressors, solver)
        terms = directions * (noise * np.sqrt(_multipliers(directions, leverage))[:, None])
        variance = _cross(terms, bartlett_smooth(terms.T, self._lags).T)
        variance += self._factor_error(batch, terms, components, noise, early, shares[:, :rank, :rank])
        scores = _cross(directions, noise)[..., 0]
        statistic = np.einsum("nk,nkl,nl->n", scores, invert_each(variance), scores)
        return score_result(statistic, rank, effective_periods(_leverages(terms), rank, self._lags))

    def _factor_error(
        self, batch: _Batch, terms: Floats, components: Floats, noise: Floats, early: Floats, shares: Floats
    ) -> Floats:
        """What (2.8) and (2.9) add to M, (n, r, r). An exposure is a slope over the asset's own life."""
        whole = _cross(components, components)
        first = _cross(components * batch.before[:, None], components)
        sums = _cross(components, noise)
        sampling = _cross(components**2, noise**2)
        lengths = np.maximum(np.einsum("njj->nj", whole)[..., None], RIDGE)
        exposures = debiased_exposures(sums, sampling) / lengths
        in_first = (first @ exposures)[:, None] * np.eye(self.rank)[:, None]
        in_whole = (whole @ exposures)[:, None] * shares[:, :, None]
        mixes = (in_first - in_whole).reshape(len(shares), self.rank, -1)
        crossed = _cross(terms @ self._smoothed[batch.periods], mixes)
        second_order = (
            4
            / self.fit.n_periods
            * np.sum((exposures * _cross(components, early)) ** 2 * self._rotation_variances, axis=1)
        )
        own = _cross(mixes @ self._influence_squares, mixes) + second_order[:, :, None] * np.eye(self.rank)
        return crossed + crossed.swapaxes(1, 2) + own


def _cross(one: Floats, other: Floats) -> Floats:
    """Sums of products over the last axis, from (n, a, t) and (n, b, t) to (n, a, b)."""
    return one @ other.swapaxes(1, 2)


def _leverages(rows: Floats) -> Floats:
    """(n, r, t) to (n, t)."""
    return np.einsum("nkt,nkt->nt", invert_each(_cross(rows, rows)) @ rows, rows)


def _multipliers(directions: Floats, leverage: Floats) -> Floats:
    """The multipliers m_t of the squared residuals, (n, t).

    They follow (2.10), but take H_ts^2 off the diagonal to be proportional to H_tt H_ss, so that no (t, t) array is
    formed.
    """
    rank = directions.shape[1]
    remainders = one_minus_leverage(leverage)
    weights = 1 / remainders
    solved = invert_each(_cross(directions, directions)) @ directions
    own = np.einsum("nkt,nkt->nt", solved, directions)
    weighted = _cross(solved * leverage[:, None], directions)
    apart = np.einsum("nkl,nlk->n", weighted, weighted) / np.sum(leverage * remainders, axis=1)
    mean = rank - 2 * np.sum((weights - 1) * own**2, axis=1) + 2 * apart
    return weights * np.clip(mean / rank, 0.5, 1)[:, None]
