"""Find the stored runs, and read them."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from factorcli.commands.table import SideBySide
from factorcli.context import Context
from factorcli.digests import sha256_of
from factorcli.english import some
from factorcli.errors import DataError, UsageError
from factorcli.reports.folder import REPORT, stored_report
from factorcli.reports.report import Report
from factorcli.running.reload import reloaded
from factorcli.running.search import find_reports, load_report
from factorcli.settings.source import Source


@dataclass(frozen=True)
class Run:
    job: str
    """Its folder, from the one that holds all the runs."""
    folder: Path
    report: Report


def with_reports_found(settings: SideBySide) -> SideBySide:
    """Each folder gives way to its reports. They are then inputs like any other, for `check` and for skipping a job."""
    if not settings.folder:
        raise UsageError("No folder was given. Name where the results are: factorcli table results/batch")
    found: dict[Path, Source] = {}
    for source in settings.folder:
        for report in reports_in(source):
            found.setdefault(Path(str(report.path)).resolve(), report)
    if settings.out is not None and (settings.out / REPORT).resolve() in found:
        raise UsageError(f"--out would replace one of the runs, in {settings.out}. Choose another folder.")
    return settings.replace(folder=list(found.values()))


def reports_in(source: Source) -> list[Source]:
    """In the order of their names, with rank-2 before rank-10. Earlier results of `table` are passed over."""
    folder = Path(str(source.path))
    if not folder.is_dir():
        return [source]
    paths = [path for path in find_reports(folder, Context()) if not _is_summary(path)]
    if not paths or (paths == [folder / REPORT] and not paths[0].exists()):
        raise DataError(f"There is no report of an analysis in or below {folder}. Name a folder that --out wrote.")
    return [Source(str(path)) for path in sorted(paths, key=_natural_order)]


def _is_summary(path: Path) -> bool:
    return (stored_report(path) or {}).get("command") in ("table", "run", "check")


def _natural_order(path: Path) -> list[str]:
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in path.parent.parts]


def read_runs(sources: tuple[Source, ...], context: Context) -> list[Run]:
    folders = [
        Path(source.name).parent if Path(source.name).name == REPORT else Path(source.name) for source in sources
    ]
    runs = []
    for source, folder, job in zip(sources, folders, _job_names(folders), strict=True):
        path = Path(str(source.path))
        if _is_summary(path):
            raise DataError(f"{path} only summarises other reports. Name the folders of the analyses themselves.")
        stored = load_report(path)
        context.record_input("folder", source.recorded_path, sha256_of(path), {})
        try:
            runs.append(Run(job, folder, reloaded(stored, path.parent)))
        except UsageError as error:
            raise DataError(f"{path} cannot be read. {error}") from None
    _require_one_command(runs)
    return runs


def _job_names(folders: list[Path]) -> list[str]:
    """From the paths as they were written, so that the names do not depend on where the command is run."""
    parts = [folder.parts for folder in folders]
    n_shared = 0
    while all(len(one) > n_shared + 1 and one[n_shared] == parts[0][n_shared] for one in parts):
        n_shared += 1
    return [Path(*one[n_shared:]).as_posix() for one in parts]


def _require_one_command(runs: list[Run]) -> None:
    jobs = defaultdict(list)
    for run in runs:
        jobs[run.report.command].append(run.job)
    if len(jobs) > 1:
        found = "; ".join(f"{command} in {some(names, 3)}" for command, names in jobs.items())
        raise DataError(
            f"A table sets the runs of one command side by side, and these are of {len(jobs)}: {found}. Name the "
            "folders of one command, or in a batch its jobs, as in `folder: {job: NAME}`."
        )
