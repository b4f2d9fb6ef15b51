"""The lags of a test of identification."""

from factorcli.analyses.common.lags import lags_are_automatic
from factorcli.context import Context
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.models import WithIdentification


def identification_lags(settings: WithIdentification, panel: Panel, lags: int, context: Context) -> int | None:
    """The `lags` of the standard errors, or None if each test is to choose its own. The choice is recorded."""
    rule = settings.identification_lags or ("own" if lags_are_automatic(settings, panel) else "shared")
    context.chose("identification_lags", rule)
    return lags if rule == "shared" else None
