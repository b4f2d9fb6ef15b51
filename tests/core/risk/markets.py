"""Simulated stocks whose covariance is known."""

import numpy as np


def stocks(seed, n_periods, n_assets, n_sectors=4):
    """(T, N) returns from a market, sectors and noise, and their true covariance."""
    rng = np.random.default_rng(seed)
    sectors = np.eye(n_sectors)[np.arange(n_assets) % n_sectors]
    loadings = np.column_stack([0.01 * rng.uniform(0.6, 1.4, n_assets), 0.006 * sectors])
    deviations = rng.uniform(0.01, 0.02, n_assets)
    common = rng.standard_normal((n_periods, n_sectors + 1)) @ loadings.T
    noise = rng.standard_normal((n_periods, n_assets)) * deviations
    return common + noise, loadings @ loadings.T + np.diag(deviations**2)


def clustered(rng, n_periods, n_series=1):
    """GARCH(1, 1) with Student's t(6) shocks and unit variance, (T, n)."""
    shocks, variance = rng.standard_t(6, (n_periods + 200, n_series)) / np.sqrt(1.5), np.ones(n_series)
    for shock in shocks:
        shock *= np.sqrt(variance)
        variance = 0.02 + 0.08 * shock**2 + 0.9 * variance
    return shocks[200:]
