"""An input that is a table of another job in the batch: `{job: sorted, table: portfolios}`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from factorcli.errors import UsageError
from factorcli.settings.reading import Reading
from factorcli.settings.source import Source


@dataclass(frozen=True, eq=False)
class JobTable(Source):
    """It has no `path` until the batch is planned."""

    job: str = ""
    table: str = ""


def job_table(entries: Mapping[str, Any], place: str) -> JobTable:
    job = entries["job"]
    table = entries.get("table")
    if not isinstance(job, str) or not isinstance(table, str) or "path" in entries:
        raise UsageError(f"{place}: another job's table is named by 'job' and 'table', with no 'path'. Give those two.")
    options = dict(Reading.parse(key, value) for key, value in entries.items() if key not in ("job", "table"))
    return JobTable(options=options, job=job, table=table)
