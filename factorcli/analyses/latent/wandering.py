"""Whether inference on loadings allows for their wandering, over how many periods, and how a table says so."""

from factorcli.analyses.common.lags import is_dated, plan_long_run, record_long_run
from factorcli.context import Context
from factorcli.inputs.tables.panel import PERIODS_PER_YEAR, Panel
from factorcli.reports.report import Report
from factorcli.settings.long_run import WithWandering

YEARS = 3
"""The bandwidth, which keeps about nine tenths of the dependence within a year. Tuned on real panels with their years
reordered (docs/methods/test-break.md)."""
FEWEST_BANDWIDTHS = 5
"""The sample holds at least this many bandwidths, so that one fits in each quarter of it, as the search needs."""


def wandering_bandwidth(panel: Panel, settings: WithWandering, context: Context) -> int | None:
    """The periods over which wandering is measured, or None if loadings are taken to be constant."""
    plan = plan_long_run(settings, is_dated(panel))
    record_long_run(plan, context)
    if not plan.corrected:
        return None
    longest = max(panel.n_periods // FEWEST_BANDWIDTHS, 1)
    per_year = PERIODS_PER_YEAR.get(panel.frequency)
    return longest if per_year is None else min(YEARS * per_year, longest)


def wandering_note(report: Report) -> str:
    """The sentence that follows `notes.latent_inference`."""
    if report.settings.get("long_run") != "corrected":
        return ""
    return "They also allow for loadings that wander over time."
