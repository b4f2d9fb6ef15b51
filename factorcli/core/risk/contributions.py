"""A portfolio's volatility, split among assets and among factors."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.decomposition import truncated_svd


@dataclass(frozen=True)
class Contributions:
    """Each split sums to the volatility."""

    volatility: float
    assets: Floats  # (N,): w_i (Cw)_i / volatility
    factors: Floats  # (K + 1,): (B'w)_k^2 / volatility, and last what the factors leave


def volatility_of(covariance: Floats, weights: Floats) -> float:
    return float(np.sqrt(weights @ covariance @ weights))


def principal_loadings(covariance: Floats, rank: int) -> Floats:
    """B from the leading eigenpairs, (N, K)."""
    svd = truncated_svd(covariance, rank)
    return svd.right * np.sqrt(svd.values)


def contributions(covariance: Floats, loadings: Floats, weights: Floats) -> Contributions:
    by_asset = weights * (covariance @ weights)
    by_factor = (weights @ loadings) ** 2
    volatility = float(np.sqrt(by_asset.sum()))
    by_factor = np.append(by_factor, by_asset.sum() - by_factor.sum())
    return Contributions(volatility, by_asset / (volatility or 1), by_factor / (volatility or 1))
