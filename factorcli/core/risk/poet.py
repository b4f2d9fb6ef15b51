"""Principal components and a thresholded remainder: POET (Fan, Liao and Mincheva 2013)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.covariance import factor_covariance
from factorcli.core.latent.fit import fit_factors
from factorcli.core.latent.noise_covariance import NoiseCovariance, threshold
from factorcli.core.risk.history import History

DEFAULT_RANK = 5
"""The default number of factors. A rule of thumb, with which the backtests in docs/methods/risk-covariances.md ran."""


@dataclass(frozen=True)
class PoetOptions:
    rank: int | None = None
    rule: str = "soft"
    constant: float = 1.0
    adaptive: bool = False

    def rank_for(self, n_periods: int, n_assets: int) -> int:
        return min(DEFAULT_RANK, n_assets // 2, n_periods // 4) if self.rank is None else self.rank


class AdaptiveNoise(NoiseCovariance):
    """The authors' threshold: C (1 / sqrt(N) + sqrt(ln N / T)) times the standard deviation of e_ti e_tj."""

    def correlations(self) -> Floats:
        n_periods, n_assets = self.fit.data.shape
        residuals = self.fit.residuals() / np.sqrt(np.where(self.variances > 0, self.variances, 1))
        squares = residuals**2
        means = residuals.T @ residuals / n_periods
        deviations = np.sqrt(np.maximum(squares.T @ squares - n_periods * means**2, 0) / (n_periods - 1))
        rate = 1 / np.sqrt(n_assets) + np.sqrt(np.log(n_assets) / n_periods)
        matrix = threshold(means, self.constant * rate * deviations, self.rule)
        np.fill_diagonal(matrix, 1)
        return matrix


def poet(history: History, options: PoetOptions) -> tuple[Floats, Floats]:
    """B B' plus the thresholded residual covariance, (N, N) with divisor T; and the loadings B, (N, K)."""
    fit = fit_factors(history.rows, options.rank_for(*history.rows.shape), demean=False)
    if options.adaptive:  # the deviations of weighted rows already grow as the effective periods fall
        noise: NoiseCovariance = AdaptiveNoise(fit, options.rule, options.constant)
    else:
        constant = options.constant * np.sqrt(fit.n_periods / history.effective_periods)
        noise = NoiseCovariance(fit, options.rule, constant)
    found = factor_covariance(noise)
    return found.rows(slice(None)), found.loadings
