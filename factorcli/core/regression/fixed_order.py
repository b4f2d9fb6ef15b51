"""A treatment effect after partialling out a fixed number of principal components (Liao, Tong, Wang and Xiu 2026)."""

from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.rank import Criteria
from factorcli.core.regression.slopes import cluster_correction
from factorcli.core.stats.hac import interval_lags, long_run_variance, regression_correction
from factorcli.core.stats.ols import leverages, one_minus_leverage, with_intercept
from factorcli.core.stats.tolerances import ROUNDING_LENGTH

MAX_RATE_RATIO = 0.3
"""In the paper's Table 2, t-ratios are near normal at a `rate_ratio` of 0.2, and a fifth too wide at 0.4."""


@dataclass(frozen=True)
class ErrorRule:
    """How the variance is estimated. With the defaults it is the paper's HC0."""

    corrected: bool = False  # for leverage (HC2), or for the number of clusters
    clusters: Indices | None = None  # (T,), numbered from 0 without holes
    lags: int = 0
    positions: Indices | None = None  # (T,): the rows' places in time from 0, if periods are missing between them
    short_sample: bool = False  # whether the long-run variance gets `regression_correction`


@dataclass(frozen=True)
class Partialled:
    """Variables less their projection on a constant and `rank` components."""

    values: Floats  # (T, V); a column of which only rounding error was left is zero
    leverage: Floats  # (T,): the diagonal of that projection
    rank: int
    components: Floats  # (T, rank): an orthonormal basis of them, demeaned


@dataclass(frozen=True)
class Effect:
    coefficient: float
    se: float  # NaN if the fit is exact, or the scores cancel within every cluster
    df: float  # of Student's t; infinite for the normal distribution


def partial_out(variables: Floats, components: Floats, ranks: list[int]) -> list[Partialled]:
    """(I - P_[1, F]) times (T, V) variables, with F the first R of the (T, r) components, for each R in `ranks`."""
    basis = np.linalg.qr(with_intercept(components[:, : max(ranks)], first=True))[0]
    projections = basis.T @ variables
    sizes = np.linalg.norm(variables, axis=0)
    by_rank = []
    for rank in ranks:
        used = basis[:, : rank + 1]
        rest = variables - used @ projections[: rank + 1]
        rest *= np.linalg.norm(rest, axis=0) > ROUNDING_LENGTH * sizes
        by_rank.append(Partialled(rest, leverages(used), rank, used[:, 1:]))
    return by_rank


def estimate_effect(partialled: Partialled, columns: tuple[int, int, int], rule: ErrorRule) -> Effect | None:
    """beta = z'y / z'g for the outcome y, treatment g and instrument z in `columns` (equation 3.3); z = g is OLS.

    Its variance is sum z_t^2 e_t^2 / (z'g)^2 (Theorem 3.1). HC2 divides e_t^2 by one less the leverage of row t in the
    regression on a constant, the components and z. None if z and g have nothing in common.
    """
    outcome, treatment, instrument = partialled.values[:, columns].T
    relevance = instrument @ treatment
    if abs(relevance) <= ROUNDING_LENGTH * np.linalg.norm(instrument) * np.linalg.norm(treatment):
        return None
    coefficient = instrument @ outcome / relevance
    residuals = outcome - coefficient * treatment
    leverage = partialled.leverage + instrument**2 / (instrument @ instrument)
    variance, df = _variance(instrument * residuals / relevance, leverage, partialled.rank + 2, rule)
    if rule.short_sample and rule.lags:
        basis = np.column_stack([partialled.components, instrument / np.linalg.norm(instrument)])
        weights, errors, basis = (_in_time(values, rule.positions) for values in (instrument, residuals, basis))
        correction = regression_correction(weights, errors, basis, rule.lags)
        variance = variance * float(correction.multiplier)
        df = min(df, correction.df)
    rounding = ROUNDING_LENGTH * np.linalg.norm(instrument * outcome / relevance)
    se = np.sqrt(variance) if variance > rounding**2 else np.nan
    return Effect(float(coefficient), float(se), df if rule.corrected else np.inf)


def effect_lags(
    partialled: Partialled, columns: tuple[int, int, int], positions: Indices | None = None, evidence: float = 1
) -> int:
    """The automatic Newey-West lags for the scores of `estimate_effect`."""
    outcome, treatment, instrument = partialled.values[:, columns].T
    scores = instrument * (outcome * (instrument @ treatment) - treatment * (instrument @ outcome))
    return min(interval_lags(_in_time(scores, positions), evidence), len(scores) // 4)


def _in_time(values: Floats, positions: Indices | None) -> Floats:
    """Rows at their places in time, with zeros in the periods between."""
    if positions is None:
        return values
    spread = np.zeros((positions.max() + 1, *values.shape[1:]))
    spread[positions] = values
    return spread


def _variance(scores: Floats, leverage: Floats, parameters: int, rule: ErrorRule) -> tuple[float, float]:
    if rule.clusters is not None:
        sums = np.bincount(rule.clusters, scores)
        scale = cluster_correction(len(sums), len(scores), parameters) if rule.corrected else 1
        return scale * float(sums @ sums), len(sums) - 1
    df = len(scores) - parameters
    if rule.corrected:
        scores = scores / np.sqrt(one_minus_leverage(leverage))
    if rule.lags:
        scores = _in_time(scores, rule.positions)
    return len(scores) * float(long_run_variance(scores, rule.lags)), df


def conservative_rank(criteria: Criteria) -> int:
    """The larger of the automatic rank and ICp2, since too few components bias the effect and too many cost little.

    ICp2 is ignored where it equals the highest rank tried, as it does when there are few controls.
    """
    information = criteria.ranks.get("icp2") or 0
    return max(criteria.dominant, information if information < criteria.max_rank else 0)


def rate_ratio(eigenvalues: Floats, shape: tuple[int, int], rank: int) -> float:
    """sqrt(T) / nu^2, which Assumption 3.1(ii) needs to be small, from the controls' descending eigenvalues.

    nu^2 is the strength of the last of `rank` factors: its eigenvalue over the mean of the later ones, less what noise
    alone would add to it.
    """
    n_rows, n_controls = shape
    noise = eigenvalues[rank:].sum() / max(n_controls - rank, 1)
    if noise == 0:
        return 0.0
    strength = eigenvalues[rank - 1] / noise - 1 - n_controls / n_rows
    return float(np.sqrt(n_rows) / strength) if strength > 0 else np.inf
