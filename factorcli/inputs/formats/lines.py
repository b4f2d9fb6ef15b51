"""Bytes to lines of cells: the encoding, the line ends and the delimiter."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from factorcli.context import Context
from factorcli.errors import DataError
from factorcli.inputs.arrays import Indices, Integers, Mask
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.signatures import marked_encoding
from factorcli.inputs.words import ASSET_NAMES, DATE_NAMES, plain_name
from factorcli.settings.reading import DELIMITERS

INVISIBLE = {"\ufeff": "", "\u200b": "", "\u200e": "", "\u200f": "", "\xa0": " ", "\u202f": " ", "\u2009": " "}
COMMENT = r'^[ "]*(?:#|%|//)'
ALPHANUMERIC = np.array([bytes([byte]).isalnum() for byte in range(256)])
SCAN_BYTES = 2**20
SAMPLED_LINES = 60
KEY_NAMES = frozenset(DATE_NAMES + ASSET_NAMES)


@dataclass(frozen=True)
class Lines:
    text: pa.Array
    """Each line, with its line feed."""
    delimiter: str
    quoted: bool

    def __getitem__(self, line: int) -> str:
        return self.text[int(line)].as_py().rstrip("\n")

    def cells(self, line: int) -> list[str]:
        return split(self[line], self.delimiter)

    def matching(self, pattern: str, among: Indices | None = None) -> Mask:
        """Whether each line, or each of those `among`, matches."""
        text = self.text if among is None or len(among) == len(self.text) else self.text.take(among)
        return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)

    def unusual(self) -> Indices:
        """The lines that may be blank or comments: the first, and those that begin with neither letter nor digit."""
        data, offsets = buffers(self.text)
        raw = np.frombuffer(data, np.uint8)
        opening = raw[offsets[:-1]]
        quoted = np.flatnonzero(opening == ord('"'))
        opening[quoted], opening[0] = raw[offsets[quoted] + 1], 0
        return np.flatnonzero(~ALPHANUMERIC[opening])

    def widths(self) -> NDArray[np.int32]:
        """The number of cells on each line."""
        widths = count(self.text, self.delimiter) + 1
        if self.quoted:
            hiding = np.flatnonzero(count(self.text, '"'))
            hiding = hiding[self.matching(f'(?:^|{self.separator})"(?:[^"]|"")*{self.separator}', hiding)]
            bare = pc.replace_substring_regex(self.text.take(hiding), self.quoted_cell, r"\1")
            widths[hiding] = count(bare, self.delimiter) + 1
        return widths

    @property
    def separator(self) -> str:
        """The delimiter, for use in a pattern."""
        return f"\\x{ord(self.delimiter):02x}"

    @property
    def quoted_cell(self) -> str:
        return f'(^|{self.separator})"(?:[^"]|"")*"'


def buffers(text: pa.Array) -> tuple[pa.Buffer, Integers]:
    """The bytes of the lines, and where each starts and the last ends."""
    _, offsets, data = text.buffers()
    return data, np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text) + 1]


def count(text: pa.Array, character: str) -> NDArray[np.int32]:
    """How often the character is on each line. Arrow's own count is slower."""
    counts = np.zeros(len(text), np.int32)
    if not len(text):
        return counts
    data, offsets = buffers(text)
    raw = np.frombuffer(data, np.uint8)
    cuts = np.unique([*np.searchsorted(offsets, np.arange(offsets[0], offsets[-1], SCAN_BYTES)), len(text)])
    for first, last in pairwise(cuts):
        if (found := raw[offsets[first] : offsets[last]] == ord(character)).any():
            counts[first:last] = np.add.reduceat(found, offsets[first:last] - offsets[first], dtype=np.int32)
    return counts


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    return list(map(str.strip, cells or line.split(delimiter)))


def decode(data: bytes, name: str, encoding: str | None, context: Context) -> tuple[bytes, str]:
    """The text as UTF-8 with line feeds, and the encoding that it had."""
    marked = marked_encoding(data)
    head = data[:4096]
    if b"\0" in head and not (marked or encoding):
        even, odd = head[::2].count(0), head[1::2].count(0)
        if abs(even - odd) < len(head) / 4:
            raise DataError(
                f"{name} holds NUL bytes, so it is not text, nor is it a format that can be read. "
                "Save it as CSV, Parquet or xlsx."
            )
        marked = "utf-16-be" if even > odd else "utf-16-le"
    used = marked or encoding or "utf-8"
    if used != "utf-8" or not data.isascii():
        try:
            text = data.decode(used)
        except UnicodeError:
            if marked or encoding:
                raise DataError(f"{name} is not valid {used}. Name its encoding with --encoding.") from None
            text = _decode_code_page(data, name, context)
            used = "cp1252"
        for character, replacement in INVISIBLE.items():
            text = text.replace(character, replacement)
        data = text.encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.endswith((b"\x1a", b"\0", b"\x1a\n")):
        data = data.rstrip(b"\x1a\0\n")
    return (data if data.endswith(b"\n") else data + b"\n"), used


def _decode_code_page(data: bytes, name: str, context: Context) -> str:
    """Windows-1252; but in a file that is mostly UTF-8, only for the stray bytes."""
    text = data.decode(errors="surrogateescape")
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    n_stray = len(data) - len(data.decode(errors="ignore").encode())
    if len(data) - len(text) > n_stray:
        first = re.search("[\udc80-\udcff]", text)
        text = text.translate(strays)
    else:
        text = data.decode("cp1252", errors="replace")
        first = re.search(r"[^\x00-\x7f]", text)
    at = first.start() if first else 0
    example = re.split(r"[,;\t\r\n]", text[max(0, at - 20) : at])[-1] + re.split(r"[,;\t\r\n]", text[at : at + 20])[0]
    context.warn(
        "encoding_assumed",
        f"{name} is not UTF-8, so it was read as Windows-1252, which gives '{example}'. "
        "If that is wrong, name the code page with --encoding.",
    )
    return text


def split_lines(data: bytes, name: str) -> pa.Array:
    """The lines as an array that shares the text's memory."""
    raw = np.frombuffer(data, np.uint8)
    parts = {at: raw[at : at + SCAN_BYTES] for at in range(0, len(raw), SCAN_BYTES)}
    limits.check_lines(name, sum(int(np.count_nonzero(part == 10)) for part in parts.values()), len(data))
    ends = [np.flatnonzero(part == 10) + (at + 1) for at, part in parts.items()]
    offsets = np.concatenate([[0], *ends], dtype=np.int64)
    limits.check_line(name, int(np.diff(offsets).max()))
    return pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data))


def find_delimiter(text: pa.Array) -> str:
    """The delimiter that cuts most lines into the same number of cells. Commas may mark decimals, so come late."""
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', text[0].as_py()[:20]):
        return declared[1]
    n_lines = min(SAMPLED_LINES, max(5, SCAN_BYTES * len(text) // text.nbytes))
    picked = np.unique(np.linspace(0, len(text) - 1, n_lines).astype(int))
    sample = [line.rstrip("\n") for line in text.take(picked).to_pylist()]
    sample = [line for line in sample if line.strip() and not re.match(COMMENT, line)]
    rows = [line for line in sample if sum(map(str.isdigit, line[:200])) > len(line[:200].replace(" ", "")) / 4]
    sample = rows if len(rows) > max(1, len(sample) / 10) else sample
    for share in (0.7, 0.3):
        for delimiter in DELIMITERS.values():
            widths = Counter(len(split(line, delimiter)) for line in sample)
            del widths[1]
            if max(widths.values(), default=0) > share * len(sample) or widths.total() == len(sample) > 0:
                return (_header_delimiter(text) or " ") if delimiter == " " else delimiter
    return _header_delimiter(text) or ","


def _header_delimiter(text: pa.Array) -> str | None:
    """What cuts a header such as `Ticker,Name,Weight` and the next line alike, where prose outnumbers the rows."""
    for header, row in pairwise(line.rstrip("\n") for line in text[:SAMPLED_LINES].to_pylist()):
        for delimiter in "\t;|,":
            cells = split(header, delimiter)
            clear = len(cells) > 2 or (len(cells) == 2 and " " not in header + row)
            if clear and KEY_NAMES & set(map(plain_name, cells)) and len(split(row, delimiter)) == len(cells):
                return delimiter
    return None


def read_lines(data: bytes, name: str, delimiter: str | None) -> tuple[Lines, str]:
    """The lines, and their delimiter. Lines that were aligned by spaces come back cut by tabs."""
    text = split_lines(data, name)
    quoted = b'"' in data
    delimiter = delimiter or find_delimiter(text)
    if delimiter == " ":
        return Lines(_spaces_to_tabs(text), "\t", quoted), delimiter
    if delimiter == "\t" and data.startswith((b"#", b"%")):  # a header in a comment may be lined up by several tabs
        data = re.sub(rb"(?m)^[#%].*\t\t.*", lambda found: re.sub(rb"\t+", b"\t", found[0]), data)
        text = split_lines(data, name)
    lines = Lines(text, delimiter, quoted)
    if quoted and (count(text, '"') % 2).any():
        lines = Lines(split_lines(_join_broken_cells(data, lines.separator), name), delimiter, quoted)
    if quoted and b" " in data and (delimiter + ' "').encode() in data:
        lines = Lines(pc.replace_substring_regex(lines.text, f'({lines.separator}) +"', r'\1"'), delimiter, quoted)
    return lines, delimiter


def _join_broken_cells(data: bytes, separator: str) -> bytes:
    """Put a quoted cell that runs over several lines on one. Empty lines after it keep the others' numbers.

    A cell in a row is short, so that a stray quotation mark swallows no rows. A legal notice is long, and stands alone.
    """
    cell = rf'(?:"(?:[^"]|""){{0,2000}}+"|[^"\n{separator}][^\n{separator}]*+|)'
    notice = rf'"(?:[^"]|""){{0,50000}}+"{separator}*+'
    row = re.compile(rf"^(?:{cell}(?:{separator}{cell})*+|{notice})$".encode(), re.MULTILINE)
    return row.sub(lambda found: found[0].replace(b"\n", b" ") + b"\n" * found[0].count(b"\n"), data)


def cut_by_position(lines: Lines, written: pa.Array, tables: list[Indices]) -> Lines:
    """Cut these aligned rows where all of them have a space, so that a blank is a missing cell."""
    text = lines.text.to_pylist()
    for rows in tables:
        aligned = [row.rstrip() for row in written.take(rows).to_pylist()]
        inked = np.zeros(max(map(len, aligned)) + 1, bool)
        for row in aligned:
            inked[: len(row)] |= np.frombuffer(row.encode("ascii", errors="replace"), np.uint8) != ord(" ")
        edges = np.flatnonzero(np.diff(inked, prepend=False)).reshape(-1, 2)
        if len(edges) == max(text[line].count("\t") for line in rows) + 1 and any("  " in row for row in aligned):
            for line, row in zip(rows, aligned, strict=True):
                text[line] = "\t".join(row[start:stop].strip() for start, stop in edges) + "\n"
    return Lines(pa.array(text, pa.large_string()), lines.delimiter, lines.quoted)


def _spaces_to_tabs(text: pa.Array) -> pa.Array:
    """Spaces in quotes, and those within a date such as `Jan 2000` or `2000-01-31 16:00`, are kept."""
    for pattern, replacement in (
        (r"^[ \t]*(?:[#%][ \t]*)?$|^[ \t]+|[ \t]+(\n)", r"\1"),
        (r"^([#%])[ \t]+", r"\1"),
        (r"(\d-\d\d) (\d\d:\d\d)", "\\1\x1f\\2"),
        (r"^((?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*) (\d{4}\s)", "\\1\x1f\\2"),
        (r'("[^"]*"|[^ \t\n]+)[ \t]+', "\\1\t"),
        ("\x1f", " "),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text
