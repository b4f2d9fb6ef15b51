"""The variables of a panel regression: read, cut to the units and periods wanted, and balanced if that is asked."""

from dataclasses import dataclass

import numpy as np

from factorcli.commands.panel_regress import PanelRegress
from factorcli.context import Context
from factorcli.core.arrays import Floats, Mask
from factorcli.english import some
from factorcli.errors import DataError
from factorcli.inputs.panels.sentences import of_variables
from factorcli.inputs.panels.variables import load_variables
from factorcli.inputs.samples.gaps import warn_of_survivors
from factorcli.inputs.samples.selection import wanted_assets
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.kinds import Span

KEEPS_ALL = ("auto", "observed", "em")
"""The values of --missing that keep an unbalanced panel as it is."""


@dataclass(frozen=True)
class PanelData:
    panel: Panel
    """The outcome, for its labels."""
    names: tuple[str, ...]
    """The name of the outcome, and then those of the regressors."""
    variables: Floats  # (V, T, N), zero where not observed
    observed: Mask  # (T, N): the cells that have every variable


def load_panel_data(settings: PanelRegress, context: Context) -> PanelData:
    names = (settings.outcome, *settings.regressor)
    panels = load_variables(settings.panel, settings, names, context)
    whole = panels[settings.outcome]
    rows = whole.locate(Span(settings.start, settings.end), "--start, --end")
    columns = wanted_assets(whole, settings.asset, settings.exclude)
    panel = whole.take(rows, columns)
    context.choose_threads(panel.n_assets, panel.n_periods)
    context.say_read(of_variables(panel, names, context.inputs[-1]["read"]))
    values = np.stack([panels[name].values[rows][:, columns] for name in names])
    present = ~np.isnan(values)
    for name, seen in zip(names, present, strict=True):
        if not seen.any():
            raise DataError(f"{panel.name} has no value of '{name}' in the units and periods asked for.")
    observed = ~np.isnan(values.sum(axis=0))
    _warn_of_partial_rows(names, present, context)
    periods, units = _apply_gap_rule(panel, observed, settings, context)
    observed = observed[periods][:, units]
    if min(observed.shape) < 2:
        raise DataError(
            f"{panel.name} leaves {observed.shape[1]} units and {observed.shape[0]} periods that have all of "
            f"{some(names)}. A panel regression needs at least two of each: widen the sample"
            f"{'' if settings.missing in KEEPS_ALL else ', or use --missing em'}."
        )
    context.sample["n_missing"] = int(np.count_nonzero(~observed))
    return PanelData(
        panel.take(periods, units), names, np.where(observed, values[:, periods][:, :, units], 0), observed
    )


def _warn_of_partial_rows(names: tuple[str, ...], present: Mask, context: Context) -> None:
    partial = present.any(axis=0) & ~present.all(axis=0)
    if partial.any():
        lacking = [name for name, seen in zip(names, present, strict=True) if (partial & ~seen).any()]
        context.sample["n_incomplete_rows"] = int(partial.sum())
        context.warn("incomplete_rows", f"Left out {partial.sum()} rows that lack a value of {some(lacking)}.")


def _apply_gap_rule(panel: Panel, observed: Mask, settings: PanelRegress, context: Context) -> tuple[Mask, Mask]:
    """The periods and the units to keep. Those with no observation at all are dropped under every rule."""
    periods, units = observed.sum(axis=1) > 0, observed.sum(axis=0) > 0
    gaps = ~observed & periods[:, None] & units
    if settings.missing == "auto":
        context.chose("missing", "em")
    if settings.missing == "error" and gaps.any():
        row, column = np.argwhere(gaps)[0]
        raise DataError(
            f"{panel.name} is unbalanced: {gaps.sum()} observations are missing, such as unit {panel.columns[column]} "
            f"in {panel.labels[row]}. Choose --missing em, drop-assets or drop-periods."
        )
    if settings.missing == "drop-assets":
        n_units = int(units.sum())
        units &= ~gaps.any(axis=0)
        warn_of_survivors(panel, int(units.sum()), n_units, "Keep them all with --missing auto.", context)
    if settings.missing == "drop-periods":
        periods &= ~gaps.any(axis=1)
    for kind, noun, labels, kept in (
        ("assets", "units", panel.columns, units),
        ("periods", "periods", panel.labels, periods),
    ):
        if dropped := [label for label, keep in zip(labels, kept, strict=True) if not keep]:
            context.sample[f"dropped_{kind}"] = {f"{kind}_dropped": dropped}
            context.warn(f"{kind}_dropped", f"Dropped {len(dropped)} of {len(kept)} {noun} for gaps: {some(dropped)}.")
    return periods, units
