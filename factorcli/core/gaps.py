"""Principal components of a panel with missing cells."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from factorcli.core.arrays import Floats
from factorcli.core.factors import FactorFit, centre, fit_centred, fit_factors

EM_TOLERANCE = 1e-7
EM_MOST_STEPS = 1000


@dataclass(frozen=True)
class Filling:
    values: Floats  # (T, N), in the panel's own units
    steps: int
    settled: bool


def fill_median(panel: Floats) -> Floats:
    """Put each asset's median in its gaps."""
    return np.where(np.isnan(panel), np.nanmedian(panel, axis=0), panel)


def fill_em(panel: Floats, rank: int, *, demean: bool = True, standardize: bool = False) -> Filling:
    """Refit the factors and refill the gaps with the common component until it settles (Stock and Watson 2002)."""
    rows, columns = np.nonzero(np.isnan(panel))
    filled = np.where(np.isnan(panel), np.nanmean(panel, axis=0) if demean else 0, panel)
    for step in range(1, EM_MOST_STEPS + 1):
        fit = fit_factors(filled, rank, demean=demean, standardize=standardize)
        common = fit.common()[rows, columns]
        change = np.linalg.norm(common - fit.data[rows, columns])
        filled[rows, columns] = common * fit.scales[columns] + fit.means[columns]
        if change <= EM_TOLERANCE * np.linalg.norm(fit.data):
            return Filling(filled, step, True)
    return Filling(filled, EM_MOST_STEPS, False)


def fit_with_gaps(
    panel: Floats, rank: int, *, fill: Literal["em", "median"] = "em", demean: bool = True, standardize: bool = False
) -> FactorFit:
    """Fit `rank` factors to a (T, N) panel in which NaN is a missing cell."""
    observed = ~np.isnan(panel)
    if observed.all():
        return fit_factors(panel, rank, demean=demean, standardize=standardize)
    filled = fill_em(panel, rank, demean=demean, standardize=standardize).values if fill == "em" else fill_median(panel)
    return fit_centred(centre(filled, demean=demean, standardize=standardize, overwrite=True), rank, observed)
