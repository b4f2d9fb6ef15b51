"""The robust score test behind the tests for breaks and for equal loadings, for many series at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.distributions import chi_square_p_value, f_p_value
from factorcli.core.loadings.mixing import Mixing
from factorcli.core.long_run import bartlett_smooth

SINGULAR = 1e-11
"""A pivot this small beside its diagonal entry is zero."""
LARGEST_REDUCTION = 4
"""The beta distribution ends where the true one does not, so it may cut the gamma's p-value by no more than this."""


@dataclass(frozen=True)
class ChiSquareTest:
    """NaN where a test does not exist."""

    statistic: Floats  # (n,)
    p_value: Floats  # (n,)


class ScoreTest:
    """s' M^-1 s, where M is the Newey-West sum of squares of g_t = z_t e_t + sum over m of c_m p_mt.

    z is `directions`, (T, r). The paths p of `mixing` carry the error of the estimated factors, and c_m is the
    exposure of e to component m, with its own sampling variance taken out of its square.

    Symmetric matrices are kept as upper triangles, with the series last, so that a sum over time is a matrix product.
    """

    def __init__(self, directions: Floats, mixing: Mixing, lags: int) -> None:
        n_periods, self.rank = directions.shape
        self._components, paths = mixing.components.T, mixing.paths
        self._rows, self._columns = np.triu_indices(self.rank)
        self._places = np.zeros((self.rank, self.rank), np.intp)
        self._places[self._rows, self._columns] = self._places[self._columns, self._rows] = np.arange(len(self._rows))
        self._kernel = [1 - lag / (lags + 1) for lag in range(1, min(lags, n_periods - 1) + 1)]
        self._squares = self._both_ways(directions, directions).T / 2
        self._lagged = [
            weight * self._both_ways(directions[lag:], directions[:-lag]).T
            for lag, weight in enumerate(self._kernel, 1)
        ]
        by_period = paths.transpose(1, 0, 2)
        smoothed = bartlett_smooth(by_period, lags)
        self._crossed = self._both_ways(directions[:, None], smoothed).reshape(n_periods, -1).T
        products = np.tensordot(by_period, smoothed, (0, 0))[:, self._rows, :, self._columns]
        self._path_squares = products.transpose(1, 0, 2).reshape(len(self._crossed), len(paths))

    def __call__(self, scores: Floats, noise: Floats, extra: Callable[[Floats], Floats]) -> ChiSquareTest:
        """`scores` s is (r, n) and `noise` e is (n, T). `extra(c)`, from (m, n) to (r, n), joins M's diagonal."""
        squared, exposures = noise * noise, self._components @ noise.T
        exposures = np.copysign(np.sqrt(np.maximum(exposures**2 - self._components**2 @ squared.T, 0)), exposures)
        variance = self._squares @ squared.T
        concentration = self._concentration(squared, variance)
        for lag, products in enumerate(self._lagged, 1):
            variance += products @ (noise[:, lag:] * noise[:, :-lag]).T
        mixed = self._crossed @ noise.T + self._path_squares @ exposures
        variance += np.einsum("mpn,mn->pn", mixed.reshape(len(exposures), *variance.shape), exposures)
        variance[np.diag(self._places)] += extra(exposures)
        statistic = np.einsum("kn,kln,ln->n", scores, invert(variance[self._places]), scores)
        statistic[np.isnan(concentration)] = np.nan
        return ChiSquareTest(statistic, sign_flip_p_value(statistic, self.rank, concentration))

    def _concentration(self, squared: Floats, variance: Floats) -> Floats:
        """The sum of the squared leverages of the z_t e_t: large if a few periods dominate. Lags add neighbours."""
        inverse = invert(variance[self._places])[self._rows, self._columns]
        inverse[self._rows != self._columns] *= 2
        leverage = inverse.T @ self._squares
        leverage *= squared
        total = np.einsum("nt,nt->n", leverage, leverage)
        for lag, weight in enumerate(self._kernel, 1):
            total += 2 * (1 + 2 / self.rank) * weight**2 * np.einsum("nt,nt->n", leverage[:, lag:], leverage[:, :-lag])
        return total

    def _both_ways(self, one: Floats, other: Floats) -> Floats:
        """The upper triangle of a b' + b a', along the last axis."""
        return one[..., self._rows] * other[..., self._columns] + one[..., self._columns] * other[..., self._rows]


def sign_flip_p_value(statistic: Floats, rank: int, concentration: Floats) -> Floats:
    """If each period's sign is random, the statistic has mean r and variance 2 (r - concentration).

    K times a Beta(r/2, (K - r)/2) variable has those moments for K = r (r + 2) / concentration - 2, and is the exact
    distribution for K Gaussian periods. A gamma with the same moments bounds the far tail.
    """
    periods = np.maximum(rank * (rank + 2) / concentration - 2, rank + 1)
    shrink = (periods - rank) / (periods + 2)
    p_value = chi_square_p_value(statistic / shrink, rank / shrink) / LARGEST_REDUCTION
    inside = np.flatnonzero(statistic < periods)
    share, spare = statistic[inside] / periods[inside], periods[inside] - rank
    p_value[inside] = np.maximum(p_value[inside], f_p_value(share / (1 - share) * spare / rank, rank, spare))
    return p_value


def invert(matrices: Floats) -> Floats:
    """The inverses of (r, r, n) positive semidefinite matrices by Gauss-Jordan sweeps; NaN for a singular one."""
    swept = matrices.copy()
    for k in range(len(swept)):
        reciprocal = 1 / np.where(swept[k, k] > SINGULAR * matrices[k, k], swept[k, k], np.nan)
        row = swept[k] * reciprocal
        swept -= swept[k][:, None] * row
        swept[k] = swept[:, k] = row
        swept[k, k] = -reciprocal
    return np.negative(swept, out=swept)


def invert_each(matrices: Floats) -> Floats:
    """The same for (n, r, r)."""
    return invert(matrices.transpose(1, 2, 0)).transpose(2, 0, 1)
