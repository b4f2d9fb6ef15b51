"""R's classes as NumPy's and pandas': dates, factors, 64-bit integers, data frames, and ts, zoo and xts series."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

Attributes = Mapping[str, Any]

MISSING_INTEGER64 = np.iinfo(np.int64).min


def as_frame(value: Any, attributes: Attributes) -> pd.DataFrame:
    """A data frame, a matrix, or a vector, whose names then label the rows."""
    if isinstance(value, pd.DataFrame):
        return value
    labels = attributes.get("dimnames") or [attributes.get("names"), None]
    rows, *columns = labels.values() if isinstance(labels, Mapping) else labels
    if np.ndim(value) == 1:
        return pd.DataFrame({"value": _cells(value)}, rows)
    headers = columns[0] if columns and columns[0] is not None else [f"V{at + 1}" for at in range(value.shape[1])]
    return pd.DataFrame(_unmasked(value), rows, headers)


def _data_frame(columns: Attributes, attributes: Attributes) -> pd.DataFrame:
    if not columns:
        return pd.DataFrame()
    if len(columns) < len(names := pd.Index(attributes["names"])):
        raise NotImplementedError(f"two columns are called '{names[names.duplicated()][0]}'")
    frame = pd.DataFrame(dict(pair for name, column in columns.items() for pair in _flat_columns(name, column)))
    rows = attributes["row.names"]
    return frame if rows.dtype.kind in "iuf" else frame.set_axis(rows)


def _flat_columns(name: str, column: Any) -> Iterator[tuple[str, Any]]:
    """A column may be a matrix, as `scale` leaves it, or a data frame. Its parts are named as write.csv names them."""
    if isinstance(column, list | Mapping):
        cells = column.values() if isinstance(column, Mapping) else column
        yield name, [cell.item() if isinstance(cell, np.ndarray) and cell.size == 1 else None for cell in cells]
    elif np.ndim(column) == 2:
        parts = column if isinstance(column, pd.DataFrame) else pd.DataFrame(_unmasked(column), columns=_labels(column))
        for label, part in parts.items():
            yield (name if parts.shape[1] == 1 else f"{name}.{label}"), part.array
    else:
        yield name, _cells(column)


def _labels(matrix: Any) -> Any:
    """The names of a matrix's columns, or else their numbers."""
    if hasattr(matrix, "coords") and matrix.dims[1] in matrix.coords:
        return matrix.coords[matrix.dims[1]].values
    return range(1, matrix.shape[1] + 1)


def _cells(vector: Any) -> Any:
    if np.ma.isMaskedArray(vector) and vector.dtype.kind == "i":
        return pd.arrays.IntegerArray(vector.data, np.ma.getmaskarray(vector))
    return vector if isinstance(vector, pd.api.extensions.ExtensionArray) else _unmasked(vector)


def _unmasked(values: Any) -> Any:
    """R's NA is a signalling NaN, on which NumPy's arithmetic warns, so it becomes an ordinary one."""
    values = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)
    return np.where(np.isnan(values), np.nan, values) if values.dtype.kind == "f" else values


def _integer64(values: Any, attributes: Attributes) -> Any:
    """bit64 keeps each integer in the eight bytes of a double."""
    return np.ma.masked_equal(np.asarray(values, np.float64).view(np.int64), MISSING_INTEGER64)


def _nanoseconds(values: Any, attributes: Attributes) -> Any:
    return pd.to_datetime(_integer64(values, attributes).data.view("M8[ns]"), utc=True).array


def _days(values: Any, attributes: Attributes) -> Any:
    return pd.to_datetime(np.floor(_unmasked(values)), unit="D").array


def _moments(values: Any, attributes: Attributes) -> Any:
    """Without a zone of their own they stay in UTC, since R would show them by the clock of whoever looks."""
    zone = str(next(iter(attributes.get("tzone", ())), "")) or "UTC"
    return pd.to_datetime(_unmasked(values), unit="s", utc=True).tz_convert(zone).array


def _clock_times(fields: Attributes, attributes: Attributes) -> Any:
    """POSIXlt, which strptime gives, has a vector for each field. Years count from 1900, and months from 0."""
    year, month, day, hour, minute, second = (
        _unmasked(fields[name]).astype(float) for name in ("year", "mon", "mday", "hour", "min", "sec")
    )
    seconds = 86_400 * (day - 1) + 3600 * hour + 60 * minute + second
    return (_months(1900 + year + month / 12, {}) + pd.to_timedelta(seconds, unit="s")).array


def _months(values: Any, attributes: Attributes) -> Any:
    """From years with their fractions."""
    return np.round((_unmasked(values) - 1970) * 12).astype("M8[M]").astype("M8[s]")


def _factor(codes: Any, attributes: Attributes) -> pd.Categorical:
    levels, names = pd.factorize(attributes["levels"])  # NA may be a level
    return pd.Categorical.from_codes(np.append(-1, levels)[np.nan_to_num(_unmasked(codes)).astype(int)], names)


def _ts(values: Any, attributes: Attributes) -> pd.DataFrame:
    start, _, per_year = attributes["tsp"]
    times = start + np.arange(len(values)) / per_year
    if per_year in (4, 12):
        return _series(values, attributes, _months(times, {}))
    return _series(values, attributes, times if per_year == 1 else np.arange(1, len(values) + 1))


def _zoo(values: Any, attributes: Attributes) -> pd.DataFrame:
    """zoo keeps its index as it was given. xts keeps seconds, which are in UTC unless the series names a zone."""
    index = attributes["index"]
    if "xts" in attributes["class"] and isinstance(index, np.ndarray):
        index = _moments(index, {"tzone": attributes.get("tzone", attributes.get(".indexTZ", ()))})
    return _series(values, attributes, index)


def _series(values: Any, attributes: Attributes, index: Any) -> pd.DataFrame:
    return as_frame(values, attributes).set_axis(pd.Index(index, name="date"))


TABLES = {"data.frame": _data_frame, "ts": _ts, "zoo": _zoo}
CLASSES = {
    **TABLES,
    **dict.fromkeys(("factor", "ordered"), _factor),
    **dict.fromkeys(("Date", "yearweek", "yearmonth", "yearquarter"), _days),  # the last three are tsibble's
    **dict.fromkeys(("yearmon", "yearqtr"), _months),
    "POSIXct": _moments,
    "POSIXlt": _clock_times,
    "integer64": _integer64,
    "nanotime": _nanoseconds,
}
"""How to convert each class, from its bare value and its attributes."""
