"""What can make a premium misleading, and the warnings for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from factorcli.analyses.pricing.risk_premia.fits import MethodRun, Problem
from factorcli.context import Context
from factorcli.core.pricing.premia.cross_section import tracking_r2
from factorcli.english import listed

WEAK_BETAS = 10
"""Below this ratio of signal to noise in a factor's betas, two-pass loses over a tenth of its premium."""
LEAST_TRACKED = 0.7
"""Four-split uses a unit-beta portfolio in place of the factor, which fails below this R². A rule of thumb."""
LEVEL_MARGIN = 0.1
"""The loss of hedging R² under --zero-beta that is worth a warning. A rule of thumb."""
MOSTLY = 0.5
"""A series is mostly the average test asset if that explains more than this share of its variance."""


def warn_of_weak_factors(runs: Sequence[MethodRun], headline: pd.DataFrame, problem: Problem, context: Context) -> None:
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


def untracked_by_four_split(runs: Sequence[MethodRun], problem: Problem) -> list[str]:
    """The factors that are too noisy, weak or unrelated to the assets for the four-split estimator."""
    training = problem.training
    return [
        problem.names[target]
        for run in runs
        for fit in run.fits
        if fit.method == "four-split"
        for target, r2 in zip(fit.targets, tracking_r2(training.returns, training.targets[:, fit.targets]), strict=True)
        if r2 < LEAST_TRACKED
    ]


def warn_of_four_split(untracked: Sequence[str], context: Context) -> None:
    if untracked:
        context.warn(
            "weak_betas",
            f"Four-split cannot be trusted for {listed(untracked)}: a portfolio with a beta of one on such a factor "
            f"tracks under {LEAST_TRACKED:.0%} of its variance. It is noisy, weak or unrelated to these assets, which "
            "biases the premium and its test. Use --method spca.",
        )


def warn_of_level_factors(headline: pd.DataFrame, problem: Problem, context: Context) -> None:
    """--zero-beta removes the average return. Warn of factors that it hedges better than the remaining returns do."""
    training = problem.training
    average = training.returns.mean(axis=1)
    if not np.ptp(average):
        return
    lost = np.corrcoef(average, training.targets.T)[0, 1:] ** 2
    kept = headline["r2_in" if "r2_in" in headline else "r2"].fillna(0).to_numpy()
    if names := list(headline["factor"][lost - kept > LEVEL_MARGIN]):
        context.warn(
            "zero_beta_confounded",
            f"The assets have similar betas on {listed(names)}, so --zero-beta can hardly tell that premium from "
            "the zero-beta rate: it is shrunk, and its standard error too small. Add assets with more varied betas.",
        )


def hedged_by_average(runs: Sequence[MethodRun], headline: pd.DataFrame, problem: Problem) -> list[str]:
    """The priced factors whose hedge is mostly the average test asset, though they themselves are not.

    Any series that moves with the market has such a premium, whether or not it is a risk of its own.
    """
    training = problem.training
    average = training.returns.mean(axis=1)
    if problem.settings.zero_beta or not np.ptp(average):
        return []
    is_priced = headline["p_value"] < problem.settings.significance
    hedges = {  # A later fit has a larger rank, and replaces an earlier one.
        problem.names[target]: (hedge, training.targets[:, target])
        for run in runs
        for fit in run.fits
        if fit.method == headline["method"].iloc[0] and fit.premia.hedges is not None
        for target, hedge in zip(fit.targets, training.portfolio_returns(fit.premia.hedges).T, strict=True)
    }
    names = []
    for name in headline["factor"][is_priced & headline["factor"].isin(hedges)]:
        of_hedge, of_factor = np.corrcoef(average, hedges[name])[0, 1:] ** 2
        if of_hedge > MOSTLY > of_factor:
            names.append(name)
    return names


def warn_of_average_hedges(names: Sequence[str], context: Context) -> None:
    if names:
        context.warn(
            "hedged_by_average",
            f"The hedge of {listed(names)} is mostly the average test asset, so such a premium may only be the "
            "market's. Report it beside that of --zero-beta, which uses only the differences among the assets.",
        )


def warn_of_separate_fits(methods: set[str], problem: Problem, context: Context) -> None:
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
