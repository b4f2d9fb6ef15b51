"""A cross-sectional regression in each period (Fama and MacBeth 1973). See docs/methods/fama-macbeth.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from factorcli.core.arrays import Floats, Indices, Mask
from factorcli.core.characteristics.cross_sections import period_rows
from factorcli.core.stats.ols import weighted_least_squares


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
    """Weighted least squares of returns on an intercept and L signals, over each period's `complete` rows.

    A period is skipped if its signals are collinear, or it has under `fewest` such rows, which must exceed L + 1. Each
    signal is first clipped at its quantiles `winsorize` and 1 - `winsorize` among those rows.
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
        if (fit := weighted_least_squares(returns[rows], x.T, weights[rows])) is not None:
            coefficients[period], r2[period] = fit
    return PeriodRegressions(coefficients, r2, counts)
