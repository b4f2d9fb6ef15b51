"""Store a report in a folder: report.json, its tables, and on request a journal's table, the page and its figures."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from factorcli.context import doubtful
from factorcli.digests import sha256_of
from factorcli.errors import UsageError
from factorcli.parallel import progress
from factorcli.reports import folder as result_folder
from factorcli.reports import workbook
from factorcli.reports.labels import UNUSED
from factorcli.reports.outcome import StreamedTable
from factorcli.reports.report import Report, as_json, plain
from factorcli.reports.sharing import make_within
from factorcli.reports.table.latex import journal_table, stored_table
from factorcli.reports.table_files import write_csv, write_parquet

ENDINGS = {"csv": ".csv", "parquet": ".parquet", "latex": ".tex"}
"""The formats that have a file for each table."""
PAPER, WORKBOOK = "paper.tex", "tables.xlsx"
PAGE = "report.html"
FIGURES = "figures"
STORAGE_WARNINGS = {"edited_file_kept", "too_large_for_latex", "too_large_for_xlsx", "missing_glyphs", UNUSED}
"""These come from storing or showing a report, not from its analysis."""

LATEX_ROWS = 2000
LATEX_COLUMNS = 40


def require_writable(folder: Path) -> None:
    """Fail before the work is done, not after."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise UsageError(f"--out must be a folder, and {nearest} is a file. Choose another --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise UsageError(f"{nearest} cannot be written to. Choose another --out.")


def store(report: Report, folder: Path, formats: Sequence[str] = (), *, html: bool = False) -> Report:
    inputs = {Path(entry["path"]).resolve() for entry in report.inputs if entry["path"]}
    with progress.stage(f"Writing to {folder}"), result_folder.staging(folder) as stage:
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
    if "paper" in formats:
        (folder / PAPER).write_bytes(paper_text(report).encode())
    return _write_tables(report, folder, list(dict.fromkeys(formats)))


def paper_text(report: Report) -> str:
    """The command's table as a journal prints it. Doubts about the inputs lead its note."""
    codes = ", ".join(dict.fromkeys(notice.code for notice in report.warnings))
    comments = [f"Before you print this, read the warnings in report.json: {codes}"] if codes else []
    doubt = f"{doubtful(report.doubts)}." if report.doubts else ""
    return journal_table(report.described(), report.command, doubt=doubt, comments=comments)


def write_table(table: pd.DataFrame | StreamedTable, path: Path, form: str) -> None:
    if form == "latex":
        path.write_bytes(stored_table(table).encode())
    else:
        (write_csv if form == "csv" else write_parquet)(table, path)


def _fits_latex(table: pd.DataFrame | StreamedTable) -> bool:
    return isinstance(table, pd.DataFrame) and len(table) <= LATEX_ROWS and table.shape[1] <= LATEX_COLUMNS


def _write_tables(report: Report, stage: Path, formats: Sequence[str]) -> Report:
    """Every table is written somewhere: as CSV, if none of the formats can hold it."""
    table_files = {}
    sheets = {}
    not_latex = []
    for name, table in report.stored_tables.items():
        usable = [form for form in formats if form in ENDINGS and (form != "latex" or _fits_latex(table))]
        if "xlsx" in formats and workbook.fits_a_sheet(table):
            sheets[name], table_files[name] = table, WORKBOOK
        elif not usable:
            usable = ["csv"]
            if "latex" in formats:
                not_latex.append(name)
        for form in reversed(usable):
            path = stage / f"{name}{ENDINGS[form]}"
            write_table(table, path, form)
            table_files[name] = path.name
    if sheets:
        workbook.write_workbook(sheets, stage / WORKBOOK)
    if not_latex:
        limits = f"{LATEX_ROWS} rows or {LATEX_COLUMNS} columns"
        report = report.warned("too_large_for_latex", f"Written as CSV, being over {limits}: {', '.join(not_latex)}.")
    if "xlsx" in formats and (apart := [file for name, file in table_files.items() if name not in sheets]):
        limits = f"{workbook.MOST_ROWS:,} rows, {workbook.MOST_COLUMNS:,} columns or {workbook.MOST_CELLS:,} cells"
        message = f"Left out of {WORKBOOK}, being over {limits}, and written as: {', '.join(apart)}."
        report = report.warned("too_large_for_xlsx", message)
    return replace(report, table_files=table_files)
