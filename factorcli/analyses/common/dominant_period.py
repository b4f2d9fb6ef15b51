"""The warning that one period makes much of a variance, so that the tests rest on it. See docs/calibration.md."""

import numpy as np

from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.stats.decomposition import truncated_svd
from factorcli.core.stats.tolerances import ROUNDING_VARIANCE
from factorcli.inputs.tables.panel import Panel

DOMINANT_SHARE = 0.25
"""One period dominates a factor if it makes more than this share of its variance. Tuned on resampled S&P 500 stocks
with their principal components as factors; a lower share would fire on many decades of the Fama-French factors."""
DOMINANT_SQUARE = 20
"""It must also have this many times an average period's share, which a normal draw has less than once in 100,000."""
N_COMPONENTS = 5
COMPONENT_MARGIN = 1.5
"""The assets are judged by their leading principal components, at limits this many times as high, since components
seek out extreme periods. Both are tuned on French's portfolios, to find January 2021 in those by size and profitability
and little else."""


def warn_of_dominant_period(context: Context, *, assets: Panel | None = None, factors: Panel | None = None) -> None:
    """Warn of a period that dominates a principal component of the assets, and of one that dominates a factor."""
    if assets is not None and assets.kind != "macro":  # Series in different units have no components until scaled.
        _check_components(assets, context)
    if factors is not None and factors.n_assets:
        row, column, share = _largest_share(_deviations(factors))
        if share > _most_share(factors):
            _warn(factors, row, share, factors.columns[column], context)


def _check_components(assets: Panel, context: Context) -> None:
    deviations = _deviations(assets)
    if not deviations.any():
        return
    components = truncated_svd(deviations, min(N_COMPONENTS, *deviations.shape)).nonzero(np.sqrt(ROUNDING_VARIANCE))
    row, component, share = _largest_share(components.left)
    if share > COMPONENT_MARGIN * _most_share(assets):
        asset = np.argmax(np.abs(deviations[row] * components.right[:, component]))
        subject = (
            f"the assets' principal component {component + 1}, led by {assets.columns[asset]} "
            f"({assets.values[row, asset]:+.0%})"
        )
        _warn(assets, row, share, subject, context)


def _deviations(panel: Panel) -> Floats:
    """From each series' mean, with zeros in its gaps."""
    gaps = np.isnan(panel.values)
    deviations = np.where(gaps, 0, panel.values)
    deviations -= deviations.sum(axis=0) / np.maximum(panel.n_periods - gaps.sum(axis=0), 1)
    deviations[gaps] = 0
    return deviations


def _largest_share(deviations: Floats) -> tuple[int, int, float]:
    """The row and the column of the value that makes most of its column's variance, and that share."""
    squares = deviations**2
    shares = squares / np.maximum(squares.sum(axis=0), np.finfo(float).tiny)
    row, column = np.unravel_index(np.argmax(shares), shares.shape)
    return int(row), int(column), float(shares[row, column])


def _most_share(panel: Panel) -> float:
    return max(DOMINANT_SHARE, DOMINANT_SQUARE / panel.n_periods)


def _warn(panel: Panel, row: int, share: float, subject: str, context: Context) -> None:
    """The remedy keeps the longer side of the period."""
    remedy = f"--end {panel.label(row - 1)}" if 2 * row >= panel.n_periods else f"--start {panel.label(row + 1)}"
    context.warn(
        "dominant_period",
        f"{panel.label(row)} makes {share:.0%} of the variance of {subject}. The tests rest on that period, and may "
        f"reject too often or too seldom. Compare a sample without it, by {remedy}.",
    )
