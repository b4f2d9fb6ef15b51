"""A cross-sectional regression in each period (Fama and MacBeth 1973). See docs/methods/fama-macbeth.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import period_rows
from factorcli.core.stats.ols import weighted_least_squares
from factorcli.core.stats.tolerances import COLLINEAR_LENGTH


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
    industries: Floats | None = None,
) -> PeriodRegressions:
    """Weighted least squares of returns on an intercept and L signals, over each period's `complete` rows.

    A period is skipped if its signals are collinear, or it has under `fewest` such rows, which must exceed L + 1. Each
    signal is first clipped at its quantiles `winsorize` and 1 - `winsorize` among those rows. `industries` adds their
    fixed effects.
    """
    n_periods = len(starts) - 1
    n_terms = 1 + len(signals)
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
        if industries is None:
            fit = weighted_least_squares(returns[rows], x.T, weights[rows])
        else:
            fit = _with_fixed_effects(returns[rows], x, weights[rows], industries[rows])
        if fit is not None:
            coefficients[period], r2[period] = fit
    return PeriodRegressions(coefficients, r2, counts)


def _with_fixed_effects(
    returns: Floats, signals: Floats, weights: Floats, industries: Floats
) -> tuple[Floats, float] | None:
    """The slopes and R² of a regression on (L, n) signals and a dummy for each industry, by Frisch and Waugh.

    The intercept is the mean of the stocks' fixed effects.
    """
    distinct, codes = np.unique(industries, return_inverse=True)
    if len(returns) <= len(signals) + len(distinct):
        return None
    shares = weights / weights.sum()
    columns = np.vstack([returns, signals])
    means = columns @ shares
    industry_means = np.array([np.bincount(codes, shares * own) for own in columns]) / np.bincount(codes, shares)
    within = columns - industry_means[:, codes]
    variance_within = within**2 @ shares
    variance = (columns - means[:, None]) ** 2 @ shares
    if np.any(variance_within[1:] <= COLLINEAR_LENGTH**2 * variance[1:]) or not np.ptp(signals, axis=1).all():
        return None
    if (fit := weighted_least_squares(within[0], within[1:].T, weights)) is None:
        return None
    slopes = fit[0][1:]
    unexplained = (within[0] - slopes @ within[1:]) ** 2 @ shares
    r2 = 1 - unexplained / variance[0] if np.ptp(returns) else np.nan
    return np.append(means[0] - means[1:] @ slopes, slopes), r2
