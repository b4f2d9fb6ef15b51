"""The sentences that say what a panel, its factors and its risk-free rate were taken to mean."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from factorcli.english import counted, listed, some
from factorcli.inputs.panels.read import LoadedPanel
from factorcli.inputs.tables.panel import PERIODS, Panel

UNITS = {"decimal": "in decimals", "percent": "in percent", "prices": "from prices", "log": "from log returns"}
MOST_FACTORS = 6
NO_RATE = "no rate taken off"
ALREADY_EXCESS = "excess already"


def file_name(name: str) -> str:
    """Without its folders."""
    return PurePath(name).name or name


def extent(panel: Panel, noun: str = "asset", count: int | None = None) -> str:
    """Such as `120 assets, 2004-01 to 2023-12 (240 months)`."""
    periods = counted(panel.n_periods, PERIODS.get(panel.frequency, "period"))
    return f"{counted(panel.n_assets if count is None else count, noun)}, {panel.extent} ({periods})"


def units_of(read: Mapping[str, Any]) -> str:
    """Such as `in percent`, from the record of how a file was read."""
    return UNITS["percent" if read.get("percent_signs") else read.get("units", "decimal")]


def of_returns(name: str, what: str, column: str | None, read: Mapping[str, Any], details: Sequence[str]) -> str:
    """The first sentence on any file of returns, wide or long. `what` is its extent."""
    returns = f"returns '{column}'" if column else "returns"
    return f"Read {file_name(name)}: {what}; {', '.join([f'{returns} {units_of(read)}', *details])}."


def of_panel(loaded: LoadedPanel, panel: Panel, noun: str, rate: str = "") -> str:
    """`panel` is what is used of the file, and `rate` says what was done about the risk-free rate."""
    read = loaded.read
    rates = [rate] if rate else []
    if loaded.holds_returns:
        column = read.get("value_column") if _has_columns(read) else None
        return of_returns(panel.name, extent(panel, noun), column, read, [*_changes(loaded, panel), *rates])
    values = "transformed by their codes" if panel.transforms else "values that are no returns"
    return f"Read {file_name(panel.name)}: {extent(panel, 'series')}; {', '.join([values, *rates])}."


def of_rate(rate: Panel | None, panel: Panel, n_excess: int, units: str | None, has_choice: bool) -> str:
    """Whether the rate was taken off. `n_excess` of the panel's series are excess returns already.

    The rate's file is named if there was a choice of files.
    """
    if n_excess == panel.n_assets:
        return ALREADY_EXCESS
    if rate is None:
        return NO_RATE
    file = f" of {file_name(rate.name)}" if has_choice else ""
    quoted = f" ({units.replace('-', ' ')})" if units else ""
    but = f", except for {counted(n_excess, 'excess return')}" if n_excess else ""
    return f"less {rate.columns[0]}{file}{quoted}{but}"


def of_series(file: LoadedPanel, used: Panel, panel: Panel, role: str = "Factors") -> str:
    """The series `used` of a second file, and the share of the periods of `panel` for which it has a row."""
    names = listed(used.columns) if used.n_assets <= MOST_FACTORS else f"{used.n_assets:,} series"
    parts = [f"{names} {units_of(file.read)}" if file.holds_returns else names, *_changes(file, used)]
    if used.name == panel.name:
        return f"{role} from the same file: {', '.join(parts)}."
    parts.append(_matched_periods(used, panel))
    return f"{role} from {file_name(used.name)}: {', '.join(parts)}."


def _matched_periods(used: Panel, panel: Panel) -> str:
    """A file that only starts later or ends sooner matches all the periods in between."""
    periods = f"{PERIODS.get(panel.frequency, 'period')}s"
    if not len(shared := np.flatnonzero(panel.index.isin(used.index))):
        return matched(0, periods)
    n_spanned = shared[-1] - shared[0] + 1
    span = f" from {panel.label(shared[0])} to {panel.label(shared[-1])}" if n_spanned < panel.n_periods else ""
    return matched(len(shared) / n_spanned, periods) + span


def of_variables(panel: Panel, names: Sequence[str], read: Mapping[str, Any]) -> str:
    """A long table whose variables are `names`. `panel` is one of them."""
    keys = f"by {read['asset_column']} and {read['date_column']}" if read.get("date_column") else ""
    variables = f"{listed(names)} {_as_written(read)}"
    return f"Read {file_name(panel.name)}: {extent(panel, 'unit')}{f', {keys}' if keys else ''}; {variables}."


def of_records(name: str, records: pd.DataFrame, read: Mapping[str, Any]) -> str:
    """A table with a row for each observation."""
    key = read.get("date_column") or read.get("id_column")
    rows = f"{counted(len(records), 'row')}{f' by {key}' if key else ''}"
    return f"Read {file_name(name)}: {rows} and {counted(records.shape[1], 'column')}, {_as_written(read)}."


def _as_written(read: Mapping[str, Any]) -> str:
    if read.get("publisher") == "fred-md":
        return "transformed by their codes"
    return "as written" if units_of(read) == UNITS["decimal"] else units_of(read)


def matched(share: float, things: str) -> str:
    """Such as `89% of months matched`. A share short of the whole is never rounded up to 100%."""
    return f"{'all' if share == 1 else f'{min(share, 0.99):.0%} of'} {things} matched"


def joined_by(key: str, share: float) -> str:
    return f"joined by {key}; {matched(share, 'rows')}"


def _has_columns(read: Mapping[str, Any]) -> bool:
    """Whether the values came from a column of the file, and not from one made in reshaping it."""
    return read.get("layout") not in ("transposed", "grid") and "date_columns" not in read


def _changes(file: LoadedPanel, used: Panel) -> Sequence[str]:
    """What was done to the periods of the series `used`."""
    changes = []
    if shift := file.read.get("shift"):
        changes.append(f"moved {counted(abs(shift), 'period')} {'later' if shift > 0 else 'earlier'}")
    if file.is_compounded(used.frequency):
        summed = [name for name in used.columns if name in used.summed]
        has_excess = not file.excess.isdisjoint(set(used.columns) - used.summed)
        rate = (
            f" (excess returns with {file.compounding_rate.columns[0]})" if file.compounding_rate and has_excess else ""
        )
        if len(summed) == used.n_assets:
            changes.append(f"summed from {file.panel.frequency}")
        else:
            changes.append(f"compounded from {file.panel.frequency}{rate}")
            changes += [f"{some(summed)} summed"] if summed else []
    return changes
