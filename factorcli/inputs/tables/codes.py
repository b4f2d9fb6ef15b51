"""Numbers that stand for a missing value. They are caught as written, before any rescaling."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from factorcli.context import Context
from factorcli.english import counted
from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.formats.table import Table
from factorcli.inputs.tables.numbers import COMMON_CODES, Numbers, blank, equal_to
from factorcli.inputs.tables.publishers import crsp
from factorcli.inputs.words import MISSING
from factorcli.settings.reading import Reading

CRSP = tuple(float(code) for code in crsp.CODES if code not in COMMON_CODES)
FEWEST_LOSSES = 5
"""A column with this many distinct values below -100 holds basis points, profits or the like, and not returns."""


def catch_codes(
    numbers: Numbers, table: Table, columns: Sequence[int], reading: Reading, context: Context, *, returns: bool
) -> None:
    """Blank the codes, count them, and refuse infinities.

    Outside `returns` a code may be a true value, so it is blanked only if it lies far below the rest of its column.
    CRSP's codes are possible returns in percent, so they are blanked only where the rest are plainly decimal.
    """
    values = numbers.values
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    if len(endless := np.flatnonzero((low < -1e150) | (high > 1e150))):
        row = int((np.abs(values[:, endless[0]]) > 1e150).argmax())
        raise DataError(
            f"{table.place(row, columns[endless[0]])}: {values[row, endless[0]]:g} is infinite or too large to "
            f"compute with. Mend it, or treat it as missing with --na-values={values[row, endless[0]]:g}."
        )
    if (low <= max(CRSP)).any():
        real = ~equal_to(values, *COMMON_CODES, *CRSP) & ~np.isnan(values)
        rest = np.min(values, axis=0, where=real, initial=0)
        returns = returns and len(np.unique(values[real & (values < -100)])) < FEWEST_LOSSES
        decimal = returns and reading.units in (None, "decimal") and not numbers.percent.any()
        decimal = decimal and (table.read.get("publisher") == "crsp" or rest.min() >= -1)
        signed = np.array([crsp.is_signed_price(table, at) for at in columns])
        for code in COMMON_CODES + (CRSP if decimal else ()):
            cells = equal_to(values, code) & ~signed
            blank(numbers, cells if returns else cells & (rest > code / 2), f"{code:g}")
    if table.known:
        _note_floors(numbers, table, columns[0], low[0], returns)
    _report(numbers, table, columns, reading, context)
    if returns and reading.units == "decimal" and not numbers.percent.any() and (low < -0.999).any():
        _warn_of_rescaled(values[:, low < -0.999], table, context)


def _note_floors(numbers: Numbers, table: Table, column: int, low: float, returns: bool) -> None:
    """A code that a batch blanks might be a true value, if another batch has a true value below the code's floor."""
    lowest = np.fmin.reduce(numbers.values[:, 0]) if low < -1 else low
    for code in (*COMMON_CODES, *CRSP):
        is_certain = code in COMMON_CODES or table.read.get("publisher") == "crsp"
        floor = code / 2 if not returns else -100 if is_certain else -1
        if f"{code:g}" in numbers.codes:
            table.assumed.add((table.headers[column], f"above {floor}"))
        if lowest < -1 and lowest <= floor:
            table.refuted.add((table.headers[column], f"above {floor}"))


def _warn_of_rescaled(values: Floats, table: Table, context: Context) -> None:
    """Warn of -0.9999, which may be the code -99.99 divided by 100.

    It is kept, since it is a possible return in decimals and an ordinary one in percent.
    """
    cells = np.abs(values + 0.9999) < 1e-9
    if cells.any() and cells.sum() > (values < -1).sum():
        name = table.name
        written = values[cells][0]
        context.warn_of_count(
            "possible_missing_code",
            name,
            int(cells.sum()),
            lambda count: (
                f"{name} has a return of -0.9999 in {counted(count, 'cell')}, which may be the code -99.99 "
                f"divided by 100. If so, pass --na-values={written}."
            ),
        )


def _report(numbers: Numbers, table: Table, columns: Sequence[int], reading: Reading, context: Context) -> None:
    if not numbers.codes:
        return
    known = table.read.setdefault("missing_codes", {})
    known.update({code: known.get(code, 0) + count for code, count in sorted(numbers.codes.items())})
    found = {code: count for code, count in sorted(numbers.codes.items()) if code not in (*MISSING, *reading.na_values)}
    if found:
        context.warn_of_counts("missing_codes", table.headers[columns[0]], found, partial(_codes_found, table.name))


def _codes_found(name: str, counts: Mapping[str, int]) -> str:
    listed = ", ".join(f"{code} in {counted(count, 'cell')}" for code, count in sorted(counts.items()))
    return f"{name}: codes for a missing value were read as gaps: {listed}."
