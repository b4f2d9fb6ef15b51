"""Which column of a list of holdings gives their size, and what its header says of the units."""

import re
from dataclasses import dataclass

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.formats.table import Table
from factorcli.inputs.tables.listing import Listing, value_column
from factorcli.inputs.tables.numbers import is_numeric
from factorcli.inputs.words import plain_name
from factorcli.settings.reading import Reading

# Patterns for a header in lower case, without spaces or punctuation, and with `pct` for a percent sign.
WEIGHT = (
    r".*(weight|wgt|gewicht|poids|ponderation|allocation).*|w|wt|peso(pct)?|(holdings?|portfolio|assets)?pct|pctval"
    r"|.*pct(of)?(the)?(total|net)*(assets?|account|acct|portfolio|fund|etf|nav|aum|tna|holdings|total|marketvalue).*"
)
MONEY = r".*(market|mkt|current|position|total|fair)val(ue)?.*|mv|marktwert|kurswert|val(ue)?(usd|eur|gbp)"
NOTIONAL = r".*notional.*"
AMOUNT = r"(net|dollar)?(value|amount|balance|exposure)s?"
SHARES = r"(n|no|num|number)?(of)?(shares|units|contracts).*|(quantity|qty).*"
PRICE = r"(last|market|mark|current|close|closing|share)?price(usd)?|last|close"
NOT_A_SIZE = r"gain|loss|change|chg|yield|return|cost|active|weighted"
ONE_CURRENCY = r"base|reporting|usd|eur|gbp|chf|jpy|cad|aud|[$€£¥]"
BENCHMARK = r"bench|bmk|^bm|index"
BENCHMARK_NAMES = ("benchmark", "bench", "bmk")
PLAIN_WEIGHTS = ("weight", "weights", "portfolioweight", "w")


@dataclass(frozen=True)
class Size:
    """The column that gives each holding's size."""

    column: int
    price: int | None = None
    """The column by which to multiply it, if it counts shares."""


def header_words(header: str) -> str:
    return re.sub("percent(age)?", "pct", plain_name(header.replace("%", "pct")))


def headed(table: Table, pattern: str) -> list[int]:
    return [at for at, header in enumerate(table.headers) if re.fullmatch(pattern, header_words(header))]


def find_size(listing: Listing, others: list[int], reading: Reading, benchmark: bool, values: bool) -> Size:
    """Prefer weights to market values, and those to shares and prices. With `values`, market values come first."""
    table = listing.table
    numeric = [at for at in others if is_numeric(table, at, reading)]
    sizes = [at for at in numeric if not re.search(NOT_A_SIZE, header_words(table.headers[at]))]
    of_benchmark = [at for at in sizes if re.search(BENCHMARK, header_words(table.headers[at]))]

    def among(pattern: str, columns: list[int]) -> list[int]:
        return [at for at in headed(table, pattern) if at in columns]

    def best(columns: list[int]) -> list[int]:
        weights = [at for at in table.named(PLAIN_WEIGHTS) if at in columns][:1] or among(WEIGHT, columns)
        money = [at for at in among(MONEY, columns) if at not in weights] or among(AMOUNT, columns)
        return (money or weights) if values else (weights or money)

    own = [at for at in sizes if at not in of_benchmark]
    found = best(own)
    if benchmark and of_benchmark:
        found = best(of_benchmark) or [at for at in of_benchmark if at in table.named(BENCHMARK_NAMES)] or found
    elif len(own) == 1 and not among(f"{PRICE}|{SHARES}", own):
        found = own
    found = found or best(sizes) or among(NOTIONAL, sizes) or among(SHARES, sizes)
    column = value_column(table, reading, found or numeric or others, "weight")
    prices = among(PRICE, numeric)
    if column in headed(table, SHARES) and column not in headed(table, WEIGHT) and prices:
        _refuse_several_currencies(table)
        return Size(column, prices[0])
    return Size(column)


def _several_currencies(table: Table) -> list[str]:
    """The columns that name more than one currency."""
    columns = headed(table, r"(local|market|trading)?(currency|ccy)(primary|code)?")
    return [table.label(at) for at in columns if len(set(table.names(at)[1]) - {"", "-"}) > 1]


def _refuse_several_currencies(table: Table) -> None:
    for column in _several_currencies(table):
        raise DataError(
            f"{table.name} has shares and prices in several currencies (column {column}), which cannot "
            "be added up. Give it a column of market values in one currency, or of weights."
        )


def doubt_currencies(table: Table, column: int, context: Context) -> None:
    """Doubt market values beside a column of several currencies, unless their header says which they are in."""
    header = table.headers[column]
    is_money = column in headed(table, MONEY) and column not in headed(table, WEIGHT)
    if is_money and not re.search(ONE_CURRENCY, header.lower()) and (several := _several_currencies(table)):
        context.warn(
            "currencies_differ",
            f"{table.name} names several currencies (column {several[0]}), and '{header}' was added up as if in one. "
            f"If it is in one, head it '{header} (base)'. If not, convert it.",
        )
        context.doubt(f"the values in {table.name} may be in several currencies")
