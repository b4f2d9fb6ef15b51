"""Whether tuning stopped at the edge of its grid, short of a better forecast."""

from dataclasses import replace
from typing import cast

from factorcli.analyses.regressions.forecast.prediction import Model
from factorcli.core.forecasting.direct import DirectMethod
from factorcli.core.forecasting.tuning import max_tunable_rank, tune
from factorcli.core.latent.supervised import Grid

NOTABLE_GAIN = 0.01
"""In held-out R²."""


def better_beyond_grid(model: Model, method: str, own_selects: bool) -> str | None:
    """Tune again beyond an edge that was chosen, and say what that gains if it is notable."""
    grid, (rank, select) = model.tuning.grid, model.tuning.best
    wider = Grid((rank,), grid.selects)
    if len(grid.ranks) > 1 and rank == grid.ranks[-1]:
        wider = replace(wider, ranks=tuple(range(rank, max(rank, min(2 * rank, max_tunable_rank(model.history))) + 1)))
    if own_selects and len(grid.selects) > 1 and select == grid.selects[0]:
        wider = replace(wider, selects=tuple(sorted({max(select // 4, 1), max(select // 2, 1), *grid.selects})))
    if wider == Grid((rank,), grid.selects):
        return None
    again = tune(model.history, cast(DirectMethod, method), wider, model.tuning.rule)
    before, after = model.tuning.r2.max(), again.r2.max()
    if not after - before >= NOTABLE_GAIN:
        return None
    stops = method == "spca" and again.rule.threshold
    flags = " ".join([f"--rank {again.best[0]}"] * (not stops) + [f"--select {again.best[1]}"] * (method == "spca"))
    return f"tuning stopped at the edge of its grid, with a held-out R² of {before:.3f}. {flags} gives {after:.3f}."
