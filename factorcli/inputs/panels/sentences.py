"""The sentences that say what a panel, its factors and its risk-free rate were taken to mean."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import pandas as pd

from factorcli.english import counted, listed, some
from factorcli.inputs.panels.read import LoadedPanel
from factorcli.inputs.tables.panel import PERIODS, Panel

UNITS = {"decimal": "in decimals", "percent": "in percent", "prices": "from prices", "log": "from log returns"}
MOST_FACTORS = 6


def file_name(name: str) -> str:
    """Without its folders."""
    return PurePath(name).name or name


def extent(panel: Panel, noun: str = "asset") -> str:
    """Such as `120 assets, 2004-01 to 2023-12 (240 months)`."""
    periods = counted(panel.n_periods, PERIODS.get(panel.frequency, "period"))
    return f"{counted(panel.n_assets, noun)}, {panel.extent} ({periods})"


def units_of(read: Mapping[str, Any]) -> str:
    """Such as `in percent`, from the record of how a file was read."""
    return UNITS["percent" if read.get("percent_signs") else read.get("units", "decimal")]


def of_panel(loaded: LoadedPanel, panel: Panel, rate: str = "") -> str:
    """`panel` is what is used of the file, and `rate` says what was done about the risk-free rate."""
    read = loaded.read
    if loaded.holds_returns:
        column = f" (column {read['value_column']})" if read.get("value_column") and _has_columns(read) else ""
        parts = [f"returns {units_of(read)}{column}", *_changes(loaded, panel)]
    else:
        parts = ["transformed by their codes" if panel.transforms else "values that are no returns"]
    what = extent(panel, "asset" if loaded.holds_returns else "series")
    return f"Read {file_name(panel.name)}: {what}; {', '.join(parts)}{f'; {rate}' if rate else ''}."


def of_rate(rate: Panel | None, panel: Panel, n_spared: int, units: str | None) -> str:
    """Whether the rate was taken off. `n_spared` of the panel's series are excess returns already."""
    if n_spared == panel.n_assets:
        return "excess returns already"
    if rate is None:
        return "no risk-free rate taken off"
    quoted = f" ({units.replace('-', ' ')})" if units else ""
    but = f", except from {counted(n_spared, 'excess return')}" if n_spared else ""
    return f"{rate.columns[0]} of {file_name(rate.name)}{quoted} taken off{but}"


def of_series(file: LoadedPanel, used: Panel, panel: Panel, role: str = "Factors") -> str:
    """The series `used` of a second file, and the share of the periods of `panel` for which it has a row."""
    names = listed(used.columns) if used.n_assets <= MOST_FACTORS else f"{used.n_assets:,} series"
    parts = [f"{names} {units_of(file.read)}" if file.holds_returns else names, *_changes(file, used)]
    if used.name != panel.name:
        parts.append(joined_by(PERIODS.get(panel.frequency, "period"), panel.index.isin(used.index).mean()))
    return f"{role} from {file_name(used.name)}: {', '.join(parts)}."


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


def joined_by(key: str, share: float) -> str:
    """A share short of the whole is never rounded up to 100%."""
    return f"joined by {key} ({'all' if share == 1 else f'{min(share, 0.99):.0%}'} matched)"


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
        funded = file.funding and not file.excess.isdisjoint(set(used.columns) - used.summed)
        rate = f" (excess returns with {file.funding.columns[0]})" if file.funding and funded else ""
        if len(summed) == used.n_assets:
            changes.append(f"summed from {file.panel.frequency}")
        else:
            changes.append(f"compounded from {file.panel.frequency}{rate}")
            changes += [f"{some(summed)} summed"] if summed else []
    return changes
