"""Print reports, warnings and progress."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress

from factorcli.errors import UsageError
from factorcli.parallel.tasks import Progress, no_progress
from factorcli.reports.report import Report
from factorcli.reports.text import printable
from factorcli.settings.shared import WithOutput


def progress_bars(quiet: bool) -> Progress:
    return _bar if sys.stderr.isatty() and not quiet else no_progress


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(label), total=total)
        yield lambda done: bar.advance(task, done)


def tell(message: str) -> None:
    """Write a line to standard error, which may be closed."""
    with suppress(OSError):
        print(printable(message, lines=True), file=sys.stderr)


def tell_failure(finding: str, prefix: str = "") -> None:
    """Cron sends mail for output, not for a status, so even a quiet run says that its check failed."""
    tell(printable(f"Check failed: {prefix}{finding}"))


def warn(warnings: Iterable[Mapping[str, str]], prefix: str = "") -> None:
    for warning in warnings:
        tell(printable(f"Warning: {prefix}{warning['message']}"))


def emit(text: str) -> None:
    """Write to standard output. A reader that has gone, as `head` does, changes nothing about the result."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        pass
    except OSError as error:
        raise UsageError(f"Standard output cannot be written: {error.strerror}. Send it elsewhere.") from None


def show(report: Report, settings: WithOutput) -> None:
    if not settings.quiet:
        warn(report.warnings)
    if settings.json:
        emit(report.to_json())
    elif not settings.quiet:
        from factorcli.reports.terminal import render

        emit(render(report, settings.out, styled=sys.stdout.isatty()))
