"""The St. Louis Fed: the transform codes of FRED-MD and FRED-QD, and the names of FRED's yields."""

import re
from dataclasses import replace

import numpy as np

from factorcli.context import Context
from factorcli.english import some
from factorcli.errors import DataError, UsageError, suggest
from factorcli.inputs.arrays import Floats
from factorcli.inputs.formats.table import Table, as_name
from factorcli.inputs.tables.numbers import read_numbers
from factorcli.inputs.tables.panel import Panel
from factorcli.inputs.tables.periods import skips
from factorcli.inputs.words import plain_name
from factorcli.settings.reading import Reading

DIFFERENCES = {1: 0, 2: 1, 3: 2, 4: 0, 5: 1, 6: 2, 7: 1}
YIELDS = re.compile(
    r"TB\d+(?:MS|WK|YR)|[DW]TB\d+(?:MS|WK|YR)?|[DW]?GS\d+(?:MO?|YR)?|FEDFUNDS|DFF|EFFR|SOFR|IR(?:3TIB|STCI|LTLT)01\w+"
)
"""All in percent a year."""


def is_yield(name: str) -> bool:
    return bool(YIELDS.fullmatch(name))


def split_transforms(table: Table, reading: Reading) -> tuple[Table, dict[str, int]]:
    """The table without FRED-MD's row of transform codes (and FRED-QD's row of flags), and each series' code."""
    dates = int(len(table.headers) > 1 and not table.headers[0] and table.headers[1] == "sasdate")  # row numbers
    labels = [plain_name(as_name(cell)) for cell in table.cells(dates)[:2].to_pylist()] if table.headers else []
    rows = [row for row, label in enumerate(labels) if label in ("transform", "tcode", "tcodes")]
    if not rows:
        if reading.transform_code:
            raise UsageError(f"{table.name} has no row of transform codes to replace. Leave out --transform-code.")
        return table, {}
    columns = [at for at in range(dates + 1, len(table.headers)) if table.headers[at]]
    written = read_numbers(table.keep(np.array(rows[:1])), columns, reading).values[0]
    replaced = _replaced_codes(table, [table.headers[at] for at in columns], reading)
    codes = [replaced.get(table.headers[at], code) for at, code in zip(columns, written, strict=True)]
    for at, code in zip(columns, codes, strict=True):
        if code not in DIFFERENCES:
            raise DataError(f"{table.place(rows[0], at)}: the transform code must be 1 to 7, not {code:g}. Mend it.")
    table.read["publisher"] = "fred-md"
    first = 2 if rows[0] == 1 or labels[1:] == ["factors"] else 1
    transforms = {table.headers[at]: int(code) for at, code in zip(columns, codes, strict=True)}
    return table.keep(np.arange(first, table.n_rows)), transforms


def _replaced_codes(table: Table, series: list[str], reading: Reading) -> dict[str, int]:
    replaced: dict[str, int] = {}
    for name, _, code in (entry.rpartition("=") for entry in reading.transform_code):
        if name not in series:
            raise UsageError(f"--transform-code: {table.name} has no series '{name}'. {suggest(name, series)}")
        if replaced.setdefault(name, int(code)) != int(code):
            raise UsageError(f"--transform-code gives '{name}' two codes. Keep one.")
    return replaced


def apply_transforms(panel: Panel, transforms: dict[str, int], context: Context) -> Panel:
    """Make each series stationary as McCracken and Ng (2016) do, and drop the two periods that this can cost."""
    if panel.n_periods < 3:
        raise DataError(f"{panel.name} has under three periods, too few for its transform codes. Use a longer file.")
    skipped = skips(panel.index, panel.frequency)
    undefined = []
    for at, name in enumerate(panel.columns):
        series = panel.values[:, at]
        code = transforms[name]
        outside = series <= 0 if code in (4, 5, 6) else (series == 0) & (code == 7)
        if outside.any():
            undefined.append(name)
        series[:] = _transformed(np.where(outside, np.nan, series), code, skipped)
    if undefined:
        context.warn(
            "transform_undefined",
            f"{panel.name}: values of {some(undefined)} that are not positive have no logarithm or growth rate, "
            "and became gaps. Give another --transform-code if that is not meant.",
        )
    return replace(panel.take(slice(2, None)), kind="macro", transforms={n: transforms[n] for n in panel.columns})


def _transformed(series: Floats, code: int, skipped: np.ndarray) -> Floats:
    def lagged(values: Floats) -> Floats:
        return np.concatenate([[np.nan], np.where(skipped, np.nan, values[:-1])])

    series = np.log(series) if code in (4, 5, 6) else series / lagged(series) - 1 if code == 7 else series
    for _ in range(DIFFERENCES[code]):
        series = series - lagged(series)
    return series
