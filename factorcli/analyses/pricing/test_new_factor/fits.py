"""Each new factor's slope at the chosen penalties, and as each of them moves."""

from dataclasses import dataclass

import numpy as np

from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.pricing.specification.double_selection import estimate_slope, exposure_p_value, paper_influence
from factorcli.core.pricing.specification.penalties import FactorZoo, selections, time_series_selection
from factorcli.errors import MethodError

MULTIPLES = 2.0 ** np.arange(-3, 4)
"""Each penalty is varied from an eighth to eight times its chosen value, to show how much the slope depends on it."""
CHOSEN = len(MULTIPLES) // 2


@dataclass(frozen=True)
class PenaltyFit:
    """One pair of penalties, of which the one that is `varied` is `multiple` times its chosen value."""

    varied: str
    multiple: float
    n_controls: int
    slope: float = np.nan
    robust_influence: Floats | None = None
    paper_influence: Floats | None = None
    reason: str | None = None


@dataclass(frozen=True)
class FactorTest:
    penalties: tuple[float, float]
    by_returns: Indices
    by_factor: Indices
    by_time_series: Indices
    fits: list[PenaltyFit]

    @property
    def chosen(self) -> PenaltyFit:
        return self.fits[CHOSEN]


def run_factor_tests(zoo: FactorZoo, penalties: Floats, context: Context) -> list[FactorTest]:
    return context.runner.map(_test_factor, (zoo, penalties), range(zoo.new.shape[1]), "Testing the factors")


def scores_of(factor_tests: list[FactorTest], n_periods: int) -> Floats:
    """(T, ...): the series from which the lags are chosen."""
    series = [one.chosen.robust_influence for one in factor_tests if one.chosen.robust_influence is not None]
    return np.column_stack(series or [np.zeros(n_periods)])


def identification_p_values(zoo: FactorZoo, factor_tests: list[FactorTest], lags: int) -> Floats:
    """(M,), and NaN for a factor without a slope."""
    p_values = np.full(len(factor_tests), np.nan)
    for column, one in enumerate(factor_tests):
        if one.chosen.reason is None:
            selected = zoo.controls[:, np.union1d(one.by_returns, one.by_factor)]
            p_values[column] = exposure_p_value(zoo.returns, zoo.new[:, column], selected, lags)
    return p_values


def _test_factor(shared: tuple[FactorZoo, Floats], column: int) -> FactorTest:
    zoo, penalties = shared
    factor = zoo.new[:, column]
    design, targets = zoo.cross_section()
    by_returns, by_factor = (selections(design, targets[:, k], penalties[k] * MULTIPLES) for k in (0, 1 + column))
    keeps_all = not penalties[1 + column]
    explaining = np.arange(design.shape[1]) if keeps_all else time_series_selection(factor, zoo.controls)

    def penalty_fit(varied: str, multiple: float, selected: Indices) -> PenaltyFit:
        try:
            fit = estimate_slope(zoo.returns, factor, zoo.controls, selected)
            paper = paper_influence(fit, factor, zoo.controls, explaining)
        except MethodError as error:
            return PenaltyFit(varied, multiple, len(selected), reason=str(error))
        return PenaltyFit(varied, multiple, len(fit.controls), fit.slope, fit.robust_influence, paper)

    fits = [
        penalty_fit(varied, multiple, np.union1d(kept, fixed[CHOSEN]))
        for varied, moving, fixed in (("factor", by_factor, by_returns), ("returns", by_returns, by_factor))
        for multiple, kept in zip(MULTIPLES, moving, strict=True)
    ]
    pair = float(penalties[0]), float(penalties[1 + column])
    return FactorTest(pair, by_returns[CHOSEN], by_factor[CHOSEN], explaining, fits)
