"""The lasso, solved exactly by following its piecewise linear path.

The words are those of the lasso SDF (Kozak, Nagel and Santosh 2020). In a regression, an asset is a column.
"""

import numpy as np
from scipy.linalg.blas import dger
from scipy.linalg.lapack import dpotrs, dtrtrs

from factorcli.core.arrays import Floats
from factorcli.errors import MethodError

DEPENDENT = 1e-9
"""An asset with less than this share of its variance outside the held assets' span is a combination of them.

It is well above ROUNDING_VARIANCE, since the path must keep a usable Cholesky factor.
"""
CANCELLING = 1e-4
"""Below this share the difference of variances loses its digits, so the share is recomputed from the returns."""
PARALLEL = 1e-9
"""A pricing error that approaches the penalty at a lower rate than this never reaches it."""
SMALLEST_PIVOT = 1e-7
"""Sweeping a column with only this share of its variance outside the others' span loses seven of the 16 digits."""
STEPS_PER_ASSET = 50
"""A guard against cycling. A path usually has only a few knots for each asset that it can hold."""


def lasso_path(returns: Floats, penalties: Floats) -> Floats:
    """The b that minimises b'Sb / 2 - b'mean + penalty |b|_1 for each penalty: (N, len(penalties)).

    At the optimum each pricing error, mean - Sb, is at most the penalty in size, and equals it where b is not zero.
    Where S is singular, a small penalty leaves a riskless portfolio worth holding without limit: that column is NaN.
    """
    means = returns.mean(axis=0)
    return _follow_path(_ActiveSet(returns - means, means, len(returns) - 1), penalties)


def regression_lasso(design: Floats, target: Floats, penalties: Floats, gram: Floats | None = None) -> Floats:
    """The b that minimises |target - design b|^2 / (2 rows) + penalty |b|_1: (columns, len(penalties)).

    `gram` is design'design / rows, for a caller with several targets.
    """
    means = target @ design / len(design)
    swept = _sweep_path(design.T @ design / len(design) if gram is None else gram, means, penalties)
    return _follow_path(_ActiveSet(design, means, len(design)), penalties) if swept is None else swept


def _sweep_path(gram: Floats, means: Floats, penalties: Floats) -> Floats | None:
    """The path by the sweep operator, or None if it meets a nearly collinear column, which needs `_follow_path`.

    A knot costs one rank-one update of the whole table. That is several times faster for the few hundred columns of a
    regression, and too slow for an SDF's thousands of assets. Until the next knot, start - penalty * slope is the
    coefficient of a column that is swept in, and the covariance with the residual of one that is not.
    """
    table = np.asfortranarray(np.column_stack([gram, means, np.zeros(len(means))]))
    start, slope = line = table[:, -2:].T
    held_signs = np.zeros(len(means))
    is_out = np.ones(len(means))
    lines = np.empty((len(penalties), *line.shape))
    left_out = np.empty((len(penalties), len(means)))
    wanted = sorted((penalty, place) for place, penalty in enumerate(penalties.tolist()))
    for _ in range(STEPS_PER_ASSET * (len(means) + 1)):
        joining_signs = np.copysign(is_out, start)
        rates = slope + joining_signs
        rates[rates * (joining_signs - held_signs) <= PARALLEL] = np.inf
        knots = start / rates
        next_up = int(knots.argmax())
        while wanted and wanted[-1][0] >= knots[next_up]:
            place = wanted.pop()[1]
            lines[place] = line
            left_out[place] = is_out
        if not wanted:
            return np.where(left_out, 0, lines[:, 0] - penalties[:, None] * lines[:, 1]).T
        pivot = table[next_up, next_up]
        if is_out[next_up] and pivot <= SMALLEST_PIVOT * gram[next_up, next_up]:
            return None
        slope[next_up] = rates[next_up]
        # With -1 and 1 in the pivot's place, the update also writes the swept row and column.
        column = table[:, next_up].copy()
        row = table[next_up].copy()
        column[next_up] = -1
        row[next_up] = 1
        table[next_up] = table[:, next_up] = 0
        dger(-1 / pivot, column, row, 1, 1, table, True, True, True)  # In place. Keywords would cost 5% of the path.
        slope[next_up] -= held_signs[next_up]
        held_signs[next_up] = joining_signs[next_up]
        is_out[next_up] = 1 - is_out[next_up]
    return None


def _follow_path(held: "_ActiveSet", penalties: Floats) -> Floats:
    solutions = np.full((len(held.means), len(penalties)), np.nan)
    wanted = list(np.argsort(penalties))
    level = np.inf
    for _ in range(STEPS_PER_ASSET * (min(held.scaled.shape) + 1)):
        start, slope = held.line()
        level, asset, sign = held.next_knot(start, slope, level)
        while wanted and penalties[wanted[-1]] >= level:
            column = wanted.pop()
            solutions[:, column] = 0
            solutions[held.assets, column] = start - penalties[column] * slope
        if not wanted:
            return solutions
        if sign == 0:
            held.drop(asset)
        elif not held.add(asset, sign, start - level * slope):
            return solutions
    raise MethodError("The lasso's path did not end. Remove assets that repeat others, or raise --penalty.")


class _ActiveSet:
    """The assets with a non-zero weight, their signs, their covariances, and the Cholesky factor of those."""

    def __init__(self, deviations: Floats, means: Floats, highest_rank: int) -> None:
        self.means = means
        self.scaled = np.ascontiguousarray(deviations.T) / np.sqrt(len(deviations))
        self.assets = np.empty(0, dtype=np.intp)
        self.signs = np.empty(0)
        self.rows = np.empty((min(highest_rank, len(means)), len(means)))
        self.lower = np.empty((0, 0), order="F")

    def line(self) -> tuple[Floats, Floats]:
        """Until the next knot, the weights are start - penalty * slope."""
        if not len(self.assets):
            return np.empty(0), np.empty(0)
        solved = dpotrs(self.lower, np.column_stack([self.means[self.assets], self.signs]), lower=1)[0]
        return solved[:, 0], solved[:, 1]

    def next_knot(self, start: Floats, slope: Floats, level: float) -> tuple[float, int, float]:
        """The next lower penalty at which an asset joins with a sign, or leaves (sign 0)."""
        rows = self.rows[: len(self.assets)]
        errors = self.means - start @ rows
        drift = slope @ rows
        signs = np.sign(errors)
        closing = 1 - signs * drift
        knots = np.divide(np.abs(errors), closing, out=np.zeros_like(errors), where=closing > PARALLEL)
        knots[self.assets] = np.divide(start, slope, out=np.zeros_like(start), where=slope * self.signs < 0)
        signs[self.assets] = 0
        asset = int(np.argmax(knots))
        return min(level, max(float(knots[asset]), 0.0)), asset, float(signs[asset])

    def add(self, asset: int, sign: float, weights: Floats) -> bool:
        """Hold one more asset. False if the objective has no minimum beyond this knot."""
        row = self.scaled @ self.scaled[asset]
        size = len(self.assets)
        known = dtrtrs(self.lower, row[self.assets], lower=1)[0] if size else np.empty(0)
        residual_variance = row[asset] - known @ known
        if size and residual_variance < CANCELLING * row[asset]:
            mix = dtrtrs(self.lower, known, lower=1, trans=1)[0]
            residual_variance = np.sum((self.scaled[asset] - mix @ self.scaled[self.assets]) ** 2)
        if residual_variance <= DEPENDENT * row[asset] or size == len(self.rows):
            return size > 0 and self._swap(asset, sign, row, weights)
        lower = np.zeros((size + 1, size + 1), order="F")
        lower[:size, :size] = self.lower
        lower[size, :size] = known
        lower[size, size] = np.sqrt(residual_variance)
        self.lower = lower
        self.rows[size] = row
        self.assets = np.append(self.assets, asset)
        self.signs = np.append(self.signs, sign)
        return True

    def drop(self, asset: int) -> None:
        position = int(np.flatnonzero(self.assets == asset)[0])
        self.rows[position] = self.rows[len(self.assets) - 1]
        self.assets[position] = self.assets[-1]
        self.signs[position] = self.signs[-1]
        self.assets = self.assets[:-1]
        self.signs = self.signs[:-1]
        self._factorise()

    def _swap(self, asset: int, sign: float, row: Floats, weights: Floats) -> bool:
        """Buy the riskless mix of `asset` and the held assets until one of them is sold out, if any ever is."""
        selling = sign * self.signs * dpotrs(self.lower, row[self.assets], lower=1)[0]
        if selling.max() <= PARALLEL:
            return False
        lasts = np.divide(np.abs(weights), selling, out=np.full(len(weights), np.inf), where=selling > PARALLEL)
        position = int(np.argmin(lasts))
        self.assets[position] = asset
        self.signs[position] = sign
        self.rows[position] = row
        try:
            self._factorise()
        except np.linalg.LinAlgError:  # The holdings are riskless to rounding error, so the path ends here.
            return False
        return True

    def _factorise(self) -> None:
        self.lower = np.asfortranarray(np.linalg.cholesky(self.rows[: len(self.assets), self.assets]))
