"""A joint test that all alphas are zero, for any number of assets. It is derived in docs/methods/test-alpha.md.

A squared t-ratio is a sum of products of two periods' scores. Only the products of periods that lie apart are kept:
they have mean zero under the null, whatever the volatilities and short-lived serial correlation. Flipping the signs of
whole blocks of periods, for all assets at once, gives the distribution of their sum.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, blocks
from factorcli.core.pricing.alphas.fit import Alphas
from factorcli.core.pricing.alphas.joint import JointTest
from factorcli.core.pricing.alphas.lives import Lives, own_lives, spare_shares
from factorcli.errors import MethodError

FEWEST_BLOCKS, USUAL_BLOCKS = 12, 60
"""In a typical life."""
MOST_BLOCKS = 1000
"""In the whole sample."""
MOST_PERSISTENT = 0.9


@dataclass(frozen=True)
class BlockProducts:
    """A draw of the statistic is `inflation * signs @ products @ signs`, for a random sign in each block."""

    products: Floats  # (J, J): zero for a block with itself and with its neighbours
    statistic: float
    inflation: float


def bootstrap_test(
    returns: Floats, factors: Floats, fit: Alphas, lags: int, draws: int, rng: np.random.Generator
) -> JointTest:
    """The statistic is given in standard deviations of its draws, and does not depend on them."""
    terms = block_products(returns, factors, fit, block_length(fit, lags))
    statistic = terms.statistic / terms.inflation
    n_blocks, n_larger = len(terms.products), 0
    for part in blocks(draws, n_blocks):
        signs = rng.integers(2, size=(part.stop - part.start, n_blocks)) * 2.0 - 1
        n_larger += int(np.sum(np.einsum("dj,dj->d", signs @ terms.products, signs) >= statistic))
    return JointTest(float(statistic / np.sqrt(2 * np.sum(terms.products**2))), (1 + n_larger) / (1 + draws))


def block_length(fit: Alphas, lags: int) -> int:
    """Longer than the lags, as far as that leaves enough blocks in the life of the asset behind a typical cell."""
    lengths = fit.lengths[fit.usable]
    life = int(np.average(lengths, weights=lengths))
    if life < FEWEST_BLOCKS:
        raise MethodError(f"The bootstrap needs {FEWEST_BLOCKS} periods, and a typical asset has {life}.")
    wanted = max(lags + 1, life // USUAL_BLOCKS, len(fit.residuals) // MOST_BLOCKS)
    return min(wanted, life // FEWEST_BLOCKS)


def block_products(returns: Floats, factors: Floats, fit: Alphas, length: int) -> BlockProducts:
    """Summed over the usable assets, each weighted by its degrees of freedom, for blocks of `length` periods."""
    n_blocks = -(-len(returns) // length)
    products, statistic, persistence = np.zeros((n_blocks, n_blocks)), 0.0, 0.0
    for lives in own_lives(returns, factors, fit.usable):
        df, block, direction = fit.df[lives.assets], lives.periods // length, lives.basis[:, :, -1]
        residuals = lives.regress()[1]
        null_residuals = residuals + direction * np.sum(direction * lives.returns, axis=1, keepdims=True)
        null_residuals /= np.linalg.norm(null_residuals, axis=1, keepdims=True)
        weights, shares = df * (df + 1), null_residuals**2

        scores = np.sqrt(weights)[:, None] * direction * null_residuals
        restored = scores / np.sqrt(spare_shares(lives.basis[:, :, :-1]))  # to their size before the betas were fitted
        for multiple, power in ((1, 1.0), (-2, shares)):
            statistic += multiple * _distant_total(_block_sums(scores * power, block, n_blocks))
            sums = _block_sums(restored * power, block, n_blocks)
            products += multiple * (sums.T @ sums)
        statistic -= float(weights @ np.sum(_bias_of_fitted_betas(lives, block, n_blocks) * shares, axis=1))
        persistence += float(df @ (_autocorrelations(direction * residuals) + 1 / lives.lengths))
    distant = np.triu(products, 2)
    if not distant.any():
        raise MethodError("The bootstrap needs an asset that is observed in periods that lie apart.")
    return BlockProducts(distant + distant.T, statistic, _inflation(persistence / fit.df[fit.usable].sum(), length))


def _block_sums(values: Floats, block: Indices, n_blocks: int) -> Floats:
    """(n, L) values to (n, J)."""
    cells = block + n_blocks * np.arange(len(values))[:, None]
    sums = np.bincount(cells.ravel(), values.ravel(), len(values) * n_blocks)
    return np.asarray(sums, float).reshape(-1, n_blocks)


def _distant_total(sums: Floats) -> float:
    """The sum of the products of each asset's (n, J) block sums that are more than one block apart."""
    return 2 * float(np.sum(sums[:, 2:] * np.cumsum(sums, axis=1)[:, :-2]))


def _bias_of_fitted_betas(lives: Lives, block: Indices, n_blocks: int) -> Floats:
    """(m, L): what each squared residual adds to the mean of the distant products, since the betas were fitted.

    It is (2 HC - HCH)_tt / (1 - H_tt), for H the projection on the factors and C the near part of q q', with q the
    direction of the alpha.
    """
    factors, direction = lives.basis[:, :, :-1], lives.basis[:, :, -1]
    near = np.empty_like(factors)  # C @ factors
    for column in range(factors.shape[2]):
        sums = np.pad(_block_sums(direction * factors[:, :, column], block, n_blocks), ((0, 0), (1, 1)))
        with_neighbours = sums[:, :-2] + sums[:, 1:-1] + sums[:, 2:]
        near[:, :, column] = direction * np.take_along_axis(with_neighbours, block, axis=1)
    diagonal = np.einsum("mlk,mlk->ml", factors, 2 * near - factors @ (factors.swapaxes(1, 2) @ near))
    return diagonal / spare_shares(factors)


def _autocorrelations(scores: Floats) -> Floats:
    return np.einsum("nl,nl->n", scores[:, 1:], scores[:, :-1]) / np.einsum("nl,nl->n", scores, scores)


def _inflation(autocorrelation: float, length: int) -> float:
    """The long-run variance of an AR(1), over the variance per period of its sum over a block."""
    rho = float(np.clip(autocorrelation, -MOST_PERSISTENT, MOST_PERSISTENT))
    return 1 / (1 - 2 * rho * (1 - rho**length) / (length * (1 - rho**2)))
