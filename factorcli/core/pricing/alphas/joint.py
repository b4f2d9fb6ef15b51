"""The two classical tests that all alphas are zero."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from factorcli.core.arrays import Floats, blocks, starts_and_stops
from factorcli.core.pricing.alphas.fit import Alphas
from factorcli.core.pricing.mean_variance import grs_f_test, max_squared_sharpe
from factorcli.core.stats.distributions import normal_critical, normal_upper_tail
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.ols import is_invertible
from factorcli.core.stats.power import detectable_noncentrality
from factorcli.core.stats.unbalanced_ols import FEWEST_DF
from factorcli.errors import MethodError

CORRELATION_LEVEL = 0.05
"""A residual correlation counts if it is significant at this level over N - 1, in Pesaran and Yamagata's threshold."""
TILE_ASSETS = 256
"""The assets whose correlations are computed in one matrix product. It affects only speed."""


@dataclass(frozen=True)
class _Tile:
    """Assets that cover similar periods. Their residuals are zero outside the periods from `start` to before `stop`."""

    residuals: Floats  # (n, stop - start), rows of unit length
    df: Floats  # (n,)
    start: int
    stop: int

    def during(self, start: int, stop: int) -> Floats:
        return self.residuals[:, start - self.start : stop - self.start]


def grs_test(fit: Alphas, factors: Floats) -> HypothesisTest[float]:
    """The test of Gibbons, Ross and Shanken (1989) on the usable assets, or a refusal that says why there is none."""
    usable = fit.usable
    n_periods, n_factors = factors.shape
    n_assets = int(usable.sum())
    if n_periods <= n_assets + n_factors:
        raise MethodError(
            f"GRS needs more periods than assets and factors together (periods: {n_periods}, assets: {n_assets}, "
            f"factors: {n_factors})."
        )
    if (fit.df[usable] < n_periods - n_factors - 1).any():
        raise MethodError("GRS needs every asset in every period; use --missing drop-assets or drop-periods.")
    residuals, lengths = _unit_residuals(fit)
    correlations = residuals.T @ residuals
    if not is_invertible(correlations):
        raise MethodError("GRS is not defined, as some asset is a combination of other assets and the factors.")
    return grs_f_test(fit.alphas[usable] / lengths, correlations / n_periods, factors)


def detectable_sharpe_gain(fit: Alphas, factors: Floats, significance: float) -> float:
    """How far the assets' alphas must raise the factors' best Sharpe ratio s for GRS to have 80% power.

    If they raise it to S, the noncentrality is T (S^2 - s^2) / (1 + s^2).
    """
    n_periods, n_factors = factors.shape
    n_assets = int(fit.usable.sum())
    squared = max_squared_sharpe(factors)
    noncentrality = detectable_noncentrality(significance, n_assets, n_periods - n_assets - n_factors)
    return float(np.sqrt(squared + noncentrality * (1 + squared) / n_periods) - np.sqrt(squared))


def pesaran_yamagata_test(fit: Alphas) -> HypothesisTest[float]:
    """Pesaran and Yamagata (2024): the standardised sum of squared classical t-ratios, N(0, 1) and one-sided.

    With v degrees of freedom a squared t-ratio has mean m = v / (v - 2) and variance 2 m^2 (v - 1) / (v - 4). The
    variance of the sum is scaled by 1 + (N - 1) rho^2, where rho^2 averages the squared residual correlations that are
    significant.
    """
    usable = fit.usable
    df = fit.df[usable]
    if len(df) < 2 or df.min() < FEWEST_DF:
        raise MethodError(
            f"Pesaran-Yamagata needs two assets, and {FEWEST_DF + 1} more periods than factors (periods: "
            f"{len(fit.residuals)}, assets: {len(df)}, factors: {fit.betas.shape[1]})."
        )
    squares = (fit.alphas[usable] / fit.classical_se[usable]) ** 2
    means = df / (df - 2)
    variance = np.sum(2 * means**2 * (df - 1) / (df - 4))
    dependence = 1 + 2 * _significant_squared_correlations(fit) / len(df)
    statistic = float(np.sum(squares - means) / np.sqrt(variance * dependence))
    return HypothesisTest(statistic, float(normal_upper_tail(statistic)))


def residual_dependence(fit: Alphas) -> float:
    """1 + (N - 1) rho^2 from all residual correlations, less what chance adds to their squares. 1 if independent."""
    residuals = _unit_residuals(fit)[0]
    n_assets = residuals.shape[1]
    gram = residuals.T @ residuals if n_assets < len(residuals) else residuals @ residuals.T
    return float(np.sum(gram**2) / n_assets - (n_assets - 1) / fit.df[fit.usable].max())


def _unit_residuals(fit: Alphas) -> tuple[Floats, Floats]:
    residuals = fit.residuals if fit.usable.all() else fit.residuals[:, fit.usable]
    lengths = np.sqrt(np.einsum("ti,ti->i", residuals, residuals))
    return residuals / lengths, lengths


def _significant_squared_correlations(fit: Alphas) -> float:
    """The sum over pairs i < j. Two tiles of assets are multiplied only over the periods that they share."""
    critical = normal_critical(CORRELATION_LEVEL / (fit.usable.sum() - 1)) ** 2
    total = 0.0
    for one, other in combinations_with_replacement(_tiles(fit), 2):
        start = max(one.start, other.start)
        stop = min(one.stop, other.stop)
        if start >= stop:
            continue
        squares = one.during(start, stop) @ other.during(start, stop).T
        np.square(squares, out=squares)
        if one is other:
            squares = np.triu(squares, 1)
        candidates = np.flatnonzero(squares >= critical / max(one.df.max(), other.df.max()))
        rows, columns = np.divmod(candidates, len(other.df))
        found = squares.ravel()[candidates]
        total += float(found[found >= critical / np.maximum(one.df[rows], other.df[columns])].sum())
    return total


def _tiles(fit: Alphas) -> list[_Tile]:
    """The usable assets in cohorts by their first period, and within a cohort by their last."""
    assets = np.flatnonzero(fit.usable)
    starts, stops = starts_and_stops(fit.residuals != 0)
    assets = assets[np.argsort(starts[assets], kind="stable")]
    cohorts = np.arange(len(assets)) // np.sqrt(len(assets) * TILE_ASSETS)
    assets = assets[np.lexsort((stops[assets], cohorts))]
    tiles = []
    for part in blocks(len(assets), 1, TILE_ASSETS):
        start = int(starts[assets[part]].min())
        stop = int(stops[assets[part]].max())
        residuals = fit.residuals.T[assets[part], start:stop]
        residuals /= np.linalg.norm(residuals, axis=1, keepdims=True)
        tiles.append(_Tile(residuals, fit.df[assets[part]], start, stop))
    return tiles
