"""Treat missing values, outliers and unusable series, as `--missing`, `--max-missing` and `--outliers` ask."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from factorcli.context import Context
from factorcli.english import counted, some
from factorcli.errors import DataError
from factorcli.inputs.arrays import Mask
from factorcli.inputs.samples.screening import constant_series, duplicated_series, outlying_cells
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.shared import WithGaps, WithScaling

Gapped = TypeVar("Gapped", bound=WithGaps)

MANY_GAPS = 0.15
"""Once this share of the cells is missing, results on a filled panel mostly reflect the filling."""
FEWEST_ASSETS = 50
"""`--missing auto` chooses `observed` only if the median period has this many assets.

That fit shrinks each asset towards the others, and so needs a wide cross-section.
"""
SURVIVORS = 0.5


def settle_missing(panel: Panel, settings: Gapped, context: Context) -> Gapped:
    """The settings, with `--missing auto` decided and recorded for a fit of latent factors to `panel`."""
    if settings.missing != "auto":
        return settings
    rule = settings.gap_rule
    if not settings.needs_full_panel() and _suits_observed(panel, settings.max_missing):
        rule = "observed"
    context.chose("missing", rule)
    return settings.replace(missing=rule)


def _suits_observed(panel: Panel, max_missing: float | None) -> bool:
    """Whether the panel is sparse and wide enough for `observed`, ignoring what every rule drops."""
    if not np.isnan(panel.values.sum()) or not (observed := ~np.isnan(panel.values)).any():
        return False
    observed = observed[observed.any(axis=1)]
    kept = observed.any(axis=0) & ~_too_sparse(~observed, 1 if max_missing is None else max_missing)
    assets_per_period = observed[:, kept].sum(axis=1)
    return bool(
        assets_per_period.mean() <= (1 - MANY_GAPS) * kept.sum() and np.median(assets_per_period) >= FEWEST_ASSETS
    )


def _too_sparse(gaps: Mask, max_missing: float) -> Mask:
    return gaps.mean(axis=0) > max_missing + 1e-12


def apply_gap_rule(panel: Panel, settings: WithGaps, context: Context) -> Panel:
    """The panel to analyse, which keeps NaN under `observed`, `em` and `median`. `panel` is not changed."""
    if settings.missing == "auto":
        context.chose("missing", settings.gap_rule)
    if settings.outliers is not None:
        panel = _blank_outliers(panel, settings.outliers, context)
    sums = panel.values.sum(axis=0)
    if np.isnan(sums).any():
        panel = _treat_gaps(panel, settings, context)
        sums = None
    if (constant := _constant(panel, settings)).any():
        panel = _drop_assets(panel, constant, "constant_series", "that never vary", context)
        sums = None
    if pairs := duplicated_series(panel.values, sums):
        named = [[panel.columns[first], panel.columns[second]] for first, second in pairs]
        context.sample["duplicated_series"] = named
        context.warn(
            "duplicated_series",
            f"{panel.name} has {counted(len(pairs), 'series')} identical to another: "
            f"{some(' = '.join(pair) for pair in named)}. Each counts twice; leave one out with --exclude.",
        )
    if sums is None and (n_gaps := int(np.isnan(panel.values).sum())):
        panel = _leave_gaps(panel, n_gaps, settings, context)
    return panel


def _constant(panel: Panel, settings: WithGaps) -> Mask:
    """The constant series.

    Under `observed`, which shrinks loadings, an asset with a single return is not counted as one.
    """
    constant = constant_series(panel.values)
    shrinks = settings.missing == "observed" and isinstance(settings, WithScaling) and not settings.standardize
    if shrinks and panel.kind == "returns":
        constant[constant] = (~np.isnan(panel.values[:, constant])).sum(axis=0) > 1
    return constant


def _blank_outliers(panel: Panel, ranges: float, context: Context) -> Panel:
    cells = outlying_cells(panel.values, ranges)
    if not cells.any():
        return panel
    rows, columns = np.nonzero(cells)
    context.sample["n_outliers"] = len(rows)
    scale = " This measures simple returns, where inspect measures log returns." if panel.kind == "returns" else ""
    context.warn(
        "outliers_removed",
        f"Treated as missing {counted(len(rows), 'value')} over {ranges:g} interquartile ranges from the median of "
        f"their series, such as {panel.columns[columns[0]]} in {panel.label(rows[0])}.{scale}",
    )
    return replace(panel, values=np.where(cells, np.nan, panel.values))


def _treat_gaps(panel: Panel, settings: WithGaps, context: Context) -> Panel:
    gaps = np.isnan(panel.values)
    if settings.missing == "error" and settings.max_missing is None:
        _refuse_gaps(panel, gaps)
    panel = _drop_assets(panel, gaps.all(axis=0), "empty_series", "with no values", context)
    panel = _drop_periods(panel, gaps.all(axis=1), "empty_periods", "with no values", context)
    n_assets = panel.n_assets
    if settings.max_missing is not None:
        sparse = _too_sparse(np.isnan(panel.values), settings.max_missing)
        why = f"with over {100 * settings.max_missing:g}% of periods missing (--max-missing)"
        panel = _drop_assets(panel, sparse, "sparse_series", why, context)
    gaps = np.isnan(panel.values)
    if settings.missing == "error":
        _refuse_gaps(panel, gaps)
    if settings.gap_rule == "drop-assets":
        panel = _drop_assets(panel, gaps.any(axis=0), "assets_dropped", "with gaps (--missing drop-assets)", context)
    warn_of_survivors(panel, panel.n_assets, n_assets, _for_survivors(settings), context)
    if settings.missing == "drop-periods":
        panel = _drop_assets(panel, constant_series(panel.values), "constant_series", "that never vary", context)
        gapped = np.isnan(panel.values).any(axis=1)
        return _drop_periods(panel, gapped, "periods_dropped", "with gaps (--missing drop-periods)", context)
    return panel


def warn_of_survivors(panel: Panel, n_kept: int, n_assets: int, remedy: str, context: Context) -> None:
    if n_kept < SURVIVORS * n_assets:
        context.warn(
            "survivors",
            f"Only {n_kept:,} of the {n_assets:,} series of {panel.name} are left, and they are survivors: those that "
            f"began early and lasted. Their means tend to be too high, and they do not stand for the rest. {remedy}",
        )


def _for_survivors(settings: WithGaps) -> str:
    if what := settings.needs_full_panel():
        return f"{what} needs a full panel, so use portfolios of the assets, or a shorter span (--start, --end)."
    return "Keep them all with --missing observed, and no --max-missing."


def _refuse_gaps(panel: Panel, gaps: Mask) -> None:
    if gaps.any():
        row, column = np.argwhere(gaps)[0]
        raise DataError(
            f"{panel.name} has {counted(int(gaps.sum()), 'missing cell')}, the first for {panel.columns[column]} in "
            f"{panel.label(row)}, and --missing is error. Choose another, such as auto or drop-assets."
        )


def _leave_gaps(panel: Panel, n_gaps: int, settings: WithGaps, context: Context) -> Panel:
    empty = np.isnan(panel.values).all(axis=1)  # only dropped series may have had values there
    panel = _drop_periods(panel, empty, "empty_periods", "with no values", context)
    n_gaps -= int(empty.sum()) * panel.n_assets
    if n_gaps and settings.missing == "observed":
        context.sample["n_cells_missing"] = n_gaps
    elif n_gaps:
        n_series = int(np.isnan(panel.values).any(axis=0).sum())
        context.sample.update(n_cells_filled=n_gaps, filled_by=settings.gap_rule)
        context.warn(
            "gaps_filled",
            f"{panel.name} has {counted(n_gaps, 'missing cell')} ({n_gaps / panel.values.size:.1%}) in "
            f"{counted(n_series, 'series')}, filled by {'EM' if settings.gap_rule == 'em' else 'medians'} (--missing).",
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
