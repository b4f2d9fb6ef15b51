"""How many lags of serial correlation a run allows for."""

from collections.abc import Callable

from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.long_run import automatic_lags
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.shared import WithLags


def lags_are_automatic(settings: WithLags, panel: Panel) -> bool:
    """They are if that was asked, and by default for dated data under robust inference."""
    is_dated = panel.frequency not in (None, "integer")
    is_robust = getattr(settings, "inference", "robust") == "robust"
    return settings.lags == "auto" or (settings.lags is None and is_dated and is_robust)


def resolve_lags(
    settings: WithLags, panel: Panel, scores: Callable[[], Floats], context: Context, otherwise: int = 0
) -> int:
    """The lags given, those that the (T, ...) `scores` call for, or else `otherwise`. The choice is recorded."""
    if lags_are_automatic(settings, panel):
        lags = automatic_lags(scores())
    else:
        lags = otherwise if settings.given_lags is None else settings.given_lags
    context.chose("lags", lags)
    return lags
