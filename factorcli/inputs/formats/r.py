"""R's .rds and .RData files, which the rdata package reads: data frames, matrices, and ts, zoo and xts series."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from factorcli.errors import DataError, FactorcliError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.frames import frame_table
from factorcli.inputs.formats.signatures import damaged
from factorcli.inputs.formats.table import Table, choose, listing
from factorcli.settings.reading import Reading

Attributes = Mapping[str, Any]


def r_table(data: bytes, name: str, reading: Reading) -> Table:
    workspace = data.startswith(b"RD")
    content = _read(data, name, ".rda" if workspace else ".rds")
    objects = content if isinstance(content, Mapping) else {"": content}
    frames = {str(title): frame for title, one in objects.items() if (frame := _as_frame(one)) is not None}
    titles = list(frames)
    if not titles:
        raise DataError(f"{name} holds no data frame, matrix or time series. In R, save the table with write.csv.")
    if len(titles) > 1 and reading.table is None:
        raise DataError(f"{name} holds {len(titles)} tables. Choose one, as with --table 1: {listing(titles)}.")
    title = titles[0 if reading.table is None else choose(titles, reading.table, name, "object")]
    limits.check_cells(name, *frames[title].shape)
    table = frame_table(frames[title], name, "r")
    table.read.update({"variable": title} if title else {})
    return table


def _read(data: bytes, name: str, extension: str) -> Any:
    try:
        from rdata import conversion, parser
    except ImportError:
        raise DataError(
            f"{name} is an R file, and reading it needs an extra: pip install 'factorcli[r]'. "
            "Or, in R, save the table with write.csv."
        ) from None

    def limited(expand: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """R stores a sequence such as 1:n by its length alone."""

        def checked(state: Any) -> Any:
            limits.check_laid_out(name, 8 * int(state.value[0]), len(data))
            return expand(state)

        return checked

    compact = {key: limited(one) if b"compact" in key else one for key, one in parser.DEFAULT_ALTREP_MAP.items()}
    own = {"Date": _days, "POSIXct": _moments, "yearmon": _months, "yearqtr": _months}
    classes: dict[Any, Any] = {**conversion.DEFAULT_CLASS_MAP, **own, "factor": _factor, "ordered": _factor}
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parser.parse_data(data, extension=extension, altrep_constructor_dict=compact)
            return conversion.convert(parsed, {**classes, "ts": _ts, "zoo": _zoo}, default_encoding="utf-8")
    except (FactorcliError, MemoryError):
        raise
    except Exception as error:  # the package has no error of its own, and raises whatever it meets
        raise damaged(name, "saved R", error) from None


def _as_frame(value: Any) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        numbered = value.index.dtype.kind in "iu"
        return value.reset_index(drop=True) if numbered else value
    if getattr(value, "ndim", 0) != 2:
        return None
    labels = [value.coords[axis].values if axis in value.coords else None for axis in getattr(value, "dims", ())]
    rows, columns = labels or (None, None)
    columns = [f"V{at + 1}" for at in range(value.shape[1])] if columns is None else columns
    return pd.DataFrame(_unmasked(value), rows, columns)


def _unmasked(values: Any) -> Any:
    return np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else np.asarray(values)


def _days(values: Any, attributes: Attributes) -> Any:
    return pd.to_datetime(np.floor(_unmasked(values)), unit="D").array


def _moments(values: Any, attributes: Attributes) -> Any:
    """Without a zone of their own they stay in UTC, since R would show them by the clock of whoever looks."""
    zone = str(next(iter(attributes.get("tzone", ())), "")) or "UTC"
    return pd.to_datetime(_unmasked(values), unit="s", utc=True).tz_convert(zone).array


def _months(values: Any, attributes: Attributes) -> Any:
    """From years with their fractions."""
    return np.round((_unmasked(values) - 1970) * 12).astype("M8[M]").astype("M8[s]")


def _factor(codes: Any, attributes: Attributes) -> pd.Categorical:
    return pd.Categorical.from_codes(np.ma.filled(codes, 0) - 1, attributes["levels"])


def _ts(values: Any, attributes: Attributes) -> pd.DataFrame:
    start, _, per_year = attributes["tsp"]
    times = start + np.arange(len(values)) / per_year
    if per_year in (4, 12):
        return _series(values, _months(times, {}))
    return _series(values, times if per_year == 1 else np.arange(1, len(values) + 1))


def _zoo(values: Any, attributes: Attributes) -> pd.DataFrame:
    """zoo keeps its index as it was given. xts keeps seconds, which are in UTC unless the series names a zone."""
    index = attributes["index"]
    if "xts" in attributes["class"] and isinstance(index, np.ndarray):
        index = _moments(index, {"tzone": attributes.get("tzone", attributes.get(".indexTZ", ()))})
    return _series(values, index)


def _series(values: Any, index: Any) -> pd.DataFrame:
    frame = _as_frame(values)
    frame = pd.DataFrame({"value": _unmasked(values)}) if frame is None else frame
    return frame.set_axis(pd.Index(index, name="date"))
