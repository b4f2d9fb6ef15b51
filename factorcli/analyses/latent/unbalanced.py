"""`--missing observed`: from a panel with gaps to its observed cells, their rank and their fit."""

import numpy as np

from factorcli.analyses.common.gaps import require_room, scaling
from factorcli.context import Context
from factorcli.core.latent.unbalanced.criteria import UnbalancedCriteria, most_factors, unbalanced_criteria
from factorcli.core.latent.unbalanced.fit import UnbalancedFit, UnbalancedFitter
from factorcli.english import counted, some
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.parallel.memory import require_memory
from factorcli.settings.shared import WithGaps

BYTES_PER_CELL, BYTES_PER_COEFFICIENT_PAIR = 150, 64
NEEDS_EIGENVALUES = "needs the eigenvalues of a full panel, and --missing observed fills nothing"
"""Of any criterion but cv."""


def require_observed_criterion(flag: str, name: str | None) -> None:
    if name not in (None, "auto", "cv"):
        raise MethodError(
            f"{flag} {name} {NEEDS_EIGENVALUES}. Use {flag} auto or {flag} cv, or fill the gaps with --missing em."
        )


def fewest_assets(rank: int) -> int:
    """That a period needs to measure so many factors, or that must live on from one period to the next."""
    return 2 * (rank + 1)


def observed_panel(panel: Panel, rank: int, settings: WithGaps, context: Context) -> tuple[Panel, UnbalancedFitter]:
    """Leave out the periods with too few assets for `rank` factors. No asset is too short."""
    demean, standardize = scaling(panel, settings)
    require_room(panel, rank, demean)
    breadths = panel.n_assets - np.isnan(panel.values).sum(axis=1)
    needed = BYTES_PER_CELL * breadths.sum() + BYTES_PER_COEFFICIENT_PAIR * panel.n_assets * (rank + 1) ** 2
    require_memory(needed, f"A fit to {breadths.sum():,} observed cells", "Use fewer assets or periods.")
    if (usual := int(np.median(breadths))) <= rank:
        raise MethodError(
            f"{panel.name} has only {counted(usual, 'asset')} in a typical period, too few for rank {rank}. Lower "
            "--rank, or choose other periods."
        )
    if (thin := breadths < (least := min(fewest_assets(rank), usual))).any():
        dropped = panel.take(thin, slice(0)).labels
        context.sample["thin_periods_dropped"] = [*context.sample.get("thin_periods_dropped", []), *dropped]
        context.warn(
            "thin_periods_dropped",
            f"Left out {counted(len(dropped), 'period')} with under {least} values, too few for rank {rank}: "
            f"{some(dropped)}.",
        )
        panel = panel.take(~thin, ~np.isnan(panel.values[~thin]).all(axis=0))
        require_room(panel, rank, demean)
    context.chose("standardize", standardize)
    return panel, UnbalancedFitter(panel.values, demean=demean, standardize=standardize)


def search_ranks(source: UnbalancedFitter, max_rank: int | None, context: Context, for_cv: bool) -> UnbalancedCriteria:
    usual, most = most_factors(source.panel)
    with context.runner.progress("Ranks", min(max_rank or usual, most)) as advance:
        return unbalanced_criteria(source.panel, source.demean, max_rank, for_cv=for_cv, advance=advance)


def fit_observed(panel: Panel, source: UnbalancedFitter, rank: int, context: Context) -> UnbalancedFit:
    with context.runner.progress("Factors", rank + 1) as advance:
        for rough in range(1, rank + 1):
            source.path.at(rough)
            advance(1)
        fit = source.fit(rank)
        advance(1)
    context.sample["observed"] = {"rank": rank, "rounds": fit.model.rounds, "settled": fit.model.settled}
    if not fit.model.settled:
        context.warn(
            "fit_unsettled",
            f"The factors had not settled after {fit.model.rounds} rounds at rank {rank}, as happens when the last "
            "is noise. Lower --rank.",
        )
    _warn_of_unlinked_eras(panel, source, rank, context)
    return fit


def _warn_of_unlinked_eras(panel: Panel, source: UnbalancedFitter, rank: int, context: Context) -> None:
    starts, stops = source.panel.starts_and_stops()
    begun, ended = (np.cumsum(np.bincount(ends, minlength=panel.n_periods)) for ends in (starts, stops - 1))
    spanning = (begun - ended)[:-1]
    if spanning[weakest := int(np.argmin(spanning))] < min(
        fewest_assets(rank), source.panel.assets_per_period.min() / 2
    ):
        context.warn(
            "eras_unlinked",
            f"Only {counted(int(spanning[weakest]), 'asset')} of {panel.name} live on from {panel.label(weakest)} to "
            f"{panel.label(weakest + 1)}, so a factor need not mean the same before and after. Check that assets keep "
            "their names, or fit the two stretches apart with --start and --end.",
        )
