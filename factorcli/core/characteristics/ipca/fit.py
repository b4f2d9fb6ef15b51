"""Instrumented principal components (Kelly, Pruitt and Su 2019). See docs/methods/ipca.md.

r_t = Z_t Gamma h_t + noise, where h_t holds K latent factors f_t and then J given ones g_t, and Gamma = [B, D] to
match. In the model with alphas the last given factor is the number 1. M = K + J.
"""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.characteristics.ipca.alternation import orthonormal, solve_factors, solve_gammas
from factorcli.core.characteristics.ipca.moments import Moments


@dataclass(frozen=True)
class Stopping:
    tolerance: float = 1e-8
    """Iteration stops once no entry of Gamma changes by this much."""
    max_iterations: int = 5000


@dataclass(frozen=True)
class IpcaFit:
    gamma: Floats  # (L, M)
    factors: Floats  # (T, M): h
    rank: int
    n_iterations: int
    converged: bool

    @property
    def given(self) -> Floats:
        return self.factors[:, self.rank :]

    @property
    def slopes(self) -> Floats:
        """(T, L): Gamma h_t."""
        return self.factors @ self.gamma.T


def fit_ipca(moments: Moments, rank: int, given: Floats, stopping: Stopping, start: Floats | None = None) -> IpcaFit:
    """Alternating least squares, from `start` or from the managed portfolios' principal components.

    A step does not depend on how the factors are rotated, so they are normalised once, at the end. Raises LinAlgError
    if the data do not hold `rank` factors.
    """
    gammas = (_first_guess(moments, rank, given.shape[1]) if start is None else start)[None]
    managed = moments.managed[None]
    n_iterations = 0
    change = np.inf
    while change >= stopping.tolerance and n_iterations < stopping.max_iterations:
        factors = solve_factors(moments.packed, managed, gammas, given)
        previous = gammas
        gammas = solve_gammas(moments.packed, managed, factors)
        change = float(np.abs(gammas - previous).max())
        n_iterations += 1
    return IpcaFit(*_normalised(gammas[0], factors[0], rank), rank, n_iterations, change < stopping.tolerance)


def _first_guess(moments: Moments, rank: int, n_given: int) -> Floats:
    means = moments.managed / moments.counts[:, None]
    vectors = np.linalg.eigh(means.T @ means)[1][:, ::-1]
    return np.column_stack([vectors[:, :rank], np.zeros((len(vectors), n_given))])


def _normalised(gamma: Floats, factors: Floats, rank: int) -> tuple[Floats, Floats]:
    """Rotate the fit so that B'B = I, B'D = 0, sum f f' is diagonal and descending, and no f has a negative mean."""
    slopes = factors @ gamma.T
    gamma = orthonormal(gamma, rank)
    latent = slopes @ gamma[:, :rank]
    rotation = np.linalg.eigh(latent.T @ latent)[1][:, ::-1]
    rotation = rotation * np.where(latent.sum(axis=0) @ rotation < 0, -1, 1)
    return np.hstack([gamma[:, :rank] @ rotation, gamma[:, rank:]]), np.hstack([latent @ rotation, factors[:, rank:]])


def stock_r2(moments: Moments, slopes: Floats) -> float:
    """The uncentred R² of the stocks' returns, when Z_t times row t of the (T, L) `slopes` is fitted to them."""
    return float(np.sum(slopes * (2 * moments.managed - moments.implied(slopes))) / moments.squares.sum())


def managed_r2(moments: Moments, slopes: Floats) -> float:
    """The uncentred R² of the managed portfolios x_t / n_t."""
    counts = moments.counts[:, None]
    errors = (moments.managed - moments.implied(slopes)) / counts
    return float(1 - np.sum(errors**2) / np.sum((moments.managed / counts) ** 2))


def last_factor_strength(moments: Moments, fit: IpcaFit, stopping: Stopping) -> float:
    """What the last latent factor explains, over what a factor fitted to independent noise would.

    That is s² T (1 + sqrt(d / T))², the edge of Marchenko and Pastur's law, for noise of variance s² in the d
    directions that the other factors leave free.
    """
    n_periods, n_factors = fit.factors.shape
    n_instruments = len(fit.gamma)
    r2 = stock_r2(moments, fit.slopes)
    fewer = stock_r2(moments, fit_ipca(moments, fit.rank - 1, fit.given, stopping).slopes) if n_factors > 1 else 0
    noise = max(1 - r2, np.finfo(float).eps) / (moments.counts.sum() - n_periods * fit.rank)
    return float((r2 - fewer) / (noise * (np.sqrt(n_periods) + np.sqrt(n_instruments - fit.rank + 1)) ** 2))
