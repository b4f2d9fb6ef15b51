"""A DataFrame as a table, and its hash."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from factorcli.errors import DataError
from factorcli.inputs.arrays import Floats
from factorcli.inputs.formats.arrow_types import is_plain, plain_cells
from factorcli.inputs.formats.table import Table, as_name
from factorcli.inputs.words import CLOSES, plain_name

HASHED_CELLS = 2**20


def frame_table(data: Any, name: str, form: str) -> Table:
    """The frame's index levels and then its columns. A default index is left out."""
    frame = _as_frame(data)
    index = frame.index
    default = index.nlevels == 1 and index.name is None and index.equals(pd.RangeIndex(len(index)))
    levels = [] if default and index.dtype.kind == "i" else [index.get_level_values(k) for k in range(index.nlevels)]
    headers, fields = _headers(frame.columns, name)

    def fetch(positions: Sequence[int]) -> pa.Table:
        columns = [levels[at] if at < len(levels) else frame.iloc[:, at - len(levels)] for at in positions]
        return pa.table([as_arrow(column) for column in columns], names=[str(at) for at in positions])

    def floats(positions: Sequence[int]) -> Floats | None:
        own = np.asarray(positions) - len(levels)
        if own.min() < 0 or any(kind.kind not in "fiub" for kind in set(frame.dtypes.iloc[own])):
            return None
        chosen = frame if np.array_equal(own, np.arange(frame.shape[1])) else frame.iloc[:, own]
        return np.array(chosen.to_numpy(np.float64, na_value=np.nan), order="F")

    return Table(
        name,
        [as_name(level.name) for level in levels] + headers,
        len(frame),
        fetch,
        {"format": form},
        fields=fields and [""] * len(levels) + fields,
        index=tuple(range(len(levels))),
        floats=floats,
    )


def _as_frame(data: Any) -> pd.DataFrame:
    """A frame without Arrow's views, which pandas can hold but can neither compare nor hash."""
    frame = data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
    frame = frame.copy(deep=False)
    if any(map(_is_view, set(frame.dtypes))):
        for at in np.flatnonzero([_is_view(kind) for kind in frame.dtypes]):
            frame.isetitem(at, _plain(frame.iloc[:, at]))
    for axis in ("index", "columns"):
        if _is_view((labels := getattr(frame, axis)).dtype):
            setattr(frame, axis, pd.Index(_plain(labels), name=labels.name))
    return frame


def _is_view(kind: Any) -> bool:
    return isinstance(kind, pd.ArrowDtype) and not is_plain(kind.pyarrow_dtype)


def _plain(column: pd.Series | pd.Index) -> Any:
    return pd.arrays.ArrowExtensionArray(plain_cells(pa.array(column.array)))


def _headers(columns: pd.Index, name: str) -> tuple[list[str], list[str] | None]:
    levels = [[as_name(label) for label in columns.get_level_values(k).tolist()] for k in range(columns.nlevels)]
    if len(levels) > 2:
        raise DataError(f"{name} has {len(levels)} levels of column names. Keep one, with the assets' names.")
    return (levels[0], None) if len(levels) == 1 else assets_and_fields(*levels)


def assets_and_fields(upper: list[str], lower: list[str]) -> tuple[list[str], list[str]]:
    """Which of two header rows names the assets, and which says what each column holds."""
    if any(plain_name(cell) in CLOSES for cell in set(lower)):
        upper, lower = lower, upper
    return [asset or field for field, asset in zip(upper, lower, strict=True)], upper


def as_arrow(column: Any) -> pa.Array:
    if isinstance(column.dtype, pd.PeriodDtype):
        return period_cells(pd.PeriodIndex(column))
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):  # objects of several types
        return pa.array([None if gap else str(cell) for cell, gap in zip(column, pd.isna(column), strict=True)])


def period_cells(periods: pd.PeriodIndex) -> pa.Array:
    """Calendar periods as text, which keeps their frequency; other periods as a moment within them."""
    if periods.freqstr in ("M", "Q-DEC", "Y-DEC", "D"):
        return pa.array(periods.astype(str), from_pandas=True)
    by_last_day = periods.freqstr.startswith(("W", "Q", "Y"))
    return pa.array(periods.end_time.normalize() if by_last_day else periods.start_time, from_pandas=True)


def frame_digest(data: Any) -> str:
    """A hash of the labels and cells that does not depend on how they lie in memory."""
    frame = _as_frame(data)
    digest = hashlib.sha256(repr((frame.columns.tolist(), list(frame.index.names))).encode())
    digest.update(_hashed(frame.index.to_frame(index=False)))
    if all(kind == np.float64 for kind in set(frame.dtypes)):
        width = max(1, HASHED_CELLS // max(1, len(frame)))
        for first in range(0, frame.shape[1], width):
            digest.update(frame.iloc[:, first : first + width].to_numpy().ravel("F").data)
    else:
        digest.update(_hashed(frame))
    return digest.hexdigest()


def _hashed(frame: pd.DataFrame) -> bytes:
    try:
        return pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes()
    except TypeError:  # cells such as lists
        return _hashed(frame.astype(str))
