"""MATLAB's .mat files up to version 7, which SciPy reads: a matrix, with the dates and names that lie beside it."""

import io
import math
import struct
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import matlab

from factorcli.context import Context
from factorcli.english import listed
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

Variables = dict[str, Any]
"""Arrays by their paths, as MATLAB spells them: `R`, `data.ret` or `funds(2).ret`."""


def matlab_table(data: bytes, name: str, reading: Reading, context: Context) -> Table:
    found = _read(data, name)
    variables = {path: one for path, one in found.items() if type(one) is np.ndarray and one.ndim <= 2}
    titles = _titles(variables)
    paths = _choose_matrices(variables, titles, name, reading)
    values = np.column_stack([np.squeeze(variables[path]) for path in paths])
    groups = _beside(paths[0], variables)
    dates = next(filter(None, (_date_variable(group, reading) for group in groups)), None)
    dates = reading.date_column if reading.date_column in variables else dates
    index = (
        None if dates is None else _dates(variables[dates], dates if dates == reading.date_column else _field(dates))
    )
    if index is not None and len(index) != len(values):
        if len(index) != values.shape[1]:
            raise DataError(
                f"{name}: '{dates}' has {len(index):,} dates, and '{paths[0]}' has {len(values):,} rows. "
                "Choose with --table and --date-column."
            )
        values = values.T
    chosen = [titles[path] for path in paths]
    columns = chosen if len(paths) == values.shape[1] else _names(groups, dates, _field(paths[0]), values.shape[1])
    if objects := [path for path, one in found.items() if isinstance(one, matlab.MatlabOpaque)]:
        context.warn(
            "variables_skipped",
            f"{name}: MATLAB's objects, such as datetime, string and table, cannot be read, which leaves out "
            f"{listed(objects)}. If the dates or names are among them, save datenum(dates) or cellstr(names).",
        )
    table = frame_table(pd.DataFrame(values, index, columns), name, "matlab")
    table.read["variable"] = ", ".join(chosen)
    return table


def _choose_matrices(variables: Variables, titles: dict[str, str], name: str, reading: Reading) -> list[str]:
    """One matrix, or else all the vectors of a structure or of the file, if they are equally long."""
    dates = {_date_variable(group, reading) for group in _by_structure(variables).values()}
    paths = [path for path, one in variables.items() if path not in dates and one.dtype.kind in "fiub" and one.size > 1]
    if not paths:
        raise DataError(f"{name} holds no matrix of numbers, and MATLAB's tables cannot be read. {EXPORT}.")
    choices = [titles[path] for path in paths]
    if reading.table is not None:
        if reading.table in paths:
            return [reading.table]
        return [paths[choose(choices, reading.table, name, "variable")]]
    wide = [path for path in paths if _is_matrix(variables[path])]
    if len(wide) == 1:
        return wide
    if wide or len({variables[path].size for path in paths}) > 1 or len(dates - {None}) > 1:
        raise DataError(f"{name} holds {len(paths)} matrices. Choose one, as with --table 1: {listing(choices)}.")
    return paths


def _is_matrix(array: Any) -> bool:
    return bool(array.dtype.kind in "fiub" and min(array.shape) > 1)


def _field(path: str) -> str:
    return path.rpartition(".")[2]


def _titles(variables: Variables) -> dict[str, str]:
    """A field goes by its own name, unless another has it too."""
    counts = Counter(map(_field, variables))
    return {path: path if counts[_field(path)] > 1 else _field(path) for path in variables}


def _by_structure(variables: Variables) -> dict[str, Variables]:
    groups: dict[str, Variables] = {}
    for path, array in variables.items():
        groups.setdefault(path.removesuffix(_field(path)), {})[path] = array
    return groups


def _beside(path: str, variables: Variables) -> list[Variables]:
    """Where a matrix's dates and names may be: in its structure, in those around it, or in one that has no matrix."""
    groups = _by_structure(variables)
    around = sorted(filter(path.startswith, groups), key=len, reverse=True)
    spare = [key for key, group in groups.items() if key not in around and not any(map(_is_matrix, group.values()))]
    return [groups[key] for key in (*around, *spare)]


def _read(data: bytes, name: str) -> Variables:
    variables: Variables = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            if matlab.matfile_version(io.BytesIO(data))[0] == 2:
                raise DataError(f"{name} is a MATLAB 7.3 file, which cannot be read. {EXPORT}, or with save -v7.")
            for part in _one_variable_files(data, name):
                for key, value in matlab.loadmat(io.BytesIO(part)).items():
                    if isinstance(value, matlab.MatlabOpaque) and key == "None":  # SciPy leaves its name inside it
                        variables[value.item()[0].decode()] = value
                    elif not key.startswith("__"):
                        variables.update(_fields(key, value))
    except (matlab.MatReadError, ValueError, TypeError, OSError, LookupError, struct.error, zlib.error) as error:
        raise damaged(name, "MATLAB", error) from None
    return variables


def _fields(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    if type(value) is not np.ndarray or not value.dtype.names:
        yield path, value
        return
    for number, element in enumerate(value.ravel("F"), 1):
        structure = path if value.size == 1 else f"{path}({number})"
        for field in value.dtype.names:
            yield from _fields(f"{structure}.{field}", element[field])


def _one_variable_files(data: bytes, name: str) -> Iterator[bytes]:
    """Each variable under the file's header, once its size is known to be within the limits.

    Given the whole file, SciPy would keep only the last of its objects, and could not list its variables.
    """
    order = "<" if data[126:HEADER_BYTES] == b"IM" else ">"
    at = HEADER_BYTES
    n_bytes = 0
    while at + 8 <= len(data):
        kind, length = struct.unpack_from(f"{order}II", data, at)
        part = data[:HEADER_BYTES] + data[at : at + 8 + length]
        stream = zlib.decompressobj()
        rest = part[HEADER_BYTES + 8 :] if kind == COMPRESSED else b""
        while rest and not stream.eof:
            n_bytes += len(stream.decompress(rest, CHUNK_BYTES))
            limits.check_laid_out(name, n_bytes, len(data))
            rest = stream.unconsumed_tail
        with suppress(TypeError):  # an object has no shape
            for _, shape, kind_of_array in matlab.whosmat(io.BytesIO(part)):
                if kind_of_array != "sparse":
                    limits.check_laid_out(name, 8 * math.prod(shape), len(data))
        yield part
        at += 8 + length


def _date_variable(variables: Variables, reading: Reading) -> str | None:
    if asked := [path for path in variables if reading.date_column in (path, _field(path))]:
        return asked[0]
    vectors = {plain_name(_field(path)): path for path, one in variables.items() if 1 < one.size == max(one.shape)}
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


def _names(groups: list[Variables], dates: str | None, title: str, count: int) -> list[str]:
    """The nearest list of so many texts, if it has no rival; or else R1, R2 and so on for a matrix R."""
    for group in groups:
        lists = [one for path, one in group.items() if path != dates and one.dtype.kind in "OU" and one.size == count]
        if len(lists) == 1:
            return _words(lists[0])
        if lists:
            break
    return [f"{title}{at + 1}" for at in range(count)]


def _words(values: Any) -> list[str]:
    return [" ".join(map(str, np.ravel(cell))).strip() for cell in values.ravel()]
