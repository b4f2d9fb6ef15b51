"""The observed factor of Fan, Yan and Zheng (2024, section 6.1), which exists only in twelve tested periods."""

import numpy as np

from factorcli.core.arrays import Floats, Indices
from factorcli.errors import UsageError
from factorcli.validation.design import Design, Simulated, dated
from factorcli.validation.designs.fan_yan_zheng import draw_fyz, factor_tables

WEIGHTS = np.array([1, 1, 0.5])
SPAN = 12


def middle_rows(n_periods: int, span: int = SPAN) -> Indices:
    return n_periods // 2 + np.arange(span)


def observed_factors(rng: np.random.Generator, factors: Floats, rows: Indices, deltas: Floats) -> Floats:
    """F w + delta g in `rows` and NaN elsewhere, (T, deltas). g is orthogonal to F there, of length 2 |F| |w|."""
    tested = factors[rows]
    away = rng.standard_normal(len(rows))
    away -= tested @ np.linalg.lstsq(tested, away)[0]
    away *= 2 * np.linalg.norm(tested) * np.linalg.norm(WEIGHTS) / np.linalg.norm(away)
    observed = np.full((len(factors), len(deltas)), np.nan)
    observed[rows] = (tested @ WEIGHTS)[:, None] + np.outer(away, deltas)
    return observed


def simulate(
    rng: np.random.Generator,
    n_assets: int = 300,
    n_periods: int = 200,
    theta: float = 4.5,
    delta: float = 0.25,
    span: int = SPAN,
) -> Simulated:
    rank = len(WEIGHTS)
    if not rank < span <= n_periods - n_periods // 2 or n_assets <= rank or theta <= 0:
        raise UsageError(
            f"The design fyz-factor needs a positive theta, over {rank} assets, and a span from {rank + 1} to half of "
            "n_periods."
        )
    sample = draw_fyz(rng, theta, n_assets, n_periods, rank)
    rows = middle_rows(n_periods, span)
    observed = dated(observed_factors(rng, sample.factors, rows, np.array([0, delta])), ["spanned", "shifted"])
    observed = observed.iloc[rows].reset_index(drop=True)
    truth = {
        "rank": rank,
        "theta": theta,
        "delta": delta,
        "weights": WEIGHTS.tolist(),
        "test_period": ":".join(observed["date"].iloc[[0, -1]]),
    }
    tables = {**factor_tables(sample.panel, sample.factors, sample.loadings), "factors": observed}
    return Simulated(tables, truth, n_assets, n_periods)


DESIGNS = [
    Design(
        "fyz-factor",
        "Fan, Yan and Zheng (2024), Table 3: one observed factor in the latent span, and one delta away from it.",
        simulate,
    )
]
