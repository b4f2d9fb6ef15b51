"""One page for a whole batch: a list of its jobs, and then the results on each job's own page."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from factorcli.english import counted
from factorcli.errors import UsageError
from factorcli.reports.folder import unwritten
from factorcli.reports.store import PAGE

MARK = '<meta name="generator" content="factorcli run">'
"""By this a later run knows the page for one that it may replace."""
RESULTS = re.compile(r"<article>(.*?)</article>", re.DOTALL)
MOST_SECTIONS = 50
"""With their figures, so many jobs make a page of some megabytes. The list links to the pages of any others."""


@dataclass(frozen=True)
class Entry:
    name: str
    command: str
    exit_status: int
    message: str
    """The finding, or the error."""
    warnings: Sequence[Mapping[str, str]]
    is_stored: bool
    has_page: bool

    @property
    def result(self) -> str:
        if not self.is_stored:
            return "failed"
        if self.exit_status:
            return "a check failed"
        return counted(len(self.warnings), "warning") if self.warnings else "done"


def require_replaceable(folder: Path) -> None:
    if (folder / PAGE).exists() and not _is_ours(folder / PAGE):
        raise UsageError(f"{folder / PAGE} is not a batch's page, and would be overwritten. Choose another --out.")


def write_batch_page(folder: Path, config: str, jobs: Sequence[Entry]) -> None:
    """The results come from the stored pages, so a job that was skipped is shown like any other."""
    from factorcli.reports.page import rendered

    n_failed = sum(bool(job.exit_status) for job in jobs)
    finding = f"{counted(len(jobs), 'job')}, of which {n_failed or 'none'} failed."
    tables_first = sorted((job for job in jobs if job.has_page), key=lambda job: job.command != "table")
    try:
        sections = {job.name: _results(folder / job.name / PAGE) for job in tables_first[:MOST_SECTIONS]}
        page = rendered("batch_page.html", mark=MARK, config=config, finding=finding, jobs=jobs, sections=sections)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / PAGE).write_bytes(page)
    except OSError as error:
        raise unwritten(folder, error) from None


def remove_batch_page(folder: Path) -> None:
    """An earlier run's page would show numbers that the jobs' folders no longer hold."""
    try:
        if _is_ours(folder / PAGE):
            (folder / PAGE).unlink()
    except OSError as error:
        raise unwritten(folder, error) from None


def _is_ours(page: Path) -> bool:
    return page.is_file() and MARK.encode() in page.read_bytes()


def _results(page: Path) -> str:
    """Without their main headings, since they stand under the job's."""
    results = "".join(RESULTS.findall(page.read_text(encoding="utf-8")))
    return re.sub(r"<h2>[^<]*</h2>", "", results)
