"""The returns, the portfolio and the settings that depend on the data's frequency."""

from dataclasses import dataclass, replace

import numpy as np

from factorcli.analyses.common.windows import calendar_of, require_window
from factorcli.commands.portfolio_risk import METHODS, PortfolioRisk
from factorcli.context import Context
from factorcli.core.arrays import Floats
from factorcli.core.risk import dynamic
from factorcli.core.risk.accuracy import MIN_RETURNS
from factorcli.core.risk.history import exponential_weights
from factorcli.core.risk.poet import PoetOptions
from factorcli.core.stats.windows import Calendar
from factorcli.english import counted
from factorcli.errors import DataError, MethodError
from factorcli.inputs.holdings import Holdings, load_holdings
from factorcli.inputs.samples.gaps import apply_gap_rule
from factorcli.inputs.samples.groups import load_groups
from factorcli.inputs.samples.sample import load_sample
from factorcli.inputs.tables.panel import Panel


@dataclass(frozen=True)
class FrequencyDefaults:
    """The defaults for one frequency of data, with lengths in periods. They are conventions, such as a refit each
    month for daily returns, and are tabulated in docs/methods/portfolio-risk.md.
    """

    longest_window: int
    min_window: int  # of a backtest
    step: int
    memory: int  # of the correction for optimised weights
    fewest_returns: int  # that an asset needs in a window
    holiday: int  # the longest closing of a market
    tail: float
    dynamics: dynamic.Dynamics
    riskmetrics_decay: float


DAILY = FrequencyDefaults(1260, 252, 21, 252, 20, 5, 0.01, dynamic.DAYS, 0.94)
DEFAULTS = {
    "intraday": DAILY,
    "daily": DAILY,
    "weekly": FrequencyDefaults(520, 104, 4, 104, 12, 1, 0.05, dynamic.WEEKS, 0.94),
    "integer": replace(DAILY, fewest_returns=12, holiday=0, tail=0.05),
}
COARSE = FrequencyDefaults(240, 60, 3, 36, 12, 0, 0.05, dynamic.MONTHS, 0.97)


@dataclass(frozen=True)
class Request:
    """The data and the settings of a run, with every default resolved."""

    settings: PortfolioRisk
    panel: Panel
    calendar: Calendar
    weights: Floats | None
    """One for each of the panel's assets. None means equal weights on the assets of each window."""
    benchmark: Floats | None
    groups: list[str | None] | None
    methods: tuple[str, ...]
    """The summary, the contributions and the limits use the first."""
    tails: tuple[float, ...]
    window: int
    defaults: FrequencyDefaults
    holdings: dict[str, Holdings]
    """The `weights` and the `benchmark` on every date of their files, where they were given."""
    dynamics: dynamic.Dynamics | None
    """None under --volatility-model window."""

    @property
    def options(self) -> PoetOptions:
        settings = self.settings
        return PoetOptions(settings.rank, settings.threshold, settings.threshold_constant, settings.adaptive_threshold)

    def period_weights(self, n_periods: int) -> Floats:
        """The weight in the forecast of each period of a window, oldest first."""
        if self.dynamics is None:
            return exponential_weights(n_periods, self.settings.half_life or dynamic.FLAT)
        return self.dynamics.weights(n_periods)

    def as_of(self, row: int) -> "Request":
        """With the holdings that were known by the end of that row. Those of one date alone stand for every date.

        Before its first date the portfolio has no weight on any asset, and there is no benchmark.
        """
        known: dict[str, Floats] = {}
        for setting, holdings in self.holdings.items():
            position = holdings.latest(row) if len(holdings.dates) > 1 else 0
            if position is not None:
                known[setting] = holdings.history[position]
        weights = None if self.weights is None else known.get("weights", np.zeros(self.panel.n_assets))
        return replace(self, weights=weights, benchmark=known.get("benchmark"))


def load_request(settings: PortfolioRisk, context: Context) -> Request:
    if settings.missing == "auto":
        context.chose("missing", "observed")
        settings = settings.replace(missing="observed")
    panel, calendar = _load_returns(settings, context)
    defaults = DEFAULTS.get(panel.frequency, COARSE)
    method = settings.method or ("all" if settings.backtest else "blend")
    tails = tuple(dict.fromkeys(settings.tail)) or (defaults.tail,)
    window = _window(panel, calendar, settings, defaults)
    model = settings.volatility_model or ("window" if settings.half_life else "dynamic")
    for setting, value in (("method", method), ("volatility_model", model), ("tail", list(tails)), ("window", window)):
        context.chose(setting, value)
    holdings = _load_holdings(settings, panel, context)
    current = {setting: held.current(panel) for setting, held in holdings.items()}
    return Request(
        settings,
        panel,
        calendar,
        current.get("weights"),
        current.get("benchmark"),
        None if settings.groups is None else load_groups(settings.groups, panel, context),
        METHODS if method == "all" else (method,),
        tails,
        window,
        defaults,
        holdings,
        defaults.dynamics if model == "dynamic" else None,
    )


def _load_returns(settings: PortfolioRisk, context: Context) -> tuple[Panel, Calendar]:
    if context.cache is None and (settings.factors or settings.factor or settings.stress):
        context.cache = {}  # Those read the files again, and standard input can be read only once.
    sample = load_sample(settings, context, with_factors=False)
    panel = loaded = sample.panel
    if sample.n_later_periods:
        context.warn(
            "rate_ends_sample",
            f"The forecast is as of {panel.label(-1)}, where the risk-free rate ends, and the returns go on for "
            f"{counted(sample.n_later_periods, 'period')}. For today's, leave out --risk-free: risk hardly needs it.",
        )
    if panel.kind != "returns":
        raise DataError(f"{panel.name} holds macroeconomic series, and a portfolio needs returns or prices.")
    if settings.missing == "error":
        apply_gap_rule(panel, settings.replace(outliers=None), Context())
    if (empty := np.isnan(panel.values).all(axis=1)).any():
        context.sample["n_empty_periods"] = int(empty.sum())
        context.warn("empty_periods", f"Dropped {counted(int(empty.sum()), 'period')} of {panel.name} with no values.")
        panel = panel.take(~empty)
    # A product's rounding depends on the layout of its arrays, which must not depend on the file's.
    return replace(panel, values=np.ascontiguousarray(panel.values)), calendar_of(panel, loaded)


def _load_holdings(settings: PortfolioRisk, panel: Panel, context: Context) -> dict[str, Holdings]:
    holdings = {
        setting: load_holdings(source, panel, settings, context, setting)
        for setting, source in (("weights", settings.weights), ("benchmark", settings.benchmark))
        if source is not None
    }
    if len(holdings) == 2 and np.array_equal(holdings["weights"].current(panel), holdings["benchmark"].current(panel)):
        context.warn(
            "benchmark_is_portfolio",
            "The benchmark has the portfolio's own weights, so the tracking error is zero. If its file has another "
            "column for it, name that with --set benchmark.value_column=COLUMN.",
        )
    return holdings


def _window(panel: Panel, calendar: Calendar, settings: PortfolioRisk, defaults: FrequencyDefaults) -> int:
    n_periods = panel.n_periods
    spare = MIN_RETURNS if settings.backtest else 0
    if n_periods < MIN_RETURNS + spare:
        raise MethodError(
            f"{panel.name} has {counted(n_periods, 'period')} of returns, and a {'backtest' if spare else 'forecast'} "
            f"needs at least {MIN_RETURNS + spare}. Use a longer sample, or a finer frequency."
        )
    if settings.window is None:
        return min(defaults.longest_window, calendar.span())
    if not settings.backtest or settings.min_window:
        require_window(settings.window, panel, calendar, calendar.span(), "")
    return settings.window


def first_window(request: Request) -> int:
    """The length of a backtest's first window. A sample that is too short for the default gives half of itself."""
    panel = request.panel
    calendar = request.calendar
    most = calendar.span(panel.n_periods - MIN_RETURNS)
    why = f"a backtest needs {MIN_RETURNS} returns after the first window"
    if given := request.settings.min_window:
        if given > (most := min(most, request.window)):
            raise MethodError(
                f"--min-window {given} is too long: {why}, which grows to --window. Shorten it to {most}."
            )
        return given
    if given := request.settings.window:
        require_window(given, panel, calendar, most, why)
        return given
    usual = request.defaults.min_window
    return usual if usual <= most else calendar.span(panel.n_periods // 2)
