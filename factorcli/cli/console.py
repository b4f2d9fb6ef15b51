"""Print reports, warnings and progress."""

import sys
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress

from factorcli.errors import UsageError
from factorcli.parallel.progress import shown_on, stage
from factorcli.reports.report import Report
from factorcli.reports.text import printable
from factorcli.settings.shared import WithOutput


def showing_progress(quiet: bool) -> AbstractContextManager[None]:
    if quiet or not sys.stderr.isatty():
        return nullcontext()
    from factorcli.cli.progress import StageDisplay

    return shown_on(StageDisplay())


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
        with stage("Preparing the report"):
            text = report.to_json()
        emit(text)
    elif not settings.quiet:
        from factorcli.reports.terminal import render

        with stage("Preparing the table"):
            text = render(report, settings.out, styled=sys.stdout.isatty())
        emit(text)
