"""How many lags of serial correlation a run allows for."""

from collections.abc import Callable
from dataclasses import dataclass

from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.stats.hac import automatic_lags
from factorcli.errors import MethodError
from factorcli.inputs.tables.panel import Panel
from factorcli.settings.long_run import WithLongRun
from factorcli.settings.shared import WithLags


def is_dated(panel: Panel) -> bool:
    return panel.frequency not in (None, "integer")


def require_few_lags(lags: int | None, n_periods: int, most: int | None = None) -> None:
    """Refuse a `--lags` above `most`, which by default is the longest lag that the sample has."""
    most = n_periods - 1 if most is None else most
    if lags is not None and lags > most:
        raise MethodError(f"--lags {lags} is too many for {n_periods} periods. Use at most {most}, or --lags auto.")


def lags_are_automatic(settings: WithLags, panel: Panel) -> bool:
    """True under `--lags auto`, and by default for dated data under robust inference."""
    is_robust = getattr(settings, "inference", "robust") == "robust"
    return settings.lags == "auto" or (settings.lags is None and is_dated(panel) and is_robust)


def resolve_lags(
    settings: WithLags,
    panel: Panel,
    scores: Callable[[], Floats],
    context: Context,
    *,
    n_periods: int | None = None,
    periods_per_lag: int = 2,
    otherwise: int = 0,
    fewest_if_any: int = 0,
) -> int:
    """The lags that were given, or chosen from the (T, ...) `scores`, or else `otherwise`. The choice is recorded.

    Given lags need `periods_per_lag` periods each, out of the `n_periods` that the variance is estimated from (by
    default the panel's). An automatic choice other than zero is raised to `fewest_if_any`.
    """
    n_periods = panel.n_periods if n_periods is None else n_periods
    require_few_lags(settings.given_lags, n_periods, min(n_periods // periods_per_lag, n_periods - 1))
    if settings.given_lags is not None:
        lags = settings.given_lags
    elif not lags_are_automatic(settings, panel):
        lags = otherwise
    elif lags := automatic_lags(scores()):
        lags = max(lags, fewest_if_any)
    context.chose("lags", lags)
    return lags


@dataclass(frozen=True)
class LongRun:
    """How a command with `--long-run` chooses its lags, and whether it corrects the variance for a short sample."""

    automatic: bool
    corrected: bool
    given: int | None = None

    def lags(self, choose: Callable[[], int], n_periods: int, *, most: int | None = None, otherwise: int = 0) -> int:
        """The lags that were given, or that the command's own rule would `choose`, or else `otherwise`."""
        if self.automatic:
            return choose()
        require_few_lags(self.given, n_periods, most)
        return otherwise if self.given is None else self.given


def plan_long_run(settings: WithLongRun, in_time: bool) -> LongRun:
    """If the rows are a time series (`in_time`), robust inference defaults to automatic lags and the corrections."""
    is_robust = settings.inference == "robust"
    by_default = settings.long_run == "corrected" or (settings.long_run is None and in_time and is_robust)
    automatic = settings.lags == "auto" or (settings.lags is None and by_default)
    corrected = settings.long_run == "corrected" or (settings.long_run is None and automatic and is_robust)
    return LongRun(automatic, corrected, settings.given_lags)


def record_long_run(plan: LongRun, context: Context) -> None:
    context.chose("long_run", "corrected" if plan.corrected else "plain")
