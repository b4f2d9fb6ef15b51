"""A cross-sectional regression in each period (Fama and MacBeth 1973). See docs/methods/fama-macbeth.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import period_rows

COLLINEAR = 1e-7
"""Regressors of unit length count as collinear if a singular value is below this share of the largest."""


@dataclass(frozen=True)
class PeriodRegressions:
    coefficients: Floats  # (T, 1 + L), the intercept first; NaN in a period that was skipped
    r2: Floats  # (T,)
    counts: Indices  # (T,): the complete rows

    @property
    def fitted(self) -> Mask:
        return ~np.isnan(self.coefficients[:, 0])


def regress_by_period(
    starts: Indices,
    returns: Floats,
    signals: Sequence[Floats],
    weights: Floats,
    complete: Mask,
    winsorize: float,
    fewest: int,
) -> PeriodRegressions:
    """On the `complete` rows. A period is skipped if it has under `fewest` > L + 1 of them, or collinear signals.

    Each of the L signals is first clipped at its quantiles `winsorize` and 1 - `winsorize` among those rows.
    """
    n_periods, n_terms = len(starts) - 1, 1 + len(signals)
    coefficients, r2 = np.full((n_periods, n_terms), np.nan), np.full(n_periods, np.nan)
    counts = np.zeros(n_periods, np.intp)
    for period, own in enumerate(period_rows(starts)):
        rows = own.start + np.flatnonzero(complete[own])
        counts[period] = len(rows)
        if counts[period] < fewest:
            continue
        x = np.array([signal[rows] for signal in signals])
        if winsorize:
            x = np.clip(x, *np.quantile(x, [winsorize, 1 - winsorize], axis=1, keepdims=True))
        if (fit := _least_squares(x, returns[rows], weights[rows])) is not None:
            coefficients[period], r2[period] = fit
    return PeriodRegressions(coefficients, r2, counts)


def _least_squares(x: Floats, y: Floats, weights: Floats) -> tuple[Floats, float] | None:
    """(n,) y on an intercept and (L, n) x, and the R² about the weighted mean. None if they are collinear.

    The regressors are centred and scaled, so that a market value in dollars can stand beside a ratio.
    """
    if not np.ptp(x, axis=1).all():
        return None
    shares = weights / weights.sum()
    x_mean, y_mean, roots = x @ shares, y @ shares, np.sqrt(shares)
    design, target = (x - x_mean[:, None]) * roots, (y - y_mean) * roots
    lengths = np.linalg.norm(design, axis=1)
    scaled, unexplained, rank, _ = np.linalg.lstsq((design / lengths[:, None]).T, target, rcond=COLLINEAR)
    if rank < len(x):
        return None
    slopes = scaled / lengths
    r2 = 1 - unexplained[0] / (target @ target) if np.ptp(y) else np.nan
    return np.r_[y_mean - x_mean @ slopes, slopes], r2
