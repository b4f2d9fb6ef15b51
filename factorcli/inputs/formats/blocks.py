"""Find the tables in a text: their rows and headers, among titles, comments, empty rows and footers."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from factorcli.inputs.arrays import Indices, Mask
from factorcli.inputs.formats.lines import COMMENT, KEY_NAMES, Lines
from factorcli.inputs.words import DATE_NAMES, NUMBER, TOTALS, VALUE, is_value, plain_name

MAX_NOTE_ROWS = 15
MAX_BREAKS = 2000
MAX_TITLE_LINES = 40
SENTENCE_WORDS = 8


@dataclass
class Block:
    """One table. Every entry is a line number from 0."""

    rows: Indices
    width: int
    headers: list[int] = field(default_factory=list)
    above: list[int] = field(default_factory=list)
    """The lines of prose between the previous table and this one."""
    skipped: list[int] = field(default_factory=list)
    """Lines of prose among its rows."""


def _holding_values(lines: Lines) -> Mask:
    """Which lines have a cell that is a number or a date.

    Arrow takes longer to compile every language's months than to read a small file. So dates are sought only on
    lines that have no number, and where a cell begins as a date does: with a digit, a quarter or a word and a digit.
    """
    edge = lines.separator
    opening = rf'(?:^|{edge})[ "=]*'
    closing = rf'[ "]*(?:{edge}|\n)'
    found = lines.matching(f"{opening}(?i:{NUMBER}){closing}")
    rest = np.flatnonzero(~found)
    rest = rest[lines.matching(rf"{opening}(?:[qQ]?|[^\d{edge}]{{3,}})\d", rest)]
    found[rest] = lines.matching(opening + VALUE + closing, rest)
    return found


class Page:
    """Lines sorted by kind. A line of `data` has a cell that is a number or a date."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.widths = lines.widths()
        edge = lines.separator
        self.blank, self.comment = np.zeros((2, len(self.widths)), bool)
        odd = lines.unusual()
        blank = rf'^[\s"{edge}]*$|^"?sep=.?"?\s*$|^[\s{edge}]*[-=_]{{3}}[-=_+\s{edge}]*$'
        missing = rf'^[ "]*#(?:N/A|VALUE!|REF!)[ "]*{edge}'
        self.blank[odd] = lines.matching(blank, odd)
        self.comment[odd] = lines.matching(COMMENT, odd) & ~lines.matching(missing, odd)
        self.data = _holding_values(lines) & ~self.comment & ~self.blank
        self.prose = ~(self.data | self.blank | self.comment)

    def several_cells(self) -> Mask:
        """Which lines have something past their first cell."""
        return self.lines.matching(rf'{self.lines.separator}[ "]*[^\s"{self.lines.separator}]')

    def filled(self, line: int) -> int:
        """The position, from 1, of the last cell that is not empty."""
        text = self.lines[line]
        kept = text.rstrip(f' \t"{self.lines.delimiter}')
        return int(self.widths[line]) - text.count(self.lines.delimiter, len(kept)) if kept else 0

    def n_values(self, line: int) -> int:
        """How many of the first few cells are numbers or dates, and at least one."""
        return max(1, sum(map(is_value, self.lines.cells(line)[:20])))

    def could_head(self, line: int, block: Block) -> bool:
        cells = self.lines.cells(line)
        n_filled = sum(map(bool, cells))
        if block.width == 1:
            return len(cells) == 1
        fits = len(cells) >= block.width - 1 and self.filled(line) <= block.width
        needed = min(block.width, max(self.filled(row) for row in block.rows[:3]))
        lone = n_filled == 1 and bool(cells[0]) and not (len(cells) == 1 and block.width == 2 and " " not in cells[0])
        return fits and not lone and n_filled >= (needed - 1) / 2


def find_blocks(page: Page, header: bool | None, words_only: bool) -> list[Block]:
    data = np.flatnonzero(page.data)
    breaks = np.setdiff1d(np.searchsorted(data, np.flatnonzero(page.prose)), [0, len(data)])
    if words_only or not len(data) or len(breaks) > MAX_BREAKS or _mostly_words(page, data):
        return _blocks_of_words(page, header)
    runs = _without_notes(page, [_trimmed(page, rows) for rows in np.split(data, breaks)])
    blocks: list[Block] = []
    for run in runs:
        start = blocks[-1].rows[-1] + 1 if blocks else 0
        run.above = (start + np.flatnonzero(~page.blank[start : run.rows[0]])).tolist()
        _find_header(page, run, header)
        if blocks and _continues(page, blocks[-1], run):
            _extend(page, blocks[-1], run)
        elif len(run.rows):
            blocks.append(run)
    return blocks


def _mostly_words(page: Page, data: Indices) -> bool:
    """Whether this is a table of names, in which a few happen to be numbers."""
    width = _commonest(page.widths[data])
    if width == 1 or (page.prose & (page.widths == width)).sum() <= max(MAX_NOTE_ROWS, len(data)):
        return False
    return (page.prose & page.several_cells()).sum() > max(MAX_NOTE_ROWS, len(data))


def _commonest(widths: NDArray[np.int32]) -> int:
    counts = np.bincount(widths)
    return int(len(counts) - 1 - counts[::-1].argmax())


def _blocks_of_words(page: Page, header: bool | None) -> list[Block]:
    """The tables in a file whose rows are named and may hold no numbers, such as a list of sectors or of holdings."""
    used = ~(page.blank | page.comment)
    several = used & page.several_cells()
    full = np.flatnonzero(several if several.any() else used)
    if not len(full):
        return []
    starts = [_top_of_words(page, full, header)]
    if header is not False:
        starts += [line for line in full[page.prose[full] & (full > starts[0])] if _opens_table(page, line, starts[0])]
    blocks: list[Block] = []
    for start, end in pairwise([*starts, len(used)]):
        own = full[(full >= start) & (full < end)]
        stop, width = _end_of_words(page, own, end)
        rows = start + np.flatnonzero(used[start:stop])
        after = blocks[-1].rows[-1] + 1 if blocks else 0
        above = (after + np.flatnonzero(used[after:start])).tolist()
        if header is False:
            return [Block(rows, width)]
        block = Block(rows[1:], width, [int(start)], above)
        if blocks and not above and _same_header(page, blocks[-1], block):
            _extend(page, blocks[-1], block)
        elif len(block.rows):
            blocks.append(block)
        elif not blocks:
            return [block]
    return blocks


def _names_key(page: Page, line: int) -> bool:
    """Whether the line could be a header, since it calls a column `ticker`, `date` or the like."""
    cells = page.lines.cells(line)
    return "," not in cells[0] and bool(KEY_NAMES & set(map(plain_name, cells[:1] if page.data[line] else cells)))


def _top_of_words(page: Page, full: Indices, header: bool | None) -> int:
    """The line on which the table begins. Titles such as `Fund,ABC` are narrower, or have no numbers below them."""
    width = _commonest(page.widths[full])
    top = [line for line in full[:MAX_TITLE_LINES] if page.widths[line] >= (width - 1 if width > 3 else width)]

    def has_rows(line: int, count: int) -> bool:
        below = [row for row in range(line + 1, len(page.data))[:count] if page.data[row]]
        return sum(not _names_key(page, row) and page.filled(row) > page.filled(line) / 2 for row in below) == count

    keyed = [line for line in full[:MAX_TITLE_LINES] if header is not False and _names_key(page, line)]
    for line in keyed:
        if page.prose[line] and page.filled(line) > 2 and has_rows(line, 2):
            return int(line)
    if keyed := [line for line in keyed if line in top]:
        return int(max(keyed, key=lambda line: (page.filled(line), not page.data[line], has_rows(line, 1))))
    top = top or full[page.widths[full] >= width][:1].tolist()
    needed = min(3, _commonest(np.array([page.filled(line) for line in top])))
    return next(line for line in top if page.filled(line) >= needed)


def _opens_table(page: Page, line: int, top: int) -> bool:
    """Whether the line repeats the first header, or is another header: set apart, and with numbers below it."""
    if page.lines[line] == page.lines[top]:
        return not page.data[top] and _names_key(page, top)
    apart = page.blank[line - 1] or page.filled(line - 1) == 1
    return bool(apart and page.data[line + 1 :][:1].any() and page.filled(line) > 2 and _names_key(page, line))


def _end_of_words(page: Page, full: Indices, end: int) -> tuple[int, int]:
    """The line after a table's last row, and the table's width. `full` are its lines of several cells, and notes."""
    width = _commonest(page.widths[full[:3]])
    if len(rows := full[1:][page.widths[full[1:]] >= min(width, page.filled(full[0]))]):
        width = _commonest(page.widths[rows[page.data[rows]] if page.data[rows].any() else rows])
    rows = full[page.widths[full] >= width]

    def is_notice(line: int) -> bool:
        cells = page.lines.cells(line)
        wordy = max(len(cell.split()) for cell in cells) >= SENTENCE_WORDS
        unlike = page.widths[line] != width or (page.data[rows[1]] and not page.data[line])
        return bool(unlike and " " in cells[0] and (wordy or not page.data[line]))

    while len(rows) > 2 and is_notice(rows[-1]):
        rows = rows[:-1]
    stop = rows[-1] + 1
    while stop < end and not (page.blank[stop] or page.comment[stop]):
        name = page.lines.cells(stop)[0]
        if re.search("[ :]", name) or name.lower() in TOTALS or page.widths[stop] == 1 < width:
            break
        stop += 1  # a name with cells missing after it is a row, and not a footer
    return stop, width


def _trimmed(page: Page, rows: Indices) -> Block:
    """Leave out a title or footer that holds a number, such as `Updated May 5, 2024`."""
    widths = page.widths[rows]
    width = _commonest(widths)
    open_ended = rf"{page.lines.separator} *\n"
    while (widths == width - 1).any() and page.lines.matching(open_ended, rows[widths == width]).all():
        width -= 1  # only some rows end with a delimiter

    def is_note(line: int) -> bool:
        first = page.lines.cells(line)[0]
        if page.filled(line) == 1 and page.widths[line] < width:
            return not is_value(first) or line == rows[0]
        return bool(first) and not is_value(first) and page.widths[line] != width and bool(re.search("[ :]", first))

    start = 0
    stop = len(rows)
    while start < stop - 1 and is_note(rows[start]):
        start += 1
    while start < stop - 1 and is_note(rows[stop - 1]):
        if page.lines.cells(rows[stop - 1])[0] == page.lines.cells(rows[stop - 2])[0]:
            break  # the last row of a long table, cut short
        stop -= 1
    return Block(rows[start:stop], width)


def _without_notes(page: Page, runs: list[Block]) -> list[Block]:
    """Drop short runs of lines such as `Exported,2024-05-01` before or after the tables."""
    main = max(runs, key=lambda run: (page.n_values(run.rows[-1]) * len(run.rows), len(run.rows)))
    full = max(page.filled(row) for row in main.rows[:MAX_NOTE_ROWS])
    keyed = is_value(page.lines.cells(main.rows[-1])[0])

    def is_note(run: Block) -> bool:
        if run is main or len(run.rows) > MAX_NOTE_ROWS:
            return False
        words_only = not any(is_value(page.lines.cells(row)[0]) for row in run.rows)
        narrow = max(page.filled(row) for row in run.rows) < full
        return (words_only and (narrow or keyed)) or (narrow and len(run.rows) == 1 and page.filled(run.rows[0]) == 1)

    tables = [at for at, run in enumerate(runs) if not is_note(run)]
    return runs[tables[0] : tables[-1] + 1]


def _find_header(page: Page, block: Block, header: bool | None) -> None:
    """Move the header, if there is one, from the block's first row or the prose above it."""
    if header is False:
        return
    _skip_to_dated_header(page, block)
    stack = _header_stack(page, block)
    if _first_row_heads(page, block, bool(stack)) or (header and not stack):
        block.headers, block.rows = [int(block.rows[0])], block.rows[1:]
    elif stack:
        block.headers, block.above = stack, block.above[: block.above.index(stack[0])]


def _skip_to_dated_header(page: Page, block: Block) -> None:
    """Skip notes that hold numbers, up to a header that holds numbers too, such as `date,10001,0700`."""
    for at, line in enumerate(block.rows[:MAX_NOTE_ROWS]):
        first = next(filter(None, page.lines.cells(line)), "")
        if is_value(first):
            return
        if plain_name(first) in DATE_NAMES and page.widths[line] >= block.width and page.could_head(line, block):
            if at and all(page.filled(row) < page.filled(line) for row in block.rows[:at]):
                block.above, block.rows = sorted([*block.above, *block.rows[:at].tolist()]), block.rows[at:]
            return


def _header_stack(page: Page, block: Block) -> list[int]:
    """The header lines just above the rows, or else a last comment that fits them."""
    prose = [line for line in block.above if not page.comment[line]]
    stack: list[int] = []
    if len(prose) > 1 and page.filled(prose[-1]) == 1 and block.width > 1 and page.could_head(prose[-2], block):
        stack.append(prose.pop())  # pandas writes the name of the index on a line of its own
    while prose and len(stack) < 3 and page.could_head(prose[-1], block) and (not stack or prose[-1] == stack[0] - 1):
        stack.insert(0, prose.pop())
    if not stack and block.above and page.comment[block.above[-1]] and page.could_head(block.above[-1], block):
        return block.above[-1:]
    return stack


def _first_row_heads(page: Page, block: Block, headed: bool) -> bool:
    """Whether a first row with numbers in it is a header all the same: `date,10001,0700`."""
    if len(block.rows) < 2:
        return False
    first, second = (page.lines.cells(row) for row in block.rows[:2])
    if len(first) == len(second) - 1:
        return not headed and not is_value(first[0])
    key = next((at for at, cell in enumerate(second[: len(first)]) if is_value(cell)), 0)
    if headed:
        return plain_name(first[key]) in KEY_NAMES
    if first[0] != second[0] and not first[0].isupper() and plain_name(first[0]) in KEY_NAMES:
        return True
    if not first[0] and second[0] and not is_value(second[0]) and all(map(is_value, first[1:])):
        return True  # dates across the top
    if first[key] and any(re.fullmatch(r"-?\d*\.\d+", cell) for cell in first):
        return plain_name(first[key]) in KEY_NAMES  # or else a row of values with a flawed date
    return not is_value(first[key]) or (len(first) > 2 and first == [str(at) for at in range(len(first))])


def _continues(page: Page, table: Block, run: Block) -> bool:
    """Whether these lines continue the table: they have no header, repeat its header, or begin with a row of words."""
    if not run.headers:
        return run.width == table.width or not run.above
    if run.above:
        return False
    lines = [table.rows[-1], *run.headers, *run.rows[:1]]
    return _same_header(page, table, run) or all(below == above + 1 for above, below in pairwise(lines))


def _same_header(page: Page, table: Block, run: Block) -> bool:
    return [*map(page.lines.cells, table.headers)] == [*map(page.lines.cells, run.headers)]


def _extend(page: Page, table: Block, run: Block) -> None:
    word_rows = [] if _same_header(page, table, run) else run.headers
    table.skipped += [line for line in run.above if not page.comment[line]]
    table.rows = np.concatenate([table.rows, word_rows, run.rows]).astype(np.intp)
