"""Interpret a large long file in batches of whole assets, with the warnings that reading it whole would give."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from factorcli.context import Context, Wording
from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices
from factorcli.inputs.formats.table import Table, as_name
from factorcli.inputs.large.head import Head
from factorcli.inputs.large.rows import Assets, Rows, open_rows
from factorcli.inputs.large.span import Excerpt, calendar_of
from factorcli.inputs.panels.recording import NotInBatchesError
from factorcli.inputs.tables.identifiers import first_spellings
from factorcli.inputs.tables.layouts import warn_of_similar
from factorcli.inputs.tables.panel import Panel
from factorcli.parallel.progress import stage
from factorcli.settings.reading import Reading

Result = TypeVar("Result")
Interpret = Callable[[Table, Reading, Context], Result]

COUNTS = ("n_rows_merged", "n_delisting_returns")
"""The entries of the record of reading that add up over batches, as those of `missing_codes` do."""


@dataclass
class BatchContext(Context):
    """What one batch has to say. Its counts are kept as numbers, to be added to those of the other batches."""

    counted: dict[tuple[str, str], tuple[Counter[str], Wording]] = field(default_factory=dict)

    def warn_of_counts(self, code: str, subject: str, counts: Mapping[str, int], wording: Wording) -> None:
        self.counted[code, subject] = Counter(counts), wording


@dataclass
class LongFile:
    rows: Rows
    context: Context
    dates: pa.Array
    calendar: Panel
    """The periods of the whole file. It has no columns."""
    date_rows: Indices
    """The row of `calendar` of each of `dates`."""
    condition: str = "true"
    unread_ends: tuple[bool, bool] = (False, False)

    @property
    def read(self) -> dict[str, Any]:
        """The record of how the file was read, which is complete once all batches are."""
        return self.rows.head.table.read

    def keep_to(self, excerpt: Excerpt) -> None:
        """Read only the dates that the excerpt needs."""
        first, stop = excerpt.rows_of(self.calendar, self.rows.head.reading.shift or 0)
        self.unread_ends = (first > 0, stop < self.calendar.n_periods)
        if any(self.unread_ends):
            wanted = np.flatnonzero((self.date_rows >= first) & (self.date_rows < stop))
            self.condition = self.rows.among_dates(self.dates, wanted)
            self.dates = self.dates.take(wanted)
            self.read["periods_read"] = self.calendar.take(slice(first, stop)).extent

    def assets(self) -> tuple[Assets, list[str]]:
        with stage("Finding its assets"):
            assets = self.rows.assets(self.condition)
        names = [as_name(cell) for cell in assets.cells.to_pylist()]
        if "" in names or (first_spellings(names) != np.arange(len(names))).any() or len(set(names)) < len(names):
            raise NotInBatchesError("some names of assets are blank, or written in two ways")
        warn_of_similar(names, self.calendar.name, "assets", self.context)
        return assets, names

    def interpret(self, interpret: Interpret[Result], assets: Assets, groups: Sequence[Indices]) -> Iterator[Result]:
        """The result for each group of assets. After the last, the warnings and the record are the whole file's."""
        head = self.rows.head
        tables = self.rows.batches(self.condition, self.dates, assets, groups)
        contexts: list[BatchContext] = []
        records: list[dict[str, Any]] = []
        assumed: set[tuple[str, Any]] = set()
        refuted: set[tuple[str, Any]] = set()
        with stage("Reading its rows", len(groups)) as advance:
            for table in tables:
                contexts.append(BatchContext())
                records.append(table.read)
                with _placing_errors(table, len(groups) > 1):
                    result = interpret(replace(table, assumed=assumed, refuted=refuted), head.reading, contexts[-1])
                if len(groups) > 1 and (doubts := assumed & refuted):
                    raise NotInBatchesError(f"what is a code or a sign in '{min(doubts)[0]}' depends on all its rows")
                yield result
                advance(1)
        self.read.update(_joined_records(records), n_batches=len(groups))
        is_excerpt = self.condition != "true" or sum(map(len, groups)) < len(assets.cells)
        if is_excerpt and self.read["frequency"] != self.calendar.frequency:
            raise NotInBatchesError("the frequency of the rows that are needed is not that of its dates")
        _join_warnings(contexts, self.context)


@contextmanager
def open_long_file(head: Head, interpret: Interpret[Any], context: Context) -> Iterator[LongFile]:
    """The file, with only the columns that `interpret` takes of its first rows."""
    columns = {0, head.date, head.asset}

    def fetch(positions: Sequence[int]) -> pa.Table:
        columns.update(positions)
        return head.table.fetch(positions)

    known = {head.asset: head.table.distinct(head.asset)[1]}
    with suppress(DataError):  # A true fault is met again in a batch.
        interpret(replace(head.table, fetch=fetch, read=dict(head.table.read), known=known), head.reading, Context())
    with ExitStack() as stack:
        with stage("Finding its dates"):
            rows = stack.enter_context(open_rows(head, sorted(columns)))
            dates = rows.dates()
        yield LongFile(rows, context, dates, *calendar_of(dates, head))


def in_groups(wanted: Indices, sizes: Indices, most: int) -> list[Indices]:
    """Runs of the `wanted` assets, with about equal sums of `sizes` and at most about `most`. None has a sum of 0."""
    ends = np.cumsum(sizes[wanted])
    n_groups = -(-int(ends[-1]) // most)
    numbers = np.maximum(ends - 1, 0) * n_groups // ends[-1]
    numbers = np.maximum(numbers, numbers[np.flatnonzero(ends)[0]])
    return np.split(wanted, np.flatnonzero(np.diff(numbers)) + 1)


@contextmanager
def _placing_errors(table: Table, has_others: bool) -> Iterator[None]:
    """A fault in a named row is the file's. Any other may be the batch's alone, so the whole file must decide."""
    try:
        yield
    except DataError as error:
        if not str(error).startswith(f"{table.name}, {table.row_word} "):
            raise NotInBatchesError(f"a part of it was refused ({str(error).rstrip('.')})") from None
        if has_others:
            error.args = (f"{error} The file is read in batches, and the later ones were not checked.",)
        raise


def _joined_records(records: Sequence[dict[str, Any]]) -> dict[str, Any]:
    joined: dict[str, Any] = {}
    for key in dict.fromkeys(key for record in records for key in record):
        found = [record.get(key) for record in records]
        if key in COUNTS:
            joined[key] = sum(filter(None, found))
        elif key == "missing_codes":
            joined[key] = dict(sorted(sum(map(Counter, found), Counter[str]()).items()))
        elif all(value == found[0] for value in found):
            joined[key] = found[0]
        elif key != "unused_columns":  # Numbers of rows are known as such by the first rows alone.
            raise NotInBatchesError(f"its parts differ in their {key.replace('_', ' ')}")
    return joined


def _join_warnings(batches: Sequence[BatchContext], context: Context) -> None:
    """Counts add up, and their example is the first batch's. Any other warning must be the same in every batch."""
    said = [[notice for notice in batch.warnings if notice.code != "similar_names"] for batch in batches]
    if any(notices != said[0] for notices in said):
        raise NotInBatchesError("a warning concerns only some of its parts")
    context.adopt(Context(warnings=said[0], doubts=batches[0].doubts, reading=batches[0].reading))
    totals: dict[tuple[str, str], tuple[Counter[str], Wording]] = {}
    for batch in batches:
        for key, (counts, wording) in batch.counted.items():
            totals.setdefault(key, (Counter(), wording))[0].update(counts)
    for (code, subject), (counts, wording) in totals.items():
        context.warn_of_counts(code, subject, counts, wording)
