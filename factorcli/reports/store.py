"""Store a report in a folder: report.json, a file for each table, and on request the page and its figures."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from factorcli.digests import sha256_of
from factorcli.errors import UsageError
from factorcli.reports import folder as result_folder
from factorcli.reports.latex import MOST_COLUMNS, MOST_ROWS, fits_a_paper, latex_table
from factorcli.reports.outcome import StreamedTable
from factorcli.reports.report import Report, as_json, plain
from factorcli.reports.sharing import make_within
from factorcli.reports.table_files import write_csv, write_parquet

ENDINGS = {"csv": ".csv", "parquet": ".parquet", "latex": ".tex"}
PAGE = "report.html"
FIGURES = "figures"
STORAGE_WARNINGS = {"edited_file_kept", "too_large_for_latex", "missing_glyphs"}
"""These come from storing a report, not from its analysis."""


def require_writable(folder: Path) -> None:
    """Fail before the work is done, not after."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise UsageError(f"--out must be a folder, and {nearest} is a file. Choose another --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise UsageError(f"{nearest} cannot be written to. Choose another --out.")


def store(report: Report, folder: Path, formats: Sequence[str] = (), *, html: bool = False) -> Report:
    inputs = {Path(entry["path"]).resolve() for entry in report.inputs if entry["path"]}
    with result_folder.staging(folder) as stage:
        report = write_data(report, stage, formats)
        if html:
            from factorcli.reports.page import write_page

            make_within(folder, stage / FIGURES)
            report = write_page(report, stage / PAGE)
        files = {name: sha256_of(stage / name) for name in files_in(stage)}
        edited = result_folder.edited_files(folder, files, inputs)
        for name, other in edited.items():
            report = report.warned("edited_file_kept", f"{name} had been edited, and is kept as {other}.")
        report = replace(report, files=files, output=output_of(formats, html=html))
        (stage / result_folder.REPORT).write_bytes(report.to_json().encode())
        result_folder.publish(folder, files, inputs, edited)
    return report


def output_of(formats: Sequence[str], *, html: bool) -> dict[str, Any]:
    """How a result is stored, as its report records it."""
    return {"format": list(dict.fromkeys(formats or ("csv",))), "html": html}


def files_in(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in sorted(folder.rglob("*")) if path.is_file()]


def write_data(report: Report, folder: Path, formats: Sequence[str]) -> Report:
    """Write the files that hold the report's numbers: all but the page, its figures and report.json."""
    for name, document in report.outcome.documents.items():
        (folder / f"{name}.json").write_bytes(as_json(plain(document)).encode())
    return _write_tables(report, folder, formats or ("csv",))


def write_table(table: pd.DataFrame | StreamedTable, path: Path, form: str) -> None:
    if form == "latex":
        path.write_bytes(latex_table(table).encode())
    else:
        (write_csv if form == "csv" else write_parquet)(table, path)


def _write_tables(report: Report, stage: Path, formats: Sequence[str]) -> Report:
    table_files, too_large = {}, []
    for name, table in report.stored_tables.items():
        usable = [form for form in dict.fromkeys(formats) if form != "latex" or fits_a_paper(table)]
        if not usable:
            too_large.append(name)
        for form in reversed(usable or ["csv"]):
            path = stage / f"{name}{ENDINGS[form]}"
            write_table(table, path, form)
            table_files[name] = path.name
    if too_large:
        message = f"Written as CSV, being over {MOST_ROWS} rows or {MOST_COLUMNS} columns: {', '.join(too_large)}."
        report = report.warned("too_large_for_latex", message)
    return replace(report, table_files=table_files)
