"""The words of `table`: its finding, and its warnings."""

from collections.abc import Sequence

from factorcli.context import Context
from factorcli.english import counted, listed, some
from factorcli.reports.labels import UNUSED
from factorcli.running.table.runs import Run


def finding(runs: Sequence[Run], differing: Sequence[str]) -> str:
    clause = f", which differ in {listed(differing)}" if differing else ""
    return f"The table has {counted(len(runs), 'run')} of {runs[0].report.command}{clause}."


def pass_on_warnings(runs: Sequence[Run], context: Context) -> None:
    """A doubt about any run's input is a doubt about the table."""
    jobs: dict[str, list[str]] = {}
    for run in runs:
        for clause in run.report.doubts:
            context.doubt(clause)
        for code in dict.fromkeys(notice.code for notice in run.report.warnings if notice.code != UNUSED):
            jobs.setdefault(code, []).append(run.job)
    if jobs:
        found = "; ".join(f"{code} in {some(names, 3)}" for code, names in jobs.items())
        context.warn("runs_warned", f"The runs have warnings: {found}. Read them in each run's report.json.")


def warn_as_stored(run: Run, context: Context) -> None:
    context.warn(
        "shown_as_stored",
        f"The report of {run.job}, by factorcli {run.report.versions.get('factorcli')}, lacks figures that the table "
        f"of {run.report.command} needs, so each run's results are shown as stored. Run it again for the usual table.",
    )
