"""`risk-premia`: the premia of observed factors, by one estimator or by all eight."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from factorcli.analyses.pricing import premia_display
from factorcli.analyses.pricing.premia_fits import MethodRun, Problem, run_method
from factorcli.analyses.pricing.premia_results import results_table
from factorcli.analyses.pricing.premia_tables import premia_by_rank, premia_tables
from factorcli.analyses.pricing.sample import chosen_lags, load_test_assets, split_sample
from factorcli.analyses.pricing.tuning import warn_of_ignored
from factorcli.analyses.words import listed
from factorcli.commands.risk_premia import RiskPremia
from factorcli.context import Context
from factorcli.errors import DataError, MethodError
from factorcli.reports.outcome import Outcome
from factorcli.settings.pricing import PREMIUM_METHODS, SDF_METHODS

WEAK_BETAS = 10
"""Below this ratio of signal to noise in a factor's betas, two-pass loses over a tenth of its premium."""
LEVEL_MARGIN = 0.1
"""The R² by which the average return must hedge a factor better, for its loss to be worth a warning."""


def run(settings: RiskPremia, context: Context) -> Outcome:
    warn_of_ignored(settings, context)
    problem = _problem(settings, context)
    methods = PREMIUM_METHODS if settings.method == "all" else (settings.method,)
    runs = [run_method(method, problem, context) for method in methods]
    if all(run.failure for run in runs):
        raise MethodError(f"None of the methods can be computed. {runs[0].failure}")
    results, tables = results_table(runs, problem), premia_tables(runs, problem)
    jointly = [replace(run, fits=[run.joint]) if run.joint else run for run in runs]
    headline = premia_display.largest_rank(results_table(jointly, problem)).dropna(subset="premium")
    if problem.by_rank and results["rank"].notna().any():
        tables["premia_by_rank"] = premia_by_rank(results, headline, settings.ranks)
    headline = headline[headline["method"] == headline["method"].iloc[0]]
    _warn_of_weak_factors(runs, headline, problem, context)
    if settings.zero_beta and headline["method"].iloc[0] in SDF_METHODS:
        _warn_of_level_factors(headline, problem, context)
    if settings.one_at_a_time and len(problem.names) > 1:
        _warn_of_separate_fits({run.method for run in runs if run.fits}, problem, context)
    return Outcome(
        summary={**problem.sample.summary(), "n_factors": len(problem.names), "method": settings.method},
        results=results,
        finding=premia_display.finding(headline, problem),
        tables=tables,
        views=premia_display.views(results, tables, problem),
        charts=list(premia_display.charts(results, tables, problem)),
    )


def _problem(settings: RiskPremia, context: Context) -> Problem:
    controls = list(dict.fromkeys(settings.control))
    panel, factors = load_test_assets(settings, [*settings.factor, *controls] if settings.factor else [], context)
    factors.find(controls, "--control")
    names = [name for name in factors.columns if name not in controls]
    if not names:
        raise DataError(f"{factors.name} has no factor to price besides the controls. Add one with --factors.")
    priced = replace(factors, name="The list of factors to price") if settings.factor else factors
    priced.find(settings.non_traded, "--non-traded")
    priced.find(settings.innovations, "--innovations")
    context.chose("factor", names)
    sample = split_sample(panel, factors, settings, context, settings.innovations)
    return Problem(
        settings, sample, names, sample.market(names, controls), chosen_lags(settings, sample.n_training, context)
    )


def _warn_of_weak_factors(
    runs: Sequence[MethodRun], headline: pd.DataFrame, problem: Problem, context: Context
) -> None:
    fitted = headline[headline["rank"].fillna(1) > 0]
    if "hedgeable" in fitted and (weak := list(fitted["factor"][~fitted["hedgeable"].fillna(True)])):
        context.warn(
            "weak_factor",
            f"The test assets show no clear exposure to {listed(weak)} (see weak_p_value). Such a premium tends to "
            "zero whatever the truth, so its t-ratio says nothing. Try assets sorted on that exposure.",
        )
    noisy = [
        problem.names[target]
        for run in runs
        for fit in run.fits
        if fit.premia.beta_strength is not None
        for target, strength in zip(fit.targets, fit.premia.beta_strength, strict=True)
        if strength < WEAK_BETAS
    ]
    if noisy:
        context.warn(
            "weak_betas",
            f"Over a tenth of the spread in the betas on {listed(noisy)} is noise, which biases the premia of two-pass "
            "and its tests. Compare with --method spca.",
        )


def _warn_of_level_factors(headline: pd.DataFrame, problem: Problem, context: Context) -> None:
    """Name the factors that the average return, which --zero-beta takes out, hedges better than all that is left."""
    training = problem.training
    average = training.returns.mean(axis=1)
    if not np.ptp(average):
        return
    lost = np.corrcoef(average, training.targets.T)[0, 1:] ** 2
    kept = headline["r2_in" if "r2_in" in headline else "r2"].fillna(0).to_numpy()
    if names := list(headline["factor"][lost - kept > LEVEL_MARGIN]):
        context.warn(
            "zero_beta_confounded",
            f"All assets are exposed much alike to {listed(names)}, so --zero-beta can hardly tell that premium from "
            "the zero-beta rate: it is shrunk, and its standard error too small. Add assets with more varied betas.",
        )


def _warn_of_separate_fits(methods: set[str], problem: Problem, context: Context) -> None:
    if "spca" in methods:
        context.warn(
            "se_joint_only",
            "The standard errors of spca are proved for the joint estimate only. For inference, leave out "
            "--one-at-a-time" + (", or read joint_se in the table premia_by_rank." if problem.by_rank else "."),
        )
    if methods & {"two-pass", "four-split"}:
        context.warn(
            "omitted_factors",
            "Under --one-at-a-time, two-pass and four-split take each factor to be the only one, and are biased if "
            "others are priced.",
        )
