"""SAS data sets, which pandas reads."""

import io
import struct
import warnings
from contextlib import redirect_stdout

import pandas as pd

from factorcli.inputs.formats import limits
from factorcli.inputs.formats.frames import frame_table
from factorcli.inputs.formats.signatures import damaged
from factorcli.inputs.formats.table import Table


def sas_table(data: bytes, name: str) -> Table:
    """SAS's special missing values, such as the .B and .C of CRSP, are gaps."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            redirect_stdout(io.StringIO()),
            pd.read_sas(io.BytesIO(data), format="sas7bdat", iterator=True, encoding="latin-1") as reader,
        ):
            limits.check_cells(name, reader.row_count, reader.column_count)
            limits.check_laid_out(name, reader.row_count * reader.row_length, len(data))
            if not reader.inferred_encoding.startswith("unknown"):
                reader.encoding = reader.inferred_encoding
            frame = reader.read()
            n_rows = reader.row_count
            if len(frame) < n_rows:
                raise ValueError(f"it holds {len(frame):,} of its {n_rows:,} rows")
    except (ValueError, struct.error, OSError, LookupError, OverflowError, AttributeError, AssertionError) as error:
        raise damaged(name, "SAS", error) from None
    return frame_table(frame, name, "sas")
