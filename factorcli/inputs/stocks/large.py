"""A large file of stocks: only the periods that are needed, and in batches if its days are to become months."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from factorcli.context import Context
from factorcli.inputs.large.batches import in_groups, open_long_file
from factorcli.inputs.large.head import is_large, read_head
from factorcli.inputs.large.span import Excerpt
from factorcli.inputs.panels.recording import InBatches, NotInBatchesError, own_reading, read_input
from factorcli.inputs.stocks.file import Request, StockFile
from factorcli.inputs.stocks.read import interpret_long_names, interpret_returns, load_stock_returns
from factorcli.settings.reading import Reading
from factorcli.settings.source import Source

BATCH_ROWS = 2**22
"""A rule of thumb: each batch is gone through month by month, so that smaller ones take longer."""

ToMonths = Callable[[Iterator[StockFile]], StockFile]


def load_stock_excerpt(
    source: Source, reading: Reading, request: Request, excerpt: Excerpt, to_months: ToMonths, context: Context
) -> StockFile:
    """As `load_stock_returns`. If a large daily file is needed by month, the result is `to_months` of its batches."""
    if not is_large(source):
        return load_stock_returns(source, reading, request, context)
    large = InBatches(partial(_read_in_batches, source, request, excerpt, to_months), excerpt)
    # The months depend on more than the request, so the jobs of a batch cannot share them.
    file = load_stock_returns(source, reading, request, replace(context, cache=None), large)
    context.inputs.sort(key=lambda entry: entry["setting"] != "panel")
    return file


def offered_characteristics(source: Source, reading: Reading | None, context: Context) -> list[str]:
    """The columns that could be signals. Of a large file, only the first rows are read."""
    reading = own_reading(source, reading)
    if is_large(source):
        with suppress(NotInBatchesError):
            head = read_head(source, reading)
            return interpret_long_names(head.table, head.reading, context)
    return read_input(source, reading, context, source.key, interpret_long_names)


def _read_in_batches(
    source: Source, request: Request, excerpt: Excerpt, to_months: ToMonths, reading: Reading, context: Context
) -> tuple[StockFile, dict[str, object]]:
    head = read_head(source, reading)
    interpret = partial(interpret_returns, request=request)
    with open_long_file(head, interpret, context) as file:
        by_month = request.needs_months(head.table.headers) and file.calendar.frequency == "daily"
        file.keep_to(replace(excerpt, frequency="monthly") if by_month else excerpt)
        assets, names = file.assets()
        groups = in_groups(np.arange(len(names)), assets.counts, BATCH_ROWS if by_month else int(assets.counts.sum()))
        batches = (
            replace(batch, layout=replace(batch.layout, unread_ends=file.unread_ends))
            for batch in file.interpret(interpret, assets, groups)
        )
        if by_month:
            stocks = to_months(_alike(batches))
        else:
            [stocks] = batches
    return replace(stocks, read=file.read), file.read


def _alike(batches: Iterator[StockFile]) -> Iterator[StockFile]:
    """The batches, which must be daily, and agree on which columns hold numbers."""
    kinds = set()
    for batch in batches:
        kinds.add((*batch.numbers, None, *batch.words))
        if len(kinds) > 1 or batch.layout.frequency != "daily":
            raise NotInBatchesError("its parts differ in their frequency, or in which columns hold numbers")
        yield batch
