"""Refit every SDF on trailing windows, and join the returns that follow them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from factorcli.analyses.common.holdout import FEWEST_HELD_OUT, split_at
from factorcli.analyses.common.sample import FEWEST_TRAINING, factors_for, require_variation
from factorcli.analyses.common.windows import Window, calendar_of, require_window, run_windows
from factorcli.analyses.pricing.sdf.benchmarks import BenchmarkedSdfs, fit_benchmarks
from factorcli.analyses.pricing.sdf.fits import Candidate
from factorcli.commands.sdf import Sdf
from factorcli.context import Context
from factorcli.core.pricing.specification.penalties import complete_periods
from factorcli.core.stats.windows import WindowRows
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.pricing import Model

Key = tuple[str | None, str, int | None]
"""What makes an SDF the same in every window: its benchmark, its method or model, and its rank."""


@dataclass(frozen=True)
class Refit:
    """The SDFs of one window."""

    candidates: dict[Key, Candidate]
    following: pd.Index
    n_assets: int


@dataclass(frozen=True)
class Backtest:
    groups: list[BenchmarkedSdfs]
    later: Panel
    """The observed factors in the periods out of sample."""
    windows: pd.DataFrame
    n_windows: int


def backtest(
    groups: Sequence[BenchmarkedSdfs], panel: Panel, factors: Panel, settings: Sdf, context: Context
) -> Backtest:
    """Give each SDF of `groups`, which were fitted to the whole sample, the returns that follow its own refits.

    `panel` still has its gaps, so that each window chooses its assets and fills them from its own periods.
    """
    usable = panel.take(complete_periods(factors.values))
    calendar = calendar_of(usable, panel)
    length = settings.window or 0
    why = f"{FEWEST_HELD_OUT} must follow the first window"
    require_window(length, usable, calendar, calendar.span() - FEWEST_HELD_OUT, why)
    context.chose("step", settings.step or 1)
    shared = usable, factors_for(usable, factors), [group.model for group in groups], settings
    rows = calendar.backtest(length, settings.step or 1)
    warned = {notice.code for notice in context.warnings}
    windows = run_windows(_refit, shared, usable, rows, context, already_warned=warned)
    refits = [window.result for window in windows if window.result is not None]
    dates = refits[0].following.append([refit.following for refit in refits[1:]])
    if len(dates) < FEWEST_HELD_OUT:
        raise MethodError(
            f"Only {len(dates)} periods follow a window that could be fitted. Change --window or --missing."
        )
    joined = [_joined(group, refits, settings, context) for group in groups]
    if not any(group.latent for group in joined):
        raise MethodError("No SDF could be fitted in every window. Lower --rank, or lengthen --window.")
    return Backtest(joined, factors.take(factors.index.get_indexer(dates)), _window_table(windows), len(refits))


def _refit(shared: tuple[Panel, Panel, list[Model], Sdf], rows: WindowRows, context: Context) -> Refit:
    panel, factors, models, settings = shared
    if (n_periods := rows.fitted.stop - rows.fitted.start) < FEWEST_TRAINING:
        raise MethodError(f"{n_periods} periods are too few to fit. Lengthen --window.")
    require_variation(factors.take(rows.fitted))
    sample = split_at(panel, factors, np.r_[rows.fitted, rows.following], rows.fitted.stop, settings, context)
    candidates = {
        # Thousands of windows' weights would fill the memory, and only what they earned is needed.
        _key(group, one, settings): replace(one, positions=(), weights=np.empty(0), training=np.empty(0), latent=None)
        for group in fit_benchmarks(models, sample, settings, context)
        for one in group.candidates
    }
    return Refit(candidates, sample.panel.index[sample.n_training :], sample.panel.n_assets)


def _key(group: BenchmarkedSdfs, candidate: Candidate, settings: Sdf) -> Key:
    """A criterion finds each window's rank anew, so its SDF has no one rank."""
    return group.benchmark, candidate.model, None if settings.rank_criterion else candidate.parameters["rank"]


def _joined(group: BenchmarkedSdfs, refits: Sequence[Refit], settings: Sdf, context: Context) -> BenchmarkedSdfs:
    """The preferred rank is the first window's, since any later choice has seen returns that it is judged on."""

    def is_everywhere(candidate: Candidate) -> bool:
        return all(_key(group, candidate, settings) in refit.candidates for refit in refits)

    def followed(candidate: Candidate) -> Candidate:
        fits = [refit.candidates[_key(group, candidate, settings)] for refit in refits]
        return replace(
            candidate,
            chosen=fits[0].chosen,
            held_out=np.concatenate([fit.held_out for fit in fits]),
            held_out_sdf=np.concatenate([fit.held_out_sdf for fit in fits]),
        )

    joined = BenchmarkedSdfs(group.model, group.observed and followed(group.observed), failures=dict(group.failures))
    for method, sdfs in group.latent.items():
        kept = [followed(candidate) for candidate in sdfs.candidates if is_everywhere(candidate)]
        if not kept:
            joined.failures[method] = "it could not be fitted in every window"
            continue
        joined.latent[method] = replace(sdfs, candidates=kept, boundaries=[])
        if len(kept) < len(sdfs.candidates):
            context.warn(
                "rank_not_reached",
                f"Some windows do not reach every rank of {method}, so the results end at rank "
                f"{kept[-1].parameters['rank']}. Lengthen --window to have more.",
            )
    return joined


def _window_table(windows: Sequence[Window[Refit]]) -> pd.DataFrame:
    rows = [
        {"start": window.start, "end": window.end, "model": model, "benchmark": benchmark}
        | {"rank": None, "select": None, "penalty": np.nan, **candidate.parameters}
        | {"chosen": candidate.chosen, "n_assets": window.result.n_assets}
        for window in windows
        if window.result is not None
        for (benchmark, model, _), candidate in window.result.candidates.items()
    ]
    return pd.DataFrame(rows).astype({"rank": "Int64", "select": "Int64"})
