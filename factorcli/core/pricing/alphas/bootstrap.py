"""A joint test that all alphas are zero, for any number of assets. It is derived in docs/methods/test-alpha.md.

A squared t-ratio is a sum of products of two periods' scores. Only the products of periods that lie apart are kept:
they have mean zero under the null, whatever the volatilities and short-lived serial correlation. Flipping the signs of
whole blocks of periods, for all assets at once, gives the distribution of their sum.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, blocks
from factorcli.core.pricing.alphas.fit import Alphas
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.ols import leverages, one_minus_leverage
from factorcli.core.stats.unbalanced_ols import asset_batches
from factorcli.errors import MethodError

FEWEST_BLOCKS = 12
"""The fewest blocks in a typical asset's history. A rule of thumb: 12 blocks allow 2,048 distinct draws."""
USUAL_BLOCKS = 60
"""Longer histories get longer blocks rather than more than this many.

A rule of thumb: longer blocks allow for more serial correlation, and more blocks give more power.
"""
MOST_BLOCKS = 1000
"""The most blocks in the whole sample, roughly. It bounds the cost, which grows with the square of their number."""
MOST_AUTOCORRELATION = 0.9
"""The cap on the AR(1) coefficient, a rule of thumb that keeps the correction for serial correlation finite."""


@dataclass(frozen=True)
class BlockProducts:
    """A draw of the statistic is `inflation * signs @ products @ signs`, for a random sign in each block."""

    products: Floats  # (J, J): zero for a block with itself and with its neighbours
    statistic: float
    inflation: float


def bootstrap_test(
    returns: Floats, factors: Floats, fit: Alphas, lags: int, draws: int, rng: np.random.Generator
) -> HypothesisTest[float]:
    """The statistic is reported in standard deviations of its bootstrap distribution, which needs no draws."""
    terms = block_products(returns, factors, fit, block_length(fit, lags))
    statistic = terms.statistic / terms.inflation
    n_blocks = len(terms.products)
    n_larger = 0
    for part in blocks(draws, n_blocks):
        signs = rng.integers(2, size=(part.stop - part.start, n_blocks)) * 2.0 - 1
        n_larger += int(np.sum(np.einsum("dj,dj->d", signs @ terms.products, signs) >= statistic))
    return HypothesisTest(float(statistic / np.sqrt(2 * np.sum(terms.products**2))), (1 + n_larger) / (1 + draws))


def block_length(fit: Alphas, lags: int) -> int:
    """Blocks are longer than the lags, provided that a typical asset's history still holds FEWEST_BLOCKS of them."""
    typical = fit.typical_length
    if typical < FEWEST_BLOCKS:
        raise MethodError(f"The bootstrap needs {FEWEST_BLOCKS} periods, and a typical asset has {typical}.")
    wanted = max(lags + 1, typical // USUAL_BLOCKS, len(fit.residuals) // MOST_BLOCKS)
    return min(wanted, typical // FEWEST_BLOCKS)


def block_products(returns: Floats, factors: Floats, fit: Alphas, length: int) -> BlockProducts:
    """The statistic's terms for blocks of `length` periods, summed over the usable assets.

    Each asset is weighted by its degrees of freedom.
    """
    n_blocks = -(-len(returns) // length)
    products = np.zeros((n_blocks, n_blocks))
    statistic = 0.0
    persistence = 0.0
    for batch in asset_batches(returns, factors, fit.usable):
        df = fit.df[batch.assets]
        block = batch.periods // length
        direction = batch.basis[:, :, -1]
        residuals = batch.regress()[1]
        null_residuals = residuals + direction * np.sum(direction * batch.returns, axis=1, keepdims=True)
        null_residuals /= np.linalg.norm(null_residuals, axis=1, keepdims=True)

        weights = np.sqrt(df * (df + 1))[:, None] * direction
        factor_basis = batch.basis[:, :, :-1]
        # The fit shrinks each residual by sqrt(1 - h), which the draws undo.
        restored = weights / np.sqrt(one_minus_leverage(leverages(factor_basis)))
        for pair in _centred_pairs(null_residuals, factor_basis):
            statistic += _distant_total(*(_block_sums(weights * side, block, n_blocks) for side in pair))
            left, right = (_block_sums(restored * side, block, n_blocks) for side in pair)
            products += left.T @ right
        persistence += float(df @ (_autocorrelations(direction * residuals) + 1 / batch.lengths))
    distant = np.triu(products + products.T, 2) / 2
    if not distant.any():
        raise MethodError("The bootstrap needs an asset that is observed in periods that lie apart.")
    return BlockProducts(distant + distant.T, statistic, _inflation(persistence / fit.df[fit.usable].sum(), length))


def _block_sums(values: Floats, block: Indices, n_blocks: int) -> Floats:
    """Sum (n, L) values within each of the J blocks, to (n, J)."""
    if len(block) == 1 and len(starts := np.flatnonzero(np.diff(block[0], prepend=-1))) == n_blocks:
        return np.add.reduceat(values, starts, axis=1)
    cells = block + n_blocks * np.arange(len(values))[:, None]
    sums = np.bincount(cells.ravel(), values.ravel(), len(values) * n_blocks)
    return np.asarray(sums, float).reshape(-1, n_blocks)


def _centred_pairs(residuals: Floats, factors: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Pairs (x, y) over which the sum of (x_t y_s + x_s y_t) / 2 is u_t u_s less its mean under the null.

    The (n, L) `residuals` u have unit length, and the (m, L, K) `factors` G are orthonormal. With H = G G' and S the
    periods' variances, fitting the betas gives u the covariances HSH - HS - SH. Skew adds 2 u_t^3 u_s^3.
    """
    yield residuals, residuals
    cubes = residuals**2 * residuals
    yield -2 * cubes, cubes
    scaled = (residuals**2 / one_minus_leverage(leverages(factors)))[:, :, None] * factors  # S G
    partners = 2 * scaled - factors @ (factors.swapaxes(1, 2) @ scaled)
    for column in range(factors.shape[2]):
        yield factors[:, :, column], partners[:, :, column]


def _distant_total(left: Floats, right: Floats) -> float:
    """The sum of the products of each asset's two (n, J) block sums that are more than one block apart."""
    near = np.sum(left * right) + np.sum(left[:, 1:] * right[:, :-1]) + np.sum(left[:, :-1] * right[:, 1:])
    return float(left.sum(axis=1) @ right.sum(axis=1) - near)


def _autocorrelations(scores: Floats) -> Floats:
    return np.einsum("nl,nl->n", scores[:, 1:], scores[:, :-1]) / np.einsum("nl,nl->n", scores, scores)


def _inflation(autocorrelation: float, length: int) -> float:
    """The long-run variance of an AR(1), over the variance per period of its sum over a block."""
    rho = float(np.clip(autocorrelation, -MOST_AUTOCORRELATION, MOST_AUTOCORRELATION))
    return 1 / (1 - 2 * rho * (1 - rho**length) / (length * (1 - rho**2)))
