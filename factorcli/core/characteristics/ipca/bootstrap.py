"""Kelly, Pruitt and Su's wild bootstrap of the tests that some entries of Gamma are zero. See docs/methods/ipca.md."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask, blocks
from factorcli.core.characteristics.ipca.alternation import orthonormal, solve_factors, solve_gammas
from factorcli.core.characteristics.ipca.fit import IpcaFit, Stopping, fit_ipca
from factorcli.core.characteristics.ipca.moments import Moments

STUDENT_DF = 5
"""The degrees of freedom of the multipliers, as in Kelly, Pruitt and Su's (2019) bootstrap and the ipca package."""
MARGIN = 20
"""A refit stops early once the norm of its tested entries differs from the sample's by this many times its last step.
It is a rule of thumb: a smaller one is faster, but may put a draw on the wrong side."""
REFIT = Stopping(1e-7, 1000)
"""When a refit that stays close to the sample's statistic stops."""
PILOT = Stopping(1e-4, 100)
"""When the fit that only supplies starting values stops."""
CACHED_CELLS = 2**17
"""Hypotheses are refitted in blocks of about this many numbers, which fit in the processor's cache."""


@dataclass(frozen=True)
class Bootstrap:
    """S hypotheses about one fit."""

    fit: IpcaFit
    tested: Mask  # (S, L, M): the entries of Gamma that are zero under each
    statistics: Floats  # (S,): their sum of squares in the sample
    managed: Floats  # (S, T, L): W_t Gamma h_t with those entries at zero
    residuals: Floats  # (T, L): d_t = (x_t - W_t Gamma h_t) / sqrt(n_t), whose scale does not depend on n_t

    def p_values(self, drawn: Floats) -> Floats:
        """(1 + the draws at least as large as the sample's statistic) / (1 + the draws), from (draws, S) statistics."""
        return (1 + np.sum(drawn >= self.statistics, axis=0)) / (1 + len(drawn))


@dataclass(frozen=True)
class Shocks:
    multipliers: Floats  # (T,): q
    periods: Indices  # (T,): s, whose residuals each period takes


def prepare_bootstrap(moments: Moments, fit: IpcaFit, tested: Mask) -> Bootstrap:
    managed = np.array([moments.implied(fit.factors @ null.T) for null in fit.gamma * ~tested])
    residuals = (moments.managed - moments.implied(fit.slopes)) / np.sqrt(moments.counts)[:, None]
    return Bootstrap(fit, tested, np.sum(fit.gamma**2 * tested, axis=(1, 2)), managed, residuals)


def draw_shocks(rng: np.random.Generator, n_periods: int) -> Shocks:
    """Student's t, scaled to unit variance. Unscaled, it makes the tests reject far too seldom."""
    multipliers = np.sqrt((STUDENT_DF - 2) / STUDENT_DF) * rng.standard_t(STUDENT_DF, n_periods)
    return Shocks(multipliers, rng.integers(n_periods, size=n_periods))


def drawn_statistics(moments: Moments, bootstrap: Bootstrap, shocks: Shocks, margin: float = MARGIN) -> Floats:
    """(S,): each hypothesis's statistic in a refit to its own managed returns plus sqrt(n_t) q_t d_s.

    A p-value asks only on which side of the sample's statistic a draw falls, so a refit stops when that is plain.
    An infinite `margin` makes it converge.
    """
    fit, tested = bootstrap.fit, bootstrap.tested
    noise = (np.sqrt(moments.counts) * shocks.multipliers)[:, None] * bootstrap.residuals[shocks.periods]
    moved = _move_by_noise(moments, bootstrap, noise) if len(tested) > 1 else 0
    gammas = orthonormal(fit.gamma * ~tested + moved, fit.rank)
    changes = np.empty(len(tested))
    undecided = np.arange(len(tested))
    for _ in range(REFIT.max_iterations):
        for block in blocks(len(undecided), moments.packed.shape[1] * fit.gamma.shape[1] ** 2, CACHED_CELLS):
            own = undecided[block]
            managed = bootstrap.managed[own] + noise
            factors = solve_factors(moments.packed, managed, gammas[own], fit.given)
            updated = solve_gammas(moments.packed, managed, factors)
            changes[own] = np.abs(updated - gammas[own]).max(axis=(1, 2))
            gammas[own] = orthonormal(updated, fit.rank)
        statistics = np.sum(gammas**2 * tested, axis=(1, 2))
        distances = np.abs(np.sqrt(statistics) - np.sqrt(bootstrap.statistics))
        if not len(undecided := np.flatnonzero(changes >= np.maximum(REFIT.tolerance, distances / margin))):
            break
    return statistics


def _move_by_noise(moments: Moments, bootstrap: Bootstrap, noise: Floats) -> Floats:
    """The change that this noise makes to the unrestricted Gamma.

    Each restricted Gamma changes by about as much, so starting from there saves most of its iterations.
    """
    fit, rank = bootstrap.fit, bootstrap.fit.rank
    fitted = moments.managed - np.sqrt(moments.counts)[:, None] * bootstrap.residuals
    gamma = fit_ipca(replace(moments, managed=fitted + noise), rank, fit.given, PILOT, fit.gamma).gamma
    gamma[:, :rank] = gamma[:, :rank] @ (gamma[:, :rank].T @ fit.gamma[:, :rank])
    return gamma - fit.gamma
