"""Rows and columns as a file holds them, before any column is taken for dates, names or numbers."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factorcli.english import some
from factorcli.errors import DataError, suggest
from factorcli.inputs.arrays import Floats, Indices
from factorcli.inputs.words import plain_name, unescape
from factorcli.settings.source import EXCLUDE


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    headers: list[str]
    n_rows: int
    fetch: Callable[[Sequence[int]], pa.Table]
    """The columns at these positions. Those of a text file are all text."""
    read: dict[str, Any] = field(default_factory=dict)
    """How it was read, for the report. Each step of reading adds to it."""
    lines: Indices | None = None
    """The number of each row in its file. Default: from 1."""
    row_word: str = "row"
    fields: list[str] | None = None
    """What each column holds (Close, Volume), where a second header row says so."""
    index: tuple[int, ...] = ()
    """The columns that pandas kept as an index."""
    title: str = ""
    prose: str = ""
    by_default: bool = False
    """Whether it is the first of several stacked tables, of which none was asked for."""
    floats: Callable[[Sequence[int]], Floats | None] | None = None
    """A shortcut to a new array of these columns, or None if they are not all numbers."""
    upper: list[str] | None = None
    """The row of labels above the headers, if these repeat: one label for each block of columns."""
    origin: Callable[[int], str] | None = None
    """Where a row came from, if the table was put together from several files or columns."""
    known: dict[int, pa.Array] = field(default_factory=dict)
    """In a part of a large file, the distinct cells of its dates and names, which its own rows may not all have."""
    assumed: set[tuple[str, Any]] = field(default_factory=set)
    """What a rule took to hold of a whole column, by its header. A large file's batches share this and the next."""
    refuted: set[tuple[str, Any]] = field(default_factory=set)

    def place(self, row: int, column: int | None = None) -> str:
        number = row + 1 if self.lines is None else self.lines[row]
        line = f"{self.name}, {self.row_word} {number}" if self.origin is None else self.origin(number - 1)
        return line if column is None or ", column " in line else f"{line}, column {self.label(column)}"

    def duplicate(self, what: str, first: int, second: int) -> str:
        """The words that begin the refusal of a row that repeats an earlier one."""
        return f"{self.place(second)}: {what} is a duplicate of {self.place(first).removeprefix(f'{self.name}, ')}"

    def label(self, column: int) -> str:
        return f"'{self.headers[column]}'" if self.headers[column] else str(column + 1)

    def cells(self, column: int) -> pa.ChunkedArray:
        cells = self.fetch([column]).column(0)
        return cells.cast(cells.type.value_type) if pa.types.is_dictionary(cells.type) else cells

    def distinct(self, column: int) -> tuple[Indices, pa.Array]:
        """Each row's position among the column's distinct cells, and those cells in order of appearance."""
        if column in self.known and column not in self._encoded:
            self._encoded[column] = pc.index_in(self.cells(column), self.known[column]).to_numpy(), self.known[column]
        if column not in self._encoded:
            cells = self.cells(column)
            if pa.types.is_nested(cells.type) or pa.types.is_null(cells.type):
                cells = pa.chunked_array([pa.nulls(len(cells), pa.string())])
            encoded = pc.dictionary_encode(cells, null_encoding="encode").combine_chunks()
            self._encoded[column] = encoded.indices.to_numpy(), encoded.dictionary
        return self._encoded[column]

    def names(self, column: int) -> tuple[Indices, list[str]]:
        """As `distinct`, with the cells as trimmed text."""
        codes, cells = self.distinct(column)
        positions: dict[str, int] = {}
        merged = [positions.setdefault(as_name(cell), len(positions)) for cell in cells.to_pylist()]
        return (codes if len(positions) == len(merged) else np.array(merged)[codes]), list(positions)

    def texts(self, column: int) -> list[str]:
        """Each row's cell as trimmed text."""
        codes, names = self.names(column)
        return [names[code] for code in codes]

    def is_filled(self, column: int) -> bool:
        """Whether the column has a cell that is not empty."""
        return any(self.names(column)[1])

    def for_trial(self) -> Self:
        """A copy on which a way of reading can be tried, without entering it in `read`."""
        return replace(self, read=dict(self.read))

    def keep(self, rows: Indices) -> Self:
        lines = rows + 1 if self.lines is None else self.lines[rows]
        fetch = self.fetch
        return replace(self, n_rows=len(rows), lines=lines, floats=None, fetch=lambda at: fetch(at).take(rows))

    def joined(self, name: str, flag: str) -> Self:
        """The table in which `signal+portfolio` is a column, of cells such as `BM/10`. It replaces the first part."""
        parts = [self.find(part, flag) for part in name.split("+")]
        names = [pa.array(own, pa.string()).take(codes) for codes, own in map(self.names, parts)]
        cells = pc.binary_join_element_wise(*names, "/")

        def fetch(positions: Sequence[int]) -> pa.Table:
            columns = self.fetch(positions)
            return columns.set_column(positions.index(parts[0]), name, cells) if parts[0] in positions else columns

        headers = [name if at == parts[0] else "" if at in parts else header for at, header in enumerate(self.headers)]
        return replace(self, headers=headers, fetch=fetch)

    def find(self, name: str, flag: str) -> int:
        """The column of that name, in either letter case, or else of that number from 1."""
        found = [at for at, header in enumerate(self.headers) if header == name]
        found = found or [at for at, header in enumerate(self.headers) if header.casefold() == name.strip().casefold()]
        if len(found) > 1:
            raise self.repeated(found[0], found[1])
        if found:
            return found[0]
        if name.isdecimal() and 1 <= int(name) <= len(self.headers):
            return int(name) - 1
        raise DataError(f"{self.name} has no column '{name}' ({flag}). {suggest(name, filter(None, self.headers))}")

    def named(self, names: Iterable[str]) -> list[int]:
        """The columns that bear any of these plain names, in the order of the names."""
        return [at for name in names for at in self._by_plain_name.get(name, ())]

    def check_headers(self, columns: Iterable[int]) -> None:
        seen: dict[str, int] = {}
        for at in columns:
            if seen.setdefault(self.headers[at], at) != at:
                raise self.repeated(seen[self.headers[at]], at)

    def repeated(self, first: int, second: int) -> DataError:
        return DataError(
            f"{self.name} has a duplicate header: '{self.headers[first]}' heads columns {first + 1} and {second + 1}. "
            f"Rename or remove one.{EXCLUDE}"
        )

    @cached_property
    def _by_plain_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for at, header in enumerate(self.headers):
            found.setdefault(plain_name(header), []).append(at)
        return found

    @cached_property
    def _encoded(self) -> dict[int, tuple[Indices, pa.Array]]:
        return {}


def no_rows(name: str) -> DataError:
    return DataError(f"{name} has no rows of data. Check that it is complete.")


def likely_columns(headers: Sequence[str], likely: Collection[str]) -> list[int]:
    """The first column and those with these plain names, or all of them if no name is given."""
    return [at for at, header in enumerate(headers) if not likely or at == 0 or plain_name(header) in likely]


def is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def stacked(columns: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    """Columns laid end to end, as text if their types differ."""
    kinds = {column.type for column in columns} - {pa.null()}
    if len(kinds) > 1:
        columns = [_without_midnights(column) for column in columns]
    kind = kinds.pop() if len(kinds) == 1 else pa.string()
    return pa.chunked_array([chunk for column in columns for chunk in column.cast(kind).chunks], kind)


def _without_midnights(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Time stamps that are all midnight as days, which is how a text file beside them would write them."""
    if pa.types.is_timestamp(cells.type) and pc.all(pc.equal(cells, pc.floor_temporal(cells, unit="day"))).as_py():
        return cells.cast(pa.date32())
    return cells


def as_name(cell: Any) -> str:
    """A cell as an identifier. 10001.0, as Stata and spreadsheets store a PERMNO, is 10001."""
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell)) if cell.is_integer() else repr(cell)
    if isinstance(cell, bytes):
        cell = cell.decode(errors="replace")
    return "" if cell is None else unescape(str(cell))


def choose(titles: Sequence[str], wanted: str, name: str, noun: str) -> int:
    """The position of the table, sheet or member that `--table` asks for: by name, number, or part of its name."""
    folded = [" ".join(title.casefold().split()) for title in titles]
    word = " ".join(wanted.casefold().split())
    found = [at for at, title in enumerate(folded) if title == word]
    if len(found) != 1 and word.isdecimal() and 1 <= int(word) <= len(titles):
        return int(word) - 1
    if not found and not word.isdecimal():
        found = [at for at, title in enumerate(folded) if word in title]
    if len(found) == 1:
        return found[0]
    trouble = f"{len(found)} {noun}s that match" if found else f"no {noun}"
    raise DataError(f"{name} has {trouble} '{wanted}' (--table). Give a number or a name: {listing(titles, found)}.")


def choose_outer(titles: Sequence[str], wanted: str, name: str, noun: str) -> tuple[int, str | None]:
    """As `choose`, with what is left to choose within: `industries.csv/2` is a member and its second table."""
    for cut in reversed([at for at, character in enumerate(wanted + "/") if character == "/"]):
        with suppress(DataError):
            return choose(titles, wanted[:cut], name, noun), wanted[cut + 1 :] or None
    return choose(titles, wanted, name, noun), None


def listing(titles: Sequence[str], only: Sequence[int] = ()) -> str:
    return some((f"{at + 1} ({titles[at][:60] or 'untitled'})" for at in only or range(len(titles))), 12)
