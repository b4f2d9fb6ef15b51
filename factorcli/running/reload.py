"""A stored report as a Report again, so that its command can describe its table."""

import re
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from factorcli.commands import find_command
from factorcli.compat import earlier_defaults
from factorcli.context import Notice
from factorcli.digests import is_intact
from factorcli.errors import DataError
from factorcli.reports.folder import listed_files
from factorcli.reports.outcome import Outcome, StreamedTable
from factorcli.reports.report import Report, plain
from factorcli.reports.store import WORKBOOK
from factorcli.reports.table_files import FORMULA_STARTS
from factorcli.reports.workbook import sheet_names
from factorcli.running.describe import table_of

NAMING_COLUMNS = {"asset", "date", "end", "factor", "group", "model", "signal", "start", "term"}
"""CSV has no types, and these columns are text even where every name is a number."""


def reloaded(stored: dict[str, Any], folder: Path) -> Report:
    """Each table is read when it is asked for. A setting that came after the report has the value that repeats it."""
    command = find_command(stored["command"])
    defaults = {name: plain(option.default) for name, option in command.options.items() if option.recorded}
    settings = {**defaults, **earlier_defaults(stored), **stored["settings"]}
    results = _typed(pd.DataFrame(stored["results"]))
    texts = NAMING_COLUMNS | {name for row in stored["results"] for name in row if isinstance(row[name], str)}
    names = [name for name in stored["tables"] if name != "results"]
    tables = {name: StreamedTable(partial(_read, stored, folder, name, texts), n_rows=0) for name in names}
    return Report(
        command=command.name,
        outcome=Outcome(stored["summary"], results, stored["finding"], tables),
        versions=stored["versions"],
        settings=settings,
        requested=stored.get("requested", {}),
        inputs=stored["inputs"],
        sample=stored.get("sample") or {},
        warnings=[Notice(warning) for warning in stored["warnings"]],
        describe=table_of,
        doubts=stored.get("doubts", []),
    )


def _read(stored: dict[str, Any], folder: Path, name: str, texts: Collection[str]) -> Iterator[pd.DataFrame]:
    files = listed_files(stored)
    file = next((file for file in (f"{name}.parquet", f"{name}.csv", WORKBOOK) if file in files), None)
    if file is None:
        raise DataError(f"{folder} has its table '{name}' in no format that can be read. Run it with --format csv too.")
    path = folder / file
    if not is_intact(path, files[file]):
        raise DataError(f"{path} is missing, or has changed since it was stored. Run its analysis again.")
    if file == WORKBOOK:
        yield _from_sheet(path, [table for table in stored["tables"] if f"{table}.csv" not in files], name)
    else:
        yield pd.read_parquet(path) if path.suffix == ".parquet" else _from_csv(path, texts)


def _from_sheet(path: Path, tables: list[str], name: str) -> pd.DataFrame:
    sheet = sheet_names(tables)[tables.index(name)]
    return _typed(pd.read_excel(path, sheet, dtype=object, keep_default_na=False, na_values=[""], engine="calamine"))


def _from_csv(path: Path, texts: Collection[str]) -> pd.DataFrame:
    frame = pd.read_csv(
        path, dtype=dict.fromkeys(texts, str), keep_default_na=False, na_values=[""], skip_blank_lines=False
    )
    guard = re.compile(f"^'(?=[{re.escape(''.join(FORMULA_STARTS))}])")
    return frame.replace(guard, "", regex=True).rename(columns=partial(guard.sub, ""))


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    """A column that has no value at all is taken for absent figures."""
    return frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], float)).infer_objects()
