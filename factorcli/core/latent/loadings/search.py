"""A break at an unknown date: the largest statistic over a grid of dates, its p-value, and the date itself."""

import math
from collections.abc import Sequence

import numpy as np

from factorcli.core.arrays import Floats, Indices, blocks, outer
from factorcli.core.latent.loadings.breaks import BreakTest
from factorcli.core.latent.loadings.non_missing import Cohort
from factorcli.core.stats.distributions import chi_square_critical, normal_p_value
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.inverses import invert_each

PERCENTILES = np.arange(15, 86, 5)
"""The candidate dates, as percentiles of an asset's non-missing periods. The 15% trimming is that of Andrews (1993)."""
SMALLEST_P = 1e-300
"""Lower bound on a probability, to keep its quantile and its reciprocal finite."""


def candidate_splits(test: BreakTest) -> Indices:
    """Each asset's candidate splits, (15, N), moved inwards where a regime would be too short. Zero if it has none."""
    splits = np.zeros((len(PERCENTILES), test.fit.n_assets), np.intp)
    for cohort in test.cohorts:
        periods = np.flatnonzero(cohort.non_missing)
        if len(periods) >= 2 * test.shortest_regime:
            places = np.clip(
                (PERCENTILES * len(periods) + 50) // 100, test.shortest_regime, len(periods) - test.shortest_regime
            )
            splits[:, cohort.assets] = periods[places, None]
    return splits


def largest_statistic(
    test: BreakTest, splits: Indices, found: Sequence[HypothesisTest[Floats]]
) -> HypothesisTest[Floats]:
    """The sup test, from `found[j] = test.at(splits[j])`."""
    statistics = np.array([one.statistic for one in found])
    p_values = np.array([one.p_value for one in found])
    best = np.argmax(np.nan_to_num(statistics, nan=-1), axis=0), np.arange(test.fit.n_assets)
    return HypothesisTest(statistics[best], search_p_value(p_values[best], test.rank, _steps(test, splits)))


def search_p_value(pointwise: Floats, rank: int, steps: Floats) -> Floats:
    """The chance that a chi-square process on a grid passes the level c whose tail is `pointwise`, (n,).

    `steps`, (j, n), are -2 ln of the correlations between neighbouring dates. Crossings arrive at the rate
    c f(c) (1 - (r - 1) / c) for f the density, thinned for the grid by Siegmund's function nu (James, James and
    Siegmund 1992). That rate is a tail formula, so below r + 1 it is held at its value there.
    """
    level = np.maximum(chi_square_critical(np.maximum(pointwise, SMALLEST_P), rank), rank + 1)
    drift = 1 - (rank - 1) / level
    rate = drift * np.exp(rank / 2 * np.log(level / 2) - level / 2 - math.lgamma(rank / 2))
    crossings = rate * np.sum(steps * _overshoot(drift * np.sqrt(level * steps)), axis=0)
    return pointwise - (1 - pointwise) * np.expm1(-crossings / np.maximum(1 - pointwise, SMALLEST_P))


def _overshoot(size: Floats) -> Floats:
    """nu(x), about (Phi(h) - 1/2) / (h (h Phi(h) + phi(h))) for h = x / 2."""
    half = np.maximum(size / 2, 1e-6)
    below = 1 - normal_p_value(half) / 2
    return (below - 0.5) / (half * (half * below + np.exp(-(half**2) / 2) / math.sqrt(2 * math.pi)))


def _steps(test: BreakTest, splits: Indices) -> Floats:
    """The distances between neighbouring splits, (j - 1, N): the increments of (ln det F1'F1 - ln det F2'F2) / r.

    This measures time by the factors' accumulated variance instead of by the calendar.
    """
    log_odds = np.zeros(splits.shape)
    for cohort in test.cohorts:
        if splits[0, cohort.assets[0]]:
            grams = _regime_grams(test, cohort, splits[:, cohort.assets[0]])
            before, after = np.log(np.maximum(np.linalg.eigvalsh(grams), 1e-12)).mean(axis=-1)
            log_odds[:, cohort.assets] = (before - after)[:, None]
    return np.maximum(np.diff(log_odds, axis=0), 0)


def least_squares_splits(test: BreakTest, splits: Indices) -> Indices:
    """For each asset, the period within the grid's range at which a break most lowers the squared residuals, (N,)."""
    fit = test.fit
    best = splits[0].copy()
    for cohort in test.cohorts:
        first, last = splits[[0, -1], cohort.assets[0]]
        if not first:
            continue
        dates = first + np.flatnonzero(cohort.non_missing[first : last + 1])
        kernels = sum(map(invert_each, _regime_grams(test, cohort, dates)))
        early = slice(cohort.life.start, last)
        for part in blocks(len(cohort.assets), fit.n_periods * test.rank, 2**19):
            assets = cohort.assets[part]
            sums = np.cumsum(test.residuals[assets, early].T[:, None, :] * test.factors[early, :, None], axis=0)
            sums = sums[dates - early.start - 1]
            reductions = np.einsum("dkn,dkn->dn", kernels @ sums, sums)
            best[assets] = dates[np.argmax(np.nan_to_num(reductions, nan=-1), axis=0)]
    return best


def _regime_grams(test: BreakTest, cohort: Cohort, splits: Indices) -> Floats:
    """F1'F1 and F2'F2 at each split, (2, j, r, r)."""
    life = cohort.life
    running = np.cumsum(outer(test.factors[life] * cohort.non_missing[life, None]), axis=0)
    before = running[splits - life.start - 1]
    return np.array([before, running[-1] - before])
