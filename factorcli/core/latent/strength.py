"""How far each factor stands above the noise: the ratio theta of Fan, Yan and Zheng (2024, section 3)."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.fit import FactorFit
from factorcli.core.stats.lanczos import lanczos

WEAK_BELOW = 1.5
"""Under this ratio, intervals and tests cannot be trusted. A rule of thumb: pure noise scores about 1 or less, and
docs/methods/estimate.md has how often it flags a true factor.
"""

FEWEST_STEPS = 6
"""The fewest steps of Lanczos, however large the panel."""
MOST_STEPS = 40
"""The most steps of Lanczos, however small the panel."""
CELL_BUDGET = 1e8
"""Between those bounds, the number of steps is this over the number of cells."""
NO_NOISE = 1e-13
"""A residual variance this small beside the total is rounding error."""


def signal_to_noise(fit: FactorFit) -> Floats:
    """sigma_k / sqrt(||noise covariance||), (r,); infinite if the factors leave no noise.

    Sample eigenvalues overstate both terms, the more so as N / T grows, so each is first mapped back to its
    population value. Cross-correlation too slight to be detected in T periods is assumed to be there.
    """
    cells = fit.data.ravel(order="K")
    total = float(cells @ cells) / fit.n_periods
    eigenvalues = fit.singular_values**2
    remaining = total - eigenvalues.sum()
    if remaining <= NO_NOISE * total:
        return np.full(fit.rank, np.inf)
    n_assets = fit.n_assets - fit.rank
    level = remaining / n_assets
    ratio = n_assets / fit.n_periods
    spikes = population_eigenvalues(np.append(eigenvalues, largest_noise_eigenvalue(fit)) / level, ratio)
    observed_share = fit.n_observed.mean() / fit.n_periods
    return np.sqrt(observed_share * np.maximum(spikes[:-1] - 1, 0) / spikes[-1])


def population_eigenvalues(sample: Floats, ratio: float) -> Floats:
    """Solve sample = l + ratio l / (l - 1) for l (Baik and Silverstein 2006), with noise of 1 and ratio = N / T.

    Below the edge of the noise, (1 + sqrt(ratio))^2, there is no root; sqrt(sample) continues the curve.
    """
    middle = (sample + 1 - ratio) / 2
    root = middle + np.sqrt(np.maximum(middle**2 - sample, 0))
    return np.where(sample > (1 + np.sqrt(ratio)) ** 2, root, np.sqrt(sample))


def largest_noise_eigenvalue(fit: FactorFit) -> float:
    """The largest eigenvalue of E'E / T, by Lanczos with the factors projected out, so that E is never formed.

    On a very large panel the few steps allowed can fall a few percent short, unless the eigenvalue stands out.
    """
    steps = int(np.clip(CELL_BUDGET / fit.data.size, FEWEST_STEPS, MOST_STEPS))
    factors = fit.factors / np.sqrt(fit.n_periods)
    scale = fit.singular_values[0]

    def without_factors(block: Floats) -> Floats:
        return block - block @ factors @ factors.T

    def times(block: Floats) -> Floats:
        return without_factors(without_factors(block / scale) @ fit.data / scale @ fit.data.T)

    start = without_factors(np.random.default_rng(0).standard_normal((1, fit.n_periods)))
    found = lanczos(times, start, max(min(steps, fit.n_periods - fit.rank), 1))
    return float(max(found.values[0], 0) * scale**2 / fit.n_periods)
