"""Stata files, which pandas reads."""

import io
import struct
import warnings

import pandas as pd

from factorcli.inputs.formats import limits
from factorcli.inputs.formats.frames import frame_table
from factorcli.inputs.formats.signatures import damaged
from factorcli.inputs.formats.table import Table


def stata_table(data: bytes, name: str) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            try:
                frame = pd.read_stata(io.BytesIO(data))
            except ValueError:  # value labels that repeat
                frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
            codes = frame.select_dtypes("category").columns
            if len(codes):
                _restore_numbers(frame, pd.read_stata(io.BytesIO(data), convert_categoricals=False, columns=[*codes]))
    except (ValueError, struct.error, OSError, KeyError, IndexError, OverflowError, StopIteration) as error:
        raise damaged(name, "Stata", error) from None
    limits.check_cells(name, *frame.shape)
    return frame_table(frame, name, "stata")


def _restore_numbers(frame: pd.DataFrame, codes: pd.DataFrame) -> None:
    """A labelled variable is a name (a ticker, a sector), unless it is a 0/1 indicator or only partly labelled."""
    for column in codes:
        named = all(isinstance(label, str) for label in frame[column].cat.categories)
        if not named or codes[column].dropna().isin([0, 1]).all():
            frame[column] = codes[column]
