"""Systematic variance, and its interval as published (Fan, Yan and Zheng 2024, Theorem 5)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.stats.distributions import normal_critical


@dataclass(frozen=True)
class Interval:
    estimate: Floats  # (n,)
    se: Floats  # (n,)
    low: Floats  # (n,)
    high: Floats  # (n,)


def theorem_interval(systematic: Floats, noise_variances: Floats, counts: Floats, significance: float) -> Interval:
    """|b|^2 plus or minus z 2 |b| sqrt(noise variance / T), with the lower end no less than zero."""
    se = 2 * np.sqrt(systematic * noise_variances / counts)
    half_width = normal_critical(significance) * se
    return Interval(systematic, se, np.maximum(systematic - half_width, 0), systematic + half_width)


def published_systematic(fit: FactorFit, significance: float = 0.05) -> Interval:
    """Theorem 5 for every asset, in the units of `fit.data`. Thresholding leaves the noise variances as they are."""
    counts = fit.n_observed.astype(float)
    noise_variances = np.sum(fit.residuals() ** 2, axis=0) / counts
    return theorem_interval(np.sum(fit.loadings**2, axis=1), noise_variances, counts, significance)
