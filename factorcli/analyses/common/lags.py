"""How many lags of serial correlation a run allows for."""

from collections.abc import Callable
from dataclasses import dataclass

from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.stats.hac import automatic_lags
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.long_run import WithLongRun
from factorcli.settings.shared import WithLags


def is_dated(panel: Panel) -> bool:
    return panel.frequency not in (None, "integer")


def lags_are_automatic(settings: WithLags, panel: Panel) -> bool:
    """They are if that was asked, and by default for dated data under robust inference."""
    is_robust = getattr(settings, "inference", "robust") == "robust"
    return settings.lags == "auto" or (settings.lags is None and is_dated(panel) and is_robust)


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


@dataclass(frozen=True)
class LongRun:
    """What a command with `--long-run` is to do."""

    automatic: bool
    corrected: bool


def plan_long_run(settings: WithLongRun, in_time: bool) -> LongRun:
    """For rows that are `in_time`, the default under robust inference is automatic lags and their corrections."""
    is_robust = settings.inference == "robust"
    by_default = settings.long_run == "corrected" or (settings.long_run is None and in_time and is_robust)
    automatic = settings.lags == "auto" or (settings.lags is None and by_default)
    corrected = settings.long_run == "corrected" or (settings.long_run is None and automatic and is_robust)
    return LongRun(automatic, corrected)


def record_long_run(plan: LongRun, context: Context) -> None:
    context.chose("long_run", "corrected" if plan.corrected else "plain")
