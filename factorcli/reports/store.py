"""Store a report in a folder: report.json, a file for each table, and on request the page and its figures."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from factorcli.errors import UsageError
from factorcli.reports import folder as result_folder
from factorcli.reports.latex import MOST_COLUMNS, MOST_ROWS, fits_a_paper, latex_table
from factorcli.reports.outcome import StreamedTable
from factorcli.reports.report import Report, as_json, plain
from factorcli.reports.table_files import write_csv, write_parquet

ENDINGS = {"csv": ".csv", "parquet": ".parquet", "latex": ".tex"}
PAGE = "report.html"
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
    try:
        with result_folder.staging(folder) as stage:
            report = _write_tables(report, stage, formats or ("csv",))
            for name, document in report.outcome.documents.items():
                (stage / f"{name}.json").write_bytes(as_json(plain(document)).encode())
            if html:
                from factorcli.reports.page import write_page

                report = write_page(report, stage / PAGE)
            written = sorted(path for path in stage.rglob("*") if path.is_file())
            files = {path.relative_to(stage).as_posix(): result_folder.sha256_of(path) for path in written}
            edited = result_folder.edited_files(folder, files, inputs)
            for name, other in edited.items():
                report = report.warned("edited_file_kept", f"{name} had been edited, and is kept as {other}.")
            report = replace(report, files=files)
            (stage / result_folder.REPORT).write_bytes(report.to_json().encode())
            result_folder.publish(folder, files, inputs, edited)
    except OSError as error:
        raise UsageError(
            f"The result could not be written to {folder}: {error.strerror or error}. Any earlier result is intact. "
            "Make room, or choose another --out."
        ) from None
    return report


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
