"""Find where two reports, or two stored tables, differ."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from factorcli.errors import DataError

ROUNDING = 1e-12
"""Differences below this are rounding error, whatever the tolerance: in a table, as a share of a column's largest."""
ABSENT = "(absent)"


@dataclass
class Comparison:
    tolerance: float
    n_numbers: int = 0
    differences: list[dict[str, Any]] = field(default_factory=list)

    def differ(self, where: str, stored: Any, rerun: Any, count: int = 1) -> None:
        texts = ["null" if value is None else str(value) for value in (stored, rerun)]
        self.differences.append({"where": where, "stored": texts[0], "rerun": texts[1], "n_differing": count})

    def close(self, stored: Any, rerun: Any, scale: float = 1) -> Any:
        return np.isclose(stored, rerun, rtol=self.tolerance, atol=ROUNDING * scale, equal_nan=True)

    def values(self, where: str, stored: Any, rerun: Any) -> None:
        """Compare JSON values. A key that only the rerun has is an addition of a later release, and is passed over."""
        if isinstance(stored, Mapping) and isinstance(rerun, Mapping):
            for key, value in stored.items():
                if key != "reason":
                    self.values(f"{where}.{key}", value, rerun.get(key, ABSENT))
        elif isinstance(stored, list) and isinstance(rerun, list):
            if len(stored) != len(rerun):
                self.differ(where, f"{len(stored)} entries", f"{len(rerun)} entries")
            for position, pair in enumerate(zip(stored, rerun, strict=False)):
                self.values(f"{where}[{position}]", *pair)
        elif {type(stored), type(rerun)} <= {int, float}:
            self.n_numbers += 1
            if not self.close(float(stored), float(rerun)):
                self.differ(where, stored, rerun)
        elif stored != rerun:
            self.differ(where, stored, rerun)

    def files(self, name: str, stored: Path, rerun: Path) -> None:
        """Compare two table files of one format. Each column that differs is listed once, by its first difference."""
        if stored.suffix == ".tex":
            lines = (path.read_text("utf-8", "replace").splitlines() for path in (stored, rerun))
            for number, (old, new) in enumerate(zip_longest(*lines, fillvalue=ABSENT), 1):
                self.values(f"{name}, line {number}", old, new)
            return
        try:
            old, new = _read_table(stored), _read_table(rerun)
        except DataError as error:
            self.differ(name, error, "a table")
            return
        if len(old) != len(new):
            self.differ(name, f"{len(old)} rows", f"{len(new)} rows")
            return
        for column in old.columns.difference(["reason"], sort=False):
            if column in new:
                self._column(name, old[column], new[column])
            else:
                self.differ(f"{name}, column {column}", "a column", ABSENT)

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


def _read_table(path: Path) -> pd.DataFrame:
    try:
        if path.suffix == ".parquet":
            return pd.read_parquet(path)
        return pd.read_csv(path, keep_default_na=False, na_values=[""], low_memory=False)
    except (OSError, ValueError) as error:
        raise DataError(f"unreadable ({error})") from None
