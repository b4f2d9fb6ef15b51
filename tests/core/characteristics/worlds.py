"""Stocks whose loadings are known, as IPCA's sums."""

from dataclasses import replace

import numpy as np

from factorcli.core.characteristics.ipca.moments import instruments, sum_moments


class World:
    """Fixed, persistent instruments, of which the first three set the loadings on two factors."""

    def __init__(self, rng, n_periods=120, n_stocks=200, n_signals=7, wild=False):
        signals = rng.standard_normal((n_periods, n_signals, n_stocks))
        for period in range(1, n_periods):
            signals[period] = 0.95 * signals[period - 1] + 0.31 * signals[period]
        counts = np.linspace(n_stocks / 3 if wild else n_stocks, n_stocks, n_periods).astype(int)
        self.z = np.zeros((n_periods, n_stocks, n_signals + 1))
        for period, count in enumerate(counts):
            self.z[period, :count] = instruments(signals[period], np.arange(count))
        self.gamma = np.zeros((n_signals + 1, 2))
        self.gamma[[0, 1, 2, -1]] = [[0.5, 0.3], [0, 0.8], [-0.3, 0.5], [0.8, 0]]
        self.wild = wild
        self.moments = sum_moments((z[:count], np.zeros(count)) for z, count in zip(self.z, counts, strict=True))

    def draw(self, rng, alpha=0.0):
        """The fourth signal earns `alpha`. In a wild world noise has heavy tails, and varies by stock and period."""
        shape = self.z.shape[:2]
        factors = [0.008, 0.004] + [0.05, 0.04] * rng.standard_normal((shape[0], 2))
        noise = 0.08 * rng.standard_normal(shape)
        if self.wild:
            spells = np.exp(0.4 * np.sin(np.arange(shape[0]) / 8))[:, None]
            noise *= spells * np.exp(-0.8 * self.z[..., 0]) * np.sqrt(3 / rng.chisquare(5, shape))
        slopes = factors @ self.gamma.T + alpha * np.eye(len(self.gamma))[3]
        returns = (self.z @ slopes[..., None])[..., 0] + noise * self.z[..., -1]
        return replace(self.moments, managed=(returns[:, None] @ self.z)[:, 0], squares=np.sum(returns**2, axis=1))
