"""The rows of a large long file, as DuckDB selects and orders them. Nothing here says what a cell means."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices
from factorcli.inputs.formats.database import open_database
from factorcli.inputs.formats.table import Table
from factorcli.inputs.large.head import Head
from factorcli.inputs.panels.recording import NotInBatchesError
from factorcli.settings.reading import DELIMITERS

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

MEMORY = 2**29
"""The bytes that DuckDB may hold while it sorts. A rule of thumb, which leaves most of a gigabyte to the batches."""
STREAMED_ROWS = 2**17


class UnreadColumnError(DataError):
    """A batch was asked for a column that the first rows did not need."""


@dataclass(frozen=True)
class Assets:
    """The distinct cells of the column of names, in order of appearance."""

    cells: pa.Array
    counts: Indices
    """The rows that each has among the dates that are wanted."""
    are_contiguous: bool
    """Whether the file is ordered by asset."""


@dataclass(frozen=True)
class Rows:
    """The database has a view `file`, whose columns are c0, c1 and so on, and `position`, the row's number from 0."""

    head: Head
    columns: list[int]
    database: "DuckDBPyConnection"

    def dates(self) -> pa.Array:
        """The distinct cells of the column of dates, in order of appearance."""
        query = f"SELECT c{self.head.date} FROM file GROUP BY ALL ORDER BY min(position)"
        return self._keys(self.database.sql(query).to_arrow_table(), self.head.date)

    def assets(self, condition: str) -> Assets:
        found = self.database.sql(
            f"SELECT c{self.head.asset}, count(*) FILTER ({condition}), max(position) - min(position) + 1 = count(*) "
            "FROM file GROUP BY 1 ORDER BY min(position)"
        ).to_arrow_table()
        return Assets(self._keys(found, self.head.asset), found[1].to_numpy(), pc.all(found[2]).as_py())

    def among_dates(self, dates: pa.Array, wanted: Indices) -> str:
        """The condition that a row has one of the `wanted` dates. A range lets DuckDB skip parts of a Parquet file."""
        if len(wanted) == len(dates):
            return "true"
        column = f"c{self.head.date}"
        self.database.register("dates", pa.table({"cell": dates.take(wanted)}))
        if np.ptp(pc.rank(dates).to_numpy()[wanted]) < len(wanted):
            [ends] = self.database.sql("SELECT min(cell)::VARCHAR, max(cell)::VARCHAR FROM dates").fetchall()
            return f"{column} BETWEEN {' AND '.join(map(_literal, ends))}"
        return f"{column} IN (SELECT cell FROM dates)"

    def batches(self, condition: str, dates: pa.Array, assets: Assets, groups: Sequence[Indices]) -> Iterator[Table]:
        """For each group of assets, its rows that meet the condition, in the order of the file."""
        asset = self.head.asset
        members = np.concatenate(groups)
        selected = ", ".join(f"c{at}" for at in self.columns)
        query = f"SELECT {selected}, position FROM file"
        keeps_order = "SELECT" not in condition  # DuckDB keeps the order of the rows through a filter, but not a join.
        if keeps_order and len(members) == len(assets.cells) and (assets.are_contiguous or len(groups) == 1):
            query += f" WHERE {condition}"
        else:
            numbers = np.repeat(np.arange(len(groups), dtype=np.int32), list(map(len, groups)))
            self.database.register("groups", pa.table({"cell": assets.cells.take(members), "batch": numbers}))
            query += f" JOIN groups ON c{asset} = cell WHERE {condition} ORDER BY batch, position"
        stream = iter(self.database.sql(query).to_arrow_reader(STREAMED_ROWS))
        pending: list[pa.RecordBatch] = []
        for group in groups:
            n_rows = int(assets.counts[group].sum())
            while sum(map(len, pending)) < n_rows:
                pending.append(next(stream))
            rows = pa.Table.from_batches(pending)
            pending = rows.slice(n_rows).to_batches()
            yield self._table(rows.slice(0, n_rows), {self.head.date: dates, asset: assets.cells.take(group)})

    def _table(self, rows: pa.Table, known: dict[int, pa.Array]) -> Table:
        head = self.head.table
        cells = {at: rows[f"c{at}"].cast(head.cells(at).type) for at in self.columns}

        def fetch(positions: Sequence[int]) -> pa.Table:
            if unread := set(positions) - set(cells):
                raise UnreadColumnError(f"Only some rows of {head.name} need the column {head.label(min(unread))}.")
            return pa.table([cells[at] for at in positions], [str(at) for at in positions])

        lines = rows["position"].to_numpy() + 1
        if (lines[1:] < lines[:-1]).any():
            raise NotInBatchesError("its rows came out of order")
        word = "data row" if head.read["format"] == "text" else "row"  # DuckDB counts no header and no blank line.
        return replace(
            head, n_rows=len(rows), fetch=fetch, read=dict(head.read), lines=lines, row_word=word, known=known
        )

    def _keys(self, found: pa.Table, column: int) -> pa.Array:
        """The first column of `found`, which must begin with the cells that the ordinary reader finds."""
        first = self.head.table.distinct(column)[1]
        cells = found[0].cast(first.type).combine_chunks()
        if cells.null_count or not cells[: len(first)].equals(first):
            raise NotInBatchesError(f"its column {self.head.table.label(column)} has blank or unusual cells")
        return cells


@contextmanager
def open_rows(head: Head, columns: Sequence[int]) -> Iterator[Rows]:
    """Text is parsed once, into a temporary Parquet file of the `columns`."""
    import duckdb

    with TemporaryDirectory(prefix="factorcli-") as folder:
        path = head.path.resolve()
        copy = Path(folder, "rows.parquet").resolve()
        try:
            with open_database([path, copy], MEMORY) as database:
                stored: Sequence[int] = range(len(head.table.headers))
                if head.table.read["format"] == "text":
                    _copy_text(database, head, columns, copy)
                    path = copy
                    stored = columns
                names = ", ".join(f"c{at}" for at in stored)
                database.execute(
                    f"CREATE VIEW file({names}, position) AS SELECT * FROM "
                    f"read_parquet({_literal(path)}, file_row_number = true, hive_partitioning = false)"
                )
                yield Rows(head, list(columns), database)
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            raise NotInBatchesError(f"DuckDB says '{str(error).splitlines()[0]}'") from None


def _copy_text(database: "DuckDBPyConnection", head: Head, columns: Sequence[int], copy: Path) -> None:
    """A row of another width is an error. So is a comment among the rows, which the ordinary reader would skip."""
    read = head.table.read
    types = ", ".join(f"c{at}: 'VARCHAR'" for at in range(len(head.table.headers)))
    database.execute(
        f"COPY (SELECT {', '.join(f'c{at}' for at in columns)} FROM read_csv({_literal(head.path.resolve())}, "
        f"columns = {{{types}}}, delim = {_literal(DELIMITERS.get(read['delimiter'], read['delimiter']))}, "
        f"compression = '{read.get('container', 'none')}', header = true, auto_detect = false, quote = '\"', "
        "escape = '\"', hive_partitioning = false) "
        "WHERE CASE WHEN left(ltrim(c0), 1) IN ('#', '%', '/') THEN error('a comment among the rows') ELSE true END) "
        f"TO {_literal(copy)} (FORMAT parquet)"
    )


def _literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"
