"""`factorcli inspect`: how a file is read, and what in it deserves a second look. Nothing is dropped or filled."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from factorcli.analyses.common.summary import sample_summary, series_extents
from factorcli.analyses.tools.inspect import display
from factorcli.commands.inspect import Inspect
from factorcli.context import Context
from factorcli.core.arrays import Floats, blocks
from factorcli.english import some
from factorcli.inputs.large.panel import Selection, load_selection
from factorcli.inputs.panels.sentences import of_panel, of_records
from factorcli.inputs.panels.variables import load_records
from factorcli.inputs.samples.screening import constant_series, duplicated_series
from factorcli.inputs.samples.selection import select_returns
from factorcli.inputs.samples.suspects import suspect_cells, warn_of_suspects
from factorcli.inputs.tables.keys import NoDatesError
from factorcli.inputs.tables.layouts import SeriesRequest
from factorcli.inputs.tables.panel import Panel
from factorcli.reports.outcome import Outcome


def run(settings: Inspect, context: Context) -> Outcome:
    wanted = SeriesRequest.of(settings.asset, settings.exclude)
    try:
        loaded = load_selection(settings.panel, settings, context, wanted, Selection.of(settings))
    except NoDatesError as error:
        return _inspect_records(settings, context, error)
    panel = select_returns(loaded, settings, context)
    context.say_read(of_panel(loaded, panel, "series"))
    results = _describe_series(panel)
    suspects = suspect_cells(panel, loaded.holds_returns)
    summary = {
        **sample_summary(panel),
        "n_missing": int(panel.values.size - results["n"].sum()),
        "layout": loaded.read["layout"],
        "units": loaded.units,
        **_screen_series(panel, results, context),
        "n_suspect_cells": len(suspects),
    }
    if len(suspects):
        warn_of_suspects(panel, suspects, context)
    context.doubts.clear()  # the finding states them in its own words
    finding = display.finding(loaded, panel, summary)
    return Outcome(summary, results, finding, {"suspects": suspects}, charts=[display.coverage_chart(panel)])


def _describe(names: Sequence[str], values: Floats) -> pd.DataFrame:
    parts = [pd.DataFrame(values[:, part]) for part in blocks(values.shape[1], len(values))]
    figures = {name: np.concatenate([part.agg(name) for part in parts]) for name in ("mean", "std", "min", "max")}
    counts = (~np.isnan(values)).sum(axis=0)
    reasons = [{0: "no values", 1: "only one value"}.get(count) for count in counts]
    return pd.DataFrame({"asset": names, "n": counts, "n_missing": len(values) - counts, **figures, "reason": reasons})


def _describe_series(panel: Panel) -> pd.DataFrame:
    results = _describe(panel.columns, panel.values).join(series_extents(panel))
    if panel.transforms:
        results["transform"] = [panel.transforms[name] for name in panel.columns]
    return results


def _screen_series(panel: Panel, results: pd.DataFrame, context: Context) -> dict[str, int]:
    names = results["asset"]
    empty = (results["n"] == 0).to_numpy()
    constant = constant_series(panel.values)
    pairs = [pair for pair in duplicated_series(panel.values) if not (empty | constant)[pair[0]]]
    found = {
        "empty": (list(names[empty]), "with no values, which analyses drop"),
        "constant": (list(names[constant]), "that never vary, which analyses drop"),
        "duplicated": ([f"{names[first]} = {names[second]}" for first, second in pairs], "identical to another"),
    }
    for kind, (listed, what) in found.items():
        if listed:
            context.warn(f"{kind}_series", f"{panel.name} has {len(listed):,} series {what}: {some(listed)}.")
    return {f"n_{kind}": len(listed) for kind, (listed, _) in found.items()}


def _inspect_records(settings: Inspect, context: Context, error: NoDatesError) -> Outcome:
    """A table without dates, such as sectors, weights or a survey, is described column by column."""
    if settings.asset or settings.exclude or settings.start or settings.end or settings.frequency or settings.units:
        raise error
    records = load_records(settings.panel, settings, context)
    read = context.inputs[-1]["read"]
    prose = read.get("delimiter") == "space" and not (records.dtypes == np.float64).any()
    if prose or len(records) < 2 or records.shape[1] + (records.index.name is not None) < 2:
        raise error
    context.say_read(of_records(settings.panel.name, records, read))
    context.warn("no_dates", str(error))
    text = (records.dtypes != np.float64).to_numpy()
    results = _describe(list(records.columns), records.loc[:, ~text].reindex(columns=records.columns).to_numpy(float))
    results["n"] = records.count().to_numpy()
    results["n_missing"] = records.isna().sum().to_numpy()
    results.loc[text, "reason"] = "a column of text"
    summary = {"n_assets": records.shape[1], "n_periods": 0, "start": None, "end": None, "frequency": None}
    summary |= {"n_missing": int(results["n_missing"].sum()), "layout": "records", "n_rows": len(records)}
    finding = (
        f"{len(records):,} rows with no dates, so this is not a panel of returns. It can serve as --groups or "
        "--weights, or as the rows of treatment-effect."
    )
    return Outcome(summary, results, finding)
