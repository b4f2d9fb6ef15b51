"""`factorcli test-break`: did each asset's loadings change?"""

from typing import Any

import numpy as np
import pandas as pd

from factorcli.analyses.latent.fit import Latent, fit_latent
from factorcli.analyses.latent.loadings import observed_fit, record_choices, verdict_columns, verdict_counts
from factorcli.analyses.latent.test_break import display
from factorcli.analyses.latent.test_break.regimes import regime_summary, split_after_fit, two_regimes
from factorcli.commands.test_break import TestBreak
from factorcli.context import Context
from factorcli.core.adjust import adjust_p_values
from factorcli.core.arrays import Indices
from factorcli.core.loadings.breaks import BreakTest, PublishedBreak, Regimes, RobustBreak
from factorcli.core.loadings.scores import ChiSquareTest
from factorcli.core.loadings.search import candidate_splits, largest_statistic, least_squares_splits
from factorcli.core.noise import NoiseCovariance
from factorcli.errors import MethodError, some
from factorcli.inputs.panels.groups import load_groups
from factorcli.inputs.panels.sample import load_sample
from factorcli.inputs.words import counted
from factorcli.reports.outcome import Outcome

PERIODS_PER_COEFFICIENT = 5
NO_GROUP = "(no group)"


def run(settings: TestBreak, context: Context) -> Outcome:
    panel, first_after = two_regimes(load_sample(settings, context).panel, settings)
    record_choices(settings, context)
    latent = fit_latent(panel, settings, context, overwrite=True)
    groups = None if settings.groups is None else load_groups(settings.groups, latent.panel, context)
    split = split_after_fit(latent, first_after)
    test = _break_test(latent, settings, context)
    found, splits = _search(test, context) if split is None else (test.at(split), np.full(test.fit.n_assets, split))
    regimes = test.regimes(splits)
    results = _results(latent, test, found, regimes, settings)
    if split is None:
        dates = pd.Series(np.array(latent.panel.labels)[splits]).where(~np.isnan(found.statistic))
        results.insert(1, "break_date", dates)
    if groups is not None:
        results.insert(1, "group", [group or NO_GROUP for group in groups])
    _check_results(results, test.fit.rank, split is None, context)
    counts = verdict_counts(results["p_value"], results["p_adjusted"], settings.significance)
    summary = {**latent.summary(), **regime_summary(latent.panel, split), **counts}
    return display.outcome(summary, results, _loadings_table(latent, regimes), settings)


def _break_test(latent: Latent, settings: TestBreak, context: Context) -> BreakTest:
    fit = observed_fit(latent, settings, context)
    if settings.inference == "published":
        return PublishedBreak(NoiseCovariance(fit, settings.threshold, settings.threshold_constant))
    return RobustBreak(fit, settings.given_lags or 0)


def _search(test: BreakTest, context: Context) -> tuple[ChiSquareTest, Indices]:
    grid = candidate_splits(test)
    found = context.runner.map(BreakTest.at, test, grid, "Dates")
    return largest_statistic(test, grid, found), least_squares_splits(test, grid)


def _results(
    latent: Latent, test: BreakTest, found: ChiSquareTest, regimes: Regimes, settings: TestBreak
) -> pd.DataFrame:
    fit, adjusted = test.fit, adjust_p_values(found.p_value, settings.adjust)
    change, usual = np.linalg.norm(regimes.after - regimes.before, axis=1), np.linalg.norm(fit.loadings, axis=1)
    change[np.isnan(found.statistic)] = np.nan
    return pd.DataFrame(
        {
            "asset": latent.panel.columns,
            **verdict_columns(found.statistic, fit.rank, found.p_value, adjusted, settings.significance),
            "change": change * fit.scales,
            "relative_change": change / np.where(usual > 0, usual, np.nan),
            "n_before": regimes.n_before,
            "n_after": regimes.n_after,
            "reason": _reasons(test, found, regimes, is_search=not (settings.at or settings.before)),
        }
    )


def _reasons(test: BreakTest, found: ChiSquareTest, regimes: Regimes, *, is_search: bool) -> list[Any]:
    reasons: list[Any] = [None] * test.fit.n_assets
    for asset in np.flatnonzero(np.isnan(found.statistic)):
        before, after = regimes.n_before[asset], regimes.n_after[asset]
        if min(before, after) < test.least:
            has = f"{before + after} periods in all" if is_search else f"{before} periods before and {after} after"
            reasons[asset] = f"It has {has}; each regime needs {test.least}."
        elif test.noiseless[asset]:
            reasons[asset] = "The factors explain it exactly, so there is no noise to judge a change by."
        else:
            reasons[asset] = "Its noise or the factors vary too little in one regime."
    return reasons


def _check_results(results: pd.DataFrame, rank: int, is_search: bool, context: Context) -> None:
    tested, untested = results[results["statistic"].notna()], results[results["statistic"].isna()]
    if tested.empty:
        raise MethodError(
            f"No asset can be tested at rank {rank}. {untested['asset'].iloc[0]}: {untested['reason'].iloc[0]} "
            "Use longer regimes, or lower --rank."
        )
    if len(untested):
        context.warn(
            "assets_untested",
            f"No test for {counted(len(untested), 'asset')}: {some(untested['asset'])}. See `reason`.",
        )
    lengths, wanted = tested[["n_before", "n_after"]], PERIODS_PER_COEFFICIENT * (rank + 1)
    shortest = lengths.sum(axis=1) // 2 if is_search else lengths.min(axis=1)
    if short := int((shortest < wanted).sum()):
        context.warn(
            "short_regime",
            f"A regime has under {wanted} periods (as few as {shortest.min()}) for {counted(short, 'asset')} at rank "
            f"{rank}. The test then has little power and its p-value is rough. Use longer regimes, or lower --rank.",
        )


def _loadings_table(latent: Latent, regimes: Regimes) -> pd.DataFrame:
    fit = latent.fit
    before, after = ((loadings * fit.scales[:, None]).ravel() for loadings in (regimes.before, regimes.after))
    names = [f"F{number}" for number in range(1, fit.rank + 1)]
    labels = {"asset": np.repeat(latent.panel.columns, fit.rank), "factor": np.tile(names, fit.n_assets)}
    return pd.DataFrame({**labels, "before": before, "after": after, "change": after - before})
