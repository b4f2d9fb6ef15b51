"""The robust score test behind the tests for breaks and for equal loadings, for many series at once."""

from collections.abc import Callable

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.latent.factor_error import FactorError
from factorcli.core.stats.distributions import chi_square_p_value, f_p_value
from factorcli.core.stats.hac import bartlett_smooth, bartlett_weights
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.inverses import invert

LARGEST_REDUCTION = 4
"""A p-value is at least the gamma approximation's divided by this, because the beta approximation has an upper end that
the statistic lacks. Tuned by simulation: see (2.14) in docs/methods/score-tests.md.
"""


class ScoreTest:
    """s' M^-1 s for s = sum z_t e_t, where M is the Newey-West sum of squares of z_t e_t + sum over m of c_m p_mt.

    z is `directions`, (T, r). p is the influence in `error`, that of the estimated factors, and c_m is the
    exposure of e to component m, with its own sampling variance taken out of its square. In M, each e_t^2 is
    multiplied by `inflation`, (T, 1).

    Symmetric matrices are kept as upper triangles, with the series last, so that a sum over time is a matrix product.
    """

    def __init__(self, directions: Floats, error: FactorError, lags: int, inflation: Floats | float = 1) -> None:
        n_periods, self.rank = directions.shape
        plain = directions
        directions = directions * np.sqrt(inflation)
        influence = error.influence
        self._rows, self._columns = np.triu_indices(self.rank)
        self._places = np.zeros((self.rank, self.rank), np.intp)
        self._places[self._rows, self._columns] = self._places[self._columns, self._rows] = np.arange(len(self._rows))
        self._lags = lags
        self._squares = self._symmetric_product(directions, directions).T / 2
        self._lagged = [
            weight * self._symmetric_product(directions[lag:], directions[:-lag]).T
            for lag, weight in enumerate(bartlett_weights(lags, n_periods), 1)
        ]
        by_period = influence.transpose(1, 0, 2)
        smoothed = bartlett_smooth(by_period, lags)
        crossed = self._symmetric_product(directions[:, None], smoothed).reshape(n_periods, -1).T
        products = np.tensordot(by_period, smoothed, (0, 0))[:, self._rows, :, self._columns]
        self._influence_squares = products.transpose(1, 0, 2).reshape(len(crossed), len(influence))
        self._linear = np.vstack([plain.T, error.components.T, crossed])
        self._quadratic = np.vstack([self._squares, error.components.T**2])

    def sums(self, noise: Floats) -> Floats:
        """The linear functions of the (n, T) `noise` that the test needs, with n as the last axis.

        They are separate so that those of a difference between two assets can be found by subtraction.
        """
        return self._linear @ noise.T

    def __call__(
        self, noise: Floats, sums: Floats, extra: Callable[[Floats, Floats], Floats]
    ) -> HypothesisTest[Floats]:
        """`extra(s, c)`, from (r, n) and (m, n) to (r, n), is added to the diagonal of M."""
        squared = noise * noise
        size = len(self._squares)
        quadratic = self._quadratic @ squared.T
        variance = quadratic[:size]
        sampling = quadratic[size:]
        scores, exposures, crossed = np.split(sums, [self.rank, self.rank + len(sampling)])
        exposures = debiased_exposures(exposures, sampling)
        periods = self._effective_periods(squared, variance)
        for lag, products in enumerate(self._lagged, 1):
            variance += products @ (noise[:, lag:] * noise[:, :-lag]).T
        by_component = self._influence_squares @ exposures
        by_component += crossed
        variance += np.einsum("mpn,mn->pn", by_component.reshape(len(exposures), *variance.shape), exposures)
        variance[np.diag(self._places)] += extra(scores, exposures)
        statistic = np.einsum("kn,kln,ln->n", scores, invert(variance[self._places]), scores)
        return score_result(statistic, self.rank, periods)

    def _effective_periods(self, squared: Floats, variance: Floats) -> Floats:
        inverse = invert(variance[self._places])[self._rows, self._columns]
        inverse[self._rows != self._columns] *= 2
        leverage = inverse.T @ self._squares
        leverage *= squared
        return effective_periods(leverage, self.rank, self._lags)

    def _symmetric_product(self, one: Floats, other: Floats) -> Floats:
        """The upper triangle of a b' + b a', along the last axis."""
        return one[..., self._rows] * other[..., self._columns] + one[..., self._columns] * other[..., self._rows]


def debiased_exposures(exposures: Floats, sampling_variances: Floats) -> Floats:
    """Shrink exposures towards zero, so that their squares no longer include their sampling variances."""
    return np.copysign(np.sqrt(np.maximum(exposures**2 - sampling_variances, 0)), exposures)


def score_result(statistic: Floats, rank: int, periods: Floats) -> HypothesisTest[Floats]:
    """Attach p-values to (n,) statistics. There is no test where the (2, n) `effective_periods` do not exist."""
    statistic = np.where(np.isnan(periods[0]), np.nan, statistic)
    return HypothesisTest(statistic, score_p_value(statistic, rank, *periods))


def effective_periods(leverage: Floats, rank: int, lags: int) -> Floats:
    """The effective number of periods, (2, n), which is lower when a few periods dominate the sample.

    Let P_t be the (n, T) `leverage` of z_t e_t. If each period's sign is random, the statistic has mean r and variance
    2 (r - sum P_t^2). K Gaussian periods give the same two moments when K = r (r + 2) / sum P_t^2 - 2.

    Lags lower K. The first row uses the Bartlett weights, and is the upper end of the reference distribution. The
    second uses their squares, and gives the degrees of freedom of M.
    """
    without_lags = rank * (rank + 2) / np.vecdot(leverage, leverage) - 2
    shares = np.array([1 / without_lags] * 2)
    for lag, weight in enumerate(bartlett_weights(lags, leverage.shape[1]), 1):
        neighbours = 2 * np.vecdot(leverage[:, lag:], leverage[:, :-lag]) / rank**2
        shares += np.outer([weight, weight**2], neighbours)
    return np.maximum(1 / shares, rank + 1)


def score_p_value(statistic: Floats, rank: int, upper_end: Floats, periods: Floats) -> Floats:
    """Hotelling's F, after taking the score's own square out of M. Without lags, that is K Beta(r/2, (K - r)/2).

    A gamma distribution with the same two moments bounds the far tail.
    """
    shrink = (upper_end - rank) / (upper_end + 2)
    p_value = chi_square_p_value(statistic / shrink, rank / shrink) / LARGEST_REDUCTION
    inside = np.flatnonzero(statistic < upper_end)
    statistic = statistic[inside]
    upper_end = upper_end[inside]
    periods = periods[inside]
    hotelling = statistic * (upper_end - 1) / (upper_end - statistic) * (periods - rank) / ((periods - 1) * rank)
    p_value[inside] = np.maximum(p_value[inside], f_p_value(hotelling, rank, periods - rank))
    return p_value
