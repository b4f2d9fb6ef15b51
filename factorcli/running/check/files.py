"""Compare the files beside a report with the hashes that it lists, and with those that a rerun writes."""

import tempfile
from pathlib import Path
from typing import Any

from factorcli.context import Context
from factorcli.digests import is_intact, sha256_of
from factorcli.english import some
from factorcli.reports.folder import REPORT, listed_files
from factorcli.reports.report import Report
from factorcli.reports.store import FIGURES, PAGE, PAPER, files_in, write_data
from factorcli.running.check.compare import ABSENT, Comparison
from factorcli.running.stored import stored_output

RESULTS = "results.csv"
UNLISTED = "not in the report's 'files'"


def compare_files(comparison: Comparison, stored: dict[str, Any], rerun: Report, path: Path, context: Context) -> None:
    home = path.parent
    listed = listed_files(stored)
    output = stored_output(stored)
    if path.name != REPORT and not any(is_intact(home / name, digest) for name, digest in listed.items()):
        if output:  # what --json printed while --out stored the result elsewhere
            context.warn("tables_absent", f"{path} is a copy, and its files were not compared: {some(listed)}.")
        return
    if not output:
        if _has_columns_of(home / RESULTS, rerun):
            comparison.differ(RESULTS, UNLISTED, "a file")
        return
    with tempfile.TemporaryDirectory() as scratch:
        tables = write_data(rerun, Path(scratch), output["format"]).table_files
        written = files_in(Path(scratch))
        drawn = _drawn(rerun) if output["html"] else []
        for name in dict.fromkeys([*written, *drawn, *listed, *stored["tables"].values()]):
            if name in listed:
                _compare_file(comparison, name, listed[name], home, Path(scratch))
            elif comparison.same_release or name in stored["tables"].values() or (home / name).exists():
                comparison.differ(name, UNLISTED, "a file")
    if not comparison.differences:
        comparison.values("tables", stored["tables"], tables)


def _has_columns_of(table: Path, rerun: Report) -> bool:
    """Whether a table beside a report that lists none is that report's own, and not just a file of the same name."""
    try:
        with table.open(encoding="utf-8") as file:
            return set(file.readline().strip().split(",")) <= set(rerun.results.columns)
    except (OSError, ValueError):
        return False


def _drawn(rerun: Report) -> list[str]:
    charts = [chart.name for chart in rerun.outcome.charts if chart.plots]
    return [PAGE, *(f"{FIGURES}/{chart}.{ending}" for chart in charts for ending in ("pdf", "png"))]


def _compare_file(comparison: Comparison, name: str, digest: str, home: Path, scratch: Path) -> None:
    """Some files are held to their hashes alone.

    The page and the figures depend on the machine's fonts, and each release lays out the journal table in its own way.
    """
    file = home / name
    n_before = len(comparison.differences)
    if not file.is_file():
        comparison.differ(name, ABSENT, "a file")
        return
    if (scratch / name).is_file():
        if comparison.same_release or name != PAPER:
            comparison.files(name, file, scratch / name)
    elif name != PAGE and not name.startswith(f"{FIGURES}/"):
        comparison.differ(name, "a file", ABSENT)
    if len(comparison.differences) == n_before and not is_intact(file, digest):
        comparison.differ(f"sha256 of {name}", digest, sha256_of(file))
