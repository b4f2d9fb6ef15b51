"""MATLAB's .mat files up to version 7, which SciPy reads: a matrix, with the dates and names that lie beside it."""

import io
import math
import struct
import warnings
import zlib
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import matlab

from factorcli.errors import DataError
from factorcli.inputs.formats import limits
from factorcli.inputs.formats.frames import frame_table
from factorcli.inputs.formats.signatures import CHUNK_BYTES, damaged
from factorcli.inputs.formats.table import Table, choose, listing
from factorcli.inputs.words import DATE_NAMES, plain_name
from factorcli.settings.reading import Reading

EXPORT = "In MATLAB, save it as CSV with writetable"
HEADER_BYTES, COMPRESSED = 128, 15
DATENUM_1970, DATENUMS = 719_529, (657_000, 804_000)
"""MATLAB counts days from the year 0. These are 1970, and about 1800 to 2200."""


def matlab_table(data: bytes, name: str, reading: Reading) -> Table:
    variables = _read(data, name)
    dates = _date_variable(variables, reading)
    matrices = {
        key: one for key, one in variables.items() if key != dates and one.dtype.kind in "fiub" and one.size > 1
    }
    if not matrices:
        raise DataError(f"{name} holds no matrix of numbers, and MATLAB's tables cannot be read. {EXPORT}.")
    titles = list(matrices)
    wide = [title for title in titles if min(matrices[title].shape) > 1]
    if reading.table is not None:
        titles = [titles[choose(titles, reading.table, name, "variable")]]
    elif len(wide) == 1:
        titles = wide
    elif wide or len({one.size for one in matrices.values()}) > 1:
        raise DataError(f"{name} holds {len(titles)} matrices. Choose one, as with --table 1: {listing(titles)}.")
    values = np.column_stack([np.squeeze(matrices[title]) for title in titles])
    index = None if dates is None else _dates(variables[dates], dates)
    if index is not None and len(index) != len(values):
        if len(index) != values.shape[1]:
            raise DataError(
                f"{name}: '{dates}' has {len(index):,} dates, and '{titles[0]}' has {len(values):,} rows. "
                "Choose with --table and --date-column."
            )
        values = values.T
    others = [one for key, one in variables.items() if key != dates]
    columns = titles if len(titles) == values.shape[1] else _names(others, titles[0], values.shape[1])
    table = frame_table(pd.DataFrame(values, index, columns), name, "matlab")
    table.read["variable"] = ", ".join(titles)
    return table


def _read(data: bytes, name: str) -> dict[str, Any]:
    """The arrays of up to two dimensions, with a structure's fields under their own names."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if matlab.matfile_version(io.BytesIO(data))[0] == 2:
                raise DataError(f"{name} is a MATLAB 7.3 file, which cannot be read. {EXPORT}, or with save -v7.")
            _check_size(data, name)
            loaded = matlab.loadmat(io.BytesIO(data))
    except (matlab.MatReadError, ValueError, TypeError, OSError, LookupError, struct.error, zlib.error) as error:
        raise damaged(name, "MATLAB", error) from None
    arrays: dict[str, Any] = {}
    for key, value in loaded.items():
        if type(value) is np.ndarray and not key.startswith("__"):
            fields = value.dtype.names if value.size == 1 else None
            arrays |= {field: value[field].item() for field in fields} if fields else {key: value}
    return {key: value for key, value in arrays.items() if type(value) is np.ndarray and value.ndim <= 2}


def _check_size(data: bytes, name: str) -> None:
    """Unpack each compressed variable, keeping only the count of its bytes."""
    order = "<" if data[126:HEADER_BYTES] == b"IM" else ">"
    at = HEADER_BYTES
    n_bytes = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        stream = zlib.decompressobj()
        rest = data[at + 8 : at + 8 + length] if kind == COMPRESSED else b""
        while rest and not stream.eof:
            n_bytes += len(stream.decompress(rest, CHUNK_BYTES))
            limits.check_laid_out(name, n_bytes, len(data))
            rest = stream.unconsumed_tail
        at += 8 + length
    for _, shape, kind_of_array in matlab.whosmat(io.BytesIO(data)):
        if kind_of_array != "sparse":
            limits.check_laid_out(name, 8 * math.prod(shape), len(data))


def _date_variable(variables: dict[str, Any], reading: Reading) -> str | None:
    if reading.date_column in variables:
        return reading.date_column
    vectors = {plain_name(key): key for key, one in variables.items() if 1 < one.size == max(one.shape)}
    named = [name for name in DATE_NAMES if name in vectors] or [name for name in vectors if "date" in name]
    return vectors[named[0]] if named else None


def _dates(values: Any, title: str) -> pd.Index:
    if values.dtype.kind not in "fiu":
        return pd.Index(_words(values), name=title)
    numbers = values.ravel().astype(float)
    could_be_yymmdd = np.isin(numbers // 100 % 100, range(1, 13)).all() and np.isin(numbers % 100, range(1, 32)).all()
    if DATENUMS[0] < numbers.min() and numbers.max() < DATENUMS[1] and not could_be_yymmdd:
        return pd.to_datetime(np.floor((numbers - DATENUM_1970) * 86_400 + 1e-3), unit="s").rename(title)
    return pd.Index(numbers, name=title)


def _names(variables: list[Any], title: str, count: int) -> list[str]:
    """The one list of so many texts; or else R1, R2 and so on for a matrix R."""
    lists = [_words(one) for one in variables if one.dtype.kind in "OU" and one.size == count]
    return lists[0] if len(lists) == 1 else [f"{title}{at + 1}" for at in range(count)]


def _words(values: Any) -> list[str]:
    return [" ".join(map(str, np.ravel(cell))).strip() for cell in values.ravel()]
