"""Find where two reports, or two stored tables, differ."""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

ROUNDING = 1e-12
"""Differences below this are rounding error, whatever the tolerance: in a table, as a share of a column's largest."""
ABSENT = "(absent)"
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d{1,3})?)")
LATEX_ROW_END = r" \\"
LATEX_BETWEEN_CELLS = " & "
PROSE = ("reason", "null", "title", "notes")
"""The keys and columns that hold sentences, which a later release may reword."""


def wording(text: str) -> list[str]:
    """What stands between the numbers of a text."""
    return NUMBER.split(text)[::2]


def contradict(stored: str, rerun: str) -> bool:
    """Whether two texts have the same words, and a number that differs by more than their rounding."""
    pairs = zip(*(map(Decimal, NUMBER.findall(text)) for text in (stored, rerun)), strict=True)
    return wording(stored) == wording(rerun) and any(2 * abs(a - b) > max(map(_last_place, (a, b))) for a, b in pairs)


def _last_place(number: Decimal) -> Decimal:
    return Decimal(10) ** int(number.as_tuple().exponent)


@dataclass
class Comparison:
    tolerance: float
    same_release: bool = True
    """False for a report of an earlier release, which lacks later keys and columns, and has its own wording."""
    n_numbers: int = 0
    differences: list[dict[str, Any]] = field(default_factory=list)

    def differ(self, where: str, stored: Any, rerun: Any, count: int = 1) -> None:
        texts = ["null" if value is None else str(value) for value in (stored, rerun)]
        self.differences.append({"where": where, "stored": texts[0], "rerun": texts[1], "n_differing": count})

    def close(self, stored: Any, rerun: Any, scale: float = 1) -> Any:
        return np.isclose(stored, rerun, rtol=self.tolerance, atol=ROUNDING * scale, equal_nan=True)

    def text(self, where: str, stored: str, rerun: str) -> None:
        """Compare prose, in which a number too may be off by the tolerance."""
        old, new = ([float(number) for number in NUMBER.findall(text)] for text in (stored, rerun))
        if wording(stored) != wording(rerun) or not self.close(old, new).all():
            self.differ(where, stored, rerun)

    def values(self, where: str, stored: Any, rerun: Any) -> None:
        """Compare JSON values."""
        if isinstance(stored, Mapping) and isinstance(rerun, Mapping):
            for key in self._compared(stored, rerun):
                pair = stored.get(key, ABSENT), rerun.get(key, ABSENT)
                if key == "reason":
                    self.text(f"{where}.{key}", *map(str, pair))
                else:
                    self.values(f"{where}.{key}", *pair)
        elif isinstance(stored, list) and isinstance(rerun, list):
            if len(stored) != len(rerun):
                self.differ(where, f"{len(stored)} entries", f"{len(rerun)} entries")
            for position, pair in enumerate(zip(stored, rerun, strict=False)):
                self.values(f"{where}[{position}]", *pair)
        elif {type(stored), type(rerun)} <= {int, float}:
            self.n_numbers += 1
            if not self.close(float(stored), float(rerun)):
                self.differ(where, stored, rerun)
        elif stored != rerun or isinstance(stored, bool) != isinstance(rerun, bool):
            self.differ(where, stored, rerun)

    def files(self, name: str, stored: Path, rerun: Path) -> None:
        """Compare two files of one format. Each column that differs is listed once, by its first difference."""
        if stored.suffix == ".tex" and self.same_release:
            lines = (path.read_text("utf-8", "replace").splitlines() for path in (stored, rerun))
            for number, (old, new) in enumerate(zip_longest(*lines, fillvalue=ABSENT), 1):
                self.values(f"{name}, line {number}", old, new)
        elif read := READERS.get(stored.suffix):
            try:
                contents = read(stored), read(rerun)
            except (OSError, ValueError) as error:
                self.differ(name, f"unreadable ({error})", "a file")
            else:
                {".json": self.values, ".xlsx": self._sheets}.get(stored.suffix, self._tables)(name, *contents)

    def _compared(self, stored: Iterable[str], rerun: Iterable[str]) -> list[str]:
        """The keys or columns that must agree."""
        if self.same_release:
            return list(dict.fromkeys([*stored, *rerun]))
        return [name for name in stored if name not in PROSE]

    def _sheets(self, name: str, old: Mapping[str, pd.DataFrame], new: Mapping[str, pd.DataFrame]) -> None:
        for sheet in self._compared(old, new):
            if sheet in old and sheet in new:
                self._tables(f"{name}, sheet {sheet}", old[sheet], new[sheet])
            else:
                then, now = ("a sheet" if sheet in book else ABSENT for book in (old, new))
                self.differ(f"{name}, sheet {sheet}", then, now)

    def _tables(self, name: str, old: pd.DataFrame, new: pd.DataFrame) -> None:
        if len(old) != len(new):
            self.differ(name, f"{len(old)} rows", f"{len(new)} rows")
            return
        for column in self._compared(old, new):
            if column in old and column in new:
                self._column(name, old[column], new[column])
            else:
                then, now = ("a column" if column in table else ABSENT for table in (old, new))
                self.differ(f"{name}, column {column}", then, now)

    def _column(self, name: str, old: pd.Series, new: pd.Series) -> None:
        if all(values.dtype.kind in "iuf" for values in (old, new)):
            stored, rerun = (values.to_numpy(float, na_value=np.nan) for values in (old, new))
            same = self.close(stored, rerun, np.abs(rerun[np.isfinite(rerun)]).max(initial=1))
            self.n_numbers += len(same)
        else:
            same = (old.astype(str).fillna("") == new.astype(str).fillna("")).to_numpy(bool)
        if (rows := np.flatnonzero(~same)).size:
            self.differ(
                f"{name}, column {old.name}, row {rows[0] + 1}", old.iloc[rows[0]], new.iloc[rows[0]], rows.size
            )


def _read_csv(path: Path) -> pd.DataFrame:
    """Read as text, so that the line ends inside a cell are the same whatever the file has."""
    with path.open(encoding="utf-8-sig") as file:
        return pd.read_csv(file, keep_default_na=False, na_values=[""], low_memory=False)


def _read_latex(path: Path) -> pd.DataFrame:
    lines = [line for line in path.read_text("utf-8").splitlines() if line.endswith(LATEX_ROW_END)]
    headings, *rows = (line.removesuffix(LATEX_ROW_END).split(LATEX_BETWEEN_CELLS) for line in lines)
    table = pd.DataFrame(rows, columns=headings)
    return table.loc[:, ~table.columns.duplicated()]


def _read_workbook(path: Path) -> dict[str, pd.DataFrame]:
    """Each cell keeps its type, so that the name 001 is not the number 1."""
    from python_calamine import CalamineError

    try:
        sheets = pd.read_excel(path, None, engine="calamine", dtype=object, keep_default_na=False, na_values=[""])
    except CalamineError as error:
        raise ValueError(str(error)) from None
    return {name: sheet.infer_objects() for name, sheet in sheets.items()}


READERS: dict[str, Callable[[Path], Any]] = {
    ".csv": _read_csv,
    ".parquet": pd.read_parquet,
    ".tex": _read_latex,
    ".xlsx": _read_workbook,
    ".json": lambda path: json.loads(path.read_bytes()),
}
"""A file of any other kind is checked by its hash alone."""
