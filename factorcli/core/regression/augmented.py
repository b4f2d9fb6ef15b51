"""Panel regression augmented with factors and loadings (Beyhum and Gautier 2020), and least squares beside it."""

from dataclasses import dataclass
from math import isqrt

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.latent.rank import criterion_rank, edge_rank, eigenvalues_of
from factorcli.core.regression.persistence import noise_persistence, recolour, whiten
from factorcli.core.regression.slopes import Slopes, fit_slopes, norms, not_collinear
from factorcli.core.regression.sweep import Effects, Nuisance, Swept, additive, has_unit_effects, remove, sweep
from factorcli.core.stats.decomposition import truncated_svd

MAX_RANK_ROUNDS = 4
"""How often gaps are filled and the ranks chosen again. The cap ends a cycle between two choices."""
FILL_TOLERANCE = 1e-7
"""EM has converged once the filled cells move by this share of the variables' norm."""
FILL_MAX_STEPS = 1000
"""The cap on EM's iterations."""


@dataclass(frozen=True)
class Spaces:
    """The first step: what the two projections remove."""

    factors: Floats  # (T, r_v), orthonormal
    loadings: Floats  # (N, r_u), orthonormal
    converged: bool = True  # whether the filling of gaps converged
    persistence: float = 0.0  # of the noise, as it was taken out to find them


def usual_max_rank(n_periods: int, n_units: int) -> int:
    """floor(sqrt(min(N, T))), the bound in equation 4.1."""
    return isqrt(min(n_periods, n_units))


def ratio_rank(eigenvalues: Floats, max_rank: int) -> int:
    """The j from 1 to `max_rank` with the largest ratio of the j-th nonzero eigenvalue to the next (equation 4.1)."""
    if len(eigenvalues) <= max_rank:
        return len(eigenvalues)
    return int(np.argmax(eigenvalues[:max_rank] / eigenvalues[1 : max_rank + 1])) + 1


def estimate_spaces(
    variables: Floats,
    observed: Mask,
    effects: Effects,
    ranks: tuple[int | None, int | None],
    max_rank: int,
    *,
    standardize: bool = False,
    rule: str = "ratio",
    persistence: float = 0.0,
) -> Spaces:
    """The leading singular vectors of all (V, T, N) variables set side by side: by period, and by unit.

    `ranks` counts the factors and the loadings; one that is None is chosen by the `rule` of `_choose_ranks`. Both are
    found after whitening for noise of this `persistence`. Gaps are filled by EM for this step only, and the ranks are
    then chosen again on the filled panel until they stay the same.
    """
    base = additive(effects, *observed.shape)
    demeaned = has_unit_effects(effects)
    within = within_variables(variables, observed, base, standardize)
    whitened = whiten(within, persistence, demeaned=demeaned)
    converged = True
    used = chosen = _choose_ranks(whitened, ranks, max_rank, rule)
    for _ in range(0 if observed.all() else MAX_RANK_ROUNDS):
        filled, converged = _fill(within, observed, base, chosen)
        whitened = whiten(filled, persistence, demeaned=demeaned)
        used = chosen
        chosen = _choose_ranks(whitened, ranks, max_rank, rule)
        if chosen == used:
            break
    spaces = _leading_spaces(whitened, used)
    return Spaces(recolour(spaces.factors, persistence, demeaned=demeaned), spaces.loadings, converged, persistence)


def shared_persistence(
    variables: Floats, observed: Mask, effects: Effects, max_rank: int, *, standardize: bool = False
) -> float:
    """The `noise_persistence` of the variables from which `estimate_spaces` works."""
    base = additive(effects, *observed.shape)
    within = within_variables(variables, observed, base, standardize)
    if not observed.all():
        within = _fill(within, observed, base, _choose_ranks(within, (None, None), max_rank, "ratio"))[0]
    return noise_persistence(within, observed, max_rank, demeaned=has_unit_effects(effects))


def within_variables(variables: Floats, observed: Mask, base: Nuisance, standardize: bool = False) -> Floats:
    """The variables net of additive effects, without the regressors that are collinear with those before them."""
    within = sweep(variables, observed, base).variables
    within = within[np.append(True, not_collinear(within[1:], norms(variables[1:])))]
    return within / norms(within)[:, None, None] if standardize else within


def fit_augmented(variables: Floats, observed: Mask, effects: Effects, spaces: Spaces) -> Slopes:
    """Least squares of M_v Y M_u on M_v X M_u (equation 2.1)."""
    nuisance = additive(effects, *observed.shape).plus(spaces.factors, spaces.loadings)
    return fit_slopes(sweep(variables, observed, nuisance), norms(variables))


def fit_factor_only(variables: Floats, observed: Mask, effects: Effects, spaces: Spaces) -> Slopes:
    """Least squares of M_v Y on M_v X (section 5; Greenaway-McGrevy, Han and Sul 2012)."""
    return fit_augmented(variables, observed, effects, Spaces(spaces.factors, spaces.loadings[:, :0]))


def fit_least_squares(variables: Floats, observed: Mask, effects: Effects, *, intercept: bool = True) -> Slopes:
    """Least squares with additive effects. Any effect includes the `intercept`."""
    swept = sweep(variables, observed, additive(effects, *observed.shape))
    if intercept and effects == "none":
        means = variables.sum(axis=(1, 2), keepdims=True) / swept.n_observed
        swept = Swept((variables - means) * observed, swept.n_observed, swept.n_clusters, 1, 0)
    return fit_slopes(swept, norms(variables))


def _side_by_side(variables: Floats) -> tuple[Floats, Floats]:
    """Y_v, (T, V N), and Y_u, (N, V T)."""
    return np.hstack(list(variables)), variables.reshape(-1, variables.shape[2]).T


def _choose_ranks(variables: Floats, ranks: tuple[int | None, int | None], max_rank: int, rule: str) -> list[int]:
    """`ratio` is `ratio_rank` on each side, and `ed` is Onatski's (2010) criterion where that is higher.

    `auto` is the larger of ed's two counts, and any other criterion's name the larger of its own two. The counts are
    made equal because a vector that is removed on one side only takes noise with it, and biases the slopes.
    """
    if None not in ranks:
        return [rank or 0 for rank in ranks]
    if rule in ("ratio", "ed", "auto"):
        counts = [ratio_rank(eigenvalues_of(matrix), max_rank) for matrix in _side_by_side(variables)]
        if rule != "ratio":
            counts = [max(pair) for pair in zip(counts, _edge_ranks(variables, max_rank), strict=True)]
    else:
        counts = [criterion_rank(rule, matrix, max_rank) for matrix in _side_by_side(variables)]
    if rule not in ("ratio", "ed"):
        counts = [max(counts)] * 2
    return [count if rank is None else rank for count, rank in zip(counts, ranks, strict=True)]


def _edge_ranks(variables: Floats, max_rank: int) -> list[int]:
    """Onatski's counts by period and by unit. A side with too few eigenvalues for it takes the other side's count."""
    edges = [edge_rank(eigenvalues_of(matrix), max_rank) for matrix in _side_by_side(variables)]
    return [(other or 0) if own is None else own for own, other in zip(edges, reversed(edges), strict=True)]


def leading_vectors(matrix: Floats, rank: int) -> Floats:
    """The leading left singular vectors: `rank` of them, or as many as the matrix has."""
    if not matrix.any():
        return matrix[:, :0]
    return truncated_svd(matrix, rank).nonzero().left


def _leading_spaces(variables: Floats, ranks: list[int]) -> Spaces:
    by_period, by_unit = _side_by_side(variables)
    return Spaces(leading_vectors(by_period, ranks[0]), leading_vectors(by_unit, ranks[1]))


def _fill(variables: Floats, observed: Mask, base: Nuisance, ranks: list[int]) -> tuple[Floats, bool]:
    """Fill the gaps by EM with additive effects plus P_v V P_u.

    Returns the variables net of their additive effects, and whether EM converged.
    """
    filled = variables.copy()
    size = np.linalg.norm(variables)
    for _ in range(FILL_MAX_STEPS):
        within = remove(filled, base)
        spaces = _leading_spaces(within, ranks)
        common = spaces.factors @ (spaces.factors.T @ within) if ranks[0] else within
        common = (common @ spaces.loadings) @ spaces.loadings.T if ranks[1] else common
        change = (common - within)[:, ~observed]
        if np.linalg.norm(change) <= FILL_TOLERANCE * size:
            return within, True
        filled[:, ~observed] += change
    return within, False
