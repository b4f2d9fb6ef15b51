"""From one fitted window to its tests, at the rank in use and at the other plausible ones."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from factorcli.analyses.common.lags import require_few_lags, resolve_lags
from factorcli.analyses.latent.fit import Latent
from factorcli.analyses.latent.test_factor import checks
from factorcli.analyses.latent.test_factor.outputs import SpanningResults
from factorcli.commands.test_factor import TestFactor
from factorcli.context import Context
from factorcli.core.arrays import Floats, Indices
from factorcli.core.latent.factor_test.specification import SpanningTest, spanning_tests
from factorcli.core.latent.factor_test.unbalanced import unbalanced_spanning_tests
from factorcli.core.latent.factor_test.window import WindowTest, generous_rank
from factorcli.core.latent.fit import FactorFit
from factorcli.core.latent.rank import Ranks
from factorcli.core.latent.residuals import loading_scores
from factorcli.core.latent.unbalanced.fit import UnbalancedFit
from factorcli.errors import MethodError
from factorcli.parallel.memory import require_memory


@dataclass(frozen=True)
class Request:
    factors: pd.DataFrame
    span: int | None
    """How many of the last periods to test. None for the whole window, or the settings' test period."""
    settings: TestFactor


def run_spanning_tests(latent: Latent, request: Request, context: Context) -> SpanningResults:
    """Every observed factor at every plausible rank, with the warnings that go with them."""
    panel, fit = latent.panel, latent.fit
    settings = request.settings
    rows = _rows_to_test(latent, request)
    require_few_lags(settings.given_lags, fit.n_periods)
    _require_memory(fit, len(rows), settings)
    criteria = latent.ranks()
    rank = _rank_to_test(fit.rank, criteria, len(rows), settings)
    is_robust = settings.inference == "robust"
    lags = resolve_lags(settings, panel, partial(loading_scores, fit), context, periods_per_lag=1) if is_robust else 0
    test_at = _test_by_rank(latent, request, rows, lags)
    by_rank = {rank: test_at(rank)}
    for other in _other_ranks(replace(latent, criteria=criteria), rank, settings):
        with suppress(MethodError):  # too many factors for the tested periods
            by_rank[other] = test_at(other)
    named = {k: dict(zip(request.factors, by_rank[k], strict=True)) for k in sorted(by_rank)}
    dates = panel.label(rows[0]), panel.label(rows[-1]), panel.label(0), panel.label(-1)
    tested = SpanningResults(named, rank, *dates, fit.n_assets, lags)
    checks.warn_of_sample(fit, rank, len(rows), settings, context)
    checks.warn_of_factors(named[rank], settings, context)
    checks.warn_of_rank(tested, criteria.detectable, settings, context)
    return tested


def _rank_to_test(fitted: int, criteria: Ranks, n_tested: int, settings: TestFactor) -> int:
    """Under --rank auto. Each latent factor costs a degree of freedom, so weak ones may use at most half of them."""
    if settings.rank_word != "auto":
        return fitted
    if settings.scope == "window":
        return generous_rank(criteria, n_tested)
    return min(fitted, max(criteria.dominant, n_tested // 2))


def _other_ranks(latent: Latent, rank: int, settings: TestFactor) -> list[int]:
    """The other plausible ranks. Where each needs a new fit, rolling windows try only the lowest and the highest."""
    plausible = latent.plausible_ranks()
    ranks = range(min(plausible[0], rank), max(plausible[-1], rank) + 1)
    refits = settings.scope == "periods" or isinstance(latent.fit, UnbalancedFit)
    wanted = {ranks[0], ranks[-1]} if settings.window and refits else set(ranks)
    return sorted(wanted - {rank})


def _test_by_rank(latent: Latent, request: Request, rows: Indices, lags: int) -> Callable[[int], list[SpanningTest]]:
    observed = request.factors.reindex(latent.panel.index).to_numpy(float)
    if request.settings.scope == "window" and not isinstance(latent.fit, UnbalancedFit):
        return partial(WindowTest(latent.fit, lags).tests, observed)
    return partial(_test_refitted, latent, observed, rows, lags, request.settings)


def _test_refitted(
    latent: Latent, observed: Floats, rows: Indices, lags: int, settings: TestFactor, rank: int
) -> list[SpanningTest]:
    fit = latent.fit if rank == latent.fit.rank else latent.at_rank(rank).fit
    constant = settings.threshold_constant
    if isinstance(fit, UnbalancedFit):
        return unbalanced_spanning_tests(fit, observed, rows, constant, lags)
    return spanning_tests(
        fit, observed, rows, settings.inference, lags=lags, rule=settings.threshold, constant=constant
    )


def _rows_to_test(latent: Latent, request: Request) -> Indices:
    panel = latent.panel
    if period := request.settings.test_period:
        return np.arange(panel.n_periods)[panel.locate(period, "--test-period")]
    span = request.span or panel.n_periods
    if span > panel.n_periods:
        raise MethodError(f"--span is {span} periods, and {panel.name} leaves {panel.n_periods}. Shorten it.")
    return np.arange(panel.n_periods - span, panel.n_periods)


def _require_memory(fit: FactorFit, n_tested: int, settings: TestFactor) -> None:
    if isinstance(fit, UnbalancedFit):
        return
    cells = fit.data.size
    if settings.inference == "robust":
        cells += 2 * fit.data.size + 4 * min(fit.data.shape) ** 2
    if settings.scope == "periods":
        if fit.non_missing is not None:
            cells += 4 * fit.rank * n_tested * fit.n_assets
        if settings.inference == "robust":
            cells += 8 * n_tested**2 + 4 * (fit.rank + 1) * n_tested * sum(fit.data.shape)
    job = f"Testing {n_tested:,} periods of {fit.n_assets:,} assets"
    require_memory(8 * cells, job, "Test fewer periods, or use a smaller panel.")
