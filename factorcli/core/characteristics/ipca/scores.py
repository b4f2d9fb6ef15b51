"""IPCA's default tests: scores for each stock and period, clustered by both. See docs/methods/ipca.md.

Each class takes one period's stocks at a time, so that one pass over the file serves every test.
"""

from dataclasses import replace

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.characteristics.ipca.fit import IpcaFit, Stopping, fit_ipca
from factorcli.core.characteristics.ipca.moments import Moments
from factorcli.core.stats.clustering import ClusteredScores
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.ols import leverages, one_minus_leverage

DOMINANT_SHARE = 0.5
"""An instrument dominates a factor if the loadings span more than this share of what the other instruments leave of it.
Above a half, that factor owes more to it than to all the others together."""
SAME_FACTOR = 0.5
"""Two fits share a latent factor if the squared cosine between its loadings is above this, which is 45 degrees."""


class ColumnScores:
    """The test that one given factor adds nothing to a fit. For the factor that is always 1, it tests the alphas."""

    def __init__(self, moments: Moments, fit: IpcaFit, column: int, n_stocks: int) -> None:
        self.latent = fit.gamma[:, : fit.rank]
        self.free = np.linalg.svd(self.latent)[0][:, fit.rank :]
        """(L, L - K): the directions of the column that the latent factors cannot absorb."""
        others = np.delete(fit.factors, column, axis=1)
        self.factor = _unexplained(fit.factors[:, [column]], others, moments.counts)[:, 0]
        self.null_slopes = fit.slopes - np.outer(self.factor, fit.gamma[:, column])
        self.sums = ClusteredScores(n_stocks, 1, self.free.shape[1])
        self.grams: list[Floats] = []
        """Each period's cross-products of what the latent loadings leave of the instruments."""

    def add(self, period: int, stocks: Indices, instruments: Floats, returns: Floats) -> None:
        basis = np.linalg.qr(instruments @ self.latent)[0]
        both = np.column_stack([instruments @ self.free, returns - instruments @ self.null_slopes[period]])
        both -= basis @ (basis.T @ both)
        scores = both[:, :-1] * both[:, -1:] * self.factor[period]
        self.sums.add(stocks, scores[:, None], leverages(basis)[:, None])
        self.grams.append(both[:, :-1].T @ both[:, :-1])

    def test(self) -> HypothesisTest[float]:
        return self.sums.test(0)

    def detectable(self, significance: float) -> float:
        """The root mean square of the stocks' loadings on this factor, net of the latent ones, that would be found."""
        slope = np.tensordot(self.factor**2, self.grams, 1)
        return self.sums.detectable(0, slope, np.sum(self.grams, axis=0) / self.sums.counts.sum(), significance)


def with_zero_loadings(fit: IpcaFit, factor: Floats) -> IpcaFit:
    """The same fit with one more given factor, (T,), on which nothing loads. It is the null of that factor's test."""
    gamma = np.column_stack([fit.gamma, np.zeros(len(fit.gamma))])
    return replace(fit, gamma=gamma, factors=np.column_stack([fit.factors, factor]))


def observed_scores(moments: Moments, fit: IpcaFit, column: int, stopping: Stopping, n_stocks: int) -> ColumnScores:
    """The scores of an observed factor at the fit without it, where the test holds its size best.

    That fit may give up a latent factor to mimic the observed one, which would then seem to add nothing. If so, the
    scores are taken at the fit with it.
    """
    if fit.rank:
        null = fit_ipca(moments, fit.rank, np.delete(fit.given, column - fit.rank, axis=1), stopping)
        cosines = np.linalg.svd(null.gamma[:, : fit.rank].T @ fit.gamma[:, : fit.rank], compute_uv=False)
        if cosines[-1] ** 2 > SAME_FACTOR:
            return ColumnScores(moments, with_zero_loadings(null, fit.factors[:, column]), -1, n_stocks)
    return ColumnScores(moments, fit, column, n_stocks)


def factors_without(moments: Moments, fit: IpcaFit, instrument: int, stopping: Stopping) -> Floats:
    """(T, K): the latent factors of a fit that never sees this instrument. They are zero if there is no such fit."""
    others = moments.without(instrument).with_ridge()
    try:
        return fit_ipca(others, fit.rank, fit.given, stopping).factors[:, : fit.rank]
    except np.linalg.LinAlgError:
        return np.zeros((len(fit.factors), fit.rank))


class RowScores:
    """For each instrument, the test that its slope in each period's cross-section does not move with the factors.

    `factors` has the (T, K) `factors_without` each instrument, or at rank 0 the given factors.
    """

    def __init__(self, moments: Moments, fit: IpcaFit, factors: list[Floats], n_stocks: int) -> None:
        self.inverses = np.linalg.inv(moments.with_ridge().grams)
        self.slopes = np.einsum("tij,tj->ti", self.inverses, moments.managed)
        weights = 1 / np.einsum("tii->it", self.inverses)
        controls = fit.given if fit.rank else fit.given[:, :0]
        series = [
            _unexplained(np.column_stack([tested, slopes]), controls, own)
            for tested, slopes, own in zip(factors, self.slopes.T, weights, strict=True)
        ]
        self.factors = np.stack(series, axis=1)[..., :-1]
        self.tested_slopes = np.stack(series, axis=1)[..., -1]
        self.is_dominant = _spanned_shares(moments, fit) > DOMINANT_SHARE
        self.sums = ClusteredScores(n_stocks, len(fit.gamma), self.factors.shape[2] + 1)

    def add(self, period: int, stocks: Indices, instruments: Floats, returns: Floats) -> None:
        """Each instrument has a score for each factor, and a last one for its own portfolio of the other stocks."""
        weights = instruments @ self.inverses[period]
        partialled = weights / self.inverses[period].diagonal()
        leverage = np.sum(weights * instruments, axis=1, keepdims=True) - weights * partialled
        residuals = returns - instruments @ self.slopes[period]
        products = partialled * (residuals[:, None] + partialled * self.tested_slopes[period])
        of_other_stocks = products.sum(axis=0) - products / one_minus_leverage(leverage)
        scores = np.dstack([products[..., None] * self.factors[period], products * of_other_stocks])
        self.sums.add(stocks, scores, leverage)

    def test(self, instrument: int) -> HypothesisTest[float]:
        """A factor that the instrument dominates may be absent from the fit without it.

        Its own portfolio is then tested too, on one side, and Bonferroni's rule doubles the smaller p-value.
        """
        on_factors = self.sums.test(instrument, slice(-1))
        if not self.is_dominant[instrument] or np.isnan(on_factors.p_value):
            return on_factors
        on_own = self.sums.test(instrument, slice(-1, None))
        is_positive = sum(sums[instrument, -1] for sums in self.sums.by_period) > 0
        doubled = min(1, 2 * on_factors.p_value)
        return on_own if is_positive and on_own.p_value < doubled else HypothesisTest(on_factors.statistic, doubled)


def _spanned_shares(moments: Moments, fit: IpcaFit) -> Floats:
    """(L,): the R² on the latent loadings of what the other instruments leave of each one, over all periods."""
    gram = moments.grams.sum(axis=0)
    latent = fit.gamma[:, : fit.rank]
    return np.diag(latent @ np.linalg.solve(latent.T @ gram @ latent, latent.T)) / np.diag(np.linalg.inv(gram))


def _unexplained(series: Floats, controls: Floats, weights: Floats) -> Floats:
    """The residuals of (T, k) series on (T, J) controls, without an intercept, by least squares with (T,) weights."""
    roots = np.sqrt(weights)[:, None]
    return series - controls @ np.linalg.lstsq(roots * controls, roots * series, rcond=None)[0]
