"""The distribution of a weighted sum of chi-squares with one degree of freedom each."""

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import chi_square_critical

RAY = np.exp(1j * np.pi / 3)
"""The direction in which the contour of integration leaves the saddle point."""
LOG_STEP = 0.05
"""The trapezoid rule's step, in the log of the distance along the ray."""
LOG_DISTANCES = np.arange(-32, 60, LOG_STEP)
"""The rule's nodes. The first is at about 1e-14 of the saddle point's distance from the nearest singularity."""
BISECTIONS = 50
"""Enough halvings of an interval to find a point to double precision."""


def weighted_chi_square_critical(tail: float, weights: Floats) -> float:
    """About the value that sum_j w_j z_j^2 exceeds with probability `tail`, by matching two moments (Satterthwaite)."""
    scale = weights @ weights / weights.sum()
    return float(scale * chi_square_critical(tail, weights.sum() / scale))


def weighted_chi_square_p_value(statistic: float, weights: Floats) -> float:
    """The chance that sum_j w_j z_j^2 exceeds x, for independent standard normals z and weights that are not negative.

    It is the integral of M(s) exp(-s x) / (2 pi i s) up any line with 0 < Re s < 1 / (2 max w), M being the moment
    generating function. Imhof's (1961) line oscillates. Bent at the saddle point into two rays at 60 degrees, the
    integrand dies away, and the trapezoid rule in the log of the distance keeps its relative accuracy far in the tail.
    """
    if statistic <= 0 or weights.max() <= 0:
        return 1.0
    x = statistic / weights.max()
    weights = np.maximum(weights, 0) / weights.max()
    low, high = 0.0, 0.5
    for _ in range(BISECTIONS):
        saddle = (low + high) / 2
        rising = np.sum(weights / (1 - 2 * weights * saddle)) > x + 1 / saddle
        low, high = (low, saddle) if rising else (saddle, high)
    steps = min(saddle, 0.5 - saddle) * np.exp(LOG_DISTANCES) * RAY
    s = saddle + steps
    integrand = np.exp(-np.log(1 - 2 * np.outer(s, weights)).sum(axis=1) / 2 - s * x) * steps / s
    return float(np.clip(integrand.imag.sum() * LOG_STEP / np.pi, 0, 1))
