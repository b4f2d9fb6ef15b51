"""Whether tuning stopped at the edge of its grid, short of a better forecast."""

from typing import cast

from factorcli.analyses.common.tuning import beyond_boundary
from factorcli.analyses.regressions.forecast.prediction import Model
from factorcli.core.forecasting.direct import DirectMethod
from factorcli.core.forecasting.tuning import max_tunable_rank, tune
from factorcli.core.latent.supervised import Grid

NOTABLE_GAIN = 0.01
"""The least gain in held-out R² that is worth a warning. A rule of thumb."""


def better_beyond_grid(model: Model, method: str, own_selects: bool) -> str | None:
    """Tune again beyond an edge that was chosen, and say what that gains if it is notable."""
    grid = model.tuning.grid
    rank, select = model.tuning.best
    ranks = beyond_boundary(grid.ranks, rank, above=range(rank, min(2 * rank, max_tunable_rank(model.history)) + 1))
    fewer = [max(select // 4, 1), max(select // 2, 1)]
    selects = beyond_boundary(grid.selects, select, below=fewer) if own_selects else []
    if not ranks and not selects:
        return None
    wider = Grid((rank, *ranks), tuple(sorted({*selects, *grid.selects})))
    again = tune(model.history, cast(DirectMethod, method), wider, model.tuning.rule)
    before, after = model.tuning.r2.max(), again.r2.max()
    if not after - before >= NOTABLE_GAIN:
        return None
    flags = f"--rank {again.best[0]}"
    if method == "spca":
        selection = f"--select {again.best[1]}"
        flags = selection if again.rule.threshold else f"{flags} {selection}"
    return f"tuning stopped at the edge of its grid, with a held-out R² of {before:.3f}. {flags} gives {after:.3f}."
