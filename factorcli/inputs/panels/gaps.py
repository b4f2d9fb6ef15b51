"""The gap rule: outliers, series that cannot be used, and what `--max-missing` and `--missing` ask for."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from factorcli.context import Context
from factorcli.errors import DataError, some
from factorcli.inputs.panels.screening import constant_series, duplicated_series, outlying_cells
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.words import counted
from factorcli.settings.shared import WithGaps

Mask = NDArray[np.bool_]


def apply_gap_rule(panel: Panel, settings: WithGaps, context: Context) -> Panel:
    """The panel to analyse, which keeps NaN under `em` and `median`. `panel` is not changed."""
    if settings.outliers is not None:
        panel = _blank_outliers(panel, settings.outliers, context)
    sums = panel.values.sum(axis=0)
    if np.isnan(sums).any():
        panel, sums = _treat_gaps(panel, settings, context), None
    if (constant := constant_series(panel.values)).any():
        panel, sums = _drop_assets(panel, constant, "constant_series", "that never vary", context), None
    if pairs := duplicated_series(panel.values, sums):
        named = [[panel.columns[first], panel.columns[second]] for first, second in pairs]
        context.sample["duplicated_series"] = named
        context.warn(
            "duplicated_series",
            f"{panel.name} has {counted(len(pairs), 'series')} identical to another: "
            f"{some(' = '.join(pair) for pair in named)}. Each counts twice; leave one out with --exclude.",
        )
    if sums is None and (n_gaps := int(np.isnan(panel.values).sum())):
        panel = _leave_to_fill(panel, n_gaps, settings, context)
    return panel


def _blank_outliers(panel: Panel, ranges: float, context: Context) -> Panel:
    cells = outlying_cells(panel.values, ranges)
    if not cells.any():
        return panel
    rows, columns = np.nonzero(cells)
    context.sample["n_outliers"] = len(rows)
    context.warn(
        "outliers_removed",
        f"Treated as missing {counted(len(rows), 'value')} over {ranges:g} interquartile ranges from the median of "
        f"their series, such as {panel.columns[columns[0]]} in {panel.label(rows[0])}.",
    )
    return replace(panel, values=np.where(cells, np.nan, panel.values))


def _treat_gaps(panel: Panel, settings: WithGaps, context: Context) -> Panel:
    gaps = np.isnan(panel.values)
    if settings.missing == "error" and settings.max_missing is None:
        _refuse_gaps(panel, gaps)
    panel = _drop_assets(panel, gaps.all(axis=0), "empty_series", "with no values", context)
    panel = _drop_periods(panel, gaps.all(axis=1), "empty_periods", "with no values", context)
    if settings.max_missing is not None:
        sparse = np.isnan(panel.values).mean(axis=0) > settings.max_missing + 1e-12
        why = f"with over {100 * settings.max_missing:g}% of periods missing (--max-missing)"
        panel = _drop_assets(panel, sparse, "sparse_series", why, context)
    gaps = np.isnan(panel.values)
    if settings.missing == "error":
        _refuse_gaps(panel, gaps)
    if settings.missing == "drop-assets":
        return _drop_assets(panel, gaps.any(axis=0), "assets_dropped", "with gaps (--missing drop-assets)", context)
    if settings.missing == "drop-periods":
        panel = _drop_assets(panel, constant_series(panel.values), "constant_series", "that never vary", context)
        gapped = np.isnan(panel.values).any(axis=1)
        return _drop_periods(panel, gapped, "periods_dropped", "with gaps (--missing drop-periods)", context)
    return panel


def _refuse_gaps(panel: Panel, gaps: Mask) -> None:
    if gaps.any():
        row, column = np.argwhere(gaps)[0]
        raise DataError(
            f"{panel.name} has {counted(int(gaps.sum()), 'missing cell')}, the first for {panel.columns[column]} in "
            f"{panel.label(row)}, and --missing is error. Choose em, median, drop-assets or drop-periods."
        )


def _leave_to_fill(panel: Panel, n_gaps: int, settings: WithGaps, context: Context) -> Panel:
    empty = np.isnan(panel.values).all(axis=1)  # only dropped series may have had values there
    panel = _drop_periods(panel, empty, "empty_periods", "with no values", context)
    if n_gaps := n_gaps - int(empty.sum()) * panel.n_assets:
        n_series = int(np.isnan(panel.values).any(axis=0).sum())
        context.sample.update(n_cells_filled=n_gaps, filled_by=settings.missing)
        context.warn(
            "gaps_filled",
            f"{panel.name} has {counted(n_gaps, 'missing cell')} ({n_gaps / panel.values.size:.1%}) in "
            f"{counted(n_series, 'series')}, filled by {'EM' if settings.missing == 'em' else 'medians'} (--missing).",
        )
    return panel


def _drop_assets(panel: Panel, unwanted: Any, code: str, why: str, context: Context) -> Panel:
    if not unwanted.any():
        return panel
    _report_drop(panel, "assets", [panel.columns[at] for at in np.flatnonzero(unwanted)], code, why, context)
    return panel.take(columns=~unwanted)


def _drop_periods(panel: Panel, unwanted: Any, code: str, why: str, context: Context) -> Panel:
    if not unwanted.any():
        return panel
    _report_drop(panel, "periods", panel.take(unwanted, slice(0)).labels, code, why, context)
    return panel.take(~unwanted)


def _report_drop(panel: Panel, what: str, names: list[str], code: str, why: str, context: Context) -> None:
    total, noun = (panel.n_assets, "series") if what == "assets" else (panel.n_periods, "periods")
    if len(names) == total:
        raise DataError(
            f"{panel.name} has only {noun} {why} from {panel.extent}, so none is left. "
            "Change --start, --end, --missing or --max-missing."
        )
    by_cause = context.sample.setdefault(f"dropped_{what}", {})
    by_cause[code] = list(dict.fromkeys([*by_cause.get(code, []), *names]))
    context.warn(code, f"Dropped {len(names):,} of {total:,} {noun} of {panel.name} {why}: {some(names)}.")
