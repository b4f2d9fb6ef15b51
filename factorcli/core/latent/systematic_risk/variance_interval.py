"""The interval for a variance, as multiples of its estimate. See docs/methods/variance-intervals.md."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import normal_critical, t_critical
from factorcli.core.stats.hac import bartlett_smooth, long_run_variance, newey_west_df, small_sample_correction

FEWEST_DEGREES = 10
"""Lower bound on Satterthwaite's degrees of freedom. Fewer would mean that the sample holds a crash, which has widened
the interval already. Tuned by simulation: see (3.9) in docs/methods/variance-intervals.md.
"""


@dataclass(frozen=True)
class VarianceInterval:
    significance: float
    lags: int
    corrected: bool
    """Whether to allow for how few spells of volatility a sample with these lags holds."""
    n_coefficients: int

    def __call__(self, terms: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The ends of an interval for a positive quantity, as multiples of its estimate.

        The estimate's relative error is the mean of `terms`, (T, n). The lower end is symmetric in the square root, so
        it can reach zero. The upper end is symmetric in the logarithm, to second order.

        A sample that lacks the rare large returns understates both a variance and its standard error, so the upper end
        has three guards. Its standard error is at least that of Gaussian returns, its degrees of freedom are
        Satterthwaite's, and Hall's (1992) term for skewness is added. When `corrected`, the skewness and the least
        standard error count each spell of volatility as one observation.
        """
        residual_df = np.maximum(counts - self.n_coefficients, 1)
        error = np.sqrt(long_run_variance(terms, self.lags) * counts / residual_df / len(terms))
        effective_df = np.maximum(newey_west_df(residual_df, self.lags), 1)
        spells = terms
        length = 1
        least_error = np.sqrt(2 / (len(terms) - 1))
        if self.corrected and self.lags:
            correction = small_sample_correction(terms, self.lags)
            error = error * np.sqrt(correction.multiplier)
            effective_df = np.minimum(effective_df, correction.df)
            spells = bartlett_smooth(terms, self.lags // 2)
            length = self.lags // 2 + 1
            least_error = np.sqrt(2 / effective_df)
        down = np.maximum(1 - t_critical(self.significance, effective_df) * error / 2, 0) ** 2
        squares = terms * terms
        scale = reciprocal(squares.sum(axis=0))
        skewness = np.maximum(_skewness_of_mean(spells) * np.sqrt(length), 0)
        satterthwaite = 2 / np.maximum(np.einsum("tn,tn->n", squares, squares) * scale**2, 2 / effective_df)
        critical = t_critical(self.significance, np.maximum(satterthwaite, np.minimum(FEWEST_DEGREES, effective_df)))
        critical += skewness * (2 * normal_critical(self.significance) ** 2 + 1) / 6
        half_width = critical * np.maximum(error, least_error)
        return down, 1 + half_width + half_width**2 / 2


def _skewness_of_mean(terms: Floats) -> Floats:
    squares = terms * terms
    return np.einsum("tn,tn->n", squares, terms) * reciprocal(squares.sum(axis=0)) ** 1.5


def reciprocal(values: Floats) -> Floats:
    return 1 / np.where(values > 0, values, np.inf)
