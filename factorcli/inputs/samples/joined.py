"""`--join`: the assets of several files as one panel."""

import shlex
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.inputs.panels.align import align_quietly, on_periods, side_by_side
from factorcli.inputs.panels.names import is_risk_free
from factorcli.inputs.panels.read import LoadedPanel, load
from factorcli.inputs.samples.file_names import qualified
from factorcli.inputs.tables.layouts import SeriesRequest
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.returns import WithReturns


def with_joined_files(
    loaded: LoadedPanel, apart: Collection[str], settings: WithReturns, context: Context
) -> list[LoadedPanel]:
    """The panel's file and those of `--join`, with no name twice. `apart` are the panel's series that are no assets."""
    files = [loaded]
    for source in settings.join:
        file = load(source, None, context, "join", SeriesRequest.of(settings.asset, settings.exclude))
        if source.path is None:
            file = replace(file, panel=replace(file.panel, name=f"the DataFrame of {source.key}"))
        rates = _rates(file, settings.risk_free)
        copies = [name for name in file.panel.columns if any(_is_copy(name, file, other) for other in files)]
        if repeated := [name for name in copies if name not in rates]:
            context.warn("asset_repeated", f"{file.panel.name} repeats {some(repeated)}. The first copy is used.")
        kept = [name not in (*rates, *copies) for name in file.panel.columns]
        files.append(file.take(kept).summing(settings.summed))
    return _told_apart(files, apart, settings, context)


def _rates(file: LoadedPanel, named: str | None) -> frozenset[str]:
    """A joined file's copies of the risk-free rate. If that is called RF, a stock may still have the ticker."""
    return file.rate_names | ({named} if named and not is_risk_free(named) else set())


def _is_copy(name: str, file: LoadedPanel, other: LoadedPanel) -> bool:
    """Whether the other file has this series already, in every period in which this one has a value."""
    if name not in other.panel.columns or file.panel.frequency != other.panel.frequency:
        return False
    own, others = (one.panel.values[:, one.panel.columns.index(name)] for one in (file, other))
    has_value = ~np.isnan(own)
    rows = other.panel.index.get_indexer(file.panel.index[has_value])
    return bool((rows >= 0).all() and np.allclose(own[has_value], others[rows], rtol=0, atol=1e-10))


def _told_apart(
    files: list[LoadedPanel], apart: Collection[str], settings: WithReturns, context: Context
) -> list[LoadedPanel]:
    sources = [settings.panel, *settings.join]
    shared = [name for name, count in Counter(n for file in files for n in file.panel.columns).items() if count > 1]
    if not shared:
        return files
    renamed = []
    for source, file in zip(sources, files, strict=True):
        own = [name for name in shared if file is not files[0] or name not in apart]
        renamed.append(file.renamed({name: qualified(name, source, sources) for name in own}))
    second = next(at for at in range(1, len(files)) if shared[0] in files[at].panel.columns)
    context.warn(
        "names_shared",
        f"{counted(len(shared), 'name stands', 'names stand')} for different series in the joined files "
        f"({some(shared, 3)}). Each series is kept as FILE/NAME. To leave one out, pass "
        f"--exclude {shlex.quote(qualified(shared[0], sources[second], sources))}.",
    )
    return renamed


def join_panels(parts: Sequence[Panel], whole_span: bool, context: Context) -> Panel:
    """The parts side by side, from the last start to the first end, or over their `whole_span`.

    A period in between that only some of them have is a gap in the others, so that `--missing` decides on it.
    """
    shared = align_quietly(parts, context)[0].index
    periods = reduce(lambda first, second: first.union(second), (part.index for part in parts))
    panel = side_by_side([on_periods(part, periods) for part in parts])
    inside = (periods >= shared[0]) & (periods <= shared[-1])
    if whole_span or inside.all():
        return panel
    panel = panel.take(inside)
    extents = "; ".join(f"{part.name} runs from {part.extent}" for part in parts)
    context.warn("periods_unmatched", f"The joined files are used from {panel.extent}, where they overlap: {extents}.")
    return panel
