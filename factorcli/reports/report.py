"""The report of one run, and its JSON form."""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from factorcli.context import Notice
from factorcli.reports.labels import Labels
from factorcli.reports.notebook import fragment
from factorcli.reports.outcome import Outcome, StreamedTable
from factorcli.reports.table.model import Table
from factorcli.version import REPORT_SCHEMA_VERSION

UNEXPLAINED = "not defined for these data"


def plain(value: Any) -> Any:
    """The value in strict JSON's types: None for NaN and infinities, text for anything unknown."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return str(value)


def as_json(document: Any) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def with_reasons(results: pd.DataFrame) -> pd.DataFrame:
    """Give `reason` a value in every row that lacks a figure, and drop the column if it is empty."""
    figures = results.drop(columns="reason") if "reason" in results else results
    figures = figures.replace([np.inf, -np.inf], np.nan)
    given = results["reason"] if "reason" in results else [None] * len(results)
    reasons = [
        reason if isinstance(reason, str) and reason else UNEXPLAINED if lacking else None
        for reason, lacking in zip(given, figures.isna().any(axis=1), strict=True)
    ]
    return (figures.assign(reason=reasons) if any(reasons) else figures).reset_index(drop=True)


class Tables(Mapping[str, pd.DataFrame]):
    """DataFrames by name. A streamed table is assembled when it is asked for."""

    def __init__(self, stored: Mapping[str, pd.DataFrame | StreamedTable]) -> None:
        self._stored = stored

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = self._stored[name]
        return pd.concat(table.chunks(), ignore_index=True) if isinstance(table, StreamedTable) else table

    def __contains__(self, name: object) -> bool:
        return name in self._stored

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored)

    def __len__(self) -> int:
        return len(self._stored)

    def __repr__(self) -> str:
        return f"<tables: {', '.join(self)}>"


@dataclass(frozen=True, repr=False)
class Report:
    """The result of an analysis.

    Its public parts are `command`, `summary`, `results`, `tables`, `warnings`, `finding`, `reading`, `settings`,
    `inputs`, `sample`, `to_dict` and `to_json`.
    """

    command: str
    outcome: Outcome
    versions: dict[str, str]
    settings: dict[str, Any]
    requested: dict[str, Any]
    """What was asked for, where `settings` holds an automatic choice instead."""
    inputs: list[dict[str, Any]]
    sample: dict[str, Any]
    warnings: list[Notice]
    describe: Callable[["Report"], Table]
    """The command's `table` function, which describes this report's table for every form that draws it."""
    doubts: list[str] = field(default_factory=list)
    """Reasons to think that an input was misread, which also lead the finding."""
    reading: list[str] = field(default_factory=list)
    """What the inputs were taken to mean, in sentences."""
    table_files: dict[str, str] = field(default_factory=dict)
    """The file of each table, once the report is stored."""
    files: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file stored beside it."""
    output: dict[str, Any] = field(default_factory=dict)
    """The `format` and `html` that it was stored with."""

    @property
    def summary(self) -> dict[str, Any]:
        return plain(self.outcome.summary)

    @property
    def results(self) -> pd.DataFrame:
        return self.outcome.results

    @property
    def finding(self) -> str:
        return self.outcome.finding

    @property
    def stored_tables(self) -> dict[str, pd.DataFrame | StreamedTable]:
        return {"results": self.results, **self.outcome.tables}

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        return Tables(self.stored_tables)

    def described(self) -> Table:
        return Labels(self.settings.get("label", ())).table(self.describe(self))

    def warned(self, code: str, message: str) -> "Report":
        return replace(self, warnings=[*self.warnings, Notice(code=code, message=message)])

    def to_dict(self) -> dict[str, Any]:
        rows = plain(self.results.to_dict("records"))
        return {
            "schema_version": REPORT_SCHEMA_VERSION,
            "command": self.command,
            "reading": self.reading,
            "finding": self.finding,
            **({"doubts": self.doubts} if self.doubts else {}),
            "versions": self.versions,
            "settings": self.settings,
            "requested": self.requested,
            "inputs": self.inputs,
            "sample": self.sample,
            "summary": self.summary,
            "results": [{k: v for k, v in row.items() if k != "reason" or v is not None} for row in rows],
            "tables": self.table_files,
            "files": self.files,
            "output": self.output,
            "warnings": [dict(notice) for notice in self.warnings],
        }

    def to_json(self) -> str:
        return as_json(self.to_dict())

    def __repr__(self) -> str:
        return f"<factorcli {self.command} report: {self.finding}>"

    def _repr_html_(self) -> str:
        return fragment(self.reading, self.finding, self.warnings, self.described())
