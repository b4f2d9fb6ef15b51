"""Read the files of a run on stocks: the columns that it needs, by month if it needs months."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from factorcli.analyses.stocks.built_in import BUILT_IN, inputs_of
from factorcli.analyses.stocks.formulas import Formulas
from factorcli.analyses.stocks.join import load_second_file
from factorcli.analyses.stocks.months import join_months, reduce_to_months
from factorcli.analyses.stocks.signal_factors import SignalFactors
from factorcli.context import Context
from factorcli.english import MOST_COLUMNS, sentences, some
from factorcli.errors import DataError, UsageError
from factorcli.inputs.large.span import Excerpt
from factorcli.inputs.stocks.file import Request, StockFile
from factorcli.inputs.stocks.large import load_stock_excerpt, offered_characteristics
from factorcli.inputs.stocks.read import column_names
from factorcli.settings.kinds import Span
from factorcli.settings.source import STDIN
from factorcli.settings.stocks import WithStocks, parts

YEARS_BEFORE = 3
"""More history of a large file: a year for portfolios held so long, and two to find a yearly item's updates."""


def no_signal_error(settings: WithStocks, context: Context) -> UsageError:
    """The refusal of a run without --signal, which lists what there is to choose from."""
    offers = [
        f"{source.name} has {some(names, MOST_COLUMNS)}."
        for source, reading in ((settings.panel, settings), (settings.characteristics, None))
        if source and (names := offered_characteristics(source, reading, context))
    ]
    ask = "No characteristic was named. Name one or more with --signal COLUMN."
    return UsageError(sentences(ask, *offers, f"The built-in signals are {', '.join(BUILT_IN)}."))


def load_files(
    settings: WithStocks, formulas: Formulas, signals: Sequence[str], factors: SignalFactors, context: Context
) -> list[StockFile]:
    """The file of returns, and perhaps one of characteristics. `signals` are those that may be used."""
    request = _request(settings, formulas, signals, context)
    rate = [(settings.risk_free, "--risk-free")] if settings.risk_free and not settings.factors else []

    def to_months(batches: Iterable[StockFile]) -> StockFile:
        months = []
        for batch in batches:
            computed = request.to_compute(batch.headers)
            _require_days(batch, computed, settings)
            months.append(reduce_to_months(batch, inputs_of(computed), factors))
        context.chose("frequency", "monthly")
        return join_months(months, context)

    with_rate = replace(request, numbers=(*rate, *request.numbers))
    excerpt = _excerpt(settings, formulas, request)
    first = load_stock_excerpt(settings.panel, settings, with_rate, excerpt, to_months, context)
    if request.needs_months(first.headers) and first.layout.frequency != "monthly":
        first = to_months([first])
    if clashes := {"date", "ret", first.value_column.casefold()} & set(formulas.names):
        raise UsageError(f"--define cannot change the dates or the returns. Give '{min(clashes)}' another name.")
    files = [first]
    if settings.characteristics is not None:
        files.append(load_second_file(settings.characteristics, first, request, settings, context))
    for notice in context.warnings:
        if notice.code == "periods_skipped":
            notice["message"] += " Delays are not affected, since they count calendar periods."
    return files


def _excerpt(settings: WithStocks, formulas: Formulas, request: Request) -> Excerpt:
    """The periods that are asked for, with the history that their signals, delays, lags and holding periods need."""
    window = max((BUILT_IN[name].months for name in request.built_in), default=0)
    delay = max([1, settings.delay, *(int(parts(stated)[1]) for stated in settings.column_delay)])
    lags = sum(expression.term.longest_lag() for expression in (*formulas.definitions, *formulas.screens))
    n_periods = window + delay + lags + getattr(settings, "hold", 1)
    return Excerpt(Span(settings.start, settings.end), None, n_periods, YEARS_BEFORE)


def _request(settings: WithStocks, formulas: Formulas, signals: Sequence[str], context: Context) -> Request:
    def undefined(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(name for name in dict.fromkeys(names) if formulas.position(name) is None)

    flags = dict.fromkeys(signals, "--signal") | settings.columns
    numbers = tuple((name, flags[name]) for name in undefined(list(flags)))
    either = tuple(dict.fromkeys([*formulas.inputs, *undefined(getattr(settings, "keep", ()))]))
    request = Request(numbers, undefined(settings.words), settings.exclude, either, settings.frequency is not None)
    named = dict.fromkeys(name.casefold() for name in (*request.names, *either))
    request = replace(request, built_in=tuple(name for name in named if name in BUILT_IN))
    if request.built_in and settings.characteristics is not None:
        if settings.characteristics.path == STDIN and context.cache is None:
            context.cache = {}  # Standard input can be read only once.
        headers = column_names(settings.characteristics, Context(cache=context.cache))
        request = replace(request, built_in=tuple(request.to_compute(headers)))
    return request


def _require_days(file: StockFile, computed: Sequence[str], settings: WithStocks) -> None:
    layout = file.layout
    if layout.frequency != "daily":
        needs = f"The built-in signal '{computed[0]}'" if computed else "--frequency monthly"
        periods = "numbered" if layout.frequency == "integer" else layout.frequency
        raise DataError(f"{needs} needs days or months, and {layout.name} has {periods} periods. Give such a file.")
    if settings.risk_free and not settings.factors:
        raise DataError(
            f"{layout.name} is made monthly, so --risk-free cannot be one of its columns. {settings.rate_remedy}"
        )
