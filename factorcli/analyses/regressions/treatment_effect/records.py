"""Read and join the tables of treatment-effect, which have one row for each individual or date."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from factorcli.context import Context
from factorcli.english import counted, listed, some
from factorcli.errors import DataError, suggest
from factorcli.inputs.panels.align import align
from factorcli.inputs.panels.recording import own_reading
from factorcli.inputs.panels.sentences import joined_by, of_records
from factorcli.inputs.panels.variables import ID_NAMES, load_records
from factorcli.inputs.tables.panel import Frequency, Panel
from factorcli.inputs.words import DATE_NAMES, plain_name
from factorcli.settings.reading import Reading
from factorcli.settings.source import Source

ID_ENDING = re.compile(r"(?i:(^|[\W_])(id|key)($|[\W_]))|[a-z](Id|ID)$")


@dataclass(frozen=True)
class Records:
    frame: pd.DataFrame
    """Indexed by periods, by identifiers as text, or else by row numbers from 1."""
    name: str
    frequency: Frequency | None
    """None if the rows are not dated."""
    is_macro: bool

    @property
    def key(self) -> str:
        """The name of the column that labels the rows, or `row`."""
        return "date" if self.frequency else str(self.frame.index.name or "row")

    @property
    def is_numbered(self) -> bool:
        return self.frequency is None and isinstance(self.frame.index, pd.RangeIndex)

    def panel(self, columns: list[str]) -> Panel:
        values = self.frame[columns].to_numpy(float)
        frequency = self.frequency or "integer"
        panel = Panel(values, self.frame.index, tuple(columns), frequency, self.name)
        panel = replace(panel, weekday=self.frame.attrs.get("weekday", panel.weekday))
        return replace(panel, kind="macro") if self.is_macro else panel

    def on(self, index: pd.Index) -> "Records":
        return replace(self, frame=self.frame.loc[index])


def is_identifier(column: pd.Series) -> bool:
    """Whether a column labels rows: by its name and whole numbers, or by counting them one by one."""
    name = str(column.name)
    named = bool(ID_ENDING.search(name)) or plain_name(name) in (*ID_NAMES, *DATE_NAMES)
    if column.dtype != float:
        return named
    values = column.dropna().to_numpy()
    if not len(values) or (values != np.floor(values)).any():
        return False
    return named or (len(values) >= 10 and bool((np.diff(np.sort(values)) == 1).all()))


def read_records(
    source: Source,
    reading: Reading | None,
    id_column: str | None,
    model_columns: list[str],
    context: Context,
    setting: str,
) -> Records:
    """Read a table and find what labels its rows. None of the `model_columns` is taken for an identifier."""
    frame = _load(source, own_reading(source, reading), id_column, context, setting)
    read = next(entry["read"] for entry in reversed(context.inputs) if entry["setting"] == setting)
    name = f"the DataFrame of {setting}" if source.path is None and setting != "panel" else source.name
    context.say_read(of_records(name, frame, read))
    frequency = read.get("frequency")
    if id_column is not None and id_column in frame:
        frame = _indexed(frame, id_column, name)
        frequency = None
    elif id_column is not None and plain_name(id_column) != plain_name(str(frame.index.name)):
        raise DataError(f"{name} has no column '{id_column}' (--id-column). {suggest(id_column, frame.columns)}")
    elif frequency is None and isinstance(frame.index, pd.RangeIndex):
        keys = [key for key in frame if key not in model_columns and is_identifier(frame[key]) and _is_key(frame[key])]
        frame = _indexed(frame, keys[0], name) if keys else frame.set_axis(_own_labels(source, len(frame)))
    return Records(frame, name, frequency, read.get("publisher") == "fred-md")


def _load(source: Source, reading: Reading, id_column: str | None, context: Context, setting: str) -> pd.DataFrame:
    """The reader knows the column of identifiers as the column of assets, and keeps it as text."""
    if id_column is None:
        return load_records(source, reading, context, setting)
    try:
        return load_records(replace(source, options={}), reading.replace(asset_column=id_column), context, setting)
    except DataError as error:
        raise DataError(str(error).replace("--asset-column", "--id-column")) from None


def _is_key(column: pd.Series) -> bool:
    return column.is_unique and not column.hasnans


def _indexed(frame: pd.DataFrame, key: str, name: str) -> pd.DataFrame:
    column = frame[key]
    labels = column.map("{:.17g}".format, na_action="ignore") if column.dtype == float else column
    if not _is_key(labels):
        fault = "is empty in some rows" if labels.hasnans else f"repeats {labels[labels.duplicated()].iloc[0]}"
        raise DataError(f"{name}: '{key}' (--id-column) {fault}. Name a column with one value for each row.")
    return frame.drop(columns=key).set_axis(pd.Index(labels, dtype="str", name=key))


def _own_labels(source: Source, n_rows: int) -> pd.Index:
    """Labels for rows without an identifier: a DataFrame's own index, or else row numbers."""
    index = None if source.frame is None else source.frame.index
    if index is None or len(index) != n_rows or not index.is_unique or index.nlevels > 1:
        return pd.RangeIndex(1, n_rows + 1)
    return pd.Index(index.astype(str), name=index.name or "row")


def find_column(name: str, flag: str, tables: list[Records]) -> pd.Series:
    """The column from the first of the joined tables that has it. The other must agree."""
    found = [table.frame[name] for table in tables if name in table.frame]
    if not found:
        for table in tables:
            if name == table.key:
                raise DataError(f"'{name}' ({flag}) identifies the rows of {table.name}. Name another column.")
        known = [column for table in tables for column in table.frame]
        where = " or ".join(table.name for table in tables)
        raise DataError(f"There is no column '{name}' ({flag}) in {where}. {suggest(name, known)}")
    first, last = found[0], found[-1]
    numeric = first.dtype == last.dtype == float
    same = np.isclose(first, last, rtol=1e-10, atol=0) if numeric else first.astype(object) == last.astype(object)
    if (differ := ~same & first.notna() & last.notna()).any():
        raise DataError(
            f"'{name}' ({flag}) is in both {tables[0].name} and {tables[1].name}, with different values (the first "
            f"at {differ.idxmax()}). Rename or remove one."
        )
    return first


def join(controls: Records, data: Records, context: Context) -> tuple[Records, Records]:
    """Both tables on the rows that they share, in the order of the controls."""
    if controls.frequency and data.frequency:
        shared = align([controls.panel([]), data.panel([])], context)[0].index
        context.say_read(f"The two were {joined_by('date', len(shared) / len(controls.frame))}.")
        return controls.on(shared), data.on(shared)
    for table, other in ((controls, data), (data, controls)):
        if table.is_numbered or (other.frequency and not table.frequency):
            raise DataError(
                f"{table.name} has no {'date' if other.frequency else 'date or identifier'} for each row, so it cannot "
                f"be joined to {other.name}. Rows are never matched by position: give both a column of dates, or a "
                "column of identifiers (--id-column)."
            )
    shared = controls.frame.index[controls.frame.index.isin(data.frame.index)]
    if not len(shared):
        raise DataError(
            f"{controls.name} ({controls.key}: {some(controls.frame.index[:3])}) and {data.name} ({data.key}: "
            f"{some(data.frame.index[:3])}) share no identifier. Check the files, or pass --id-column."
        )
    if "row" in (controls.key, data.key) or plain_name(controls.key) != plain_name(data.key):
        context.warn(
            "join_key_assumed",
            f"Joined '{controls.key}' of {controls.name} to '{data.key}' of {data.name}, where 'row' is a DataFrame's "
            "index. If these do not label the same rows, pass --id-column.",
        )
    keys = listed(dict.fromkeys([controls.key, data.key]))
    context.say_read(f"The two were {joined_by(keys, len(shared) / len(controls.frame))}.")
    if lost := len(controls.frame) - len(shared):
        context.sample["n_rows_unmatched"] = lost
        context.warn("rows_unmatched", f"Left out {counted(lost, 'row')} of {controls.name} that {data.name} lacks.")
    return controls.on(shared), data.on(shared)
