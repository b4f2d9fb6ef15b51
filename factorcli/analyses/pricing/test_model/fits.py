"""Everything that test-model computes. A part that does not exist is None, and `reasons` says why."""

from dataclasses import dataclass

import numpy as np

from factorcli.analyses.pricing.failures import Failures, obstacle_to_inverting
from factorcli.commands.test_model import TestModel
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.pricing.specification import fit as fits
from factorcli.core.pricing.specification import identification as ranks
from factorcli.core.pricing.specification import robust_confidence_sets as sets
from factorcli.core.pricing.specification.inference import standard_errors
from factorcli.core.pricing.specification.screening import Step, screen_factors
from factorcli.core.pricing.specification.tradable import Mimicking, mimic
from factorcli.core.pricing.two_pass import TwoPass, fit_two_pass
from factorcli.core.pricing.unbalanced_two_pass import UnbalancedTwoPass, fit_unbalanced_two_pass
from factorcli.core.stats.distributions import normal_critical
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.ols import regress_on_factors
from factorcli.inputs.tables.panel import Panel

NO_ZERO_BETA = "The cross-sectional R² and the zero-beta rate need --zero-beta."
NEEDS_FULL_PANEL = (
    "Whatever uses the assets' covariance needs a full panel, and this one has gaps. For those figures, choose assets "
    "and periods that have none, or pass --missing drop-assets."
)
NO_INTERVALS = "In a panel with gaps, a confidence set needs betas that identify every premium."


@dataclass(frozen=True)
class Sets:
    reported: list[sets.PremiumSet]
    ex_post: list[sets.PremiumSet]
    best_fit: HypothesisTest[float]
    null_tests: dict[str, HypothesisTest[float]]


@dataclass(frozen=True)
class Distance:
    squared: fits.FitMeasure
    tests: fits.Specification


@dataclass(frozen=True)
class ModelTests:
    panel: Panel
    factors: Panel
    lags: int
    betas: Floats  # (N, K)
    t_ratios: Floats  # (N, K), of the betas
    scores: ranks.RankScores
    fit: TwoPass | UnbalancedTwoPass | None
    reasons: Failures
    r2_figures: dict[str, float]
    """By their keys in the summary."""
    premium_sets: list[sets.PremiumSet] | None
    rank_f: ranks.RankF | None = None
    zero_r2: HypothesisTest[float] | None = None
    specification: fits.Specification | None = None
    distance: Distance | None = None
    tradable: Mimicking | None = None
    sets: Sets | None = None

    @property
    def has_gaps(self) -> bool:
        return isinstance(self.fit, UnbalancedTwoPass)


def screen(panel: Panel, factors: Panel, lags: int, settings: TestModel, context: Context) -> list[Step]:
    if not settings.drop_useless:
        return []
    if obstacle := obstacle_to_inverting(panel):
        context.warn("screening_skipped", f"--drop-useless needs GLS, so every factor was kept. {obstacle}")
        return []
    return screen_factors(panel.values, factors.values, lags, settings.significance)


def run_model_tests(panel: Panel, factors: Panel, lags: int, rank_lags: int | None, settings: TestModel) -> ModelTests:
    returns, values = panel.values, factors.values
    if np.isnan(returns).any():
        return _tests_with_gaps(panel, factors, lags, rank_lags, settings)
    reasons = Failures()
    singular = obstacle_to_inverting(panel)
    spreads = ranks.without_zero_beta_rate(returns) if settings.zero_beta else returns
    first = regress_on_factors(returns, values)
    fit = reasons.attempt(
        "fit",
        lambda: fit_two_pass(returns, values, settings.weighting, zero_beta=settings.zero_beta),
        singular if settings.weighting == "gls" else None,
    )
    r2 = specification = None
    if fit is not None:
        no_r2 = None if settings.zero_beta else NO_ZERO_BETA
        r2 = reasons.attempt("r2", lambda: fits.r2_figures(fit, returns, lags, with_gls=not singular), no_r2)
        specification = reasons.attempt(
            "specification", lambda: fits.specification_tests(fit, lags, settings.confirmed_at), singular
        )
    no_sets = singular or obstacle_to_inverting(panel, factors)
    found = reasons.attempt("sets", lambda: _sets(spreads, values, lags, settings), no_sets)
    return ModelTests(
        panel=panel,
        factors=factors,
        lags=lags,
        betas=first.betas,
        t_ratios=ranks.classical_t_ratios(first),
        scores=ranks.rank_score_tests(returns, values, rank_lags, zero_beta=settings.zero_beta),
        rank_f=reasons.attempt("rank_f", lambda: ranks.rank_f_test(spreads, values), singular),
        fit=fit,
        r2_figures=r2 | {"r2_explained": r2["r2"]} if r2 else {},
        zero_r2=fits.zero_r2_test(fit, lags) if fit and r2 else None,
        specification=specification,
        distance=reasons.attempt("distance", lambda: _distance(returns, values, lags, settings), singular),
        tradable=reasons.attempt("tradable", lambda: mimic(values, returns), singular),
        sets=found,
        premium_sets=found.reported if found else None,
        reasons=reasons,
    )


def _tests_with_gaps(panel: Panel, factors: Panel, lags: int, rank_lags: int | None, settings: TestModel) -> ModelTests:
    fit = fit_unbalanced_two_pass(panel.values, factors.values, zero_beta=settings.zero_beta)
    scores = ranks.rank_score_tests(panel.values, factors.values, rank_lags, zero_beta=settings.zero_beta)
    reasons = Failures(dict.fromkeys(("rank_f", "specification", "distance", "tradable", "best_fit"), NEEDS_FULL_PANEL))
    r2_figures = {}
    if figures := reasons.attempt("r2", fit.r2, None if settings.zero_beta else NO_ZERO_BETA):
        r2_figures = {"r2": figures[0], "r2_ols": figures[0], "r2_explained": figures[1]}
    is_identified = max(test.p_value for test in scores.by_factor) < settings.significance
    intervals = reasons.attempt(
        "sets", lambda: _corrected_intervals(fit, lags, settings), None if is_identified else NO_INTERVALS
    )
    betas = fit.first.coefficients[:, 1:]
    t_ratios = betas / np.maximum(np.sqrt(fit.first.classical_variances()[:, 1:]), np.finfo(float).eps * np.abs(betas))
    return ModelTests(panel, factors, lags, betas, t_ratios, scores, fit, reasons, r2_figures, intervals)


def _corrected_intervals(fit: UnbalancedTwoPass, lags: int, settings: TestModel) -> list[sets.PremiumSet]:
    estimates, influence = fit.corrected()
    margins = normal_critical(settings.significance) * standard_errors(influence, lags)
    ends = np.column_stack([estimates - margins, estimates + margins])[fit.n_rates :]
    return [sets.PremiumSet("interval", low, high) for low, high in ends.tolist()]


def _distance(returns: Floats, factors: Floats, lags: int, settings: TestModel) -> Distance:
    fit = fit_two_pass(returns, factors, "gls")
    return Distance(fits.squared_distance(fit), fits.specification_tests(fit, lags, settings.confirmed_at))


def _sets(returns: Floats, factors: Floats, lags: int, settings: TestModel) -> Sets:
    exact = sets.quadratic_forms(returns, factors)
    ex_post = sets.ex_post_sets(exact, settings.significance)
    null_tests = sets.premia_tests(exact, np.array(settings.null_premium)) if settings.null_premium else {}
    if settings.inference == "published":
        return Sets(ex_post, ex_post, sets.best_fit_test(exact), null_tests)
    robust = sets.quadratic_forms(returns, factors, lags)
    reported = sets.population_sets(robust, factors, lags, settings.significance)
    return Sets(reported, ex_post, sets.best_fit_test(robust), null_tests)
