"""From a panel with gaps to a complete one, by EM or the median."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.core.latent.imputation import fill_em, fill_median, settled_rank
from factorcli.core.latent.rank import dominant_rank
from factorcli.english import some
from factorcli.errors import DataError, MethodError
from factorcli.inputs.samples.gaps import FEWEST_ASSETS, MANY_GAPS, apply_gap_rule
from factorcli.inputs.tables.panel import Panel
from factorcli.parallel.memory import require_memory
from factorcli.settings.shared import WithGaps

FEWEST_PERIODS = 3
"""The fewest that leave a residual after a mean and one factor."""
FEW_DROPPED = 0.2
"""Where a test of pricing could keep the gaps, `--missing auto` drops the assets that have them only if they are at
most this share. A rule of thumb: it gives up a few assets for a balanced panel."""


@dataclass(frozen=True)
class FilledPanel:
    panel: Panel
    """The assets and periods that were kept, with their gaps."""
    values: Floats
    """The same with the gaps filled; the panel's own array if there were none."""
    non_missing: Mask | None
    """None if there were no gaps."""
    demean: bool
    standardize: bool
    em_rank: int | None = None

    @property
    def share_filled(self) -> float:
        return 0.0 if self.non_missing is None else float(1 - self.non_missing.mean())


def complete(
    panel: Panel, rank: int | None, choose: Callable[[Floats], int], settings: WithGaps, context: Context
) -> FilledPanel:
    """Apply the gap rule, and fill the remaining gaps. EM uses `rank`, or else alternates with `choose` to find one."""
    panel = apply_gap_rule(panel, settings, context)
    demean, standardize = scaling(panel, settings)
    require_feasible_rank(panel, rank, demean)
    if not np.isnan(panel.values.sum()):
        return FilledPanel(panel, panel.values, None, demean, standardize)
    require_memory(4 * panel.values.nbytes, "Filling the gaps", "Use --missing drop-assets, or a smaller panel.")
    if settings.missing == "median":
        panel = _without_thin(panel, rank or 1, demean, context)
        return FilledPanel(panel, fill_median(panel.values), _non_missing(panel), demean, standardize)
    if rank is None:
        usable = _without_thin(panel, 1, demean, Context())
        rank = settled_rank(usable.values, choose, demean=demean, standardize=standardize)
    panel = _without_thin(panel, rank, demean, context)
    filling = fill_em(panel.values, rank, demean=demean, standardize=standardize)
    context.sample["em"] = {"rank": rank, "steps": filling.steps, "settled": filling.settled, "shrunk": filling.shrunk}
    if not filling.settled:
        context.warn(
            "em_unsettled",
            f"The filled cells had not converged after {filling.steps} steps at rank {rank}. Lower --rank, or drop "
            "short series with --max-missing.",
        )
    elif filling.shrunk:
        context.warn(
            "em_shrunk",
            f"The gaps are too long for plain EM at rank {rank}, so weak components were shrunk in the filled cells. "
            "To avoid that, lower --rank or drop short series with --max-missing.",
        )
    return FilledPanel(panel, filling.values, _non_missing(panel), demean, standardize, rank)


def fill_gaps(panel: Panel, settings: WithGaps, context: Context) -> Panel:
    """A complete panel under any policy. EM fills at the automatic rank, whatever rank the analysis then uses."""
    filled = complete(panel, None, dominant_rank, settings, context)
    return replace(filled.panel, values=filled.values)


def require_fit_memory(values: Floats, copies: int) -> None:
    """Allow for `copies` of the panel, and a Gram matrix of its shorter side with the eigensolver's workspace."""
    needed = copies * values.nbytes + 4 * 8 * min(values.shape) ** 2
    require_memory(needed, f"A panel of {values.shape[0]:,} by {values.shape[1]:,}", "Use fewer assets or periods.")


def scaling(panel: Panel, settings: WithGaps) -> tuple[bool, bool]:
    """Whether to demean, and whether to standardise."""
    standardize = getattr(settings, "standardize", None)
    return getattr(settings, "demean", True), panel.kind == "macro" if standardize is None else standardize


def is_mostly_filling(non_missing: Mask | None) -> bool:
    """Whether so many cells were filled that the eigenvalues are no evidence for a rank."""
    return non_missing is not None and bool(1 - non_missing.mean() >= MANY_GAPS)


def warn_of_filled_rank(filled: FilledPanel, rank: int, context: Context) -> None:
    if filled.non_missing is None or not is_mostly_filling(filled.non_missing):
        return
    remedy = "Use --missing observed, which judges ranks by observed cells alone."
    if np.median(filled.non_missing.sum(axis=1)) < FEWEST_ASSETS:
        remedy = "Check it on a span with few gaps (--start, --end), or on the longer series (--max-missing)."
    context.warn(
        "rank_from_filled_cells",
        f"Rank {rank} was chosen from the eigenvalues of a panel with {filled.share_filled:.0%} of its cells filled. "
        f"Filled cells favour the rank that filled them, so they are no evidence for it. {remedy}",
    )


def _non_missing(panel: Panel) -> Mask | None:
    non_missing = ~np.isnan(panel.values)
    return None if non_missing.all() else non_missing


def require_feasible_rank(panel: Panel, rank: int | None, demean: bool) -> None:
    size = f"{panel.n_assets} series and {panel.n_periods} periods"
    if panel.n_assets < 2 or panel.n_periods < FEWEST_PERIODS:
        raise MethodError(f"{panel.name} leaves {size}, too few for latent factors. Use more of both.")
    most = min(panel.n_assets, panel.n_periods - demean) - 1
    if rank is not None and rank > most:
        raise MethodError(f"--rank {rank} is too large: {panel.name} leaves {size}. Use a rank of at most {most}.")


def _without_thin(panel: Panel, rank: int, demean: bool, context: Context) -> Panel:
    """Leave out assets and periods with too few values to estimate `rank` loadings or factors."""
    remedy = "Lower --rank, or choose other periods."
    panel = without_thin(panel, min(2 * (rank + 1), panel.n_periods), rank + 1, f"rank {rank}", remedy, context)
    require_feasible_rank(panel, rank, demean)
    return panel


def without_thin(
    panel: Panel, fewest_periods: int, fewest_assets: int, purpose: str, remedy: str, context: Context
) -> Panel:
    """Leave out the assets with under `fewest_periods` values, and the periods with under `fewest_assets`."""
    non_missing = ~np.isnan(panel.values)
    rows = np.ones(panel.n_periods, bool)
    columns = np.ones(panel.n_assets, bool)
    while True:
        columns &= non_missing[rows].sum(axis=0) >= fewest_periods
        enough = non_missing[:, columns].sum(axis=1) >= fewest_assets
        if enough[rows].all():
            break
        rows &= enough
    if not rows.any() or not columns.any():
        raise DataError(f"{panel.name} has too many gaps for {purpose}. {remedy}")
    for kept, labels, noun, fewest in (
        (columns, panel.columns, "assets", fewest_periods),
        (rows, panel.labels, "periods", fewest_assets),
    ):
        if dropped := [label for label, keep in zip(labels, kept, strict=True) if not keep]:
            context.sample[f"thin_{noun}_dropped"] = dropped
            context.warn(
                f"thin_{noun}_dropped",
                f"Left out {len(dropped)} {noun} with at most {fewest - 1} values, too few for {purpose}: "
                f"{some(dropped)}.",
            )
    return panel if rows.all() and columns.all() else panel.take(rows, columns)
