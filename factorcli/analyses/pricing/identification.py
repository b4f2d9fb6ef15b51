"""The lags of a test of identification, and p-values that allow for a factor that fails one."""

import numpy as np

from factorcli.analyses.common.lags import lags_are_automatic
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.models import WithIdentification


def identification_lags(settings: WithIdentification, panel: Panel, lags: int, context: Context) -> int | None:
    """The `lags` of the standard errors, or None if each test is to choose its own. The choice is recorded."""
    rule = settings.identification_lags or ("own" if lags_are_automatic(settings, panel) else "shared")
    context.chose("identification_lags", rule)
    return lags if rule == "shared" else None


def identification_adjusted_p_values(p_values: Floats, identification: Floats, significance: float) -> Floats:
    """Where a t-test rejects but the test of identification does not, report the latter's p-value.

    The t-ratio of an unidentified factor is not asymptotically normal, so a rejection needs both tests.
    """
    return np.where((p_values < significance) & (identification >= significance), identification, p_values)
