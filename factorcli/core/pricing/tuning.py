"""Score every candidate rank, selection size and penalty on periods that were held out of the fit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent import supervised
from factorcli.core.pricing.market import Market, Neutraliser, covariances, explained_share
from factorcli.core.pricing.sdf.estimators import LOOP_METHODS, Estimator, Tuning
from factorcli.core.pricing.sdf.sharpe import sharpe_ratios
from factorcli.core.pricing.sdf.spectral import ridge_hedges, ridge_sdf, rppca_portfolios, spectrum_of
from factorcli.core.stats.lasso import lasso_path
from factorcli.core.stats.ols import demean

Criterion = Literal["r2", "sharpe", "pricing"]

RPPCA_PENALTIES = (-1.0, 0.0, 1.0, 3.0, 10.0, 30.0)
"""The default grid, a rule of thumb: from PCA (-1) and uncentred PCA (0) upwards in steps of about a factor of 3."""


@dataclass(frozen=True)
class Candidates:
    """The grid of ranks and values, both ascending. A method that lacks one of the two has the single candidate 0."""

    ranks: tuple[int, ...] = (0,)
    values: tuple[float, ...] = (0,)

    def best(self, scores: Floats) -> Tuning:
        """The best candidate by (ranks, values) scores. Ties go to fewer factors, then to the larger value."""
        row, column = supervised.Grid(tuple(range(len(self.ranks))), tuple(range(len(self.values)))).best(scores)
        return Tuning(self.ranks[row], self.values[column])


@dataclass(frozen=True)
class Search:
    """One grid, and how it is scored."""

    estimator: Estimator
    candidates: Candidates
    criterion: Criterion
    one_at_a_time: bool

    def score(self, parts: tuple[Market, Market]) -> Floats:
        return score_candidates(
            self.estimator, parts, self.candidates, self.criterion, one_at_a_time=self.one_at_a_time
        )

    def score_fold(self, market: Market, held_out: Indices) -> Floats:
        return self.score(market.split(held_out))


def default_penalties(method: str, returns: Floats) -> tuple[float, ...]:
    """A logarithmic grid on the data's own scale, rounded to two digits.

    The ridge's is relative to the total variance. The lasso's stops short of the largest mean return, at which it holds
    nothing.
    """
    if method == "rppca":
        return RPPCA_PENALTIES
    if method == "ridge":
        grid = returns.var(axis=0).sum() * np.logspace(-5, 1, 19)
    else:
        grid = np.abs(returns.mean(axis=0)).max() * np.geomspace(0.01, 0.9, 28)
    return tuple(float(f"{penalty:.1e}") for penalty in grid)


def criterion_for(method: str, *, sdf: bool) -> Criterion:
    """The hedging R² if hedges are the aim or supervise the fit, and otherwise a measure of the SDF's performance."""
    if method in ("spca", "pls") or (not sdf and method != "lasso"):
        return "r2"
    return "pricing" if method in ("ridge", "lasso") else "sharpe"


def score_candidates(
    estimator: Estimator,
    parts: tuple[Market, Market],
    candidates: Candidates,
    criterion: Criterion,
    *,
    one_at_a_time: bool = False,
) -> Floats:
    """Fit on the first part and score on the second: (K, ranks, values) for `r2`, and (1, ranks, values) otherwise.

    `pricing` is 2 b'mean - b'Sb, which is a constant less the squared Hansen-Jagannathan distance. It is minus infinity
    where the lasso has no solution.
    """
    neutraliser = Neutraliser.fitted(parts[0], estimator.zero_beta)
    training = neutraliser.apply(parts[0])
    held_out = neutraliser.apply(parts[1])
    if criterion == "r2":
        errors = _hedging_errors(estimator, training, held_out, candidates, one_at_a_time)
        return explained_share(errors, parts[1].targets)
    earned = _sdf_returns(estimator, training[0], held_out[0], candidates)
    scores = sharpe_ratios(earned) if criterion == "sharpe" else 2 * earned.mean(axis=0) - earned.var(axis=0)
    return np.where(np.isnan(scores), -np.inf, scores)[None]


def _hedging_errors(
    estimator: Estimator,
    training: tuple[Floats, Floats],
    held_out: tuple[Floats, Floats],
    candidates: Candidates,
    one_at_a_time: bool,
) -> Floats:
    returns, targets = training
    held_returns = demean(held_out[0])
    held_targets = demean(held_out[1])
    if estimator.method in LOOP_METHODS:
        grid = supervised.Grid(candidates.ranks, tuple(int(value) for value in candidates.values))
        fitted_on = (demean(returns), demean(targets))
        return supervised.held_out_errors(
            fitted_on, (held_returns, held_targets), grid, estimator.rule, one_at_a_time=one_at_a_time
        )
    spectrum = spectrum_of(returns)
    exposures = covariances(returns, targets)
    if estimator.method == "ridge":
        hedged = held_returns @ ridge_hedges(spectrum, exposures, np.array(candidates.values))
        return ((held_targets - hedged) ** 2).sum(axis=1).T[:, None]
    errors = np.empty((targets.shape[1], len(candidates.ranks), len(candidates.values)))
    for column, penalty in enumerate(candidates.values):
        latent = rppca_portfolios(spectrum, candidates.ranks[-1], penalty)
        factors = held_returns @ latent
        loadings = latent.T @ exposures
        for row, rank in enumerate(candidates.ranks):
            errors[:, row, column] = ((held_targets - factors[:, :rank] @ loadings[:rank]) ** 2).sum(axis=0)
    return errors


def _sdf_returns(estimator: Estimator, returns: Floats, held_returns: Floats, candidates: Candidates) -> Floats:
    """What each candidate's SDF portfolio earns in the periods held out: (T, ranks, values)."""
    penalties = np.array(candidates.values)
    if estimator.method == "lasso":
        return (held_returns @ lasso_path(returns, penalties))[:, None]
    spectrum = spectrum_of(returns)
    if estimator.method == "ridge":
        return (held_returns @ ridge_sdf(spectrum, penalties))[:, None]
    earned = np.empty((len(held_returns), len(candidates.ranks), len(penalties)))
    for column, penalty in enumerate(penalties):
        latent = rppca_portfolios(spectrum, candidates.ranks[-1], -1 if estimator.method == "pca" else penalty)
        factors = held_returns @ latent
        premia = returns.mean(axis=0) @ latent
        for row, rank in enumerate(candidates.ranks):
            earned[:, row, column] = factors[:, :rank] @ premia[:rank]
    return earned
