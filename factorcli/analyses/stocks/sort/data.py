"""The stocks of a sort, and for --robustness those of the NYSE."""

from contextlib import suppress
from dataclasses import replace

from factorcli.analyses.stocks.sample import StockSample, open_columns, sample_of
from factorcli.commands.sort import NYSE, Sort
from factorcli.context import Context
from factorcli.core.arrays import Mask
from factorcli.errors import DataError


def load(settings: Sort, context: Context) -> tuple[StockSample, str | None]:
    """The sample, and the breakpoint stocks that --robustness sets against all stocks, such as `exchcd=1`.

    The sample has a column of that name, which is 1 for those stocks.
    """
    columns = open_columns(settings, settings.signals, context)
    sample = sample_of(columns, settings, context)
    if not settings.robustness:
        return sample, None

    def with_column(name: str, is_member: Mask) -> tuple[StockSample, str]:
        history = replace(sample.history, columns=sample.history.columns | {name: is_member.astype(float)})
        return replace(sample, history=history), name

    if settings.breakpoints_from:
        return with_column(" or ".join(settings.breakpoints_from), sample.history.in_subset)
    for subset in NYSE:
        with suppress(DataError):  # The file lacks the column, or that value.
            is_member = columns.members(subset)
            name = f"{subset.column}={subset.values[0]}"
            context.say_read(f"For --robustness, the NYSE's stocks are those with {name}.")
            return with_column(name, is_member)
    return sample, None
