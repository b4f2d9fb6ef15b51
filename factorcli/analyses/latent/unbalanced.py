"""`--missing observed`: the rank and the fit of an unbalanced panel, from its non-missing cells alone."""

import numpy as np

from factorcli.analyses.common.gaps import require_feasible_rank, scaling
from factorcli.context import Context
from factorcli.core.latent.unbalanced.criteria import UnbalancedCriteria, most_factors, unbalanced_criteria
from factorcli.core.latent.unbalanced.fit import UnbalancedFit, UnbalancedFitter
from factorcli.english import counted, some
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.parallel.memory import require_memory
from factorcli.parallel.progress import stage
from factorcli.settings.shared import WithGaps

BYTES_PER_CELL = 150
BYTES_PER_COEFFICIENT_PAIR = 64
"""Allowances for the fit's memory: for each non-missing cell, and each entry of an asset's moment matrix."""
NEEDS_EIGENVALUES = "needs the eigenvalues of a full panel, and --missing observed fills nothing"
"""Why no criterion but cv can be used."""


def require_unbalanced_criterion(flag: str, name: str | None) -> None:
    if name not in (None, "auto", "cv"):
        raise MethodError(
            f"{flag} {name} {NEEDS_EIGENVALUES}. Use {flag} auto or {flag} cv, or fill the gaps with --missing em."
        )


def fewest_assets(rank: int) -> int:
    """The assets that a period needs, and must share with the next: as a rule of thumb, two for each coefficient."""
    return 2 * (rank + 1)


def unbalanced_fitter(panel: Panel, rank: int, settings: WithGaps, context: Context) -> tuple[Panel, UnbalancedFitter]:
    """Leave out the periods with too few assets for `rank` factors. Every asset is kept, however short."""
    demean, standardize = scaling(panel, settings)
    require_feasible_rank(panel, rank, demean)
    assets_per_period = panel.n_assets - np.isnan(panel.values).sum(axis=1)
    needed = BYTES_PER_CELL * assets_per_period.sum() + BYTES_PER_COEFFICIENT_PAIR * panel.n_assets * (rank + 1) ** 2
    require_memory(needed, f"A fit to {assets_per_period.sum():,} observed cells", "Use fewer assets or periods.")
    if (usual := int(np.median(assets_per_period))) <= rank:
        raise MethodError(
            f"{panel.name} has only {counted(usual, 'asset')} in a typical period, too few for rank {rank}. Lower "
            "--rank, or choose other periods."
        )
    least = min(fewest_assets(rank), usual)
    thin = assets_per_period < least
    if thin.any():
        dropped = panel.take(thin, slice(0)).labels
        context.sample["thin_periods_dropped"] = [*context.sample.get("thin_periods_dropped", []), *dropped]
        context.warn(
            "thin_periods_dropped",
            f"Left out {counted(len(dropped), 'period')} with under {least} values, too few for rank {rank}: "
            f"{some(dropped)}.",
        )
        panel = panel.take(~thin, ~np.isnan(panel.values[~thin]).all(axis=0))
        require_feasible_rank(panel, rank, demean)
    context.chose("standardize", standardize)
    return panel, UnbalancedFitter(panel.values, demean=demean, standardize=standardize)


def search_ranks(fitter: UnbalancedFitter, max_rank: int | None, for_cv: bool) -> UnbalancedCriteria:
    usual, most = most_factors(fitter.panel)
    with stage("Ranks", min(max_rank or usual, most)) as advance:
        return unbalanced_criteria(fitter.panel, fitter.demean, max_rank, for_cv=for_cv, advance=advance)


def fit_unbalanced(panel: Panel, fitter: UnbalancedFitter, rank: int, context: Context) -> UnbalancedFit:
    with stage("Factors", rank + 1) as advance:
        for lower_rank in range(1, rank + 1):
            fitter.path.at(lower_rank)
            advance(1)
        fit = fitter.fit(rank)
        advance(1)
    context.sample["observed"] = {"rank": rank, "rounds": fit.model.rounds, "settled": fit.model.settled}
    if not fit.model.settled:
        context.warn(
            "fit_unsettled",
            f"The factors had not converged after {fit.model.rounds} rounds at rank {rank}, as happens when the last "
            "is noise. Lower --rank.",
        )
    _warn_of_unlinked_eras(panel, fitter, rank, context)
    return fit


def _warn_of_unlinked_eras(panel: Panel, fitter: UnbalancedFitter, rank: int, context: Context) -> None:
    """Factors are identified only up to a rotation, which the assets common to two periods hold fixed between them."""
    starts, stops = fitter.panel.starts_and_stops()
    begun, ended = (np.cumsum(np.bincount(ends, minlength=panel.n_periods)) for ends in (starts, stops - 1))
    spanning = (begun - ended)[:-1]
    weakest = int(np.argmin(spanning))
    if spanning[weakest] < min(fewest_assets(rank), fitter.panel.assets_per_period.min() / 2):
        context.warn(
            "eras_unlinked",
            f"Only {counted(int(spanning[weakest]), 'asset')} of {panel.name} continue from {panel.label(weakest)} to "
            f"{panel.label(weakest + 1)}, so a factor need not mean the same before and after. Check that assets keep "
            "their names, or fit the two subsamples separately with --start and --end.",
        )
