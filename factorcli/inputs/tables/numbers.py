"""Cells to numbers: decimal marks, signs, percent signs and the codes for a missing value."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats, Mask
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.table import Table, is_text
from factorcli.inputs.words import MISSING
from factorcli.settings.reading import Reading
from factorcli.settings.source import EXCLUDE

BLOCK_CELLS = 2**18
FIRST_CELLS = 64
"""How many cells are tried before a slow pass over all of them."""
COMMON_CODES = (-99.99, -99.0, -999.0, -999.99, -9999.0, -99999.0)
"""Numbers that many publishers write for a missing value."""
PLAIN = r"^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?$|^(?i:[-+]?inf(?:inity)?)$"
TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0"}
SPELLINGS = (
    ("[−–‐‑‒]", "-"),
    (r"[$€£¥]|\s*%", ""),
    (r"^\s*\((.*)\)$|^(.*\d)-$", r"-\1\2"),
    (r"^'?\s*([-+]?)\s*|\s+$", r"\1"),
    (r"(\d)[dD]([-+]\d+)$", r"\1e\2"),
)


class NotNumberError(DataError):
    """A column holds text."""


@dataclass
class Numbers:
    values: Floats
    """Rows by columns, column by column in memory. Nothing is rescaled yet."""
    percent: Mask
    """Whether each column was written with percent signs."""
    codes: Counter[str] = field(default_factory=Counter)
    """How often each word for a missing value was met."""


def read_numbers(
    table: Table, columns: Sequence[int], reading: Reading, missing: Sequence[str] = (), *, truth: bool = False
) -> Numbers:
    """`missing` are more words for a missing value. With `truth`, TRUE and yes are 1, and FALSE and no are 0."""
    limits.check_cells(table.name, table.n_rows, len(columns))
    direct = table.floats(columns) if table.floats else None
    values = np.empty((table.n_rows, len(columns)), order="F") if direct is None else direct
    numbers = Numbers(values, np.zeros(len(columns), bool))
    if direct is None:
        _Parser(table, columns, reading, [*MISSING, *missing, *reading.na_values], truth, numbers).fill()
    for code in reading.na_values:
        try:
            blank(numbers, equal_to(numbers.values, float(code.replace(",", "."))), code)
        except ValueError:
            continue
    return numbers


def equal_to(values: Floats, *codes: float) -> Mask:
    """The cells that hold one of the codes, also in single precision, as Stata and some Parquet files store it."""
    with np.errstate(over="ignore"):
        return np.isin(values, [*codes, *np.array(codes, np.float32).tolist()])


def blank(numbers: Numbers, cells: Mask, code: str) -> None:
    if count := int(cells.sum()):
        numbers.values[cells] = np.nan
        numbers.codes[code] += count


def is_numeric(table: Table, column: int, reading: Reading) -> bool:
    """Whether most of the column's first distinct cells are numbers, or it is empty."""
    cells = table.cells(column)
    if not is_text(cells.type):
        return _is_number_type(cells.type)
    sample = pc.utf8_trim_whitespace(pc.unique(cells.drop_null()[:2000]))
    sample = sample.filter(pc.invert(pc.is_in(sample, pa.array([*MISSING, *reading.na_values]))))
    digits = pc.match_substring_regex(_normalised(sample), r"^[-+]?[\d.,][\d.,'’ ]*(?:[eE][-+]?\d+)?$")
    return bool(pc.sum(digits, min_count=0).as_py() * 2 > len(sample) or not len(sample))


def _is_number_type(kind: pa.DataType) -> bool:
    tests = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_boolean, pa.types.is_null)
    return any(test(kind) for test in tests)


def _normalised(cells: pa.Array) -> pa.Array:
    for pattern, replacement in SPELLINGS:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _grouped(separators: str, mark: str) -> str:
    """The pattern of a number with thousands separators, including Indian grouping."""
    return rf"^[-+]?[1-9]\d{{0,2}}(?:[{separators}]\d{{2,3}})*[{separators}]\d{{3}}(?:[{mark}]\d*)?$"


def _may_be_thousands(cells: pa.ChunkedArray) -> bool:
    """Whether points may separate thousands: 987 appears beside 1.022, and no point is clearly a decimal point."""

    def has(pattern: str, among: pa.ChunkedArray = cells) -> bool:
        return bool(pc.any(pc.match_substring_regex(among, pattern)).as_py())

    decimal = r"\.(?:\d\d?|\d{4,})\b|\b0\."
    if has(decimal, cells[:FIRST_CELLS]):
        return False
    return has(r"^ *\d{3} *$") and has(r"\d\.\d{3}") and not has(decimal)


@dataclass
class _Parser:
    """Reads blocks of columns laid end to end, so that a wide table costs no more than a long one."""

    table: Table
    columns: Sequence[int]
    reading: Reading
    missing: list[str]
    truth: bool
    numbers: Numbers
    mark: str | None = None
    first: int = 0
    """The position in `columns` of the block that is being read."""

    def fill(self) -> None:
        self.mark = self.reading.decimal_mark
        try:
            self._fill()
        except _CommaFoundError:
            self.mark = self.table.read["decimal_mark"] = "comma"
            self.numbers.codes.clear()
            self._fill()

    def _fill(self) -> None:
        for start, block in self._blocks():
            self.first, target = start, self.numbers.values[:, start : start + block.num_columns]
            kinds = {kind.id for kind in block.schema.types}
            if kinds <= {pa.float64().id, pa.float32().id}:
                for at, cells in enumerate(block.columns):
                    target[:, at] = cells.to_numpy()
            elif kinds == {pa.string().id}:
                cells = pa.chunked_array([chunk for column in block.columns for chunk in column.chunks], pa.string())
                target[:] = self._parse(cells).reshape(target.shape, order="F")
            else:
                for at, cells in enumerate(block.columns):
                    self.first = start + at
                    target[:, at] = self._convert(cells)

    def _blocks(self) -> Iterator[tuple[int, pa.Table]]:
        width = max(1, BLOCK_CELLS // max(1, self.table.n_rows))
        return ((at, self.table.fetch(self.columns[at : at + width])) for at in range(0, len(self.columns), width))

    def _convert(self, cells: pa.ChunkedArray) -> Floats:
        if pa.types.is_dictionary(cells.type):
            cells = cells.cast(cells.type.value_type)
        if is_text(cells.type) or pa.types.is_decimal(cells.type):
            return self._parse(cells.cast(pa.string()))
        if not _is_number_type(cells.type):
            raise NotNumberError(
                f"{self.table.name}, column {self.table.label(self.columns[self.first])} holds {cells.type}, not "
                "numbers. Remove it, or name it with --date-column if it holds the dates."
            )
        return cells.cast(pa.float64(), safe=False).to_numpy()

    def _parse(self, text: pa.ChunkedArray) -> Floats:
        if self.mark is None and self.table.read.get("delimiter", "comma") != "comma" and _may_be_thousands(text):
            self.mark = self.table.read["decimal_mark"] = self._find_mark(text, ".")
        if self.mark != "comma" and (values := self._cast(text)) is not None:
            return values
        cells = pc.utf8_trim_whitespace(text.combine_chunks())
        absent = pc.is_in(cells, pa.array(self.missing))
        found = pc.value_counts(cells.filter(absent)).to_pylist()
        self.numbers.codes.update({entry["values"]: entry["counts"] for entry in found if entry["values"]})
        cells = pc.if_else(absent, None, cells)
        if self.mark != "comma" and (values := self._cast(cells)) is not None:
            return values
        return self._parse_formatted(cells)

    @staticmethod
    def _cast(cells: pa.Array) -> Floats | None:
        """Arrow is slow to fail on every cell, so a few are tried first."""
        try:
            cells[:FIRST_CELLS].cast(pa.float64())
            return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None

    def _parse_formatted(self, written: pa.Array) -> Floats:
        cells = _normalised(written)
        if self.truth:
            at = pc.index_in(pc.utf8_lower(cells), pa.array(list(TRUTH)))
            cells = pc.coalesce(pa.array(list(TRUTH.values())).take(at), cells)
        if self.mark is None and pc.any(pc.match_substring_regex(cells, r"^[-+\d.' ]*,\d")).as_py():
            self.mark = self.table.read["decimal_mark"] = self._find_mark(cells, ",")
        separators, mark = (". '’", ",") if self.mark == "comma" else (", '’", ".")
        grouped = pc.match_substring_regex(cells, _grouped(separators, mark))
        cells = pc.if_else(grouped, pc.replace_substring_regex(cells, f"[{separators}]", ""), cells)
        if self.mark == "comma":
            cells = pc.replace_substring(pc.replace_substring(cells, ".", "?"), ",", ".")
        if (wrong := pc.index(pc.match_substring_regex(cells, PLAIN), False).as_py()) >= 0:
            exclude = EXCLUDE if len(self.columns) > 1 else ""
            raise NotNumberError(
                f"{self._place(wrong)}: '{written[wrong].as_py()[:40]}' is not a number"
                f"{' with a decimal comma' if self.mark == 'comma' else ''}. Mend it, or, if it marks a missing "
                f"value, pass it to --na-values.{exclude}"
            )
        values = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
        signed = pc.match_substring(written, "%").fill_null(False).to_numpy(zero_copy_only=False)
        return self._with_percent(values, signed, written) if signed.any() else values

    def _with_percent(self, values: Floats, signed: Mask, written: pa.Array) -> Floats:
        by_column = np.asarray(signed.reshape(-1, self.table.n_rows).any(axis=1))
        self.numbers.percent[self.first : self.first + len(by_column)] = by_column
        bare = np.repeat(by_column, self.table.n_rows) & ~signed & (np.abs(values) > 0) & (values > -99)
        if bare.any() and self.reading.units != "percent":
            raise DataError(
                f"{self._place(int(bare.argmax()))}: '{written[int(bare.argmax())]}' has no percent sign, and other "
                "cells of its column have. If it is in percent too, pass --units percent."
            )
        return values

    def _find_mark(self, cells: pa.Array, seen: str) -> str:
        """The decimal mark, from the cells of all the columns that can be read in only one way."""
        votes: Counter[str] = Counter()
        for _, block in self._blocks():
            text = [chunk.cast(pa.string()) for one in block.columns if is_text(one.type) for chunk in one.chunks]
            normalised = _normalised(pa.chunked_array(text, pa.string()))
            clear = normalised.filter(pc.invert(pc.match_substring_regex(normalised, r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$")))
            for word, mark, other in (("comma", ",", "."), ("point", ".", ",")):
                pattern = rf"^[-+\d{other}'’ ]*[{mark}]\d+(?:[eE][-+]?\d+)?$|^[-+]?\d+(?:[{other}]\d{{3}}){{2,}}$"
                votes[word] += pc.sum(pc.match_substring_regex(clear, pattern), min_count=0).as_py()
        if not votes.total():
            at = pc.index(pc.match_substring(cells, seen), True).as_py()
            raise DataError(
                f"{self._place(at)}: the '{seen}' in '{cells[at]}' may mark decimals or thousands. "
                "Say which with --decimal-mark comma or --decimal-mark point."
            )
        if votes["comma"] > votes["point"] and self.first:
            raise _CommaFoundError
        return "comma" if votes["comma"] > votes["point"] else "point"

    def _place(self, cell: int) -> str:
        column, row = divmod(cell, self.table.n_rows)
        return self.table.place(row, self.columns[self.first + column])


class _CommaFoundError(Exception):
    """Columns that were read with a decimal point must be read again."""
