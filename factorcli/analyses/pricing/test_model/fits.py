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
from factorcli.core.pricing.specification.screening import Step, screen_factors
from factorcli.core.pricing.specification.tradable import Mimicking, mimic
from factorcli.core.pricing.two_pass import TwoPass, fit_two_pass
from factorcli.core.stats.hypothesis_tests import HypothesisTest
from factorcli.core.stats.ols import FactorRegressions, regress_on_factors
from factorcli.inputs.tables.panel import Panel

NO_ZERO_BETA = "The cross-sectional R² and the zero-beta rate need --zero-beta."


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
    first: FactorRegressions
    t_ratios: Floats  # (N, K), of the betas
    scores: ranks.RankScores
    rank_f: ranks.RankF | None
    fit: TwoPass | None
    r2: fits.FitMeasure | None
    zero_r2: HypothesisTest[float] | None
    specification: fits.Specification | None
    distance: Distance | None
    tradable: Mimicking | None
    sets: Sets | None
    reasons: Failures


def screen(panel: Panel, factors: Panel, lags: int, settings: TestModel, context: Context) -> list[Step]:
    if not settings.drop_useless:
        return []
    if obstacle := obstacle_to_inverting(panel):
        context.warn("screening_skipped", f"--drop-useless needs GLS, so every factor was kept. {obstacle}")
        return []
    return screen_factors(panel.values, factors.values, lags, settings.significance)


def run_model_tests(panel: Panel, factors: Panel, lags: int, rank_lags: int | None, settings: TestModel) -> ModelTests:
    returns, values = panel.values, factors.values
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
        r2 = reasons.attempt("r2", lambda: fits.cross_sectional_r2(fit), None if settings.zero_beta else NO_ZERO_BETA)
        specification = reasons.attempt(
            "specification", lambda: fits.specification_tests(fit, lags, settings.guarded_at), singular
        )
    no_sets = singular or obstacle_to_inverting(panel, factors)
    return ModelTests(
        panel=panel,
        factors=factors,
        lags=lags,
        first=first,
        t_ratios=ranks.classical_t_ratios(first),
        scores=ranks.rank_score_tests(returns, values, rank_lags, zero_beta=settings.zero_beta),
        rank_f=reasons.attempt("rank_f", lambda: ranks.rank_f_test(spreads, values), singular),
        fit=fit,
        r2=r2,
        zero_r2=fits.zero_r2_test(fit, lags) if fit and r2 else None,
        specification=specification,
        distance=reasons.attempt("distance", lambda: _distance(returns, values, lags, settings), singular),
        tradable=reasons.attempt("tradable", lambda: mimic(values, returns), singular),
        sets=reasons.attempt("sets", lambda: _sets(spreads, values, lags, settings), no_sets),
        reasons=reasons,
    )


def _distance(returns: Floats, factors: Floats, lags: int, settings: TestModel) -> Distance:
    fit = fit_two_pass(returns, factors, "gls")
    return Distance(fits.squared_distance(fit), fits.specification_tests(fit, lags, settings.guarded_at))


def _sets(returns: Floats, factors: Floats, lags: int, settings: TestModel) -> Sets:
    exact = sets.quadratic_forms(returns, factors)
    ex_post = sets.ex_post_sets(exact, settings.significance)
    null_tests = sets.premia_tests(exact, np.array(settings.null_premium)) if settings.null_premium else {}
    if settings.inference == "published":
        return Sets(ex_post, ex_post, sets.best_fit_test(exact), null_tests)
    robust = sets.quadratic_forms(returns, factors, lags)
    reported = sets.population_sets(robust, factors, lags, settings.significance)
    return Sets(reported, ex_post, sets.best_fit_test(robust), null_tests)
