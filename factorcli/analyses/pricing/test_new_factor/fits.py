"""Each new factor's controls and slope at the chosen penalties, and as each of them moves."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from factorcli.analyses.pricing.test_new_factor.data import NewFactor
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.pricing.specification.double_selection import alpha_influence, estimate_slope, paper_influence
from factorcli.core.pricing.specification.penalties import covariances, selections, time_series_selection
from factorcli.errors import MethodError

MULTIPLES = 2.0 ** np.arange(-3, 4)
"""Each penalty is varied from an eighth to eight times its chosen value, to show how much the tests depend on it."""
CHOSEN = len(MULTIPLES) // 2


@dataclass(frozen=True)
class SlopeFit:
    """The slope beside one set of controls, or the `reason` that there is none."""

    n_controls: int
    slope: float = np.nan
    robust_influence: Floats | None = None
    paper_influence: Floats | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Step:
    """One pair of penalties, of which the one that is `varied` is `multiple` times its chosen value."""

    varied: str
    multiple: float
    selected: tuple[int, ...]


@dataclass(frozen=True)
class FactorTest:
    penalties: tuple[float, float]
    by_returns: Indices
    by_factor: Indices
    by_time_series: Indices
    steps: list[Step]
    fits: dict[tuple[int, ...], SlopeFit]
    """By the controls selected, which many steps share."""

    def alpha_controls(self, factor: NewFactor, selected: tuple[int, ...]) -> Floats:
        """The traded controls that any of the three lassos kept.

        One that explains the factor over time biases its alpha if it is left out, even if the assets do not load on it.
        """
        kept = np.union1d(np.array(selected, dtype=np.intp), self.by_time_series)
        return factor.zoo.controls[:, kept[factor.traded_controls[kept]]]


def run_factor_tests(factors: list[NewFactor], penalties: Floats, context: Context) -> list[FactorTest]:
    return context.runner.map(_test_factor, (factors, penalties), range(len(factors)), "Testing the factors")


def scores_of(factors: list[NewFactor], factor_tests: list[FactorTest]) -> Floats:
    """(T, ...): the influence functions of the slopes and alphas, from which the lags are chosen.

    A short one is padded with zeros, which leave its autocorrelation as it is.
    """
    n_periods = len(factors[0].rows)
    series = [np.zeros((n_periods, 1))]
    for factor, one in zip(factors, factor_tests, strict=True):
        selected = one.steps[CHOSEN].selected
        if (influence := one.fits[selected].robust_influence) is not None:
            series.append(influence[:, None])
        if factor.is_traded:
            with suppress(MethodError):  # The results say why there is no alpha.
                series.append(alpha_influence(factor.zoo.new[:, 0], one.alpha_controls(factor, selected)))
    return np.hstack([np.pad(scores, [(0, n_periods - len(scores)), (0, 0)]) for scores in series])


def _test_factor(shared: tuple[list[NewFactor], Floats], place: int) -> FactorTest:
    zoo = shared[0][place].zoo
    penalties = shared[1][place]
    factor = zoo.new[:, 0]
    design, targets = zoo.cross_section()
    by_returns, by_factor = (selections(design, targets[:, k], penalties[k] * MULTIPLES) for k in (0, 1))
    explaining = time_series_selection(factor, zoo.controls) if penalties[1] else np.arange(design.shape[1])
    exposures = covariances(zoo.returns, zoo.controls)

    def slope_fit(selected: tuple[int, ...]) -> SlopeFit:
        try:
            fit = estimate_slope(zoo.returns, factor, zoo.controls, np.array(selected, dtype=np.intp), exposures)
            paper = paper_influence(fit, factor, zoo.controls, explaining)
        except MethodError as error:
            return SlopeFit(len(selected), reason=str(error))
        return SlopeFit(len(fit.controls), fit.slope, fit.robust_influence, paper)

    steps = [
        Step(varied, multiple, tuple(np.union1d(kept, fixed[CHOSEN]).tolist()))
        for varied, moving, fixed in (("factor", by_factor, by_returns), ("returns", by_returns, by_factor))
        for multiple, kept in zip(MULTIPLES, moving, strict=True)
    ]
    fits = {selected: slope_fit(selected) for selected in {step.selected for step in steps}}
    pair = float(penalties[0]), float(penalties[1])
    return FactorTest(pair, by_returns[CHOSEN], by_factor[CHOSEN], explaining, steps, fits)
