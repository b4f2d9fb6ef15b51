"""Least squares with interactive fixed effects (Bai 2009), and its bias correction."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.core.arrays import Floats, Mask
from factorcli.core.latent.rank import apply_criteria, criterion_rank
from factorcli.core.regression.augmented import estimate_spaces, leading_vectors
from factorcli.core.regression.persistence import noise_persistence, whiten
from factorcli.core.regression.slopes import Slopes, fit_slopes, norms, not_collinear
from factorcli.core.regression.sweep import Effects, Nuisance, additive, has_unit_effects, remove, sweep
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.unbalanced_ols import solve_normal_equations, weighted_grams

TOLERANCE = 1e-11
"""The iteration has converged once the coefficients, of variables scaled to unit norm, move by no more than this."""
TRIAL_STEPS = 100
"""The iterations given to each starting value, before the best is chosen."""
MAX_STEPS = 3000
"""The iterations given to the best starting value."""
SAME_SOLUTION = 1e-5
"""Two starting values reached the same minimum if their coefficients end within this distance."""
RIDGE = 1e-13
"""Lets a unit or period with fewer cells than coefficients be fitted exactly."""


@dataclass(frozen=True)
class Solution:
    """Where the iteration ended from one starting value. Variables are scaled to unit norm here."""

    coefficients: Floats  # (k,)
    common: Floats  # (T, N), without additive effects
    squares: float
    converged: bool = True


@dataclass(frozen=True)
class Interactive:
    slopes: Slopes
    """Its swept regressors are M_F X M_Lambda, from which Bai's variance is made."""
    corrected: Floats | None  # (K,); None if the panel has gaps
    unexplained: Floats  # (T, N): Y - X beta less additive effects, with the common component in any gaps
    factors: Floats  # (T, r), orthonormal
    loadings: Floats  # (N, r), orthonormal
    converged: bool
    n_minima: int  # different solutions that the starts converged to


def fit_interactive(
    variables: Floats, observed: Mask, effects: Effects, rank: int, *, rough: bool = False
) -> Interactive:
    """Minimise |Y - X beta - additive effects - F Lambda'|^2 over the observed cells, for a rank of at least 1.

    The sum of squares can have several minima, so several starts are tried, and the best is iterated to convergence.
    A `rough` fit tries two starts, for TRIAL_STEPS iterations each.
    """
    base = additive(effects, *observed.shape)
    sizes = norms(variables)
    within = sweep(variables, observed, base).variables
    used = np.append(True, not_collinear(within[1:], sizes[1:]))
    scales = norms(within[used])
    scaled = within[used] / scales[:, None, None]

    def descend(start: Floats, steps: int) -> Solution:
        if observed.all():
            return _descend(scaled, rank, start, steps)
        return _descend_with_gaps(scaled, observed, base, rank, start, steps)

    starts = _starts(scaled, rank)[: 2 if rough else None]
    solutions = [descend(start, TRIAL_STEPS) for start in starts]
    winner = int(np.argmin([solution.squares for solution in solutions]))
    if not solutions[winner].converged and not rough:
        solutions[winner] = descend(starts[winner], MAX_STEPS)
    best = solutions[winner]
    factors, loadings = leading_vectors(best.common, rank), leading_vectors(best.common.T, rank)
    slopes = fit_slopes(sweep(variables, observed, base.plus(factors, loadings)), sizes)
    common = best.common * scales[0]
    corrected = _bias_corrected(slopes, within[1:][slopes.kept], common, rank) if observed.all() else None
    unexplained = common + slopes.residuals
    return Interactive(slopes, corrected, unexplained, factors, loadings, best.converged, _count_minima(solutions))


def interactive_rank(variables: Floats, observed: Mask, effects: Effects, max_rank: int, rule: str = "ed") -> int:
    """The rank of Y - X beta by the criterion `rule`, with beta from `max_rank` factors: too many leave it consistent.

    `auto` is Onatski's criterion after whitening. Where the panel is too short for his criterion, the rank is the
    number of factors that the variables share.
    """
    overfitted = fit_interactive(variables, observed, effects, max_rank, rough=True)
    unexplained = np.where(observed, overfitted.unexplained, 0)
    demeaned = has_unit_effects(effects)
    if rule not in ("ed", "auto"):
        return criterion_rank(rule, unexplained, max_rank)
    if rule == "auto":
        persistence = noise_persistence(unexplained[None], observed, max_rank, demeaned=demeaned)
        unexplained = whiten(unexplained, persistence, demeaned=demeaned)
    criteria = apply_criteria(unexplained, max_rank)
    if criteria.ranks.get("ed") is not None:
        return criteria.dominant
    shared = estimate_spaces(variables, observed, effects, (None, None), max_rank, standardize=True, rule="ed")
    return int(shared.factors.shape[1])


def _regress(variables: Floats) -> Floats:
    flat = variables.reshape(len(variables), -1)
    gram = flat @ flat.T
    return np.linalg.lstsq(gram[1:, 1:], gram[1:, 0], rcond=1e-14)[0].astype(float)


def _less_regressors(variables: Floats, coefficients: Floats) -> Floats:
    return variables[0] - np.tensordot(coefficients, variables[1:], 1)


def _starts(variables: Floats, rank: int) -> list[Floats]:
    """Starting values: least squares with and without the variables' shared factors, zero, and three extrapolations."""
    plain = _regress(variables)
    factors = leading_vectors(np.hstack(list(variables)), rank)
    augmented = _regress(variables - factors @ (factors.T @ variables))
    return [augmented, plain, np.zeros_like(plain), -plain, 2 * augmented - plain, 2 * plain]


def _count_minima(solutions: list[Solution]) -> int:
    found: list[Floats] = []
    for solution in solutions:
        if solution.converged and all(np.linalg.norm(solution.coefficients - other) > SAME_SOLUTION for other in found):
            found.append(solution.coefficients)
    return len(found)


def _profile(variables: Floats, rank: int, coefficients: Floats) -> tuple[Solution, Nuisance]:
    """The best factors and loadings for given coefficients: the principal components of Y - X beta."""
    unexplained = _less_regressors(variables, coefficients)
    svd = truncated_svd(unexplained, rank)
    common = (svd.left * svd.values) @ svd.right.T
    return Solution(coefficients, common, float(np.sum((unexplained - common) ** 2))), Nuisance(svd.left, svd.right)


def _descend(variables: Floats, rank: int, start: Floats, steps: int) -> Solution:
    """Alternate principal components and least squares.

    Projecting out both factors and loadings is a Gauss-Newton step, which is much faster than Bai's. Where it would
    raise the sum of squares, take Bai's step instead, which projects out the factors alone and never raises it.
    """
    current, spaces = _profile(variables, rank, start)
    for _ in range(steps):
        proposed, proposed_spaces = _profile(variables, rank, _regress(remove(variables, spaces)))
        if proposed.squares > current.squares * (1 + 1e-13):
            factors_only = replace(spaces, loadings=spaces.loadings[:, :0])
            proposed, proposed_spaces = _profile(variables, rank, _regress(remove(variables, factors_only)))
        if np.linalg.norm(proposed.coefficients - current.coefficients) <= TOLERANCE:
            return proposed
        current, spaces = proposed, proposed_spaces
    return replace(current, converged=False)


def _descend_with_gaps(
    variables: Floats, observed: Mask, base: Nuisance, rank: int, start: Floats, steps: int
) -> Solution:
    """Alternating least squares on the observed cells: beta with each unit's terms, then with each period's."""
    by_unit, by_period = base.factors.shape[1], base.loadings.shape[1]
    factors = truncated_svd(_less_regressors(variables, start), rank).left
    time_effects = np.zeros((len(factors), 1))
    fitted = np.zeros(observed.shape)
    weights = observed.astype(float)
    flipped = variables.transpose(0, 2, 1)
    converged = False
    for _ in range(steps):
        known = np.hstack([base.factors, np.linalg.qr(factors)[0]])
        _, terms = _regress_by_column(variables, weights, known, time_effects)
        unit_effects = terms[:, :by_unit].sum(axis=1, keepdims=True)
        known = np.hstack([base.loadings, np.linalg.qr(terms[:, by_unit:])[0]])
        coefficients, terms = _regress_by_column(flipped, weights.T, known, unit_effects)
        time_effects = terms[:, :by_period].sum(axis=1, keepdims=True)
        factors = terms[:, by_period:]
        previous = fitted
        fitted = terms @ known.T + unit_effects.T
        if converged := bool(np.linalg.norm((fitted - previous) * weights) <= 100 * TOLERANCE):
            break
    squares = float(np.sum(((_less_regressors(variables, coefficients) - fitted) * weights) ** 2))
    return Solution(coefficients, remove(fitted, base), squares, converged)


def _regress_by_column(variables: Floats, weights: Floats, known: Floats, offset: Floats) -> tuple[Floats, Floats]:
    """Regress the outcome less `offset` on the regressors and, column by column, on `known` (rows, a).

    Returns beta, and each column's own coefficients as (columns, a).
    """
    shifted = variables.copy()
    shifted[0] -= offset * weights
    grams = weighted_grams(known, weights)
    moments = (known.T @ shifted).transpose(2, 1, 0)
    terms = solve_normal_equations(grams, moments, RIDGE).transpose(2, 0, 1)
    coefficients = _regress(shifted - known @ terms.transpose(0, 2, 1) * weights)
    return coefficients, _less_regressors(terms, coefficients)


def _bias_corrected(slopes: Slopes, regressors: Floats, common: Floats, rank: int) -> Floats:
    """beta - B / N - C / T: the biases from variances that differ by unit and by period (Bai 2009, section 7).

    With G = F (F'F)^-1 (Lambda'Lambda)^-1 Lambda' and Z = M_F X M_Lambda, the correction is (Z'Z)^-1 times
    sum_i (sum_t e_ti^2) [G' X M_Lambda]_ii + sum_t (sum_i e_ti^2) [M_F X G']_tt.
    """
    svd = truncated_svd(common, rank).nonzero()
    factors, loadings = svd.left, svd.right
    inverse = (factors / svd.values) @ loadings.T
    squares = slopes.residuals**2
    by_unit = (regressors - (regressors @ loadings) @ loadings.T) * squares.sum(axis=0)
    by_period = (regressors - factors @ (factors.T @ regressors)) * squares.sum(axis=1, keepdims=True)
    return slopes.coefficients + slopes.among_all(slopes.inverse @ np.einsum("kti,ti->k", by_unit + by_period, inverse))
