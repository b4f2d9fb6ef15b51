"""The interval for a variance, as multiples of its estimate. See docs/methods/variance-intervals.md."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.stats.distributions import normal_critical, t_critical
from factorcli.core.stats.hac import bartlett_smooth, long_run_variance, small_sample_correction

FEWEST_DEGREES = 10
"""Fewer degrees of freedom mean that a crash is in the sample, where it has widened the interval already."""


@dataclass(frozen=True)
class VarianceInterval:
    significance: float
    lags: int
    corrected: bool
    """Whether to allow for how few spells of volatility a sample with these lags holds."""
    n_coefficients: int

    def __call__(self, terms: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The ends of an interval for a positive quantity, as multiples of its estimate.

        Its relative error is the mean of `terms`, (T, n). The lower end is symmetric in the square root, and so can
        reach zero. The upper end is symmetric in the logarithm, to second order, and is guarded, since a sample that
        lacks the rare large returns understates both a variance and its standard error: the error is at least that of
        Gaussian returns, its degrees of freedom are Satterthwaite's, and Hall's (1992) term for skewness is added.
        When `corrected`, the skewness is that of spells, and the least error that of one Gaussian return a spell.
        """
        freedom = np.maximum(counts - self.n_coefficients, 1)
        error = np.sqrt(long_run_variance(terms, self.lags) * counts / freedom / len(terms))
        independent = np.maximum(freedom * 3 * (self.lags + 1) / (2 * (self.lags + 1) ** 2 + 1), 1)
        spells, length, least = terms, 1, np.sqrt(2 / (len(terms) - 1))
        if self.corrected and self.lags:
            correction = small_sample_correction(terms, self.lags)
            error, independent = error * np.sqrt(correction.multiplier), np.minimum(independent, correction.df)
            spells, length, least = bartlett_smooth(terms, self.lags // 2), self.lags // 2 + 1, np.sqrt(2 / independent)
        down = np.maximum(1 - t_critical(self.significance, independent) * error / 2, 0) ** 2
        squares = terms * terms
        scale, skewness = reciprocal(squares.sum(axis=0)), np.maximum(_skewness_of_mean(spells) * np.sqrt(length), 0)
        satterthwaite = 2 / np.maximum(np.einsum("tn,tn->n", squares, squares) * scale**2, 2 / independent)
        critical = t_critical(self.significance, np.maximum(satterthwaite, np.minimum(FEWEST_DEGREES, independent)))
        critical += skewness * (2 * normal_critical(self.significance) ** 2 + 1) / 6
        reach = critical * np.maximum(error, least)
        return down, 1 + reach + reach**2 / 2


def _skewness_of_mean(terms: Floats) -> Floats:
    squares = terms * terms
    return np.einsum("tn,tn->n", squares, terms) * reciprocal(squares.sum(axis=0)) ** 1.5


def reciprocal(values: Floats) -> Floats:
    return 1 / np.where(values > 0, values, np.inf)
