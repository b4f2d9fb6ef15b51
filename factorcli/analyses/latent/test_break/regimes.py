"""From --at, or --before and --after, to the periods of two regimes."""

from typing import Any

import numpy as np

from factorcli.analyses.latent.fit import Latent
from factorcli.commands.test_break import TestBreak
from factorcli.errors import DataError, UsageError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.kinds import Span


def two_regimes(panel: Panel, settings: TestBreak) -> tuple[Panel, Any]:
    """The periods to fit, and the index entry with which the second regime begins: None for a search."""
    if settings.before and settings.after:
        before, after = panel.locate(settings.before, "--before"), panel.locate(settings.after, "--after")
        if before.stop > after.start:
            raise UsageError(
                f"--before ends in {panel.label(before.stop - 1)}, and --after starts in {panel.label(after.start)}. "
                "The first regime must end before the second starts."
            )
        return panel.take(np.r_[before, after]), panel.index[after.start]
    if settings.at is None:
        return panel, None
    split = panel.locate(Span(settings.at, None), "--at").start
    if split == 0:
        raise DataError(f"{panel.name} has no period before {settings.at} (--at). It runs from {panel.extent}.")
    return panel, panel.index[split]


def split_after_fit(latent: Latent, first_after: Any) -> int | None:
    """The second regime's first row, now that the gap rule may have dropped some periods."""
    if first_after is None:
        return None
    panel = latent.panel
    split = int(np.count_nonzero(panel.index < first_after))
    if split in (0, panel.n_periods):
        raise DataError(
            f"The gap rule leaves {panel.name} no period {'after' if split else 'before'} the break: only "
            f"{panel.extent}. Change --missing or --max-missing."
        )
    return split


def regime_summary(panel: Panel, split: int | None) -> dict[str, Any]:
    if split is None:
        return {}
    dates = {"before_end": panel.label(split - 1), "after_start": panel.label(split)}
    return {**dates, "n_before": split, "n_after": panel.n_periods - split}
