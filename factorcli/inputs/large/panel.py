"""The panel of a large long file. Its values wait on disk until they are selected or compounded."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from factorcli.context import Context
from factorcli.inputs.arrays import Indices
from factorcli.inputs.large.batches import in_groups, open_long_file
from factorcli.inputs.large.head import is_large, read_head
from factorcli.inputs.large.span import Excerpt
from factorcli.inputs.panels.holidays import closed_cells
from factorcli.inputs.panels.names import is_risk_free
from factorcli.inputs.panels.read import LoadedPanel, interpret_panel, load, with_roles
from factorcli.inputs.panels.recording import InBatches, NotInBatchesError
from factorcli.inputs.tables.layouts import SeriesRequest
from factorcli.inputs.tables.stored import ColumnFile
from factorcli.settings.kinds import Span
from factorcli.settings.patterns import matches
from factorcli.settings.reading import Reading
from factorcli.settings.returns import WithRange
from factorcli.settings.source import Source

BATCH_ROWS = 2**20
CELLS_PER_ROW = 3
"""A batch is laid out over the whole calendar, so an asset counts for at least its periods over this. Both are rules of
thumb: smaller batches take longer, and larger ones more memory."""
YEARS_BEFORE = 1
"""Holidays are told from gaps by their recurrence, so a year before --start is read too."""


@dataclass(frozen=True)
class Selection:
    """What a command will use of its panel. The default is all of it."""

    series: tuple[str, ...] = ()
    """Names or patterns."""
    start: str | None = None
    end: str | None = None
    frequency: str | None = None

    @classmethod
    def of(cls, settings: WithRange, others: Sequence[str] = ()) -> "Selection":
        """`others` are the series that are used beside the assets, such as factors, and in all their periods."""
        if settings.asset:
            return cls((*settings.asset, *others))
        return cls() if others else cls((), settings.start, settings.end, settings.frequency)

    def among(self, names: Sequence[str]) -> Indices:
        known = dict.fromkeys(names)
        found = {match for name in self.series for match in matches(name, known)}
        if not self.series:
            return np.arange(len(names))
        # With no match the first is read, so that the command can say which name is wrong.
        return np.flatnonzero([name in found or is_risk_free(name) for name in names]) if found else np.arange(1)


def load_selection(
    source: Source, reading: Reading | None, context: Context, wanted: SeriesRequest, selection: Selection
) -> LoadedPanel:
    """As `load`. Of a large file, the periods outside the selection may be absent, and the other series empty."""
    large = InBatches(partial(_read_in_batches, source, wanted, selection), selection) if is_large(source) else None
    return load(source, reading, context, "panel", wanted, large)


def _read_in_batches(
    source: Source, wanted: SeriesRequest, selection: Selection, reading: Reading, context: Context
) -> tuple[LoadedPanel, dict[str, object]]:
    head = read_head(source, reading)
    interpret = partial(interpret_panel, wanted=wanted)
    side = Context()
    stored = ColumnFile()
    positions: dict[str, int] = {}
    with open_long_file(head, interpret, side) as file:
        if file.calendar.frequency == "daily":
            file.keep_to(Excerpt(Span(selection.start, selection.end), selection.frequency, 1, YEARS_BEFORE))
        assets, names = file.assets()
        sizes = np.where(assets.counts, np.maximum(assets.counts, len(file.dates) // CELLS_PER_ROW), 0)
        rate = None
        for batch in file.interpret(interpret, assets, in_groups(selection.among(names), sizes, BATCH_ROWS)):
            positions.update(zip(batch.panel.columns, stored.append(batch.panel.values), strict=True))
            rate = batch.rate or rate
    if not batch.holds_returns or batch.panel.transforms:
        raise NotInBatchesError("it does not hold returns")
    names = [name for name in names if name != wanted.rate]
    values = stored.array(batch.panel.n_periods, [positions.get(name) for name in names])
    panel = replace(batch.panel, values=values, columns=tuple(names), unread_ends=file.unread_ends)
    if any(file.unread_ends) and closed_cells(panel, batch.units == "prices") is not None:
        # The markets of a file are told apart by all its days.
        return _read_in_batches(source, wanted, Selection(), reading, context)
    context.adopt(side)
    rate = rate and replace(rate, unread_ends=file.unread_ends)
    return with_roles(LoadedPanel(panel, batch.units, file.read, batch.headers, rate)), file.read
