"""Series that are padded with a constant price before they were listed, or after they were delisted."""

from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.english import counted
from factorcli.inputs.arrays import Floats
from factorcli.inputs.panels.names import is_risk_free, is_yield
from factorcli.inputs.tables.panel import Panel

SHORTEST_PADDING = {"daily": 10, "weekly": 5, "monthly": 3, "quarterly": 3, "annual": 3}

Runs = dict[int, tuple[int, int]]
"""By a series' position, the numbers of padded rows at its start and at its end."""


def without_padding(panel: Panel, trim: bool, context: Context) -> Panel:
    """Warn of series that end or begin in a run of zero returns; with `trim`, make the runs gaps.

    A series that is all zeros is left to the check of constant series.
    """
    runs = {at: run for at, run in find_padding(panel).items() if sum(run) < panel.n_periods}
    warn_of_padding(panel, runs, trim, context)
    if not (trim and runs):
        return panel
    values = panel.values.copy(order="K")
    for at, (head, tail) in runs.items():
        values[:head, at] = values[panel.n_periods - tail :, at] = np.nan
    return replace(panel, values=values)


def find_padding(panel: Panel) -> Runs:
    if panel.kind != "returns" or panel.frequency not in SHORTEST_PADDING:
        return {}
    runs = {}
    for at in np.flatnonzero((panel.values[[0, -1]] == 0).any(axis=0)):
        if any(padding := _padding(panel.values[:, at], SHORTEST_PADDING[panel.frequency])):
            runs[int(at)] = padding
    return {at: run for at, run in runs.items() if not (is_risk_free(panel.columns[at]) or is_yield(panel.columns[at]))}


def warn_of_padding(panel: Panel, runs: Runs, trim: bool, context: Context) -> None:
    if not runs:
        return
    examples = [_described(panel, at, *runs[at]) for at in list(runs)[:3]]
    context.sample["stale_series"] = [panel.columns[at] for at in runs]
    context.warn(
        "stale_series",
        f"{panel.name} has {counted(len(runs), 'series')} that may be padded with a price from before or after their "
        f"life: {'; '.join(examples)}. "
        + ("The zeros became gaps." if trim else "Zeros pull down betas and variances; --trim-stale makes them gaps."),
    )


def _described(panel: Panel, at: int, head: int, tail: int) -> str:
    live = panel.values[head : panel.n_periods - tail, at]
    if not len(live):
        return f"{panel.columns[at]} has only zero returns"
    where = f"ends in {tail:,}" if tail else f"begins with {head:,}"
    own = f"{np.count_nonzero(~np.isnan(live)):,} live ones have a mean of {np.nanmean(live):.4g}"
    return f"{panel.columns[at]} {where} zero returns (its {own})"


def _padding(values: Floats, shortest: int) -> tuple[int, int]:
    """The numbers of padded rows at the start and at the end.

    Padding is a run of zeros too long to be chance, given how often the rest of the series is zero.
    """
    moving = np.flatnonzero(np.abs(values) > 0)
    if not len(moving):
        return 0, (len(values) if np.count_nonzero(values == 0) >= shortest else 0)
    share = np.mean(values[moving[0] : moving[-1] + 1] == 0)
    head, tail = values[: moving[0]], values[moving[-1] + 1 :]
    n_zeros = [int((end == 0).sum()) for end in (head, tail)]
    is_padded = [count >= shortest and share**count < 1e-3 for count in n_zeros]
    return (len(head) if is_padded[0] else 0), (len(tail) if is_padded[1] else 0)
