"""SAS data sets, which pyreadstat reads. It leaves out the rows that SAS has marked as deleted; pandas does not."""

import io
import re
import warnings
from functools import partial
from typing import Any

import pandas as pd
import pyreadstat

from factorcli.inputs.formats import limits
from factorcli.inputs.formats.frames import frame_table
from factorcli.inputs.formats.signatures import damaged
from factorcli.inputs.formats.table import Table

EPOCH = "1960-01-01"
# SAS has no type for dates. A number is a count of days, or of seconds, only by the format that displays it.
DAY_FORMAT = re.compile(
    r"((DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|DATE|MONYY|YYMON|YEAR|JULIAN|(WEEK|WORD)DAT[EX]"
    r"|(E|B|IS)8601DA|NLDATE\D*|EURDF(DD|DE|MY|WDX|WKX)|DAY|MONTH|MONNAME|QTRR?|WEEKDAY|DOWNAME|WEEK[UVW])[\d.]*"
)
SECOND_FORMAT = re.compile(r"(DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|(E|B|IS)8601D[NTXZ]|NLDATM\D*)[\d.]*")


def sas_table(data: bytes, name: str) -> Table:
    """SAS's special missing values, such as the .B and .C of CRSP, are gaps."""
    try:
        _, described = _read(data, metadataonly=True)
        n_rows = described.number_rows or 0
        limits.check_cells(name, n_rows, described.number_columns)
        limits.check_laid_out(name, n_rows * sum(described.variable_storage_width.values()), len(data))
        frame, described = _read(data)
        for column, shown_as in described.original_variable_types.items():
            frame[column] = _dated(frame[column], (shown_as or "").upper())
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError, OverflowError) as error:
        raise damaged(name, "SAS", error) from None
    return frame_table(frame, name, "sas")


def _read(data: bytes, **options: Any) -> tuple[pd.DataFrame, Any]:
    """Text that belies the file's own encoding, as when SAS cuts a name within a character, is read as Latin-1."""
    read = partial(pyreadstat.read_sas7bdat, disable_datetime_conversion=True, **options)
    with warnings.catch_warnings(action="ignore"):
        try:
            return read(io.BytesIO(data))
        except (pyreadstat.ReadstatError, UnicodeDecodeError):
            return read(io.BytesIO(data), encoding="ISO-8859-1")


def _dated(values: pd.Series, shown_as: str) -> pd.Series:
    unit = "D" if DAY_FORMAT.fullmatch(shown_as) else "s" if SECOND_FORMAT.fullmatch(shown_as) else None
    if unit is None or values.dtype.kind != "f":
        return values
    return pd.to_datetime(values, unit=unit, origin=EPOCH, errors="coerce")
