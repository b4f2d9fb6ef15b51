"""The design of Fan, Yan and Zheng (2024, section 6.1): Gaussian factors and loadings, noise correlated in blocks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from factorcli.core.arrays import Floats, Indices
from factorcli.errors import UsageError
from factorcli.validation.design import Design, Simulated, by_asset, dated, numbered

BLOCK_SIZE = 15
LARGEST_CORRELATION = 0.5


@dataclass(frozen=True)
class BlockNoise:
    """Noise of unit variance, equally correlated within each block and independent between blocks."""

    block_of: Indices  # (N,)
    correlations: Floats  # (blocks,)

    @property
    def norm(self) -> float:
        """The spectral norm of the covariance."""
        return float(np.max(1 + (np.bincount(self.block_of) - 1) * self.correlations))

    def covariance(self) -> Floats:
        matrix = (self.block_of[:, None] == self.block_of) * self.correlations[self.block_of]
        np.fill_diagonal(matrix, 1)
        return matrix

    def draw(self, rng: np.random.Generator, n_periods: int) -> Floats:
        """(T, N)."""
        shared = rng.standard_normal((n_periods, len(self.correlations))) * np.sqrt(self.correlations)
        own = rng.standard_normal((n_periods, len(self.block_of))) * np.sqrt(1 - self.correlations[self.block_of])
        return own + shared[:, self.block_of]


@dataclass(frozen=True)
class FanYanZhengSample:
    """panel = factors @ loadings.T + noise. The factors have unit population variance, and the first two assets
    have the same loadings."""

    factors: Floats  # (T, r)
    loadings: Floats  # (N, r)
    noise: Floats  # (T, N)
    noise_model: BlockNoise

    @property
    def panel(self) -> Floats:
        return self.factors @ self.loadings.T + self.noise


def draw_block_noise(rng: np.random.Generator, n_assets: int) -> BlockNoise:
    """Blocks of 15 assets, the last perhaps smaller, with correlations uniform on [0, 0.5]."""
    block_of = np.arange(n_assets) // BLOCK_SIZE
    return BlockNoise(block_of, rng.uniform(0, LARGEST_CORRELATION, block_of[-1] + 1))


def draw_fyz(
    rng: np.random.Generator, theta: float = 4.5, n_assets: int = 300, n_periods: int = 200, rank: int = 3
) -> FanYanZhengSample:
    """Loadings are scaled so that their smallest singular value is `theta` times the root of the noise's norm."""
    noise_model = draw_block_noise(rng, n_assets)
    loadings = rng.standard_normal((n_assets, rank))
    loadings[1] = loadings[0]
    loadings *= theta * np.sqrt(noise_model.norm) / np.linalg.svd(loadings, compute_uv=False)[-1]
    return FanYanZhengSample(
        rng.standard_normal((n_periods, rank)), loadings, noise_model.draw(rng, n_periods), noise_model
    )


def checked_draw(rng: np.random.Generator, theta: float, n_assets: int, n_periods: int, rank: int) -> FanYanZhengSample:
    """`draw_fyz`, for parameters that a user gave."""
    if theta <= 0 or not 1 <= rank < min(n_assets, n_periods):
        raise UsageError("The design needs a positive theta, and a rank from 1 to below n_assets and n_periods.")
    return draw_fyz(rng, theta, n_assets, n_periods, rank)


def factor_tables(panel: Floats, factors: Floats, loadings: Floats) -> dict[str, pd.DataFrame]:
    """A simulated panel with its true factors and loadings."""
    assets = numbered("A", len(loadings))
    names = [f"F{number}" for number in range(1, factors.shape[1] + 1)]
    return {
        "panel": dated(panel, assets),
        "true_factors": dated(factors, names),
        "true_loadings": by_asset(assets, loadings, names),
    }


def simulate(
    rng: np.random.Generator, n_assets: int = 300, n_periods: int = 200, rank: int = 3, theta: float = 4.5
) -> Simulated:
    sample = checked_draw(rng, theta, n_assets, n_periods, rank)
    truth = {
        "rank": rank,
        "theta": theta,
        "twins": numbered("A", n_assets)[:2],
        "block_size": BLOCK_SIZE,
        "block_correlations": sample.noise_model.correlations.tolist(),
    }
    return Simulated(factor_tables(sample.panel, sample.factors, sample.loadings), truth, n_assets, n_periods)


DESIGNS = [
    Design("fyz", "Fan, Yan and Zheng (2024), section 6.1: weak factors, and noise correlated in blocks.", simulate)
]
